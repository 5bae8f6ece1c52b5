//! Making texts.

use std::ops::Range;
use std::ptr;

use flin_bytecode::Builtin;

use super::blank::Blank;
use super::shared::{Plan, Shared};
use super::{BODY_BYTES, Header, MAX_INLINE_BYTES, Size, Text, TextBody, Window};
use crate::heap::{Buffer, exit_for_want_of_memory};
use crate::{Heap, Outcome, Pending, Runtime, Tag, Thrown};

impl TextBody {
    #[inline(always)]
    fn new(size: Size, data: *const u8) -> Self {
        Self {
            header: Header::young(Tag::Text),
            is_interned: false.into(),
            names_builtin: false.into(),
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
        Ok(Self::blank(rt, size)?.fill(0..size.bytes, write))
    }

    /// As [`build`](Self::build), for a `write` that polls. If it fails, nothing sees the text.
    #[inline(always)]
    pub(crate) fn try_build(
        rt: &mut Runtime,
        size: Size,
        write: impl FnOnce(&mut Runtime, &mut Blank) -> Outcome<()>,
    ) -> Outcome<Self> {
        let mut outcome = Ok(());
        let text = Self::blank(rt, size)?.fill(0..size.bytes, |blank| {
            outcome = write(rt, blank).inspect_err(|_| blank.abandon());
        });
        outcome.map(|()| text)
    }

    #[inline(always)]
    fn blank(rt: &mut Runtime, size: Size) -> Outcome<Self> {
        if size.bytes > MAX_INLINE_BYTES {
            Self::blank_long(rt, size, Plan::exact(size))
        } else {
            Self::blank_short(rt, size)
        }
    }

    /// A text that the program cannot do without, such as a constant or an error's message.
    pub(crate) fn new_beyond_limit(heap: &mut Heap, contents: &str) -> Self {
        let size = Size::of(contents);
        let text = if size.bytes <= MAX_INLINE_BYTES {
            Self::blank_inline(heap, size)
        } else {
            let plan = Plan::exact(size).unwrap_or_else(|| exit_for_want_of_memory());
            let buffer = heap.allocate_buffer_beyond_limit(plan.buffer_bytes());
            Self::blank_in(heap, buffer.unwrap_or_else(|| exit_for_want_of_memory()), plan, size)
        };
        text.fill(0..size.bytes, |blank| blank.push(contents))
    }

    /// An immortal text, whose contents no other interned one may have.
    pub(crate) fn new_interned(heap: &mut Heap, contents: &str) -> Self {
        let text = Self::new_beyond_limit(heap, contents);
        text.body().is_interned.set(true);
        text.body().names_builtin.set(Builtin::lookup(contents).is_some());
        heap.make_immortal(text.object());
        text
    }

    /// Writes blank bytes of a text that has just been made.
    #[inline(always)]
    pub(super) fn fill(self, range: Range<usize>, write: impl FnOnce(&mut Blank)) -> Self {
        let data = self.body().data.get().cast_mut();
        // SAFETY: the bytes belong to this text alone, which nothing else has seen yet.
        unsafe { Blank::fill(data.add(range.start), range.end - range.start, write) };
        self
    }

    #[inline(always)]
    pub(super) fn blank_short(rt: &mut Runtime, size: Size) -> Outcome<Self> {
        if rt.heap.is_overdrawn() {
            return Err(rt.out_of_memory());
        }
        Ok(Self::blank_inline(&mut rt.heap, size))
    }

    #[inline(always)]
    pub(super) fn blank_inline(heap: &mut Heap, size: Size) -> Self {
        let body = TextBody::new(size, ptr::null());
        // SAFETY: the collector does not read the bytes, and `fill` writes them before any use.
        let text = unsafe { Self::allocate(heap, BODY_BYTES + size.bytes, body) };
        text.body().data.set(text.interior(BODY_BYTES));
        text
    }

    /// Having no plan means that the text is too long.
    pub(super) fn blank_long(rt: &mut Runtime, size: Size, plan: Option<Plan>) -> Outcome<Self> {
        let plan = plan.ok_or_else(|| Self::too_long(rt))?;
        let buffer = rt.heap.allocate_buffer(plan.buffer_bytes());
        let buffer = buffer.ok_or_else(|| rt.out_of_memory())?;
        Ok(Self::blank_in(&mut rt.heap, buffer, plan, size))
    }

    #[cold]
    pub(crate) fn too_long(rt: &mut Runtime) -> Thrown {
        rt.unwind(Pending::Limit("out of memory: a text is limited to 4 GB".into()))
    }

    fn blank_in(heap: &mut Heap, buffer: Buffer, plan: Plan, size: Size) -> Self {
        let (buffer, data) = Shared::new(buffer, plan, size);
        // SAFETY: the new buffer has set aside those bytes for this text.
        unsafe { Self::over(heap, Window { buffer, first_char: plan.origin() }, data, size) }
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
