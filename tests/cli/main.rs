//! Tests of the `flin` binary as its users meet it.

#[path = "../../bytecode/tests/bytecode/support.rs"]
mod assembler;
#[path = "../server/client.rs"]
#[allow(dead_code, reason = "each test binary uses a part")]
mod client;
#[path = "../server/harness.rs"]
#[allow(dead_code, reason = "each test binary uses a part")]
mod harness;
#[path = "../../store/tests/support/postgres.rs"]
mod postgres;
#[path = "../support/mod.rs"]
mod support;

mod build;
mod check;
mod command_line;
mod completions;
#[cfg(feature = "store")]
mod data_opcodes;
mod disasm;
mod extremes;
mod flinc;
mod large_program;
#[cfg(all(feature = "web", feature = "intent"))]
mod manual;
mod mutants;
mod opcodes;
mod run;
mod source_files;
mod stopping;

use std::fs;

use support::{Outcome, Sandbox};

impl Sandbox {
    /// A sandbox that holds these files.
    fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        for (name, text) in files {
            sandbox.write(name, text);
        }
        sandbox
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path().join(name)).unwrap()
    }

    /// `flin run FILE` with these flags.
    #[track_caller]
    fn run(&self, file: &str, flags: &[&str]) -> Outcome {
        self.flin(&[&["run", file], flags].concat())
    }
}

impl Outcome {
    /// It succeeded, printed this, and had nothing to say on standard error.
    #[track_caller]
    fn assert_prints(&self, stdout: &str) {
        assert_eq!(*self, Self { status: Some(0), stdout: stdout.into(), stderr: String::new() });
    }

    /// It ended with this status, and standard error mentions `text`.
    #[track_caller]
    fn assert_ends(&self, status: i32, text: &str) {
        let holds = self.status == Some(status) && self.stderr.contains(text);
        assert!(holds, "expected status {status} and `{text}`, got {self:#?}");
    }
}
