//! What the tests share.

use std::fmt::Write;
use std::fs;

use flin_bytecode::{Module, verify};
use flin_compiler::{Compilation, Options, compile_source, compile_with};

/// Each source with its diagnostics, of which it must have some. `prelude` stands before each.
pub fn reviewed(prelude: &str, sources: &[&str]) -> String {
    let mut page = String::new();
    for source in sources {
        let compilation = compile_source("main.flin", &format!("{prelude}{source}"));
        let diagnostics = compilation.diagnostics;
        assert!(!diagnostics.is_empty(), "nothing was reported for: {source}");
        assert_eq!(compilation.module.is_some(), diagnostics.error_count() == 0);
        writeln!(page, "--- source\n{source}\n--- output\n{}", diagnostics.render(false)).unwrap();
    }
    page
}

/// The module of a source that must compile to verified code without a warning.
pub fn module(source: &str) -> Module {
    let Compilation { module, diagnostics, .. } = compile_source("main.flin", source);
    assert!(diagnostics.is_empty(), "{}", diagnostics.render(false));
    verify(module.unwrap()).unwrap().module().clone()
}

/// Compiles `entry` among these files, with the folders `lib1` and `lib2` as libraries if they
/// exist. Gives the diagnostics too, without the folder that all are in.
pub fn compile_among(files: &[(&str, &str)], entry: &str) -> (Compilation, String) {
    let folder = tempfile::tempdir().unwrap();
    for (name, source) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, source).unwrap();
    }
    let libraries = ["lib1", "lib2"].map(|name| folder.path().join(name));
    let libraries = libraries.into_iter().filter(|library| library.exists()).collect();
    let options = Options { libraries, embed_assets: true, ..Options::default() };
    let compilation = compile_with(&folder.path().join(entry), &options);
    let prefix = format!("{}/", folder.path().display());
    let shown = compilation.diagnostics.render(false).replace(&prefix, "");
    (compilation, shown)
}
