//! Shows on standard error how a download is getting on.

use std::io::{IsTerminal, Write, stderr};

const MEGABYTE: u64 = 1_000_000;

/// On a terminal it is one line that is redrawn. In a log it is a line for each quarter.
pub struct Progress {
    /// None if nothing is to be shown.
    label: Option<String>,
    size: u64,
    redraws: bool,
    shown: Option<u64>,
}

impl Progress {
    pub fn new(is_wanted: bool, name: &str, size: u64) -> Progress {
        let label = format!("Downloading the search model's {name} ({} MB)", size / MEGABYTE);
        let label = (is_wanted && size >= MEGABYTE).then_some(label);
        Progress { label, size, redraws: stderr().is_terminal(), shown: None }
    }

    pub fn show(&mut self, done: u64) {
        let Some(label) = &self.label else { return };
        let (step, start, end) = if self.redraws { (1, "\r", "") } else { (25, "", "\n") };
        let percent = done.saturating_mul(100) / self.size / step * step;
        if self.shown.replace(percent) != Some(percent) {
            // A closed standard error is no reason to stop.
            let _ = write!(stderr(), "{start}{label}: {percent}%{end}");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if self.redraws && self.shown.is_some() {
            let _ = writeln!(stderr());
        }
    }
}
