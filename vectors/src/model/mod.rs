//! A sentence model in the layout of sentence-transformers: tokenizer, encoder and pooling.
//!
//! A text's vector does not depend on the texts that are embedded beside it. A model that asks for
//! anything that is not built here is refused by name, never approximated.

mod config;
mod encoder;
mod input;
mod layer;
mod math;
mod pooling;
mod tokens;
mod weights;

use std::path::PathBuf;

use rayon::prelude::*;

use crate::scale_to_unit;
use config::Layout;
use encoder::Encoder;
use pooling::Pooling;
use tokens::Tokenizer;
use weights::Weights;

/// Texts are laid end to end, with no padding, in packs of about so many tokens: enough to keep the
/// matrix kernels busy, and few enough for a core's cache.
const PACK_TOKENS: usize = 256;
const PACKS_PER_THREAD: usize = 4;

/// Where a model's files come from.
pub trait Files {
    /// The file with this name within the model, or `None` if the model has no such file.
    fn find(&self, name: &str) -> Result<Option<PathBuf>, String>;

    /// A file that the model must have.
    fn require(&self, name: &str) -> Result<PathBuf, String> {
        self.find(name)?.ok_or_else(|| format!("it has no {name}"))
    }
}

/// A folder that holds a model.
impl Files for PathBuf {
    fn find(&self, name: &str) -> Result<Option<PathBuf>, String> {
        Ok(Some(self.join(name)).filter(|path| path.exists()))
    }
}

/// A loaded model, which any number of threads may use at once.
pub struct Model {
    tokenizer: Tokenizer,
    encoder: Encoder,
    pooling: Pooling,
    normalizes: bool,
    fingerprint: u32,
}

impl Model {
    /// Reads a model. The small files come first, so that one that cannot run costs no long download.
    pub fn load(files: &dyn Files) -> Result<Model, String> {
        let layout = Layout::read(files)?;
        let tokenizer_file = files.require(&layout.file("tokenizer.json"))?;
        let weights = Weights::open(&files.require(&layout.file("model.safetensors"))?)?;
        let (tokenizer, encoder) = rayon::join(
            || Tokenizer::load(&tokenizer_file, &layout),
            || Encoder::load(weights, &layout.encoder),
        );
        let (tokenizer, encoder) = (tokenizer?, encoder?);
        let parts = [layout.checksum(), tokenizer.checksum(), encoder.checksum()];
        let fingerprint = crc32fast::hash(parts.map(u32::to_le_bytes).as_flattened());
        let Layout { pooling, normalizes, .. } = layout;
        Ok(Model { tokenizer, encoder, pooling, normalizes, fingerprint })
    }

    /// How many numbers a vector has.
    pub fn width(&self) -> usize {
        self.encoder.width() * self.pooling.modes()
    }

    /// Tells this model from another that goes by the same name, such as a retrained one.
    pub fn fingerprint(&self) -> u32 {
        self.fingerprint
    }

    /// Gives the texts' vectors, in order, working on every core. Text past the model's maximum
    /// length is left out. `should_stop` is asked several times a second, and `None` means it said so.
    pub fn embed(
        &self,
        texts: &[&str],
        should_stop: &dyn Fn() -> bool,
    ) -> Result<Option<Vec<Vec<f32>>>, String> {
        let tokens: Vec<Vec<u32>> =
            texts.par_iter().map(|text| self.tokenizer.encode(text)).collect::<Result<_, _>>()?;
        let mut vectors = Vec::with_capacity(texts.len());
        for wave in packs(&tokens).chunks(rayon::current_num_threads() * PACKS_PER_THREAD) {
            if should_stop() {
                return Ok(None);
            }
            let embedded: Result<Vec<_>, _> =
                wave.par_iter().map(|pack| self.embed_pack(pack)).collect();
            vectors.extend(embedded?.into_iter().flatten());
        }
        Ok(Some(vectors))
    }

    fn embed_pack(&self, pack: &[Vec<u32>]) -> Result<Vec<Vec<f32>>, String> {
        let width = self.encoder.width();
        let states = self.encoder.run(pack)?;
        let mut rest = states.as_slice();
        let pool = |tokens: &Vec<u32>| {
            let own;
            (own, rest) = rest.split_at(tokens.len() * width);
            let mut vector = self.pooling.apply(own, width);
            if !vector.iter().all(|number| number.is_finite()) {
                return Err("it gave a vector that is not finite: its weights are damaged".into());
            }
            if self.normalizes {
                scale_to_unit(&mut vector);
            }
            Ok(vector)
        };
        pack.iter().map(pool).collect()
    }
}

fn packs(texts: &[Vec<u32>]) -> Vec<&[Vec<u32>]> {
    let mut tokens = 0;
    let ends_pack = |text: &Vec<u32>| {
        tokens += text.len();
        let is_full = tokens >= PACK_TOKENS;
        if is_full {
            tokens = 0;
        }
        is_full
    };
    texts.split_inclusive(ends_pack).collect()
}
