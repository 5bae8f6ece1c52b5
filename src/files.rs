//! Reads and writes the files that the command line names.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use flin::wiring;
pub use flin::wiring::folder_of;

use crate::Exit;

pub fn read(path: &Path) -> Result<Vec<u8>, Exit> {
    fs::read(path).map_err(|error| unreadable(path, &error))
}

pub fn unreadable(path: &Path, error: &io::Error) -> Exit {
    Exit::Usage(wiring::unreadable(path, error))
}

/// Refuses an output path that is a folder, or one of the `inputs` under any name.
pub fn check_output(path: &Path, inputs: impl IntoIterator<Item = PathBuf>) -> Result<(), Exit> {
    let Ok(existing) = path.canonicalize() else { return Ok(()) };
    let fault = if existing.is_dir() {
        "is a folder, not a file"
    } else if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|it| it == existing)) {
        "is part of the program; name another file to write"
    } else {
        return Ok(());
    };
    Err(Exit::Usage(format!("{} {fault}", path.display())))
}

/// Writes `path` so that a reader finds either the old file or the whole new one.
pub fn write(path: &Path, bytes: &[u8]) -> Result<(), Exit> {
    // A rename would replace a device or a link itself, rather than write to it.
    let outcome = match fs::metadata(path) {
        Ok(existing) if !existing.is_file() => fs::write(path, bytes),
        Ok(_) => path.canonicalize().and_then(|target| replace(&target, bytes)),
        Err(_) => replace(path, bytes),
    };
    outcome.map_err(|error| match error.kind() {
        io::ErrorKind::BrokenPipe => Exit::OutputClosed,
        _ => Exit::Failed(format!("cannot write {}: {error}", path.display())),
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut draft = tempfile::Builder::new()
        .prefix(".flin-")
        .make_in(folder_of(path), |draft| File::create_new(draft))?;
    draft.write_all(bytes)?;
    draft.as_file().sync_all()?;
    draft.persist(path)?;
    Ok(())
}
