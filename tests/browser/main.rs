//! Pages in real headless Chromium. The tests are the `.mjs` files here; this starts them.
//!
//! `FLIN_TEST=pattern` runs only the tests whose names match.

#![cfg(all(feature = "store", feature = "web"))]

use std::process::Command;

#[test]
fn pages_work_in_chromium() {
    let pattern = std::env::var("FLIN_TEST").ok().map(|it| format!("--test-name-pattern={it}"));
    let status = Command::new("node")
        .arg("--test-reporter=spec")
        .args(pattern)
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/all.mjs"))
        .env("FLIN", env!("CARGO_BIN_EXE_flin"))
        .status()
        .expect("Node runs these tests; scripts/install-tools installs it");
    assert!(status.success());
}
