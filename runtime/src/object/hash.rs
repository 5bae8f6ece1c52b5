//! Hashes of map keys, seeded so that input cannot be made to collide.

use std::hash::{BuildHasher, Hasher};

use foldhash::fast::RandomState;

/// Ints that differ only in this many low bits get neighbouring buckets.
const NEIGHBOUR_BITS: u32 = 6;
const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;

pub(crate) struct KeyHasher {
    state: RandomState,
    int_seeds: [u64; 2],
}

impl KeyHasher {
    pub(crate) fn new() -> Self {
        let state = RandomState::default();
        let int_seeds = [state.hash_one(1), state.hash_one(2) | 1];
        Self { state, int_seeds }
    }

    /// Never 0, which a text uses for "not yet hashed".
    #[inline]
    pub(super) fn bytes(&self, bytes: &[u8]) -> u32 {
        let mut hasher = self.state.build_hasher();
        hasher.write(bytes);
        (hasher.finish() as u32).max(1)
    }

    /// Scatters runs of ints but keeps each together, so that counting through keys stays in cache.
    #[inline(always)]
    pub(super) fn int(&self, bits: u64) -> u32 {
        let [offset, factor] = self.int_seeds;
        let run = fold(fold((bits >> NEIGHBOUR_BITS) ^ offset, factor), GOLDEN_RATIO);
        (run as u32).wrapping_add(bits as u32 % (1 << NEIGHBOUR_BITS))
    }
}

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}
