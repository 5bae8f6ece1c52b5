//! turbovec's quantized codes, which pick the likely neighbours of a query.
//!
//! A code's error grows with the lengths of its vector and of the query. Models put their vectors
//! in a cone, some in a narrow one, and then the part that all share would drown what sets them
//! apart. So along the cone's axis vectors are centred and stretched, and queries are shrunk as
//! much. That shifts all of a query's dot products alike, and leaves their order as it was.

use turbovec::TurboQuantIndex;

use crate::dot::{dot, scale_to_unit};

/// From this stretch on, a number gets four bits and not two. Two are scanned twice as fast, but
/// would lose a vector that lies outside a narrow cone, and so is stretched very long.
const NARROW: f32 = 3.0;
/// The cone is measured on about so many vectors.
const SAMPLE: usize = 2000;
/// Keeps later vectors usable if those that were measured were nearly all the same.
const MAX_STRETCH: f32 = 16.0;
/// Vectors are copied to be reshaped, so many at a time.
const PIECE: usize = 4096;

/// A code for each of an index's first slots.
pub struct Codes {
    quantized: TurboQuantIndex,
    axis: Vec<f32>,
    /// How far along the axis vectors are, on average.
    centre: f32,
    stretch: f32,
    /// How many more codes may be added before the cone should be measured again.
    allowance: usize,
}

impl Codes {
    /// No codes yet, but fitted to these vectors. There are none for a width that is no multiple of 8.
    pub fn fitted_to(vectors: &[f32], width: usize) -> Option<Codes> {
        let count = vectors.len() / width;
        let sample: Vec<_> = vectors.chunks_exact(width).step_by(count.div_ceil(SAMPLE)).collect();
        let mut axis: Vec<f32> =
            (0..width).map(|at| sample.iter().map(|it| it[at]).sum()).collect();
        scale_to_unit(&mut axis);

        let along: Vec<f32> = sample.iter().map(|vector| dot(vector, &axis)).collect();
        let centre = along.iter().sum::<f32>() / along.len() as f32;
        let variance =
            along.iter().map(|it| (it - centre).powi(2)).sum::<f32>() / along.len() as f32;
        // This makes the product of a vector's and a query's length as small as it can be.
        let stretch = (centre.abs() / variance.sqrt().max(1e-6)).sqrt().clamp(1.0, MAX_STRETCH);
        let quantized = TurboQuantIndex::new(width, if stretch < NARROW { 2 } else { 4 }).ok()?;
        Some(Codes { quantized, axis, centre, stretch, allowance: count + count / 2 })
    }

    pub fn len(&self) -> usize {
        self.quantized.len()
    }

    /// Whether so much is new that the vectors may lie elsewhere by now.
    pub fn is_outgrown_by(&self, count: usize) -> bool {
        count - self.len() >= self.allowance
    }

    /// Adds a code for each of the index's vectors that has none.
    pub fn complete(&mut self, vectors: &[f32]) {
        let width = self.axis.len();
        for piece in vectors[self.len() * width..].chunks(PIECE * width) {
            let mut piece = piece.to_vec();
            for vector in piece.chunks_exact_mut(width) {
                self.move_along_axis(vector, |along| (along - self.centre) * self.stretch);
            }
            self.quantized.add(&piece);
            self.allowance = self.allowance.saturating_sub(piece.len() / width);
        }
    }

    /// Does now what the next lookup would otherwise have to.
    pub fn prepare(&self) {
        self.quantized.prepare();
    }

    /// Moves the last code into this slot.
    pub fn swap_remove(&mut self, slot: usize) {
        self.quantized.swap_remove(slot);
    }

    /// The slots of the `count` vectors that seem nearest.
    pub fn candidates(&self, query: &[f32], count: usize) -> impl Iterator<Item = usize> {
        let mut query = query.to_vec();
        self.move_along_axis(&mut query, |along| along / self.stretch);
        let slots = self.quantized.search(&query, count).indices;
        slots.into_iter().filter_map(|slot| usize::try_from(slot).ok())
    }

    fn move_along_axis(&self, vector: &mut [f32], place: impl Fn(f32) -> f32) {
        let along = dot(vector, &self.axis);
        let shift = place(along) - along;
        vector.iter_mut().zip(&self.axis).for_each(|(number, axis)| *number += shift * axis);
    }
}
