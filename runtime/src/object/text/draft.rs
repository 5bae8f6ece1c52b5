//! A string of unknown final length that takes short pieces without a call.

use super::write::{Digits, copy};
use super::{Lanes, Text};

/// Each `try_push` says whether the piece was added, which needs room for it and some slack.
#[derive(Default)]
pub(crate) struct Draft(Vec<u8>);

impl Draft {
    /// Short pieces are stored whole words at a time, past their ends.
    const SLACK: usize = Lanes::COUNT;

    #[inline(always)]
    pub(crate) fn as_str(&self) -> &str {
        // SAFETY: only whole `str`s and ASCII digits are ever added.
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
    pub(crate) fn has_room(&self, bytes: usize) -> bool {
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
}
