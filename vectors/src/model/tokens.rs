//! From a text to the numbers of its first tokens.

use std::path::Path;

use tokenizers::{Encoding, PostProcessor, TruncationDirection};

use super::config::{Layout, unreadable};

/// No more of a text than this is looked at, even if it holds fewer tokens than the model takes.
const MAX_BYTES: usize = 1 << 20;
/// Cutting a text can change the tokens of its last word, which has at most so many.
const UNSURE_TOKENS: usize = 128;
const USUAL_TOKEN_BYTES: usize = 6;

pub struct Tokenizer {
    inner: tokenizers::Tokenizer,
    /// How many tokens fit beside the special ones.
    room: usize,
    lowercases: bool,
    checksum: u32,
}

impl Tokenizer {
    pub fn load(path: &Path, layout: &Layout) -> Result<Tokenizer, String> {
        let json = std::fs::read_to_string(path).map_err(|error| unreadable(path, error))?;
        let mut inner: tokenizers::Tokenizer =
            json.parse().map_err(|error| unreadable(path, error))?;
        // The file's own padding and length are left over from training.
        inner.with_padding(None).with_truncation(None).map_err(|error| unreadable(path, error))?;
        let special = inner.get_post_processor().map_or(0, |step| step.added_tokens(false));
        if special == 0 {
            return Err(unreadable(path, "it marks no text's start or end, as an encoder needs"));
        }
        if layout.max_tokens <= special {
            return Err(format!("its maximum length, {}, fits no text", layout.max_tokens));
        }
        let (room, checksum) = (layout.max_tokens - special, crc32fast::hash(json.as_bytes()));
        Ok(Tokenizer { inner, room, lowercases: layout.lowercases, checksum })
    }

    pub fn checksum(&self) -> u32 {
        self.checksum
    }

    /// Gives at least one token, and no more than the model takes.
    pub fn encode(&self, text: &str) -> Result<Vec<u32>, String> {
        let encoding = self.encode_start(text).and_then(|mut encoding| {
            encoding.truncate(self.room, 0, TruncationDirection::Right);
            encoding.take_overflowing();
            self.inner.post_process(encoding, None, true)
        });
        Ok(encoding.map_err(|error| format!("its tokenizer failed: {error}"))?.get_ids().to_vec())
    }

    /// Encodes ever longer starts of the text until one fills the model, so that a book costs no
    /// more than a page.
    fn encode_start(&self, text: &str) -> tokenizers::Result<Encoding> {
        let enough = self.room.saturating_add(UNSURE_TOKENS);
        let mut bytes = enough.saturating_mul(USUAL_TOKEN_BYTES);
        loop {
            let start = &text[..text.floor_char_boundary(bytes.min(MAX_BYTES))];
            let lowered = self.lowercases.then(|| start.to_lowercase());
            let encoding = self.inner.encode_fast(lowered.as_deref().unwrap_or(start), false)?;
            if encoding.len() >= enough || bytes >= text.len().min(MAX_BYTES) {
                return Ok(encoding);
            }
            bytes *= 4;
        }
    }
}
