//! Runs one program in one mode, and compares that with interpreting it.

use std::fs;
use std::path::{Path, PathBuf};

use flin_bytecode::Detail;

use crate::grammar::LIBRARY;
use crate::program::INCONSISTENT;
use crate::support::{Outcome, Sandbox};

#[derive(Clone, Copy)]
pub struct Mode {
    pub flags: &'static [&'static str],
    /// Whether it compiles code that is not hot, so that a few rounds will do.
    pub is_eager: bool,
}

/// The first four compile other code than the eager ones do, since their profiles are mature.
pub const MODES: [Mode; 6] = [
    Mode { flags: &["--jit"], is_eager: false },
    Mode { flags: &["--jit-wait"], is_eager: false },
    Mode { flags: &["--jit-wait", "--stress", "gc"], is_eager: false },
    Mode { flags: &["--jit-wait", "--stress", "deopt"], is_eager: false },
    Mode { flags: &["--stress", "jit"], is_eager: true },
    Mode { flags: &["--stress", "jit,gc,deopt"], is_eager: true },
];

pub enum Verdict {
    Same {
        compiled: bool,
    },
    /// The compiler rejected it, with these words.
    Invalid(String),
    /// Even interpreted it passes a limit, so there is nothing to compare.
    TooCostly,
    Fault(String),
}

fn run(sandbox: &Sandbox, flags: &[&str], seconds: &str, rounds: u32) -> Outcome {
    let rounds = &*rounds.to_string();
    let limits = ["--timeout", seconds, "--max-heap", "200M"];
    let arguments = [&["run", "program.flinc"], flags, &limits, &["--", rounds]].concat();
    sandbox.flin_with(&[("FLIN_DB", ":memory:")], &arguments)
}

/// Writes `source` to `file`, its library beside it, and its `.flinc` with the same stem.
pub fn write_program(file: &Path, source: &str, is_instanced: bool) -> Option<PathBuf> {
    fs::write(file, source).unwrap();
    fs::write(file.with_file_name("library.flin"), LIBRARY).unwrap();
    let mut module = flin_compiler::compile_file(file).module?;
    module.units[0].is_instanced = is_instanced;
    let built = file.with_extension("flinc");
    fs::write(&built, flin_bytecode::write(&module, Detail::Debug)).unwrap();
    Some(built)
}

fn difference(expected: &Outcome, got: &Outcome) -> String {
    let same = expected.stdout.lines().zip(got.stdout.lines()).take_while(|(a, b)| a == b).count();
    let show = |it: &Outcome| {
        format!(
            "status {:?}, line {:?}, errors {:?}",
            it.status,
            it.stdout.lines().nth(same),
            it.stderr
        )
    };
    format!("after {same} equal lines\nexpected {}\ngot      {}", show(expected), show(got))
}

/// With `is_instanced`, the mode runs the program as a server does a page, which must change nothing.
pub fn compare(source: &str, mode: Mode, rounds: u32, is_instanced: bool) -> Verdict {
    let sandbox = Sandbox::new();
    let file = sandbox.path().join("program.flin");
    if write_program(&file, source, false).is_none() {
        return Verdict::Invalid(sandbox.flin(&["check", "program.flin"]).stderr);
    }
    let expected = run(&sandbox, &["--no-jit"], "5", rounds);
    if ["out of time", "out of memory"].iter().any(|limit| expected.stderr.contains(limit)) {
        return Verdict::TooCostly;
    }
    if !matches!(expected.status, Some(0 | 1)) || expected.stdout.contains(INCONSISTENT) {
        return Verdict::Fault(format!("the interpreter is wrong: {expected:#?}"));
    }
    if is_instanced {
        write_program(&file, source, true);
    }
    let mut got = run(&sandbox, &[mode.flags, &["--jit-log"]].concat(), "100", rounds);
    let (compiled, stderr) = (got.logs_a_compilation(), std::mem::take(&mut got.stderr));
    let (log, rest): (Vec<&str>, Vec<&str>) =
        stderr.split_inclusive('\n').partition(|line| line.starts_with("jit: "));
    got.stderr = rest.concat();
    let is_bug =
        |line: &&&str| line.contains("code generator failed") || line.contains("middle of a loop");
    match log.iter().find(is_bug) {
        Some(line) => Verdict::Fault(format!("{line}{}", got.stderr)),
        None if got != expected => Verdict::Fault(difference(&expected, &got)),
        None => Verdict::Same { compiled },
    }
}
