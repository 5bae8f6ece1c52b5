//! What is told about a run, as text or as a picture. Nothing here does I/O.

mod flame_graph;
mod profile;

pub use flame_graph::flame_graph;
pub use flin::wiring::{call_stack, failure};
pub use profile::profile;

use std::path::Path;

use flin::wiring::place;
use flin_interp::SampleFrame;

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
