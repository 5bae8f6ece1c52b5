//! `flin check`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use walkdir::{DirEntry, WalkDir};

use crate::{Exit, files, program, terminal};

#[derive(clap::Args)]
pub struct Check {
    /// Source files, .flinc files, or folders to search for source files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
}

impl Check {
    pub fn execute(self) -> Result<(), Exit> {
        let mut files = Vec::new();
        for path in &self.paths {
            files.extend(find_files(path)?);
        }

        // A broken module is met once on its own, and again through each file that imports it.
        let mut told = HashSet::new();
        let mut failures = 0;
        for file in &files {
            let outcome = program::load_telling(file, |diagnostics| {
                if !told.contains(&diagnostics) {
                    terminal::tell(&diagnostics);
                    told.insert(diagnostics);
                }
            });
            if let Err(exit) = outcome {
                exit.report();
                failures += 1;
            }
        }
        match (failures, files.len()) {
            (0, _) => Ok(()),
            (_, 1) => Err(Exit::Reported),
            (_, total) => {
                Err(Exit::Failed(format!("{failures} of {total} files failed the check")))
            }
        }
    }
}

/// `path` itself if it is a file, or else the source files under it, in order of name.
fn find_files(path: &Path) -> Result<Vec<PathBuf>, Exit> {
    if !path.metadata().map_err(|error| files::unreadable(path, &error))?.is_dir() {
        return Ok(vec![path.into()]);
    }
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let mut found = Vec::new();
    for entry in WalkDir::new(path).sort_by_file_name().into_iter().filter_entry(is_visible) {
        let file = entry.map_err(|error| Exit::Failed(error.to_string()))?.into_path();
        if file.extension().is_some_and(|it| it == program::SOURCE_EXTENSION) && file.is_file() {
            found.push(file);
        }
    }
    if found.is_empty() {
        return Err(Exit::Usage(format!("{} has no .flin files", path.display())));
    }
    Ok(found)
}
