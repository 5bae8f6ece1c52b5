//! Any bytes either compile to a module that verifies and can be saved, or get an error that renders.

#![no_main]

use std::path::Path;

use flin_bytecode::{Detail, read, verify, write};
use flin_compiler::compile_in_memory;

/// The input is these files in turn, so that imports and components have something to find.
const NAMES: [&str; 3] = ["main.flin", "lib.flin", "Card.flin"];

/// A form feed stands between two files.
const SEPARATOR: u8 = 0x0C;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let contents = input.splitn(NAMES.len(), |&byte| byte == SEPARATOR);
    let files: Vec<_> = NAMES.map(Path::new).into_iter().zip(contents).collect();
    let compilation = compile_in_memory(files[0], &files[1..]);

    let (errors, shown) = (compilation.diagnostics.errors(), compilation.diagnostics.render(false));
    assert_eq!(compilation.module.is_some(), errors.is_empty(), "{shown}");
    let Some(module) = compilation.module else { return };

    let verified = verify(module).expect("what compiles verifies");
    let saved = read(&write(verified.module(), Detail::Debug)).expect("what is written reads");
    assert!(saved.module() == verified.module(), "the file holds another module");
    read(&write(verified.module(), Detail::Stripped)).expect("what is stripped reads");
});
