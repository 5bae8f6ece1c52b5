//! What a seed stands for, and what is reported if that goes wrong.

use std::path::Path;
use std::time::Duration;

use fastrand::Rng;

use crate::compare::{MODES, Mode, Verdict, compare, write_program};
use crate::program::Size;
use crate::{kernels, program, shrink};

pub const COMPILED: &str = "compiled code and agreed";

/// One program, and how it is run.
pub struct Trial {
    seed: u64,
    source: String,
    /// Enough for plain `--jit` to compile it before the odd values come.
    hot_rounds: u32,
    is_instanced: bool,
    pub mode: Mode,
}

impl Trial {
    pub fn of(seed: u64) -> Self {
        let mut rng = Rng::with_seed(!seed);
        let size = if rng.usize(..100) == 0 { Size::Large } else { Size::Small };
        let is_broad = rng.usize(..if size == Size::Large { 2 } else { 6 }) == 0;
        let (source, hot_rounds) = match is_broad {
            true => (program::generate(seed, size), 13_000),
            false => (kernels::generate(seed, size), 3_400),
        };
        let mode = MODES[rng.usize(..MODES.len())];
        Self { seed, source, hot_rounds, is_instanced: rng.usize(..3) == 0, mode }
    }

    fn rounds(&self, mode: Mode) -> u32 {
        if mode.is_eager { 100 } else { self.hot_rounds }
    }

    /// Says how the run ended, or else how to repeat its fault with a shrunk program.
    pub fn run(&self, mode: Mode, patience: Duration) -> Result<&'static str, String> {
        let verdict = |source: &str| compare(source, mode, self.rounds(mode), self.is_instanced);
        match verdict(&self.source) {
            Verdict::Same { compiled: true } => Ok(COMPILED),
            Verdict::Same { compiled: false } => Ok("agreed, but compiled nothing"),
            Verdict::TooCostly => Ok("passed a limit in the interpreter"),
            Verdict::Invalid(errors) => Err(self.report(&self.source, mode, &errors)),
            Verdict::Fault(problem) => {
                let is_faulty = |source: &str| matches!(verdict(source), Verdict::Fault(_));
                let small = shrink::shrink(&self.source, patience, is_faulty);
                let [before, after] = [&self.source, &small].map(|it| it.lines().count());
                let story = format!("shrunk from {before} lines to {after}; at first: {problem}");
                Err(self.report(&small, mode, &story))
            }
        }
    }

    /// Saves the program, and says how to run it.
    fn report(&self, source: &str, mode: Mode, problem: &str) -> String {
        let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("seed_{}.flin", self.seed));
        let file = write_program(&file, source, self.is_instanced).unwrap_or(file);
        let (flags, rounds) = (mode.flags.join(" "), self.rounds(mode));
        format!("flin run {flags} {} -- {rounds}\n{problem}", file.display())
    }
}
