//! Lets safe code measure a text first, and then write it straight into the heap.

use std::ops::{Add, Mul};
use std::ptr;

use super::write::{Digits, copy};
use super::{Lanes, Text};
use crate::{Outcome, Runtime};

/// The length of a text both ways. Arithmetic saturates, to sizes that cannot be allocated.
#[derive(Clone, Copy, Default)]
pub(crate) struct Size {
    pub(super) bytes: usize,
    pub(super) chars: usize,
}

impl Size {
    #[inline(always)]
    pub(crate) fn of(contents: &str) -> Self {
        let bytes = contents.len();
        Self { bytes, chars: if contents.is_ascii() { bytes } else { contents.chars().count() } }
    }

    #[inline(always)]
    pub(crate) fn ascii(bytes: usize) -> Self {
        Self { bytes, chars: bytes }
    }

    /// That of an int in decimal.
    #[inline(always)]
    pub(crate) fn of_int(int: i64) -> Self {
        Self::ascii(int.unsigned_abs().max(1).ilog10() as usize + 1 + usize::from(int < 0))
    }

    /// What is left of a text after taking out a part of it.
    pub(crate) fn without(self, part: Self) -> Self {
        Self { bytes: self.bytes - part.bytes, chars: self.chars - part.chars }
    }

    #[inline(always)]
    pub(super) fn is_ascii(self) -> bool {
        self.bytes == self.chars
    }
}

impl Add for Size {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let bytes = self.bytes.saturating_add(other.bytes);
        Self { bytes, chars: self.chars.saturating_add(other.chars) }
    }
}

impl Mul<usize> for Size {
    type Output = Self;
    #[inline(always)]
    fn mul(self, times: usize) -> Self {
        Self { bytes: self.bytes.saturating_mul(times), chars: self.chars.saturating_mul(times) }
    }
}

/// The unwritten bytes of a new text.
pub(crate) struct Blank {
    next: *mut u8,
    left: usize,
}

impl Blank {
    /// Has `write` fill exactly `bytes` at `start`.
    ///
    /// # Safety
    /// The bytes must be writable, and not part of any text in use.
    #[inline(always)]
    pub(super) unsafe fn fill(start: *mut u8, bytes: usize, write: impl FnOnce(&mut Self)) {
        let mut blank = Self { next: start, left: bytes };
        write(&mut blank);
        assert!(blank.left == 0, "a text was measured wrongly");
    }

    /// Leaves the rest unwritten, in a text that will never be read.
    pub(super) fn abandon(&mut self) {
        self.left = 0;
    }

    #[inline(always)]
    fn take(&mut self, bytes: usize) -> *mut u8 {
        self.left = self.left.checked_sub(bytes).expect("a text was measured wrongly");
        let start = self.next;
        self.next = start.wrapping_add(bytes);
        start
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, piece: &str) {
        // SAFETY: `take` gives room for the piece, in bytes that no `str` covers yet.
        unsafe { copy(piece, self.take(piece.len())) };
    }

    #[inline(always)]
    pub(crate) fn push_text(&mut self, text: Text) {
        match text.short_lanes().filter(|_| self.left >= Lanes::COUNT) {
            // SAFETY: all the lanes fit, and those past the text are written over later.
            Some(lanes) => unsafe { self.take(text.size().bytes).cast::<Lanes>().write(lanes) },
            None => self.push(text.as_str()),
        }
    }

    /// Writes as many bytes as [`Size::of_int`] says.
    #[inline(always)]
    pub(crate) fn push_int(&mut self, int: i64) {
        match Digits::of(int) {
            // SAFETY: `take` gives room for the digits.
            Some(digits) => unsafe { digits.write(self.take(digits.len)) },
            None => self.push(itoa::Buffer::new().format(int)),
        }
    }

    /// Polls between batches, if there is more than one.
    #[inline(always)]
    pub(crate) fn push_repeated(
        &mut self,
        rt: &mut Runtime,
        piece: &str,
        mut times: usize,
    ) -> Outcome<()> {
        const BATCH_BYTES: usize = 16 << 20;
        loop {
            let is_last = piece.len() * times <= BATCH_BYTES;
            let batch = if is_last { times } else { (BATCH_BYTES / piece.len()).max(1) };
            self.push_batch(piece, batch);
            if is_last {
                return Ok(());
            }
            times -= batch;
            rt.poll()?;
        }
    }

    #[inline(always)]
    fn push_batch(&mut self, piece: &str, times: usize) {
        let total = piece.len() * times;
        if let [byte] = *piece.as_bytes() {
            // SAFETY: `take` gives room for all the copies.
            return unsafe { self.take(total).write_bytes(byte, total) };
        }
        if total == 0 {
            return;
        }
        let (start, mut done) = (self.next, piece.len());
        self.push(piece);
        while done < total {
            let bytes = done.min(total - done);
            // SAFETY: this repeats whole copies that are written, in room that `take` gives.
            unsafe { ptr::copy_nonoverlapping(start, self.take(bytes), bytes) };
            done += bytes;
        }
    }

    /// Writes bytes that are ASCII; any other loses its top bit.
    #[inline(always)]
    pub(crate) fn push_ascii(&mut self, bytes: impl ExactSizeIterator<Item = u8>) {
        let count = bytes.len();
        let (start, mut written) = (self.take(count), 0);
        for (index, byte) in (0..count).zip(bytes) {
            // SAFETY: `take` gave room for `count` bytes.
            unsafe { start.add(index).write(byte & 0x7F) };
            written += 1;
        }
        assert!(written == count);
    }
}
