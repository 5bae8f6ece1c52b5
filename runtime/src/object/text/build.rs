//! Making texts, and appending to them in place where that is invisible.

use std::ops::Range;
use std::ptr;

use super::blank::Blank;
use super::shared::{Plan, Shared};
use super::{BODY_BYTES, Header, MAX_INLINE_BYTES, Size, Text, TextBody, Window};
use crate::heap::{Buffer, memory_refused};
use crate::{Heap, Outcome, Pending, Runtime, Tag};

impl TextBody {
    #[inline(always)]
    fn new(size: Size, data: *const u8) -> Self {
        Self {
            header: Header::young(Tag::Text),
            is_interned: false.into(),
            hash: 0.into(),
            bytes: size.bytes as u32,
            chars: size.chars as u32,
            data: data.into(),
        }
    }
}

impl Text {
    /// A text with these contents.
    pub fn new(rt: &mut Runtime, contents: &str) -> Outcome<Self> {
        Self::measured(rt, contents, Size::of(contents))
    }

    /// The text of one code point.
    #[inline]
    pub fn from_char(rt: &mut Runtime, character: char) -> Outcome<Self> {
        if character.is_ascii() {
            return Ok(rt.ascii_char(character as u8));
        }
        Self::new(rt, character.encode_utf8(&mut [0; 4]))
    }

    /// A text with these contents, whose size is known.
    #[inline(always)]
    pub(crate) fn measured(rt: &mut Runtime, contents: &str, size: Size) -> Outcome<Self> {
        match rt.tiny_text(contents) {
            Some(text) => Ok(text),
            None => Self::build(rt, size, |blank| blank.push(contents)),
        }
    }

    /// A text of exactly this size, whose contents `write` gives.
    #[inline(always)]
    pub(crate) fn build(
        rt: &mut Runtime,
        size: Size,
        write: impl FnOnce(&mut Blank),
    ) -> Outcome<Self> {
        let text = if size.bytes > MAX_INLINE_BYTES {
            Self::blank_long(rt, size, size.bytes, false)?
        } else {
            Self::blank_short(rt, size)?
        };
        Ok(text.fill(0..size.bytes, write))
    }

    /// A text that the program cannot do without, such as a constant or an error's message.
    pub(crate) fn new_beyond_limit(heap: &mut Heap, contents: &str) -> Self {
        let size = Size::of(contents);
        let text = if size.bytes <= MAX_INLINE_BYTES {
            Self::blank_inline(heap, size)
        } else {
            let capacity = u32::try_from(size.bytes).unwrap_or_else(|_| memory_refused());
            let plan = Plan { capacity, ascii_only: size.is_ascii(), appending: false };
            let buffer = heap.allocate_buffer_beyond_limit(plan.buffer_bytes());
            Self::blank_in(heap, buffer.unwrap_or_else(|| memory_refused()), plan, size)
        };
        text.fill(0..size.bytes, |blank| blank.push(contents))
    }

    /// An immortal text, whose contents no other interned one may have.
    pub(crate) fn new_interned(heap: &mut Heap, contents: &str) -> Self {
        let text = Self::new_beyond_limit(heap, contents);
        text.body().is_interned.set(true);
        heap.make_immortal(text.object());
        text
    }

    /// This text followed by another. Amortized, the cost is that of copying the other.
    #[inline]
    pub fn concat(self, rt: &mut Runtime, other: Self) -> Outcome<Self> {
        if self.is_empty() {
            return Ok(other);
        }
        self.append(rt, other.size(), |blank| blank.push(other.as_str()))
    }

    /// This text followed by exactly `added`, whose contents `write` gives.
    #[inline(always)]
    pub(crate) fn append(
        self,
        rt: &mut Runtime,
        added: Size,
        write: impl FnOnce(&mut Blank),
    ) -> Outcome<Self> {
        if added.bytes == 0 {
            return Ok(self);
        }
        let text = if (self.size() + added).bytes > MAX_INLINE_BYTES {
            self.extended_long(rt, added)?
        } else {
            let text = Self::blank_short(rt, self.size() + added)?;
            text.fill(0..self.size().bytes, |blank| blank.push(self.as_str()))
        };
        Ok(text.fill(self.size().bytes..text.size().bytes, write))
    }

