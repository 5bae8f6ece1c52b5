//! Runs the built `flin` in a temporary folder.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::TempDir;
use wait_timeout::ChildExt;

/// Far more than any test needs. It only keeps a hang from stalling the suite.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// The flags that choose each tier. The JIT is stressed, or a short program would never reach it.
pub const TIERS: [&[&str]; 2] = [&["--no-jit"], &["--stress", "jit"]];

/// A path in the repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// How a process ended.
#[derive(Debug, PartialEq, Eq)]
pub struct Outcome {
    /// None if a signal ended it.
    pub status: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Outcome {
    /// Whether `--jit-log` reported machine code.
    pub fn logs_a_compilation(&self) -> bool {
        self.stderr.lines().any(|line| line.starts_with("jit: compiled"))
    }
}

/// A temporary folder to work in.
pub struct Sandbox(TempDir);

impl Sandbox {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// `flin` with these arguments, set to run here. The variable `FLIN` names another build of it.
    pub fn command(&self, arguments: &[&str]) -> Command {
        let mut command =
            Command::new(std::env::var_os("FLIN").unwrap_or(env!("CARGO_BIN_EXE_flin").into()));
        command.args(arguments).current_dir(self.path()).stdin(Stdio::null());
        command.env_remove("FLIN_DB").env_remove("FLIN_NOW").env_remove("FLIN_AI_URL");
        command.env("FLIN_EMBED_MODEL", "sentence-transformers/all-MiniLM-L6-v2");
        command.env("HF_HUB_DISABLE_PROGRESS_BARS", "1");
        command
    }

    /// Runs `flin` here to its end.
    #[track_caller]
    pub fn flin(&self, arguments: &[&str]) -> Outcome {
        self.flin_with(&[], arguments)
    }

    /// Runs `flin` here to its end, with these environment variables.
    #[track_caller]
    pub fn flin_with(&self, environment: &[(&str, &str)], arguments: &[&str]) -> Outcome {
        let outcome = finish_within(PATIENCE, self.command(arguments).envs(environment.to_vec()));
        outcome.unwrap_or_else(|| panic!("flin {} did not end", arguments.join(" ")))
    }
}

/// Runs `command`, or kills it and gives none if it takes longer than `limit`.
pub fn finish_within(limit: Duration, command: &mut Command) -> Option<Outcome> {
    // Files, since a full pipe would block the child while we wait for it.
    let streams = TempDir::new().unwrap();
    let [stdout, stderr] = ["stdout", "stderr"].map(|name| streams.path().join(name));
    command.stdout(File::create(&stdout).unwrap()).stderr(File::create(&stderr).unwrap());
    let mut child = command.spawn().unwrap();
    let finished = child.wait_timeout(limit).unwrap().is_some();
    if !finished {
        child.kill().unwrap();
    }
    let status = child.wait().unwrap().code();
    let text = |path| String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned();
    finished.then(|| Outcome { status, stdout: text(&stdout), stderr: text(&stderr) })
}
