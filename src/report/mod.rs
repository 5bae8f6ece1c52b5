//! What `flin run` tells about a run, as text or as a picture. Nothing here does I/O.

mod call_stack;
mod flame_graph;
mod profile;

pub use call_stack::call_stack;
pub use flame_graph::flame_graph;
pub use profile::profile;

use std::path::Path;

use crate::program::unit_file;

/// `path:line`, as far as the program in `file` knows them.
fn place(file: &Path, unit_path: &str, line: Option<u32>) -> String {
    let path = unit_file(file, unit_path);
    match line {
        Some(line) => format!("{}:{line}", path.display()),
        None => path.display().to_string(),
    }
}
