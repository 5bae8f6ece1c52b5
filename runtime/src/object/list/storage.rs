//! Making lists, and changing how much and what kind of storage they have.

use std::ops::Range;
use std::{iter, ptr};

use super::{Header, List, ListBody, ListKind};
use crate::heap::Buffer;
use crate::layout::{EMPTY_LIST_WORDS, LIST_INLINE, MAX_INLINE_LIST_BYTES, cell_size, size_class};
use crate::{Outcome, Pending, Runtime, Tag, Thrown, Value};

const MAX_LEN: usize = u32::MAX as usize;
const MIN_BUFFER_BYTES: usize = 128;
/// So many items of a new list are written between two polls.
const BATCH_ITEMS: usize = 1 << 20;

impl List {
    /// `[]`.
    #[inline(always)]
    pub fn new(rt: &mut Runtime) -> Self {
        Self::inline(rt, ListKind::UNSET, EMPTY_LIST_WORDS * 8)
    }

    /// A list of these items.
    #[inline]
    pub fn from_values(rt: &mut Runtime, values: &[Value]) -> Outcome<Self> {
        let kind = match values {
            [] => ListKind::UNSET,
            [first, rest @ ..] if rest.iter().all(|value| value.tag() == first.tag()) => {
                ListKind::of(first.tag())
            }
            _ => ListKind::MIXED,
        };
        Self::of_kind(rt, kind, values.iter().copied())
    }

    /// A list of `len` nones, whose kind will never change.
    pub fn filled_mixed(rt: &mut Runtime, len: usize) -> Outcome<Self> {
        Self::of_kind(rt, ListKind::MIXED, iter::repeat_n(Value::NONE, len))
    }

    /// A list of `values`, which `kind` must all hold.
    #[inline(always)]
    pub(crate) fn of_kind(
        rt: &mut Runtime,
        kind: ListKind,
        values: impl ExactSizeIterator<Item = Value>,
    ) -> Outcome<Self> {
        let count = values.len();
        let list = Self::with_capacity(rt, kind, count)?;
        // SAFETY: the list is new, of this kind, and has room for `count` items.
        unsafe { list.fill(kind, 0..count, values) };
        Ok(list)
    }

    /// As [`of_kind`](Self::of_kind), for a list of any length: it polls between batches.
    #[inline(always)]
    pub(crate) fn generate(
        rt: &mut Runtime,
        kind: ListKind,
        count: usize,
        item: impl Fn(usize) -> Value,
    ) -> Outcome<Self> {
        let (list, mut start) = (Self::with_capacity(rt, kind, count)?, 0);
        loop {
            let end = count.min(start + BATCH_ITEMS);
            // SAFETY: the list is new, of this kind, has `start` items and room for `count`.
            unsafe { list.fill(kind, start..end, (start..end).map(&item)) };
            if end == count {
                return Ok(list);
            }
            rt.poll()?;
            start = end;
        }
    }

    /// # Safety
    /// The list must be young and of this kind, end where `places` start, and have room for them.
    #[inline(always)]
    unsafe fn fill(
        self,
        kind: ListKind,
        places: Range<usize>,
        values: impl Iterator<Item = Value>,
    ) {
        let (items, mut len) = (self.body().items.get(), places.start as u32);
        for (index, value) in places.zip(values) {
            assert!(kind.holds(value));
            // SAFETY: passed on from the caller.
            unsafe { kind.write(items, index, value) };
            len += 1;
        }
        self.body().len.set(len);
    }

    /// An empty list with room for `capacity` items of a kind.
    #[inline]
    pub(crate) fn with_capacity(
        rt: &mut Runtime,
        kind: ListKind,
        capacity: usize,
    ) -> Outcome<Self> {
        if capacity > MAX_LEN {
            return Err(too_long(rt));
        }
        let bytes = if capacity == 0 { EMPTY_LIST_WORDS * 8 } else { capacity * kind.width() };
        if bytes <= MAX_INLINE_LIST_BYTES && !rt.heap.is_overdrawn() {
            return Ok(Self::inline(rt, kind, bytes));
        }
        Self::with_buffer(rt, kind, bytes)
    }

    #[inline(never)]
    fn with_buffer(rt: &mut Runtime, kind: ListKind, bytes: usize) -> Outcome<Self> {
        let buffer = rt.heap.allocate_buffer(bytes).ok_or_else(|| rt.out_of_memory())?;
        let list = Self::inline(rt, kind, 0);
        list.adopt(buffer, kind);
        Ok(list)
    }

