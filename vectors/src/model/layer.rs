//! One layer of the encoder: self-attention, then a feed-forward network.
//!
//! Only attention knows where a text ends. The rest takes all tokens of a pack as one matrix.

use rten_gemm::{GemmExecutor, GemmInputA, GemmInputB, GemmOptions};
use rten_simd::{SimdOp, SimdUnaryOp};
use rten_tensor::Matrix;
use rten_tensor::prelude::*;
use rten_vecmath::{Gelu, Softmax};

use super::config::{EncoderConfig, Family};
use super::math::{Linear, Norm, SHAPES_CHECKED};
use super::weights::Weights;

pub struct Layer {
    /// Gives each token's query, key and value side by side.
    project: Linear,
    merge: Linear,
    attention_norm: Norm,
    expand: Linear,
    contract: Linear,
    output_norm: Norm,
    width: usize,
    heads: usize,
}

/// What the layers reuse.
#[derive(Default)]
pub struct Scratch {
    gemm: GemmExecutor,
    projected: Vec<f32>,
    scores: Vec<f32>,
    head: Vec<f32>,
    attended: Vec<f32>,
    expanded: Vec<f32>,
}

impl Layer {
    pub fn load(
        weights: &mut Weights,
        number: usize,
        config: &EncoderConfig,
    ) -> Result<Layer, String> {
        let name = |part: &str| format!("encoder.layer.{number}.{part}");
        let [query, key, value, merge, norm] = match config.family {
            Family::MpNet => ["attn.q", "attn.k", "attn.v", "attn.o", "LayerNorm"],
            _ => ["self.query", "self.key", "self.value", "output.dense", "output.LayerNorm"],
        }
        .map(|part| name(&format!("attention.{part}")));
        let (width, inner) = (config.hidden_size, config.intermediate_size);
        Ok(Layer {
            project: Linear::load(weights, &[query, key, value], width, width)?,
            merge: Linear::load(weights, &[merge], width, width)?,
            attention_norm: Norm::load(weights, &norm, config)?,
            expand: Linear::load(weights, &[name("intermediate.dense")], width, inner)?,
            contract: Linear::load(weights, &[name("output.dense")], inner, width)?,
            output_norm: Norm::load(weights, &name("output.LayerNorm"), config)?,
            width,
            heads: config.num_attention_heads,
        })
    }

    /// `states` has a row for each token of texts with these `lengths`.
    pub fn apply(
        &self,
        states: &mut [f32],
        lengths: &[usize],
        bias: Option<&DistanceBias>,
        scratch: &mut Scratch,
    ) {
        self.project.apply(&scratch.gemm, states, &mut scratch.projected);
        scratch.attended.resize(states.len(), 0.0);
        let mut first = 0;
        for &length in lengths {
            (0..self.heads).for_each(|head| self.attend(first, length, head, bias, scratch));
            first += length;
        }
        self.merge.add_to(&scratch.gemm, &scratch.attended, states);
        self.attention_norm.apply(states);

        self.expand.apply(&scratch.gemm, states, &mut scratch.expanded);
        Gelu {}.map_mut(&mut scratch.expanded);
        self.contract.add_to(&scratch.gemm, &scratch.expanded, states);
        self.output_norm.apply(states);
    }

    /// Fills one head's columns of `attended` for the text whose rows start at `first`.
    fn attend(
        &self,
        first: usize,
        length: usize,
        head: usize,
        bias: Option<&DistanceBias>,
        scratch: &mut Scratch,
    ) {
        let (width, size) = (self.width, self.width / self.heads);
        let [queries, keys, values] = [0, 1, 2].map(|part| {
            let numbers = &scratch.projected[(first * 3 + part) * width + head * size..];
            Matrix::from_slice_with_strides([length, size], numbers, [3 * width, 1])
                .expect(SHAPES_CHECKED)
        });
        let multiply = |output: &mut Vec<f32>, a: Matrix, b: Matrix, alpha| {
            output.resize(a.size(0) * b.size(1), 0.0);
            let options = GemmOptions { alpha, ..GemmOptions::default() };
            let (a, b) = (GemmInputA::Unpacked(a), GemmInputB::Unpacked(b));
            scratch.gemm.gemm(output, a, b, options).expect(SHAPES_CHECKED);
        };

        multiply(&mut scratch.scores, queries, keys.transposed(), (size as f32).sqrt().recip());
        for (token, scores) in scratch.scores.chunks_exact_mut(length).enumerate() {
            if let Some(bias) = bias {
                bias.add_to(scores, token, head);
            }
            Softmax::new_mut(scores).dispatch();
        }
        let shares = Matrix::from_data([length, length], scratch.scores.as_slice());
        multiply(&mut scratch.head, shares, values, 1.0);

        let rows = scratch.attended[first * width..].chunks_exact_mut(width);
        for (row, numbers) in rows.zip(scratch.head.chunks_exact(size)) {
            row[head * size..][..size].copy_from_slice(numbers);
        }
    }
}

/// MPNet's bias on attention, by how far one token is from another.
pub struct DistanceBias {
    /// A row for each bucket, and a column for each head.
    table: Vec<f32>,
    heads: usize,
}

impl DistanceBias {
    /// Where each bucket but the first starts: exact up to 8, then by steps of √2. The same buckets
    /// follow again for tokens that come later.
    const STARTS: [usize; 15] = [1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 23, 32, 46, 64, 91];
    const BUCKETS: usize = Self::STARTS.len() + 1;

    pub fn load(weights: &mut Weights, config: &EncoderConfig) -> Result<DistanceBias, String> {
        let (name, heads) = ("encoder.relative_attention_bias.weight", config.num_attention_heads);
        Ok(DistanceBias { table: weights.load(name, Some(2 * Self::BUCKETS), heads)?, heads })
    }

    fn add_to(&self, scores: &mut [f32], token: usize, head: usize) {
        for (other, score) in scores.iter_mut().enumerate() {
            let bucket = Self::STARTS.partition_point(|&start| start <= token.abs_diff(other));
            let side = if other > token { Self::BUCKETS } else { 0 };
            *score += self.table[(side + bucket) * self.heads + head];
        }
    }
}
