//! Vectors of length 1, whose dot product is their cosine.

use rten_simd::SimdOp;
use rten_vecmath::SumSquare;

/// Gives a vector the length 1. Zero stays zero.
pub fn scale_to_unit(vector: &mut [f32]) {
    let length = length(vector).max(1e-12);
    vector.iter_mut().for_each(|number| *number /= length);
}

/// Whether a vector has the length 1, rounding aside. Then all of its numbers are finite.
pub fn is_unit(vector: &[f32]) -> bool {
    (length(vector) - 1.0).abs() < 1e-3
}

fn length(vector: &[f32]) -> f32 {
    SumSquare::new(vector).dispatch().sqrt()
}
