//! Where a program's files are, and how messages name them.

use std::io;
use std::path::{Path, PathBuf};

/// That of a source file.
pub const SOURCE_EXTENSION: &str = "flin";
/// That of a compiled program.
pub const BUILT_EXTENSION: &str = "flinc";

/// The folder that holds `file`; empty for the current one.
pub fn folder_of(file: &Path) -> &Path {
    file.parent().unwrap_or(Path::new(""))
}

/// The folder of the program at `path`: that of an app, or the one that holds a file.
pub fn home(path: &Path) -> &Path {
    if path.is_dir() { path } else { folder_of(path) }
}

/// Where a unit of the program at `path` is, or `path` itself if the program does not say.
pub fn unit_file(path: &Path, unit_path: &str) -> PathBuf {
    if unit_path.is_empty() { path.into() } else { home(path).join(unit_path) }
}

/// `path:line`, as far as the program in `file` knows them.
pub fn place(file: &Path, unit_path: &str, line: Option<u32>) -> String {
    let path = unit_file(file, unit_path);
    match line {
        Some(line) => format!("{}:{line}", path.display()),
        None => path.display().to_string(),
    }
}

/// Why `path` could not be read.
pub fn unreadable(path: &Path, error: &io::Error) -> String {
    let path = path.display();
    match error.kind() {
        io::ErrorKind::NotFound => format!("{path} does not exist"),
        io::ErrorKind::IsADirectory => format!("{path} is a folder, not a file"),
        _ => format!("cannot read {path}: {error}"),
    }
}
