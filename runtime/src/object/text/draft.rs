//! A string of unknown final length that takes short pieces without a call.

use super::write::{Digits, copy};
use super::{Lanes, Text};

/// Each `try_push` says whether the piece was added, which needs room for it and some slack.
#[derive(Default)]
pub(crate) struct Draft(Vec<u8>);

impl Draft {
    /// Short pieces are stored whole words at a time, past their ends.
    const SLACK: usize = Lanes::COUNT;

    pub(crate) fn with_room(bytes: usize) -> Self {
        Self(Vec::with_capacity(bytes + Self::SLACK))
    }

    #[inline(always)]
    pub(crate) fn as_str(&self) -> &str {
        // SAFETY: only whole characters are ever added.
        unsafe { str::from_utf8_unchecked(&self.0) }
    }

    #[inline]
    pub(crate) fn capacity(&self) -> usize {
        self.0.capacity()
    }

    #[inline]
    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }

    pub(crate) fn truncate(&mut self, len: usize) {
        assert!(self.as_str().is_char_boundary(len));
        self.0.truncate(len);
    }

    #[inline(always)]
    fn has_room(&self, bytes: usize) -> bool {
        self.0.len() + bytes + Self::SLACK <= self.0.capacity()
    }

    /// Makes room for a piece of this size, unless the system refuses.
    pub(crate) fn try_reserve(&mut self, bytes: usize) -> bool {
        self.0.try_reserve(bytes + Self::SLACK).is_ok()
    }

    /// # Safety
    /// `write` must store `bytes` of UTF-8, and nothing beyond the slack after them.
    #[inline(always)]
    unsafe fn try_write(&mut self, bytes: usize, write: impl FnOnce(*mut u8)) -> bool {
        let (len, fits) = (self.0.len(), self.has_room(bytes));
        if fits {
            write(self.0.as_mut_ptr().wrapping_add(len));
            // SAFETY: the bytes are within the capacity, and have just been written.
            unsafe { self.0.set_len(len + bytes) };
        }
        fits
    }

    #[inline(always)]
    pub(crate) fn try_push(&mut self, piece: &str) -> bool {
        // SAFETY: exactly the piece is written.
        unsafe { self.try_write(piece.len(), |to| copy(piece, to)) }
    }

    #[inline(always)]
    pub(crate) fn try_push_text(&mut self, text: Text) -> bool {
        let Some(lanes) = text.short_lanes() else { return self.try_push(text.as_str()) };
        // SAFETY: the lanes start with the text, and the rest of them lands in the slack.
        unsafe { self.try_write(text.size().bytes, |to| to.cast::<Lanes>().write(lanes)) }
    }

    /// Also declines an int that is negative or long.
    #[inline(always)]
    pub(crate) fn try_push_int(&mut self, int: i64) -> bool {
        let Some(Digits { ascii, len }) = Digits::of(int) else { return false };
        // SAFETY: the word starts with the digits, and the rest of it lands in the slack.
        unsafe { self.try_write(len, |to| to.cast::<[u8; 8]>().write(ascii.to_le_bytes())) }
    }

    /// Adds `text`, with each ASCII byte that `test` finds replaced by its escape.
    /// It needs room for [`Escape::LONGEST`] times the text.
    #[inline(always)]
    pub(crate) fn try_push_escaped(
        &mut self,
        text: &str,
        test: impl Fn(Lanes) -> u32,
        escape: impl Fn(u8) -> Escape,
    ) -> bool {
        let bytes = text.as_bytes();
        if !self.has_room(bytes.len() * Escape::LONGEST) {
            return false;
        }
        let (base, mut len, mut start) = (self.0.as_mut_ptr(), self.0.len(), 0);
        // SAFETY: no byte becomes more than there is room for, and what overshoots lands in the slack.
        // The text is cut only around ASCII bytes, and escapes are ASCII.
        unsafe {
            for offset in (0..bytes.len()).step_by(Lanes::COUNT) {
                let mut found = Lanes::test_from(bytes, offset, &test);
                while found != 0 {
                    let index = offset + found.trailing_zeros() as usize;
                    found &= found - 1;
                    assert!(bytes[index].is_ascii());
                    match bytes[start..].first_chunk() {
                        Some(&lanes) if index - start <= Lanes::COUNT => {
                            base.add(len).cast::<Lanes>().write(Lanes(lanes));
                        }
                        _ => copy(text.get_unchecked(start..index), base.add(len)),
                    }
                    len += index - start;
                    let escape = escape(bytes[index]);
                    base.add(len).cast::<Escape>().write(escape);
                    (len, start) = (len + usize::from(escape.len), index + 1);
                }
            }
            copy(text.get_unchecked(start..), base.add(len));
            self.0.set_len(len + bytes.len() - start);
        }
        true
    }
}

/// A few ASCII bytes that stand for one, stored as a word.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct Escape {
    bytes: [u8; Self::LONGEST + 1],
    len: u8,
}

impl Escape {
    pub(crate) const LONGEST: usize = 6;

    pub(crate) const fn new(ascii: &str) -> Self {
        assert!(ascii.is_ascii() && ascii.len() <= Self::LONGEST);
        let mut bytes = [0; _];
        bytes.split_at_mut(ascii.len()).0.copy_from_slice(ascii.as_bytes());
        Self { bytes, len: ascii.len() as u8 }
    }
}
