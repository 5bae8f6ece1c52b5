//! The encoder's first step: a vector for each token, by its number and its position.

use super::config::{EncoderConfig, Family};
use super::math::{Norm, add};
use super::weights::{Tensor, Weights};

/// So many rows stand for the vocabulary in the model's fingerprint.
const SAMPLED_WORDS: usize = 256;

pub struct Input {
    /// Stays in the file. It is four fifths of a multilingual model, and a text needs a few rows.
    words: Tensor,
    /// From the first position on, with the one token type already added.
    positions: Vec<f32>,
    norm: Norm,
    width: usize,
}

impl Input {
    pub fn load(weights: &mut Weights, config: &EncoderConfig) -> Result<Input, String> {
        let width = config.hidden_size;
        let words = weights.find("embeddings.word_embeddings.weight", None, width)?;
        for row in (0..words.rows).step_by(words.rows.div_ceil(SAMPLED_WORDS)) {
            weights.load_rows(&words, row, 1)?;
        }
        let rows = config.max_position_embeddings;
        let mut positions =
            weights.load("embeddings.position_embeddings.weight", Some(rows), width)?;
        positions.drain(..config.first_position().min(rows) * width);
        if config.family != Family::MpNet {
            let types = weights.load("embeddings.token_type_embeddings.weight", None, width)?;
            positions.chunks_exact_mut(width).for_each(|row| add(row, &types[..width]));
        }
        let norm = Norm::load(weights, "embeddings.LayerNorm", config)?;
        Ok(Input { words, positions, norm, width })
    }

    /// One row for each token of each text. No text is longer than the table of positions.
    pub fn states(&self, weights: &Weights, texts: &[Vec<u32>]) -> Result<Vec<f32>, String> {
        let mut states = Vec::with_capacity(texts.iter().map(Vec::len).sum::<usize>() * self.width);
        for tokens in texts {
            let start = states.len();
            for &token in tokens {
                if token as usize >= self.words.rows {
                    return Err(format!("its tokenizer gave {token}, which its weights lack"));
                }
                states.extend(weights.row(&self.words, token as usize)?);
            }
            add(&mut states[start..], &self.positions);
        }
        self.norm.apply(&mut states);
        Ok(states)
    }
}
