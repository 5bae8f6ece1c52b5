//! Tests of the decoder, the verifier, the file and the listing, through the crate's public API.

mod declarations;
mod facts;
mod file;
mod listing;
mod manual;
mod properties;
mod rules;
mod support;

/// A file of the repository.
fn repository_file(path: &str) -> Vec<u8> {
    let path = format!("{}/../{path}", env!("CARGO_MANIFEST_DIR"));
    std::fs::read(&path).unwrap_or_else(|error| panic!("{path}: {error}"))
}
