//! Which registers may still be read, before each operation.

use crate::code::{Op, Pc, Reg, Site};

/// Keeps the table of a generated function with many registers and operations under 32 MB.
const MAX_WORDS: usize = 4 << 20;

/// One set of registers for each operation.
pub struct Liveness {
    words: usize,
    bits: Vec<u64>,
}

impl Liveness {
    /// Gives `None` if the function is too large to analyse.
    pub(crate) fn of(ops: &[Op], sites: &[Site], frame_size: u32) -> Option<Self> {
        let words = (frame_size as usize).div_ceil(64).max(1);
        let total = Some(words * ops.len()).filter(|&total| total <= MAX_WORDS)?;
        let mut table = Self { words, bits: vec![0; total] };
        let has_loops = ops.iter().any(|op| matches!(op, Op::Loop { .. }));
        while table.sweep(ops, sites) && has_loops {}
        Some(table)
    }

    /// One backward pass. Gives whether anything changed.
    fn sweep(&mut self, ops: &[Op], sites: &[Site]) -> bool {
        let mut changed = false;
        let mut live = vec![0; self.words];
        for (pc, op) in ops.iter().enumerate().rev() {
            if !op.falls_through() {
                live.fill(0);
            }
            for reg in op.writes() {
                live[reg.index() / 64] &= !(1 << (reg.index() % 64));
            }
            for other in op.target().into_iter().chain(sites[pc].handler) {
                live.iter_mut().zip(self.row(other)).for_each(|(word, more)| *word |= more);
            }
            for reg in op.reads() {
                live[reg.index() / 64] |= 1 << (reg.index() % 64);
            }
            let row = &mut self.bits[pc * self.words..][..self.words];
            changed |= *row != *live;
            row.copy_from_slice(&live);
        }
        changed
    }

    fn row(&self, pc: Pc) -> &[u64] {
        &self.bits[pc as usize * self.words..][..self.words]
    }

    /// The registers live before `pc`, in order.
    pub fn at(&self, pc: Pc) -> impl Iterator<Item = Reg> {
        let words = self.row(pc).iter().zip((0..).step_by(64));
        words.flat_map(|(&word, first)| set_bits(word).map(move |bit| Reg(first + bit)))
    }
}

/// The positions of the bits that are set in `word`, lowest first.
pub fn set_bits(word: u64) -> impl Iterator<Item = u32> {
    let rests = std::iter::successors(Some(word), |rest| Some(rest & rest.wrapping_sub(1)));
    rests.take_while(|&rest| rest != 0).map(u64::trailing_zeros)
}
