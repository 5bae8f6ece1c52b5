//! Every FLIN program in the repository compiles to verified code, or fails where it says it will.

use std::fs;
use std::path::{Path, PathBuf};

use flin_compiler::{compile_bytes, compile_file};

fn programs() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let mut folders = vec![root.join("tests/scripts"), root.join("bench/programs")];
    let mut programs = Vec::new();
    while let Some(folder) = folders.pop() {
        for entry in fs::read_dir(folder).unwrap() {
            let path = entry.unwrap().path();
            if path.is_dir() && !path.ends_with("lib") {
                folders.push(path);
            } else if path.extension().is_some_and(|extension| extension == "flin") {
                programs.push(path);
            }
        }
    }
    assert!(programs.len() > 50);
    programs
}

#[test]
fn programs_compile_or_fail_as_they_say() {
    let mut failures = Vec::new();
    for path in programs() {
        let source = String::from_utf8_lossy(&fs::read(&path).unwrap()).into_owned();
        let error_line = source.lines().position(|line| line.contains("// expect compile error"));
        let compilation = compile_file(&path);
        let shown = compilation.diagnostics.render(false);
        let problem = match (compilation.module, error_line) {
            (Some(module), None) => flin_bytecode::verify(module).err().map(|it| it.to_string()),
            (None, Some(line)) if shown.contains(&format!("{}:{}:", path.display(), line + 1)) => {
                None
            }
            (Some(_), Some(_)) => Some("it compiled".to_owned()),
            (None, _) => Some(shown),
        };
        failures.extend(problem.map(|problem| format!("{}: {problem}", path.display())));
    }
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}

/// Drops, repeats and swaps pieces of real programs, which gives near misses of every construct.
#[test]
fn damaged_programs_give_errors_or_verified_code() {
    let rounds = std::env::var("FLIN_FUZZ_ROUNDS").map_or(30, |rounds| rounds.parse().unwrap());
    let mut state = 0x9E37_79B9_7F4A_7C15_u64;
    let mut below = |limit: usize| {
        state ^= state << 13;
        state ^= state >> 7;
        state ^= state << 17;
        (state % limit as u64) as usize
    };
    let mut paths = programs();
    paths.sort();
    for path in paths {
        let bytes = fs::read(&path).unwrap();
        let pieces: Vec<_> =
            bytes.chunk_by(|a, b| a.is_ascii_alphabetic() && b.is_ascii_alphabetic()).collect();
        for _ in 0..rounds {
            let mut damaged = pieces.clone();
            for _ in 0..1 + below(3) {
                let (at, other) = (below(damaged.len()), pieces[below(pieces.len())]);
                match below(3) {
                    0 => damaged[at] = b"",
                    1 => damaged[at] = other,
                    _ => damaged.insert(at, other),
                }
            }
            let damaged = damaged.concat();
            let source = String::from_utf8_lossy(&damaged);
            let outcome = std::panic::catch_unwind(|| {
                let compilation = compile_bytes(&path, &damaged);
                let shown = compilation.diagnostics.render(false);
                match compilation.module {
                    Some(module) => drop(flin_bytecode::verify(module).unwrap()),
                    None => assert!(shown.contains("error")),
                }
            });
            assert!(outcome.is_ok(), "{source}");
        }
    }
}
