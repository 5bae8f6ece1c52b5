//! The flags that say how a VM runs code, for every command that starts one.

use std::time::Duration;

pub use flin::wiring::Recipe;

use crate::Exit;

pub const INSPECTING: &str = "Inspecting (reports go to standard error)";

#[derive(clap::Args, Clone)]
pub struct Engine {
    /// Insist on the JIT [default: use it where it supports the CPU]
    #[arg(long, conflicts_with = "no_jit")]
    jit: bool,
    /// Interpret only
    #[arg(long)]
    no_jit: bool,
    /// Cap the memory for machine code, such as 512K or 64M
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    jit_code_limit: Option<usize>,
    /// Cap the memory of each VM [default: half of what the machine allows, shared among them]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_heap: Option<usize>,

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

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Stress {
    /// Compile every function and loop on its second run
    Jit,
    /// Collect garbage very often
    Gc,
    /// Fail guards in compiled code on a fixed schedule
    Deopt,
}

impl Engine {
    pub fn recipe(&self) -> Result<Recipe, Exit> {
        let stress_gc = self.stress.contains(&Stress::Gc);
        Ok(Recipe { jit: self.choose_jit()?, stress_gc, max_heap: self.max_heap })
    }

    fn choose_jit(&self) -> Result<Option<flin_jit::Options>, Exit> {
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
        Ok(Some(flin_jit::Options {
            stress,
            stress_deopt,
            wait: self.jit_wait,
            log: self.jit_log,
            dump: self.jit_dump,
            perf_map: self.perf_map,
            code_limit: self.jit_code_limit.unwrap_or(flin_jit::Options::default().code_limit),
        }))
    }
}

/// A number of bytes, or of KiB, MiB or GiB.
pub fn parse_size(text: &str) -> Result<usize, &'static str> {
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

pub fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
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
