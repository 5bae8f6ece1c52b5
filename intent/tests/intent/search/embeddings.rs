//! Our vectors against those that `embeddings/record.py` recorded, and models that cannot be used.

use std::fs;
use std::path::Path;

use flin_intent::search::{DEFAULT_MODEL, Error};
use serde::Deserialize;

use super::{SMALL_MODEL, assert_fails, copy_of, embed, embedder, test_data};

#[derive(Deserialize)]
struct Case {
    text: String,
    times: Option<usize>,
}

fn read<T: serde::de::DeserializeOwned>(name: &str) -> T {
    serde_json::from_slice(&fs::read(test_data(name)).unwrap()).unwrap()
}

fn dot(a: &[f32], b: &[f32]) -> f64 {
    a.iter().zip(b).map(|(&a, &b)| f64::from(a) * f64::from(b)).sum()
}

#[track_caller]
fn assert_agrees(model: &Path) {
    let cases: Vec<Case> = read("texts.json");
    let texts: Vec<String> = cases.iter().map(|it| it.text.repeat(it.times.unwrap_or(1))).collect();
    let texts: Vec<&str> = texts.iter().map(String::as_str).collect();
    let expected: Vec<Vec<f32>> = read(&format!("{}.json", model.file_name().unwrap().display()));
    let embedder = embedder(model);
    let vectors = embedder.embed(&texts, &|| false).unwrap();
    assert_eq!(vectors.len(), expected.len());
    for (number, (ours, theirs)) in vectors.iter().zip(&expected).enumerate() {
        assert_eq!(ours.len(), theirs.len());
        let [our_length, their_length] = [ours, theirs].map(|it| dot(it, it).sqrt());
        let cosine = dot(ours, theirs) / our_length / their_length;
        assert!(cosine > 0.99999, "text {number} has the cosine {cosine}");
        assert!((our_length / their_length - 1.0).abs() < 1e-3, "text {number} differs in length");
    }
    assert_eq!(embed(&embedder, texts[1]).unwrap(), vectors[1], "a batch changed a vector");
}

#[test]
fn the_small_model_agrees_with_sentence_transformers() {
    assert_agrees(Path::new(SMALL_MODEL));
}

#[test]
fn the_default_model_agrees_with_sentence_transformers() {
    assert_agrees(Path::new(DEFAULT_MODEL));
}

#[test]
fn other_architectures_and_poolings_agree_with_sentence_transformers() {
    assert_agrees(&test_data("tiny-mpnet"));
    assert_agrees(&test_data("tiny-roberta"));
}

#[test]
fn a_huge_text_is_its_start() {
    let embedder = embedder(test_data("tiny-roberta"));
    let [page, book] = [100, 10_000_000].map(|times| embed(&embedder, &"é chair ".repeat(times)));
    assert_eq!(page.unwrap(), book.unwrap());
    // Spaces hold no tokens, so the words are further in than usual.
    let late = embed(&embedder, &format!("{}oak chair", " ".repeat(50_000)));
    assert_eq!(late.unwrap(), embed(&embedder, "oak chair").unwrap());
}

#[test]
fn a_long_job_can_be_stopped() {
    let embedder = embedder(test_data("tiny-roberta"));
    embed(&embedder, "loaded").unwrap();
    assert_eq!(embedder.embed(&["a chair"; 100], &|| true), Err(Error::Stopped));
}

#[test]
fn a_missing_model_says_how_to_get_one() {
    for name in ["./no/such/folder", "../up", "owner/model?query", "a/b/c"] {
        assert_fails(embed(&embedder(name), "x"), "neither a folder nor a name");
        assert_fails(embed(&embedder(name), "x"), "set FLIN_EMBED_MODEL");
    }
}

#[test]
fn a_failure_is_not_remembered() {
    let folder = copy_of("tiny-roberta");
    let (embedder, weights) = (embedder(&folder), folder.path().join("model.safetensors"));
    fs::remove_file(&weights).unwrap();
    assert_fails(embed(&embedder, "x"), "it has no model.safetensors");
    fs::copy(test_data("tiny-roberta/model.safetensors"), weights).unwrap();
    assert_eq!(embed(&embedder, "x").unwrap().len(), 16);
}

#[test]
fn what_flin_cannot_run_is_refused_by_name() {
    let cases = [
        ("config.json", "\"roberta\"", "\"llama\"", "its architecture is `llama`"),
        ("config.json", "\"gelu\"", "\"relu\"", "its hidden_act is \"relu\""),
        ("config.json", "\"hidden_size\": 16", "\"hidden_size\": 32", "unlike config.json"),
        ("config.json", "_heads\": 2", "_heads\": 0", "its sizes are impossible"),
        ("config.json", "_layers\": 2", "_layers\": 9999999999", "is missing"),
        ("config.json", "{", "[", "config.json cannot be read"),
        ("modules.json", "pooling.Pooling", "Dense", "it has a `Dense` step"),
        ("modules.json", "1_Pooling", "../1_Pooling", "no plain folder name"),
        ("tokenizer_config.json", "100", "2", "fits no text"),
        ("tokenizer.json", "\"x\": 27", "\"x\": 5000", "which its weights lack"),
        ("tokenizer.json", "WordPiece", "Runes", "tokenizer.json cannot be read"),
    ];
    for (file, before, after, cause) in cases {
        let folder = copy_of("tiny-roberta");
        let path = folder.path().join(file);
        fs::write(&path, fs::read_to_string(&path).unwrap().replace(before, after)).unwrap();
        assert_fails(embed(&embedder(&folder), "x"), cause);
    }
}

#[test]
fn damaged_weights_are_refused() {
    let whole = fs::read(test_data("tiny-roberta/model.safetensors")).unwrap();
    let mut not_numbers = whole.clone();
    not_numbers[whole.len() / 2..].fill(0xff);
    let cases: [(&[u8], &str); 4] = [
        (b"", "model.safetensors cannot be read"),
        (b"version https://git-lfs.github.com/spec/v1", "not in the safetensors format"),
        (&whole[..whole.len() / 2], "is cut short"),
        (&not_numbers, "its weights are damaged"),
    ];
    for (bytes, cause) in cases {
        let folder = copy_of("tiny-roberta");
        fs::write(folder.path().join("model.safetensors"), bytes).unwrap();
        assert_fails(embed(&embedder(&folder), "x"), cause);
    }
}
