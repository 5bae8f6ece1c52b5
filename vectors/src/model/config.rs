//! What a model's small JSON files say about it.

use std::path::Path;

use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Files;
use super::pooling::Pooling;

/// Far above any real encoder's sizes, and small enough that their products cannot overflow.
const MAX_SIZE: usize = 1 << 24;

/// The steps from a text to its vector.
#[derive(Debug)]
pub struct Layout {
    /// The subfolder of the encoder and the tokenizer: empty, or ending in `/`.
    folder: String,
    pub encoder: EncoderConfig,
    /// Counts the special tokens too.
    pub max_tokens: usize,
    pub lowercases: bool,
    pub pooling: Pooling,
    pub normalizes: bool,
}

/// An item of `modules.json`.
#[derive(Deserialize)]
struct Module {
    path: String,
    #[serde(rename = "type")]
    class: String,
}

/// `sentence_bert_config.json`.
#[derive(Default, Deserialize)]
struct SentenceConfig {
    max_seq_length: Option<usize>,
    #[serde(default)]
    do_lower_case: bool,
}

/// `tokenizer_config.json`.
#[derive(Default, Deserialize)]
struct TokenizerConfig {
    /// A float, since "no limit" is written as 1e30.
    model_max_length: Option<f64>,
}

impl Layout {
    pub fn read(files: &dyn Files) -> Result<Layout, String> {
        // Without this file, sentence-transformers takes the mean over a plain encoder.
        let modules: Vec<Module> = read_optional(files, "modules.json")?;
        let (mut folder, mut pooling, mut normalizes) = (String::new(), Pooling::mean(), false);
        for (position, module) in modules.iter().enumerate() {
            match (position, module.class.rsplit('.').next().unwrap_or_default()) {
                (0, "Transformer") => folder = subfolder(&module.path)?,
                (1, "Pooling") => {
                    let name = subfolder(&module.path)? + "config.json";
                    pooling = Pooling::from_config(&read_json(&files.require(&name)?)?)?;
                }
                (2, "Normalize") => normalizes = true,
                (_, step) => return Err(format!("it has a `{step}` step, which flin cannot run")),
            }
        }
        let encoder = EncoderConfig::read(&files.require(&format!("{folder}config.json"))?)?;
        let sentence: SentenceConfig =
            read_optional(files, &format!("{folder}sentence_bert_config.json"))?;
        let stated = match sentence.max_seq_length {
            Some(length) => length,
            None => {
                let name = format!("{folder}tokenizer_config.json");
                let tokenizer: TokenizerConfig = read_optional(files, &name)?;
                tokenizer.model_max_length.map_or(usize::MAX, |length| length as usize)
            }
        };
        let positions = encoder.max_position_embeddings.saturating_sub(encoder.first_position());
        let (max_tokens, lowercases) = (stated.min(positions), sentence.do_lower_case);
        Ok(Layout { folder, encoder, max_tokens, lowercases, pooling, normalizes })
    }

    /// The name within the model of one of the encoder's or the tokenizer's files.
    pub fn file(&self, name: &str) -> String {
        format!("{}{name}", self.folder)
    }

    /// Covers the settings that change a vector's direction and that no weight's shape gives away.
    pub fn checksum(&self) -> u32 {
        let Layout { max_tokens, lowercases, pooling, encoder, .. } = self;
        let heads = encoder.num_attention_heads;
        crc32fast::hash(format!("{max_tokens} {lowercases} {heads} {pooling}").as_bytes())
    }
}

/// The encoders that differ only in details.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    #[default]
    Bert,
    /// Counts positions from after the padding token's number.
    Roberta,
    /// Does so too, has no token types, and biases attention by distance.
    MpNet,
}

/// `config.json`.
#[derive(Debug, Deserialize)]
pub struct EncoderConfig {
    #[serde(skip)]
    pub family: Family,
    pub hidden_size: usize,
    pub intermediate_size: usize,
    pub num_attention_heads: usize,
    pub num_hidden_layers: usize,
    pub max_position_embeddings: usize,
    pub layer_norm_eps: Option<f32>,
    pad_token_id: Option<u32>,
}

impl EncoderConfig {
    fn read(path: &Path) -> Result<EncoderConfig, String> {
        let json: serde_json::Value = read_json(path)?;
        let family = match json["model_type"].as_str().unwrap_or("unnamed") {
            "bert" => Family::Bert,
            "roberta" | "xlm-roberta" | "camembert" => Family::Roberta,
            "mpnet" => Family::MpNet,
            other => {
                return Err(format!(
                    "its architecture is `{other}`, and flin runs bert, roberta, xlm-roberta, \
                     camembert and mpnet"
                ));
            }
        };
        for (key, known) in [("hidden_act", "gelu"), ("position_embedding_type", "absolute")] {
            if !json[key].is_null() && json[key] != known {
                return Err(format!("its {key} is {}, and flin runs only \"{known}\"", json[key]));
            }
        }
        let config = EncoderConfig::deserialize(json).map_err(|error| unreadable(path, error))?;
        let sizes = [config.hidden_size, config.intermediate_size, config.num_attention_heads];
        if !sizes.iter().all(|size| (1..MAX_SIZE).contains(size))
            || !config.hidden_size.is_multiple_of(config.num_attention_heads)
        {
            return Err(unreadable(path, "its sizes are impossible"));
        }
        Ok(EncoderConfig { family, ..config })
    }

    /// The row of the position table that a text's first token takes.
    pub fn first_position(&self) -> usize {
        match self.family {
            Family::Bert => 0,
            Family::Roberta | Family::MpNet => self.pad_token_id.unwrap_or(1) as usize + 1,
        }
    }
}

/// Checks that a module's path stays inside the model, since it names files to read and to write.
fn subfolder(path: &str) -> Result<String, String> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '-';
    match path {
        "" | "." => Ok(String::new()),
        _ if path.chars().all(is_plain) => Ok(format!("{path}/")),
        _ => Err(format!("its modules.json names `{path}`, which is no plain folder name")),
    }
}

fn read_optional<T: DeserializeOwned + Default>(
    files: &dyn Files,
    name: &str,
) -> Result<T, String> {
    files.find(name)?.map_or_else(|| Ok(T::default()), |path| read_json(&path))
}

fn read_json<T: DeserializeOwned>(path: &Path) -> Result<T, String> {
    let bytes = std::fs::read(path).map_err(|error| unreadable(path, error))?;
    serde_json::from_slice(&bytes).map_err(|error| unreadable(path, error))
}

/// The message for a file of the model that is damaged or out of reach.
pub fn unreadable(path: &Path, reason: impl std::fmt::Display) -> String {
    format!("{} cannot be read: {reason}", path.display())
}
