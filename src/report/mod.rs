//! What `flin run` tells about a run, as text or as a picture. Nothing here does I/O.

mod call_stack;
mod flame_graph;
mod profile;

pub use call_stack::call_stack;
pub use flame_graph::flame_graph;
pub use profile::profile;

use std::path::Path;

use flin_interp::SampleFrame;

use crate::program::unit_file;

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
