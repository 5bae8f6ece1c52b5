//! `flin run`

use std::mem::ManuallyDrop;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use flin_interp::{Failure, Settings, Vm};
use flin_jit::Jit;

use crate::{Exit, database, files, program, report, terminal};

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
    /// Insist on the JIT [default: use it where it supports the CPU]
    #[arg(long, conflicts_with = "no_jit")]
    jit: bool,
    /// Interpret only
    #[arg(long)]
    no_jit: bool,
    /// Cap the memory for machine code, such as 512K or 64M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    jit_code_limit: Option<usize>,
    /// Cap the program's memory [default: half of what the machine allows]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_heap: Option<usize>,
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
    /// Show a line for each compilation, deoptimization and refusal
    #[arg(long, help_heading = INSPECTING)]
    jit_log: bool,
    /// Show the JIT's code for each compilation
    #[arg(long, help_heading = INSPECTING)]
    jit_dump: bool,
    /// Wait for each compilation, so that what the JIT does never depends on timing
    #[arg(long, help_heading = INSPECTING)]
    jit_wait: bool,
    /// Name compiled code for Linux perf, in /tmp/perf-PID.map
    #[arg(long, help_heading = INSPECTING)]
    perf_map: bool,
    /// Work parts of the VM hard, to test them; the output never changes
    #[arg(long, value_name = "PARTS", value_delimiter = ',', help_heading = INSPECTING)]
    stress: Vec<Stress>,
}

const INSPECTING: &str = "Inspecting (reports go to standard error)";

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Stress {
    /// Compile every function and loop on its second run
    Jit,
    /// Collect garbage very often
    Gc,
    /// Fail guards in compiled code on a fixed schedule
    Deopt,
}

impl Run {
    pub fn execute(self) -> Result<(), Exit> {
        let jit = self.choose_jit()?;
        let program = Arc::new(program::load(&self.file)?);
        if let Some(path) = &self.flame_graph {
            files::check_output(path, program::inputs(&self.file, &program))?;
        }

        // The process ends right after the run, which frees the heap faster than dropping it would.
        let mut vm = ManuallyDrop::new(Vm::new(Settings {
            arguments: self.arguments,
            stress_gc: self.stress.contains(&Stress::Gc),
            profile: self.profile || self.flame_graph.is_some(),
            max_heap: self.max_heap,
            timeout: self.timeout,
            ..Settings::default()
        }));
        let jit_stats = jit.as_ref().filter(|_| self.stats).map(Jit::stats);
        if let Some(jit) = jit {
            vm.set_tier(Box::new(jit));
        }
        let (file, url) = (&self.file, self.db.as_deref());
        let setup = database::Setup { file, program: &program, url, timeout: self.timeout };
        let outcome = setup.around(&mut vm, |vm| {
            vm.run(program.clone()).map_err(|failure| report_failure(file, failure))
        });

        if self.stats {
            terminal::tell(&format!("{}\n", vm.heap_stats().to_string().trim_end()));
            if let Some(stats) = jit_stats {
                terminal::tell(&format!("{}\n", stats.to_string().trim_end()));
            }
        }
        if self.profile || self.flame_graph.is_some() {
            let samples = vm.profile();
            if self.profile {
                terminal::tell(&report::profile(&self.file, &samples));
            }
            if let Some(path) = &self.flame_graph {
                files::write(path, report::flame_graph(&self.file, &samples).as_bytes())?;
            }
        }
        outcome
    }

    fn choose_jit(&self) -> Result<Option<Jit>, Exit> {
        let stress = self.stress.contains(&Stress::Jit);
        let stress_deopt = self.stress.contains(&Stress::Deopt);
        let is_required = self.jit || stress || stress_deopt;
        if self.no_jit || !flin_jit::is_supported() {
            return match (is_required, self.no_jit) {
                (false, _) => Ok(None),
                (true, true) => Err(Exit::Usage("--no-jit allows only --stress gc".into())),
                (true, false) => Err(Exit::Failed("the JIT does not support this CPU".into())),
            };
        }
        Ok(Some(Jit::new(flin_jit::Options {
            stress,
            stress_deopt,
            wait: self.jit_wait,
            log: self.jit_log,
            dump: self.jit_dump,
            perf_map: self.perf_map,
            code_limit: self.jit_code_limit.unwrap_or(flin_jit::Options::default().code_limit),
        })))
    }
}

/// Shows an error at once, so that it comes before any report on the run.
fn report_failure(file: &Path, failure: Failure) -> Exit {
    let (message, trace) = match failure {
        Failure::Exit(status) => return Exit::Requested(status),
        Failure::OutputClosed => return Exit::OutputClosed,
        Failure::Limit { message, trace } => (message, trace),
        Failure::Uncaught { kind: None, message, trace, .. } => {
            (format!("uncaught: {message}"), trace)
        }
        Failure::Uncaught { kind: Some(kind), message, trace, .. } => {
            (format!("uncaught {kind} error: {message}"), trace)
        }
    };
    terminal::error(&message);
    terminal::tell(&report::call_stack(file, &trace));
    Exit::Reported
}

/// A number of bytes, or of KiB, MiB or GiB.
fn parse_size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size such as 65536, 512K, 64M or 1G";
    let (digits, unit) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit()).unwrap_or(text.len()));
    let shift = match unit.to_ascii_uppercase().as_str() {
        "" | "B" => 0,
        "K" | "KB" | "KIB" => 10,
        "M" | "MB" | "MIB" => 20,
        "G" | "GB" | "GIB" => 30,
        _ => return Err(EXPECTED),
    };
    digits.parse::<usize>().ok().and_then(|count| count.checked_mul(1 << shift)).ok_or(EXPECTED)
}

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.filter(|it| !it.is_zero()).ok_or("expected a positive number of seconds")
}

#[cfg(test)]
mod tests {
    use super::parse_size;

    #[test]
    fn parses_sizes() {
        let sizes = ["0", "700", "512k", "64MB", "1GiB"].map(parse_size);
        assert_eq!(sizes, [0, 700, 512 << 10, 64 << 20, 1 << 30].map(Ok));
        for bad in ["", "M", "-1", "1.5M", "3T", "1é", "99999999999999G"] {
            assert!(parse_size(bad).is_err(), "{bad}");
        }
    }
}
