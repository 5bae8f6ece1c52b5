//! Sixteen bytes compared at once. Each answer is a mask with one bit for each byte.

/// Sixteen bytes of text.
#[derive(Clone, Copy)]
pub(crate) struct Lanes(pub(crate) [u8; Self::COUNT]);

impl Lanes {
    pub(crate) const COUNT: usize = 16;

    /// Which of the bytes from `offset` on pass a test that zero fails. The offset is among them.
    #[inline(always)]
    pub(crate) fn test_from(bytes: &[u8], offset: usize, test: impl Fn(Self) -> u32) -> u32 {
        let rest = &bytes[offset..];
        match (rest.first_chunk(), bytes.last_chunk()) {
            (Some(&next), _) => test(Self(next)),
            (_, Some(&last)) => test(Self(last)) >> (Self::COUNT - rest.len()),
            _ => {
                let mut padded = [0; Self::COUNT];
                padded[..rest.len()].copy_from_slice(rest);
                test(Self(padded))
            }
        }
    }

    /// The bytes that equal `byte`.
    #[inline(always)]
    pub(crate) fn equal(self, byte: u8) -> u32 {
        self.matching(u8::MAX, byte)
    }

    /// The bytes that JSON escapes: quotes, backslashes and control characters.
    #[inline(always)]
    pub(crate) fn escaped(self) -> u32 {
        self.equal(b'"') | self.equal(b'\\') | self.matching(!0x1F, 0)
    }

    /// The bytes whose `bits` are those of `pattern`.
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    #[inline(always)]
    pub(crate) fn matching(self, bits: u8, pattern: u8) -> u32 {
        use std::arch::x86_64::*;
        // SAFETY: the target has SSE2, and the load covers exactly the array.
        unsafe {
            let bytes = _mm_loadu_si128(self.0.as_ptr().cast());
            let kept = _mm_and_si128(bytes, _mm_set1_epi8(bits as i8));
            _mm_movemask_epi8(_mm_cmpeq_epi8(kept, _mm_set1_epi8(pattern as i8))) as u32
        }
    }

    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    #[inline(always)]
    pub(crate) fn matching(self, bits: u8, pattern: u8) -> u32 {
        self.matching_by_words(bits, pattern)
    }

    #[cfg(any(test, not(all(target_arch = "x86_64", target_feature = "sse2"))))]
    #[inline(always)]
    fn matching_by_words(self, bits: u8, pattern: u8) -> u32 {
        /// Multiplying by this gathers the low bit of each byte in the top byte.
        const GATHER: u64 = 0x0102_0408_1020_4080;
        let each = |byte: u8| u64::from_ne_bytes([byte; 8]);
        let half = |word: u64| {
            let differences = (word & each(bits)) ^ each(pattern);
            let nonzero = ((differences & each(0x7F)) + each(0x7F)) | differences;
            ((!nonzero >> 7 & each(1)).wrapping_mul(GATHER) >> 56) as u32
        };
        let all = u128::from_le_bytes(self.0);
        half(all as u64) | half((all >> 64) as u64) << 8
    }
}

#[test]
fn words_give_the_same_masks_as_single_bytes() {
    let mut random = fastrand::Rng::with_seed(1);
    for _ in 0..10_000 {
        let lanes = Lanes(std::array::from_fn(|_| random.u8(..) & 0xA3));
        for (bits, pattern) in [(u8::MAX, lanes.0[3]), (!0x1F, 0)] {
            let bit = |at: usize| u32::from(lanes.0[at] & bits == pattern) << at;
            let expected: u32 = (0..Lanes::COUNT).map(bit).sum();
            assert_eq!(lanes.matching(bits, pattern), expected);
            assert_eq!(lanes.matching_by_words(bits, pattern), expected);
        }
    }
}
