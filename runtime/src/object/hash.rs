//! Hashes of map keys, seeded so that input cannot be made to collide.

use std::hash::{BuildHasher, Hasher};

use flin_bytecode::Builtin;
use foldhash::fast::RandomState;

/// Ints that differ only in this many low bits get neighbouring buckets.
const NEIGHBOUR_BITS: u32 = 6;
const GOLDEN_RATIO: u64 = 0x9E37_79B9_7F4A_7C15;
const FILTER_WORDS: usize = 64;

pub(crate) struct KeyHasher {
    state: RandomState,
    seeds: [u64; 2],
    /// A bit for the hash of each built-in's name, which rules out nearly every other text.
    builtin_filter: [u64; FILTER_WORDS],
}

impl KeyHasher {
    pub(crate) fn new() -> Self {
        let state = RandomState::default();
        let seeds = [state.hash_one(1), state.hash_one(2) | 1];
        let mut hasher = Self { state, seeds, builtin_filter: [0; FILTER_WORDS] };
        for name in Builtin::ALL.iter().flat_map(|builtin| builtin.signature().names) {
            let (word, bit) = filter_place(hasher.text(name.as_bytes()));
            hasher.builtin_filter[word] |= bit;
        }
        hasher
    }

    /// Whether a text with this hash is the name of a built-in.
    #[inline(always)]
    pub(super) fn names_builtin(&self, text: &str, hash: u32) -> bool {
        let (word, bit) = filter_place(hash);
        self.builtin_filter[word] & bit != 0 && Builtin::lookup(text).is_some()
    }

    /// Never 0, which a text uses for "not yet hashed".
    #[inline(never)]
    pub(super) fn text(&self, bytes: &[u8]) -> u32 {
        let mut packed = [0; size_of::<u128>()];
        if let Some(start) = packed.get_mut(..bytes.len()) {
            start.copy_from_slice(bytes);
            return self.short_text(u128::from_le_bytes(packed), bytes.len());
        }
        let mut hasher = self.state.build_hasher();
        hasher.write(bytes);
        (hasher.finish() as u32).max(1)
    }

    /// As [`text`](Self::text), for bytes that have been packed into a number.
    #[inline(always)]
    pub(super) fn short_text(&self, packed: u128, len: usize) -> u32 {
        let mixed = fold(packed as u64 ^ self.seeds[0], (packed >> 64) as u64 ^ self.seeds[1]);
        (fold(mixed ^ len as u64, GOLDEN_RATIO) as u32).max(1)
    }

    /// Scatters runs of ints but keeps each together, so that counting through keys stays in cache.
    #[inline(always)]
    pub(super) fn int(&self, bits: u64) -> u32 {
        let [offset, factor] = self.seeds;
        let run = fold(fold((bits >> NEIGHBOUR_BITS) ^ offset, factor), GOLDEN_RATIO);
        (run as u32).wrapping_add(bits as u32 % (1 << NEIGHBOUR_BITS))
    }
}

#[inline(always)]
fn filter_place(hash: u32) -> (usize, u64) {
    (hash as usize / 64 % FILTER_WORDS, 1 << (hash % 64))
}

#[inline(always)]
fn fold(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    product as u64 ^ (product >> 64) as u64
}
