//! What is told about a run, as text or as a picture. Nothing here does I/O.

mod call_stack;
mod flame_graph;
mod profile;

pub use call_stack::call_stack;
pub use flame_graph::flame_graph;
pub use profile::profile;

use std::path::Path;

use flin_interp::{Failure, SampleFrame, TraceFrame};

use crate::program::unit_file;

/// Why code did not run to its end, and the calls that were in progress.
pub fn failure(failure: &Failure) -> (String, &[TraceFrame]) {
    match failure {
        Failure::Limit { message, trace } => (message.clone(), trace),
        Failure::Uncaught { kind: None, message, trace, .. } => {
            (format!("uncaught: {message}"), trace)
        }
        Failure::Uncaught { kind: Some(kind), message, trace, .. } => {
            (format!("uncaught {kind} error: {message}"), trace)
        }
        Failure::Exit(status) => (format!("the program called `exit({status})`"), &[]),
        Failure::OutputClosed => ("nobody reads the output".into(), &[]),
    }
}

/// `path:line`, as far as the program in `file` knows them.
fn place(file: &Path, unit_path: &str, line: Option<u32>) -> String {
    let path = unit_file(file, unit_path);
    match line {
        Some(line) => format!("{}:{line}", path.display()),
        None => path.display().to_string(),
    }
}

/// A sampled function's name and place, which tells those without a name apart.
fn function(file: &Path, frame: &SampleFrame) -> String {
    let place = frame.path.as_ref().map_or("built in".into(), |path| place(file, path, frame.line));
    format!("{} ({place})", frame.function)
}

/// A sample of functions in `a.flin`, each given by name, line and whether it is compiled.
#[cfg(test)]
fn sample(seconds: f64, stack: &[(&str, u32, bool)]) -> flin_interp::Sample {
    let frame = |&(function, line, compiled): &(&str, u32, bool)| SampleFrame {
        function: function.into(),
        path: Some("a.flin".into()),
        line: Some(line),
        compiled,
    };
    flin_interp::Sample { seconds, stack: stack.iter().map(frame).collect() }
}
