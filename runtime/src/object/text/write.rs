//! Writes short pieces and ints to raw memory, faster than a call to copy them could.

use std::ptr;

/// # Safety
/// `to` must have room for the piece, and not overlap it.
#[inline(always)]
pub(super) unsafe fn copy(piece: &str, to: *mut u8) {
    let (from, bytes) = (piece.as_ptr(), piece.len());
    // SAFETY: passed on from the caller.
    unsafe {
        match bytes {
            0 => {}
            1..4 => {
                [0, bytes / 2, bytes - 1].into_iter().for_each(|at| *to.add(at) = *from.add(at))
            }
            4..8 => copy_ends::<4>(from, to, bytes),
            8..16 => copy_ends::<8>(from, to, bytes),
            16..=32 => copy_ends::<16>(from, to, bytes),
            _ => ptr::copy_nonoverlapping(from, to, bytes),
        }
    }
}

/// # Safety
/// As for `copy_nonoverlapping`, with `bytes` from `N` to twice that.
#[inline(always)]
unsafe fn copy_ends<const N: usize>(from: *const u8, to: *mut u8, bytes: usize) {
    // SAFETY: both moves stay within `bytes`.
    unsafe {
        ptr::copy_nonoverlapping(from, to, N);
        ptr::copy_nonoverlapping(from.add(bytes - N), to.add(bytes - N), N);
    }
}

/// The decimal digits of a number below a hundred million, in one register.
#[derive(Clone, Copy)]
pub(super) struct Digits {
    /// The first digit is in the lowest byte.
    pub(super) ascii: u64,
    /// From 1 to 8.
    pub(super) len: usize,
}

impl Digits {
    /// Splits the number into halves, then quarters, then digits, each step in all lanes at once.
    #[inline(always)]
    pub(super) fn of(int: i64) -> Option<Self> {
        let int = u64::try_from(int).ok().filter(|&int| int < 100_000_000)?;
        let fours = (int / 10_000) | (int % 10_000) << 32;
        // For so few digits, these products and shifts divide exactly by 100 and by 10.
        let hundreds = (fours * 5243) >> 19 & 0x0000_007F_0000_007F;
        let twos = hundreds | (fours - hundreds * 100) << 16;
        let tens = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
        let digits = tens | (twos - tens * 10) << 8;
        // Counted apart from the digits, so that what is written next need not wait for them.
        let len = (int as u32).max(1).ilog10() as usize + 1;
        let ascii = (digits | u64::from_ne_bytes([b'0'; 8])) >> ((8 - len) * 8);
        Some(Self { ascii, len })
    }

    /// # Safety
    /// `to` must have room for `len` bytes.
    #[inline(always)]
    pub(super) unsafe fn write(self, to: *mut u8) {
        let from = |at: usize| self.ascii >> (at * 8);
        // SAFETY: every store ends within `len`.
        unsafe {
            if self.len >= 4 {
                for at in [0, self.len - 4] {
                    to.add(at).cast::<[u8; 4]>().write((from(at) as u32).to_le_bytes());
                }
            } else {
                for at in [0, self.len / 2, self.len - 1] {
                    to.add(at).write(from(at) as u8);
                }
            }
        }
    }
}

#[test]
fn digits_are_those_of_display() {
    let edges = (1..=8).flat_map(|power| [10_i64.pow(power) - 1, 10_i64.pow(power - 1)]);
    for int in (0..20_000).chain((0..100_000_000).step_by(9973)).chain(edges) {
        let digits = Digits::of(int).unwrap();
        assert_eq!(&digits.ascii.to_le_bytes()[..digits.len], int.to_string().as_bytes());
    }
    assert!(Digits::of(-1).is_none() && Digits::of(100_000_000).is_none());
}
