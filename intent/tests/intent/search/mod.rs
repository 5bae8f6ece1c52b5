//! Embeddings, the hub's client, and how searches follow the database.

mod embeddings;
mod following;
mod hub;
mod mock_hub;

use std::fs;
use std::path::{Path, PathBuf};

use flin_intent::search::Embedder;
use tempfile::TempDir;

const SMALL_MODEL: &str = "sentence-transformers/all-MiniLM-L6-v2";
/// The files of each tiny model.
const MODEL_FILES: [&str; 7] = [
    "modules.json",
    "1_Pooling/config.json",
    "config.json",
    "sentence_bert_config.json",
    "tokenizer_config.json",
    "tokenizer.json",
    "model.safetensors",
];

fn test_data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/embeddings").join(name)
}

/// An embedder for a model's name or folder, with the hub as the environment sets it up.
fn embedder(model: impl AsRef<Path>) -> Embedder {
    Embedder::from_variables(&|name| match name {
        "FLIN_EMBED_MODEL" => model.as_ref().to_str().map(String::from),
        _ => std::env::var(name).ok(),
    })
}

fn embed(embedder: &Embedder, text: &str) -> Result<Vec<f32>, String> {
    embedder.embed(&[text], &|| false).map(|mut all| all.remove(0)).map_err(|it| it.to_string())
}

/// A copy of a tiny model, to damage or to change.
fn copy_of(model: &str) -> TempDir {
    let folder = TempDir::new().unwrap();
    fs::create_dir(folder.path().join("1_Pooling")).unwrap();
    for name in MODEL_FILES {
        fs::copy(test_data(model).join(name), folder.path().join(name)).unwrap();
    }
    folder
}

#[track_caller]
fn assert_fails<T: std::fmt::Debug>(outcome: Result<T, String>, cause: &str) {
    let message = outcome.unwrap_err();
    assert!(message.contains(cause), "`{cause}` is not in: {message}");
}
