//! The language's test scripts, which include the conformance scripts, give their output under Node.

use std::fs;
use std::path::{Path, PathBuf};

use super::running::{assert_agreement, difference, in_node, script, verified};

/// The folders of `tests/scripts` about the language, rather than the JIT or the database.
const FOLDERS: [&str; 13] = [
    "builtins",
    "control",
    "errors",
    "functions",
    "limits",
    "modules",
    "money",
    "operators",
    "source",
    "time",
    "types",
    "values",
    "variables",
];

/// The conformance scripts about the JIT, which are as good a test of any other translation.
const HOT_SCRIPTS: &str = "captured_variable float_to_int live_objects nan_branches negative_zero \
    object_shapes shrinking_list side_effects_once uncaught_in_hot_code unused_overflow";

/// Scripts that cannot give their output in a browser, after what must show where they first differ.
const EXCEPTIONS: [(&str, &str); 4] = [
    // They are about ints beyond 2^53.
    (
        "overflow",
        "builtins/compare_types builtins/int_div_edges builtins/json_numbers builtins/range_steps \
         builtins/rounding_keeps_ints_exact builtins/rounding_limits builtins/slice_bounds \
         builtins/sum builtins/to_int_of_text control/loop_to_the_largest_int functions/forms \
         operators/arithmetic operators/bits operators/index_types operators/int_meets_float \
         operators/power operators/ranges operators/step_needs_a_number values/lists_keep_item_types \
         values/numbers values/smallest_int_literal values/whole_float_limits \
         money/arithmetic money/literals money/rounding time/arithmetic",
    ),
    // They use files, the environment or the process.
    (
        "needs the server",
        "builtins/exit_skips_finally builtins/scripts builtins/unset_environment_variable \
         builtins/write_file_error",
    ),
    // It nests calls 100,000 deep.
    ("stack", "errors/stack"),
    // It is about a bad value of the server's `FLIN_NOW`.
    ("false", "time/bad_frozen_clock"),
];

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

/// The script for a file, with the clock frozen if the file asks for that.
fn translated(file: &Path) -> String {
    let source = fs::read_to_string(file).unwrap_or_default();
    let now = source.lines().find_map(|line| line.strip_prefix("// env: FLIN_NOW="));
    let clock = now.map(|now| {
        format!("class Date extends globalThis.Date {{ static now = () => Date.parse('{now}'); }}")
    });
    clock.unwrap_or_default() + &script(&verified(flin_compiler::compile_file(file)))
}

#[test]
fn scripts_give_their_output() {
    let root = repository("tests/scripts");
    let files = FOLDERS.iter().flat_map(|folder| files_in(&root.join(folder), "flin"));
    let hot = HOT_SCRIPTS.split(' ').map(|name| root.join(format!("jit/{name}.flin")));
    let cases: Vec<_> =
        files.chain(hot).filter_map(|file| Some((expected_output(&file)?, file))).collect();
    let outputs = in_node(&cases.iter().map(|(_, file)| translated(file)).collect::<Vec<_>>());

    let mut problems = Vec::new();
    for ((expected, file), got) in cases.iter().zip(&outputs) {
        let name = file.strip_prefix(&root).unwrap().with_extension("").display().to_string();
        let exception = EXCEPTIONS.iter().find(|(_, names)| names.split(' ').any(|it| it == name));
        // A script names the line of its uncaught error, but not the kind.
        let is_as_expected = got == expected
            || got.rsplit_once(": ").is_some_and(|(start, _)| {
                expected.contains("uncaught at line") && expected.trim_end() == start
            });
        match (difference(expected, got).filter(|_| !is_as_expected), exception) {
            (None, None) => {}
            (None, Some(_)) => problems.push(format!("{name} need not be an exception")),
            (Some(difference), Some((sign, _)))
                if difference.rsplit_once(", got ").unwrap().1.contains(sign) => {}
            (Some(difference), _) => problems.push(format!("{name}: {difference}")),
        }
    }
    assert!(problems.is_empty(), "{}", problems.join("\n"));
    assert!(cases.len() > 200, "only {} scripts were found", cases.len());
    println!("{} scripts", cases.len());
}

/// These use published opcodes that our compiler never emits.
#[test]
fn assembled_files_agree() {
    let read = |file: PathBuf| {
        let program = flin_bytecode::read(&fs::read(&file).unwrap()).ok()?;
        // Entities need the server.
        let runs_alone = program.module().schema.entities.is_empty();
        (runs_alone && file.with_extension("out").exists())
            .then(|| (file.display().to_string(), program))
    };
    let programs: Vec<_> =
        files_in(&repository("tests/flinc"), "flinc").into_iter().filter_map(read).collect();
    assert!(programs.len() >= 5);
    assert_agreement(programs);
}
