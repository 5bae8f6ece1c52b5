//! Finds every place of one byte in a text, without a call and with few branches.

use super::{Lanes, Text};

const BLOCK_BYTES: usize = u64::BITS as usize;

/// The offsets at which a text has some byte, in order.
#[derive(Clone)]
pub(crate) struct Places {
    text: Text,
    byte: u8,
    /// Where the block starts that `unvisited` has a bit for each byte of.
    block: usize,
    unvisited: u64,
}

impl Text {
    #[inline(always)]
    pub(crate) fn places_of(self, byte: u8) -> Places {
        Places { text: self, byte, block: 0, unvisited: self.block_mask(0, |at| at.equal(byte)) }
    }

    /// Whether JSON would escape any of its bytes.
    #[inline(always)]
    pub(crate) fn needs_escapes(self) -> bool {
        let mut block = 0;
        while self.block_mask(block, Lanes::escaped) == 0 {
            block += BLOCK_BYTES;
            if block >= self.size().bytes {
                return false;
            }
        }
        true
    }

    /// Whether it is short, and none of its bytes pass a test.
    #[inline(always)]
    pub(crate) fn is_short_without(self, test: impl Fn(Lanes) -> u32) -> bool {
        self.size().bytes <= Lanes::COUNT && self.block_mask(0, test) == 0
    }

    /// Which bytes pass a test, in the block that starts at `start`.
    #[inline(always)]
    fn block_mask(self, start: usize, test: impl Fn(Lanes) -> u32) -> u64 {
        let bytes = self.as_bytes();
        if let Some(lanes) = self.short_lanes() {
            return (test(lanes) & ((1 << bytes.len()) - 1)).into();
        }
        let block = &bytes[start..bytes.len().min(start + BLOCK_BYTES)];
        let (chunks, tail) = block.as_chunks();
        let mut mask = 0;
        for (index, &chunk) in chunks.iter().enumerate() {
            mask |= u64::from(test(Lanes(chunk))) << (index * Lanes::COUNT);
        }
        if let Some(&last) = bytes.last_chunk().filter(|_| !tail.is_empty()) {
            let in_tail = test(Lanes(last)) >> (Lanes::COUNT - tail.len());
            mask |= u64::from(in_tail) << (block.len() - tail.len());
        }
        mask
    }
}

impl Places {
    #[inline(always)]
    fn next_block(&mut self) -> Option<()> {
        self.block += BLOCK_BYTES;
        (self.block < self.text.size().bytes).then(|| {
            self.unvisited = self.text.block_mask(self.block, |lanes| lanes.equal(self.byte));
        })
    }
}

impl Iterator for Places {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.unvisited == 0 {
            self.next_block()?;
        }
        let place = self.block + self.unvisited.trailing_zeros() as usize;
        self.unvisited &= self.unvisited - 1;
        Some(place)
    }

    #[inline(always)]
    fn count(mut self) -> usize {
        let mut count = 0;
        loop {
            if self.unvisited != 0 {
                count += self.unvisited.count_ones() as usize;
            }
            if self.next_block().is_none() {
                return count;
            }
        }
    }
}