    #[inline(always)]
    fn inline(rt: &mut Runtime, kind: ListKind, item_bytes: usize) -> Self {
        let bytes = LIST_INLINE + item_bytes;
        let capacity = (cell_size(size_class(bytes)) - LIST_INLINE) >> kind.width_log2();
        let body = ListBody {
            header: Header::young(Tag::List),
            kind: kind.into(),
            in_buffer: false.into(),
            front: 0.into(),
            len: 0.into(),
            capacity: (capacity as u32).into(),
            items: ptr::null_mut::<u8>().into(),
        };
        // SAFETY: the list is empty, so nothing after the body is read.
        let list = unsafe { Self::allocate(&mut rt.heap, bytes, body) };
        list.body().items.set(list.interior(LIST_INLINE));
        list
    }

    #[inline(always)]
    pub(super) fn storage_start(self) -> *mut u8 {
        let body = self.body();
        body.items.get().wrapping_sub(body.front.get() as usize * self.kind().width())
    }

    /// Switches to a buffer that already holds the items, from its start.
    fn adopt(self, buffer: Buffer, kind: ListKind) {
        let body = self.body();
        body.kind.set(kind);
        body.in_buffer.set(true);
        body.front.set(0);
        body.capacity.set((buffer.bytes >> kind.width_log2()).min(MAX_LEN) as u32);
        body.items.set(buffer.start);
    }

    /// Makes the list able to hold items of kind `incoming`, and `more` of them.
    #[inline]
    pub(super) fn make_room(
        self,
        rt: &mut Runtime,
        incoming: ListKind,
        more: usize,
    ) -> Outcome<()> {
        let (kind, needed) = (self.kind().union(incoming), self.len() + more);
        if kind == self.kind() && needed <= self.capacity() {
            return Ok(());
        }
        self.reshape(rt, kind, needed)
    }

    fn reshape(self, rt: &mut Runtime, kind: ListKind, needed: usize) -> Outcome<()> {
        let body = self.body();
        if self.kind() == ListKind::UNSET {
            body.capacity.set(((self.capacity() * 8) >> kind.width_log2()).min(MAX_LEN) as u32);
            body.kind.set(kind);
        }
        if kind == self.kind() {
            // Sliding costs the length, which the shifts that made the gap have paid for.
            if needed > self.capacity() && body.front.get() as usize > self.len() / 2 {
                self.slide_to_start();
            }
            if needed <= self.capacity() {
                return Ok(());
            }
        }
        if needed > MAX_LEN {
            return Err(too_long(rt));
        }
        let capacity = match needed - self.len() {
            0 => needed,
            _ => rt.heap.limit().roomy(self.len(), kind.width()).clamp(needed, MAX_LEN),
        };
        self.move_to_buffer(rt, kind, (capacity * kind.width()).max(MIN_BUFFER_BYTES))
    }

    fn slide_to_start(self) {
        let (body, start) = (self.body(), self.storage_start());
        // SAFETY: both ranges are within the list's storage.
        unsafe { ptr::copy(self.items(), start, self.len() * self.kind().width()) };
        body.items.set(start);
        body.capacity.set(body.capacity.get() + body.front.take());
    }

    fn move_to_buffer(self, rt: &mut Runtime, kind: ListKind, bytes: usize) -> Outcome<()> {
        let (body, old_start) = (self.body(), self.storage_start());
        let is_large = body.in_buffer.get() && rt.heap.is_large(old_start);
        // SAFETY: the new storage has room for every item, and the old is given up after the move.
        let buffer = unsafe {
            if is_large && kind == self.kind() && body.front.get() == 0 {
                rt.heap.grow_large(old_start, bytes).ok_or_else(|| rt.out_of_memory())?
            } else {
                let buffer = rt.heap.allocate_buffer_for(self.object(), bytes);
                let buffer = buffer.ok_or_else(|| rt.out_of_memory())?;
                self.copy_items(0..self.len(), buffer.start, kind);
                if is_large {
                    rt.heap.abandon_buffer(old_start);
                }
                buffer
            }
        };
        self.adopt(buffer, kind);
        Ok(())
    }

    /// Copies some items to `to`, as items of `kind`.
    ///
    /// # Safety
    /// The range must be within the list, `kind` must hold its items, and `to` must be unused room.
    #[inline]
    pub(super) unsafe fn copy_items(self, range: Range<usize>, to: *mut u8, kind: ListKind) {
        // SAFETY: passed on from the caller.
        unsafe {
            let (own_kind, items, width) = (self.kind(), self.items(), kind.width());
            if kind == own_kind {
                ptr::copy_nonoverlapping(items.add(range.start * width), to, range.len() * width);
            } else {
                for (slot, index) in range.enumerate() {
                    kind.write(to, slot, own_kind.read(items, index));
                }
            }
        }
    }
}

#[cold]
fn too_long(rt: &mut Runtime) -> Thrown {
    rt.unwind(Pending::Limit(format!("out of memory: a list is limited to {MAX_LEN} items")))
}
