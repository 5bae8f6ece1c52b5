//! The language's test scripts, which include the conformance scripts, give their output under Node.

use std::fs;
use std::path::{Path, PathBuf};

use super::running::{assert_agreement, difference, in_node, script, verified};

/// The folders of `tests/scripts` about the language, rather than the JIT or the database.
const FOLDERS: [&str; 13] = [
    "builtins", "control", "errors", "functions", "limits", "modules", "money", "operators",
    "source", "time", "types", "values", "variables",
];

/// Why a script cannot give its output in a browser.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Reason {
    /// It computes ints beyond 2^53, which are `overflow` errors there.
    LargeInts,
    /// It uses files, the environment, the process or the database.
    Server,
    /// It nests calls or data deeper than JavaScript's stack allows, which is a `stack` error.
    Depth,
}

const EXCEPTIONS: &[(&str, Reason)] = &[];

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

fn files_in(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for path in fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path()) {
        if path.is_dir() && !path.ends_with("lib") {
            files.extend(files_in(&path, extension));
        } else if path.extension().is_some_and(|it| it == extension) {
            files.push(path);
        }
    }
    files.sort();
    files
}

/// What a script's comments say that it prints, unless it must not compile.
fn expected_output(file: &Path) -> Option<String> {
    let bytes = fs::read(file).unwrap();
    let utf16 = |unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<_>>())
    };
    let source = match bytes[..] {
        [0xFF, 0xFE, ..] => utf16(u16::from_le_bytes),
        [0xFE, 0xFF, ..] => utf16(u16::from_be_bytes),
        _ => String::from_utf8_lossy(&bytes).into_owned(),
    };
    let (mut output, mut error) = (String::new(), String::new());
    for (number, line) in (1..).zip(source.replace("\r\n", "\n").split(['\n', '\r'])) {
        if let Some((_, text)) = line.split_once("// expect:") {
            output.extend([text.strip_prefix(' ').unwrap_or(text), "\n"]);
        } else if line.contains("// expect runtime error") {
            error = format!("uncaught at line {number}\n");
        }
    }
    (!source.contains("// expect compile error")).then_some(output + &error)
}

#[test]
fn scripts_give_their_output() {
    let root = repository("tests/scripts");
    let files = FOLDERS.iter().flat_map(|folder| files_in(&root.join(folder), "flin"));
    let cases: Vec<_> = files.filter_map(|file| Some((expected_output(&file)?, file))).collect();
    let translated = |(_, file): &(_, PathBuf)| script(&verified(flin_compiler::compile_file(file)));
    let outputs = in_node(&cases.iter().map(translated).collect::<Vec<_>>());

    let mut problems = Vec::new();
    for ((expected, file), got) in cases.iter().zip(&outputs) {
        let name = file.strip_prefix(&root).unwrap().with_extension("");
        let reason = EXCEPTIONS.iter().find(|(listed, _)| name == Path::new(listed));
        match (difference(expected, got), reason) {
            (Some(difference), None) => problems.push(format!("{}: {difference}", name.display())),
            (None, Some((name, _))) => problems.push(format!("{name} need not be an exception")),
            _ => {}
        }
    }
    assert!(problems.is_empty(), "{}", problems.join("\n"));
    assert!(cases.len() - EXCEPTIONS.len() > 200, "only {} scripts were found", cases.len());
    println!("{} scripts, {} exceptions", cases.len(), EXCEPTIONS.len());
}

/// These use published opcodes that our compiler never emits.
#[test]
fn assembled_files_agree() {
    let read = |file: PathBuf| {
        let program = flin_bytecode::read(&fs::read(&file).unwrap()).ok()?;
        file.with_extension("out").exists().then(|| (file.display().to_string(), program))
    };
    let programs: Vec<_> = files_in(&repository("tests/flinc"), "flinc").into_iter().filter_map(read).collect();
    assert!(programs.len() >= 5);
    assert_agreement(programs);
}
