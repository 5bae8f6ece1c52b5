//! Tests of the JIT that a script cannot make: what it compiles, and how it meets its limits.

#[path = "../../../interp/tests/interp/support.rs"]
mod support;

mod assumptions;
#[cfg(target_os = "linux")]
mod code_memory;
mod hosting;
mod resources;
mod ssa;

use flin_interp::{Failure, Settings, Vm};
use flin_jit::{Jit, Options, StatsHandle};

use support::{Transcript, compile};

/// Compiles what a real run would, but the same every time.
fn when_hot() -> Options {
    Options { wait: true, ..Options::default() }
}

/// Compiles everything on its second run.
fn at_once() -> Options {
    Options { stress: true, ..Options::default() }
}

/// A VM, with all that it and its JIT have told.
struct Machine {
    vm: Vm,
    output: Transcript,
    /// The log, and the dump if the options ask for it.
    reports: Transcript,
    stats: StatsHandle,
}

impl Machine {
    /// With no options it only interprets.
    fn new(options: Option<Options>, settings: Settings) -> Self {
        let (output, reports) = (Transcript::default(), Transcript::default());
        let mut vm = Vm::new(Settings { output: Some(Box::new(output.clone())), ..settings });
        let stats = options.map_or_else(StatsHandle::default, |options| {
            let mut jit = Jit::new(Options { log: true, ..options });
            jit.report_to(Box::new(reports.clone()));
            let stats = jit.stats();
            vm.set_tier(Box::new(jit));
            stats
        });
        Self { vm, output, reports, stats }
    }

    fn interpreting() -> Self {
        Self::new(None, Settings::default())
    }

    fn compiling(options: Options) -> Self {
        Self::new(Some(options), Settings::default())
    }

    fn try_run(&mut self, source: &str) -> Result<(), Failure> {
        self.vm.run(compile(source))
    }

    /// Runs a program that must succeed, and gives what it printed.
    #[track_caller]
    fn run(&mut self, source: &str) -> String {
        let printed_before = self.output.text().len();
        assert_eq!(self.try_run(source), Ok(()));
        self.output.text().split_off(printed_before)
    }

    fn compilations(&self) -> usize {
        let stats = self.stats.get();
        stats.functions + stats.loops
    }

    /// Asserts that one line of the log holds all of `parts`.
    #[track_caller]
    fn assert_logged(&self, parts: &[&str]) {
        let log = self.reports.text();
        let holds_all = |line: &str| parts.iter().all(|part| line.contains(part));
        assert!(log.lines().any(holds_all), "no line has {parts:?} in\n{log}");
    }
}
