//! Lists, which store items of one type without their tags.

mod bulk;
mod kind;
mod storage;

pub use kind::ListKind;

use super::{Header, Mutable};
use crate::heap::Marker;
use crate::{ErrorKind, Outcome, Runtime, Tag, Text, Thrown, Value};

/// The storage starts `front` items before `items`, and has room for `capacity` items after it.
#[repr(C)]
pub(crate) struct ListBody {
    header: Header,
    pub(crate) kind: Mutable<ListKind>,
    pub(crate) in_buffer: Mutable<bool>,
    pub(crate) front: Mutable<u32>,
    pub(crate) len: Mutable<u32>,
    pub(crate) capacity: Mutable<u32>,
    pub(crate) items: Mutable<*mut u8>,
}

object_pointer! {
    /// A FLIN list. `==` compares identity.
    List(List) => ListBody
}

impl List {
    /// How many items it has.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.body().len.get() as usize
    }

    /// Whether it has no items.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// How it stores its items.
    #[inline(always)]
    pub fn kind(self) -> ListKind {
        self.body().kind.get()
    }

    #[inline(always)]
    fn capacity(self) -> usize {
        self.body().capacity.get() as usize
    }

    /// Where the first item is.
    ///
    /// # Safety
    /// The address is good only until the list's length or kind changes, and stores through it
    /// must respect the kind and the write barrier.
    #[inline(always)]
    pub unsafe fn items(self) -> *mut u8 {
        self.body().items.get()
    }

    /// The item at `index`.
    #[inline(always)]
    pub fn get(self, index: usize) -> Option<Value> {
        if index >= self.len() {
            return None;
        }
        // SAFETY: the index is below the length.
        Some(unsafe { self.kind().read(self.items(), index) })
    }

    /// The items, each read when it is reached.
    #[inline(always)]
    pub fn iter(self) -> impl DoubleEndedIterator<Item = Value> + ExactSizeIterator + Clone {
        (0..self.len()).map(move |index| self.get(index).unwrap_or(Value::NONE))
    }

    /// Whether its kind shows that every item is an entity.
    #[inline(always)]
    pub(crate) fn only_holds_entities(self) -> bool {
        self.kind() == ListKind::of(Tag::Entity)
    }

    /// Lends out the items of a list of ints.
    #[inline(always)]
    pub(crate) fn with_ints<T>(self, read: impl FnOnce(&[i64]) -> T) -> Option<T> {
        // SAFETY: the kind says what the items are, and no caller changes the list meanwhile.
        (self.kind() == ListKind::INT).then(|| read(unsafe { self.bare_items() }))
    }

    /// Lends out the items of a list of floats.
    #[inline(always)]
    pub(crate) fn with_floats<T>(self, read: impl FnOnce(&[f64]) -> T) -> Option<T> {
        // SAFETY: as for ints.
        (self.kind() == ListKind::FLOAT).then(|| read(unsafe { self.bare_items() }))
    }

    /// Lends out the items of a list of texts.
    #[inline(always)]
    pub(crate) fn with_texts<T>(self, read: impl FnOnce(&[Text]) -> T) -> Option<T> {
        // SAFETY: as for ints.
        (self.kind() == ListKind::TEXT).then(|| read(unsafe { self.bare_items() }))
    }

    /// # Safety
    /// The items must be stored as `T`s, and the list must not change while they are borrowed.
    #[inline(always)]
    unsafe fn bare_items<'a, T>(self) -> &'a [T] {
        // SAFETY: passed on from the caller.
        unsafe { std::slice::from_raw_parts(self.items().cast(), self.len()) }
    }

    /// Replaces an item if that needs no change of kind and no write barrier. Makes no call.
    #[inline(always)]
    pub fn try_set(self, index: usize, value: Value) -> bool {
        let kind = self.kind();
        if index >= self.len() || !kind.holds(value) || self.object().needs_barrier(value) {
            return false;
        }
        // SAFETY: the index is below the length, and the kind holds the value.
        unsafe { kind.write(self.items(), index, value) };
        true
    }

    /// Appends an item if that needs no new storage and no write barrier. Makes no call.
    #[inline(always)]
    pub fn try_push(self, value: Value) -> bool {
        if self.len() >= self.capacity() || self.object().needs_barrier(value) {
            return false;
        }
        if !self.kind().holds(value) {
            let kind = ListKind::of(value.tag());
            if self.kind() != ListKind::UNSET || !kind.is_word() {
                return false;
            }
            self.body().kind.set(kind);
        }
        // SAFETY: there is room, and the kind holds the value.
        unsafe { self.push_unchecked(value) };
        true
    }

    /// # Safety
    /// There must be room, the kind must hold the value, and the caller sees to the write barrier.
    #[inline(always)]
    unsafe fn push_unchecked(self, value: Value) {
        let len = self.len();
        // SAFETY: passed on from the caller.
        unsafe { self.kind().write(self.items(), len, value) };
        self.body().len.set(len as u32 + 1);
    }

    /// Replaces an item. An index past the end is an `index` error.
    pub fn set(self, rt: &mut Runtime, index: usize, value: Value) -> Outcome<()> {
        if index >= self.len() {
            return Err(self.no_such_index(rt, index as i64));
        }
        self.make_room(rt, ListKind::of(value.tag()), 0)?;
        // SAFETY: the index is below the length, and the kind now holds the value.
        unsafe { self.kind().write(self.items(), index, value) };
        rt.heap.record_store(self.object(), value);
        Ok(())
    }

    #[cold]
    pub(crate) fn no_such_index(self, rt: &mut Runtime, index: i64) -> Thrown {
        let message = format!("index {index} is outside a list of length {}", self.len());
        rt.raise(ErrorKind::Index, message)
    }

    /// Appends an item.
    #[inline(always)]
    pub fn push(self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        if self.try_push(value) { Ok(()) } else { self.push_slowly(rt, value) }
    }

    #[inline(never)]
    fn push_slowly(self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        self.make_room(rt, ListKind::of(value.tag()), 1)?;
        // SAFETY: room of the right kind was just made.
        unsafe { self.push_unchecked(value) };
        rt.heap.record_store(self.object(), value);
        Ok(())
    }

    /// Removes the last item.
    #[inline(always)]
    pub fn pop(self) -> Option<Value> {
        let last = self.get(self.len().wrapping_sub(1))?;
        self.body().len.update(|len| len - 1);
        Some(last)
    }

    /// Removes the first item, in constant time.
    #[inline(always)]
    pub fn shift(self) -> Option<Value> {
        let (first, body) = (self.get(0)?, self.body());
        body.len.update(|len| len - 1);
        if !self.is_empty() {
            body.items.update(|items| items.wrapping_add(self.kind().width()));
            body.front.update(|front| front + 1);
            body.capacity.update(|capacity| capacity - 1);
        }
        Some(first)
    }

    #[inline(always)]
    pub(super) fn trace(self, marker: &mut Marker) {
        if self.body().in_buffer.get() {
            // SAFETY: a list keeps its buffer alive.
            unsafe { marker.buffer(self.storage_start()) };
        }
        let (kind, items) = (self.kind(), self.body().items.get());
        if kind == ListKind::MIXED || kind.0 >= ListKind::TEXT.0 {
            marker.count_items(self.len());
            for index in 0..self.len() {
                // SAFETY: the index is below the length.
                marker.value(unsafe { kind.read(items, index) });
            }
        }
    }
}
