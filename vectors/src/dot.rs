//! Dot products, and vectors of length 1, whose dot product is their cosine.

use rten_simd::ops::{BitOps, NumOps};
use rten_simd::{Isa, SimdOp};

/// Gives a vector the length 1. Zero stays zero.
pub fn scale_to_unit(vector: &mut [f32]) {
    let length = dot(vector, vector).sqrt().max(1e-12);
    vector.iter_mut().for_each(|number| *number /= length);
}

/// Whether a vector has the length 1, rounding aside. Then all of its numbers are finite.
pub fn is_unit(vector: &[f32]) -> bool {
    (dot(vector, vector) - 1.0).abs() < 1e-3
}

/// Of two vectors of one width, in the widest SIMD of this CPU.
pub fn dot(a: &[f32], b: &[f32]) -> f32 {
    Dot(a, b).dispatch()
}

/// [`dot`], for a loop that has picked its SIMD already.
pub struct Dot<'a>(pub &'a [f32], pub &'a [f32]);

impl SimdOp for Dot<'_> {
    type Output = f32;

    #[inline(always)]
    fn eval<I: Isa>(self, isa: I) -> f32 {
        let ops = isa.f32();
        let (left, right) = (self.0.chunks_exact(ops.len()), self.1.chunks_exact(ops.len()));
        let rest: f32 = left.remainder().iter().zip(right.remainder()).map(|(a, b)| a * b).sum();
        let mut sums = ops.zero();
        for (a, b) in left.zip(right) {
            sums = ops.mul_add(ops.load(a), ops.load(b), sums);
        }
        ops.sum(sums) + rest
    }
}
