//! Texts of up to sixteen bytes, handled as one number so that nothing branches on their length.
//!
//! This reads past the end of an inline text. Mapped memory follows every cell, and what is read
//! there never counts.

use std::ops::Range;

use super::{BODY_BYTES, Lanes, MAX_INLINE_BYTES, Size, Text};
use crate::Runtime;

const WORD_BYTES: usize = size_of::<u64>();

/// For each length, the mask that keeps so many bytes of a little-endian number.
pub(crate) const LOW_BYTES: [u128; Lanes::COUNT + 1] = {
    let (mut masks, mut bytes) = ([0; Lanes::COUNT + 1], 1);
    while bytes < masks.len() {
        masks[bytes] = masks[bytes - 1] << 8 | 0xFF;
        bytes += 1;
    }
    masks
};

impl Text {
    /// The bytes from `offset` on and whatever follows them, unless that would leave a buffer.
    #[inline(always)]
    fn lanes_at(self, offset: usize) -> Option<Lanes> {
        let rest = self.as_bytes().get(offset..)?;
        if self.size().bytes > MAX_INLINE_BYTES {
            return rest.first_chunk().copied().map(Lanes);
        }
        // SAFETY: the load starts in the text's cell, or at its end.
        Some(unsafe { self.interior::<Lanes>(BODY_BYTES + offset).read() })
    }

    /// The contents of a short text, and whatever follows them.
    #[inline(always)]
    pub(super) fn short_lanes(self) -> Option<Lanes> {
        if self.size().bytes <= Lanes::COUNT { self.lanes_at(0) } else { None }
    }

    /// A short text as a little-endian number.
    #[inline(always)]
    pub(super) fn packed(self) -> Option<u128> {
        let mask = LOW_BYTES.get(self.size().bytes)?;
        // Volatile keeps the two loads apart: one wide load would stall on the stores of a new text.
        // SAFETY: so short a text is inline, and starts on a word.
        let word = |at| unsafe { self.interior::<u64>(BODY_BYTES + at).read_volatile() };
        let [low, high] = [0, WORD_BYTES].map(|at| u128::from(u64::from_le(word(at))));
        Some((low | high << u64::BITS) & mask)
    }

    /// This text followed by another, if neither is empty and the two are short together.
    #[inline(always)]
    pub(super) fn short_concat(self, rt: &mut Runtime, other: Self) -> Option<Self> {
        let size = self.size() + other.size();
        if size.bytes > Lanes::COUNT || self.is_empty() || other.is_empty() {
            return None;
        }
        Self::unpacked(rt, self.packed()? | other.packed()? << (self.size().bytes * 8), size)
    }

    /// A copy of some bytes, if they are few, and this text is ASCII and has more.
    #[inline(always)]
    pub(crate) fn short_ascii_part(self, rt: &mut Runtime, range: Range<usize>) -> Option<Self> {
        let is_short_part = range.len() <= Lanes::COUNT && range.len() < self.len();
        if !is_short_part || !self.is_ascii() || range.end > self.len() {
            return None;
        }
        let Lanes(bytes) = self.lanes_at(range.start)?;
        match range.len() {
            0 => Some(rt.empty_text()),
            1 => Some(rt.ascii_char(bytes[0])),
            len => Self::unpacked(rt, u128::from_le_bytes(bytes), Size::ascii(len)),
        }
    }

    /// The text of a number's low bytes, which are UTF-8 of this size, unless memory is short.
    #[inline(always)]
    fn unpacked(rt: &mut Runtime, packed: u128, size: Size) -> Option<Self> {
        debug_assert!((1..=Lanes::COUNT).contains(&size.bytes));
        if rt.heap.is_overdrawn() {
            return None;
        }
        let text = Self::blank_inline(&mut rt.heap, size);
        let words = text.interior::<u64>(BODY_BYTES);
        // SAFETY: a cell is whole words. Where there is only one, the second store replaces the first.
        unsafe {
            words.add((size.bytes - 1) / WORD_BYTES).write(((packed >> u64::BITS) as u64).to_le());
            words.write((packed as u64).to_le());
        }
        Some(text)
    }
}