    /// A long text that starts with this one and ends in `added` blank bytes.
    #[inline]
    fn extended_long(self, rt: &mut Runtime, added: Size) -> Outcome<Self> {
        let size = self.size() + added;
        let mut capacity = size.bytes;
        if let Some(window) = self.window()
            && self.as_bytes().as_ptr_range().end == window.buffer.end()
        {
            if window.buffer.claim(added).is_some() {
                // SAFETY: the claimed room directly follows this text, and no other covers it.
                return Ok(unsafe {
                    Self::over(&mut rt.heap, window, self.body().data.get(), size)
                });
            }
            if window.buffer.was_made_by_appending() {
                capacity = rt.heap.limit().roomy(size.bytes, 1);
            }
        }
        let text = Self::blank_long(rt, size, capacity, true)?;
        Ok(text.fill(0..self.size().bytes, |blank| blank.push(self.as_str())))
    }

    /// Writes blank bytes of a text that this module has just made.
    #[inline(always)]
    fn fill(self, range: Range<usize>, write: impl FnOnce(&mut Blank)) -> Self {
        let data = self.body().data.get().cast_mut();
        // SAFETY: the bytes belong to this text alone, which nothing else has seen yet.
        unsafe { Blank::fill(data.add(range.start), range.end - range.start, write) };
        self
    }

    #[inline(always)]
    fn blank_short(rt: &mut Runtime, size: Size) -> Outcome<Self> {
        if rt.heap.is_overdrawn() {
            return Err(rt.out_of_memory());
        }
        Ok(Self::blank_inline(&mut rt.heap, size))
    }

    #[inline(always)]
    fn blank_inline(heap: &mut Heap, size: Size) -> Self {
        let body = TextBody::new(size, ptr::null());
        // SAFETY: the collector does not read the bytes, and `fill` writes them before any use.
        let text = unsafe { Self::allocate(heap, BODY_BYTES + size.bytes, body) };
        text.body().data.set(text.interior(BODY_BYTES));
        text
    }

    fn blank_long(rt: &mut Runtime, size: Size, capacity: usize, appending: bool) -> Outcome<Self> {
        if u32::try_from(size.bytes).is_err() {
            return Err(
                rt.unwind(Pending::Limit("out of memory: a text is limited to 4 GB".into()))
            );
        }
        let capacity = u32::try_from(capacity).unwrap_or(u32::MAX);
        let plan = Plan { capacity, ascii_only: size.is_ascii(), appending };
        let buffer = rt.heap.allocate_buffer(plan.buffer_bytes());
        let buffer = buffer.ok_or_else(|| rt.out_of_memory())?;
        Ok(Self::blank_in(&mut rt.heap, buffer, plan, size))
    }

    fn blank_in(heap: &mut Heap, buffer: Buffer, plan: Plan, size: Size) -> Self {
        let buffer = Shared::new(buffer, plan);
        let data = buffer.claim(size).expect("the buffer was planned for this text");
        // SAFETY: the bytes were just claimed from the buffer.
        unsafe { Self::over(heap, Window { buffer, first_char: 0 }, data, size) }
    }

    /// # Safety
    /// The bytes at `data` must be in use in the window's buffer, and too many to be inline.
    #[inline(always)]
    pub(super) unsafe fn over(
        heap: &mut Heap,
        window: Window,
        data: *const u8,
        size: Size,
    ) -> Self {
        debug_assert!(size.bytes > MAX_INLINE_BYTES);
        let body = TextBody::new(size, data);
        // SAFETY: the cell has room for the window, which is written at once.
        unsafe {
            let text = Self::allocate(heap, BODY_BYTES + size_of::<Window>(), body);
            text.interior::<Window>(BODY_BYTES).write(window);
            text
        }
    }
}
