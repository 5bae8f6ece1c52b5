//! `flin run`

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::time::Duration;

use flin::wiring::Session;
use flin_interp::{Failure, Settings, Vm};
use flin_runtime::Signals;

use crate::engine::{Engine, INSPECTING, parse_seconds};
use crate::program::Libraries;
use crate::script::Script;
use crate::{Exit, files, program, report, terminal};

#[derive(clap::Args)]
pub struct Run {
    /// The program
    file: PathBuf,
    /// What the program's args() gives
    #[arg(last = true, value_name = "ARGS")]
    arguments: Vec<String>,

    /// The database: a file, :memory: or postgres://… [default: FLIN_DB, else .flindb/NAME.sqlite]
    #[arg(long, value_name = "URL")]
    db: Option<String>,
    #[command(flatten)]
    libraries: Libraries,
    /// End the program if it runs longer than this
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,

    /// Show where the time went, by function and tier
    #[arg(long, help_heading = INSPECTING)]
    profile: bool,
    /// Draw where the time went as a flame graph
    #[arg(long, value_name = "OUT.svg", help_heading = INSPECTING)]
    flame_graph: Option<PathBuf>,
    /// Show the totals of the collector and the JIT at the end
    #[arg(long, help_heading = INSPECTING)]
    stats: bool,
    #[command(flatten)]
    engine: Engine,
}

impl Run {
    pub fn execute(self) -> Result<(), Exit> {
        let recipe = self.engine.recipe()?;
        if self.file.is_dir() {
            let folder = self.file.display();
            let advice = format!("to serve an app, use 'flin serve {folder}'");
            return Err(Exit::Usage(format!("{folder} is a folder, not a file; {advice}")));
        }
        let script = Script::prepare(program::load(&self.file, &self.libraries.options())?)?;
        let program = script.program();
        if let Some(path) = &self.flame_graph {
            files::check_output(path, program::inputs(&self.file, program))?;
        }

        let (vm, jit_stats) = recipe.new_vm(Settings {
            arguments: self.arguments.clone(),
            profile: self.profile || self.flame_graph.is_some(),
            timeout: self.timeout,
            ..Settings::default()
        });
        // Totals that are held make the run wait for its last compilation.
        let jit_stats = jit_stats.filter(|_| self.stats);
        // The process ends right after the run, which frees the heap faster than dropping it would.
        let mut vm = ManuallyDrop::new(vm);
        let session = Session::open(self.db.as_deref(), &self.file, program, vm.runtime());
        let session = session.map_err(Exit::Failed)?;
        // Not before: until now nothing polls, and Ctrl-C loses nothing by ending the process.
        let signals = Signals::install(vm.runtime().interrupt().clone(), self.timeout);
        let outcome = script.run(&mut vm, |failure| report_failure(&self.file, failure));
        signals.stand_down();
        let outcome = session.close(vm.runtime()).map_err(Exit::Failed).and(outcome);

        if self.stats {
            terminal::tell(&format!("{}\n", vm.heap_stats().to_string().trim_end()));
            if let Some(stats) = jit_stats {
                terminal::tell(&format!("{}\n", stats.to_string().trim_end()));
            }
        }
        let outcome = self.report_profile(&vm).and(outcome);
        if signals.was_interrupted() {
            _ = outcome.map_err(Exit::report);
            signals.end_as_interrupted();
        }
        outcome
    }

    fn report_profile(&self, vm: &Vm) -> Result<(), Exit> {
        let samples = vm.profile();
        if self.profile {
            terminal::tell(&report::profile(&self.file, &samples));
        }
        self.flame_graph.iter().try_for_each(|path| {
            files::write(path, report::flame_graph(&self.file, &samples).as_bytes())
        })
    }
}

/// Shows an error at once, so that it comes before any report on the run.
fn report_failure(file: &Path, failure: Failure) -> Exit {
    match failure {
        Failure::Exit(status) => Exit::Requested(status),
        Failure::OutputClosed => Exit::OutputClosed,
        Failure::Limit { .. } | Failure::Uncaught { .. } => {
            let (message, trace) = report::failure(&failure);
            terminal::error(&message);
            terminal::tell(&report::call_stack(file, trace));
            Exit::Reported
        }
    }
}
