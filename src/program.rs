//! Finds and loads the program that the command line names: a file, or an app's folder.

use std::path::{Path, PathBuf};

use flin::wiring::Loading;
#[cfg(feature = "web")]
pub use flin::wiring::home;
pub use flin::wiring::{BUILT_EXTENSION, SOURCE_EXTENSION, unit_file};
use flin_bytecode::Verified;
use flin_compiler::Options;
use walkdir::{DirEntry, WalkDir};

use crate::{Exit, files, terminal};

#[derive(clap::Args)]
pub struct Libraries {
    /// A folder in which to look for components, after the program's own; may be given again
    #[arg(long = "lib", value_name = "FOLDER", value_parser = parse_folder)]
    folders: Vec<PathBuf>,
}

impl Libraries {
    pub fn options(&self) -> Options {
        Options { libraries: self.folders.clone(), ..Options::default() }
    }
}

fn parse_folder(text: &str) -> Result<PathBuf, &'static str> {
    Some(PathBuf::from(text)).filter(|path| path.is_dir()).ok_or("there is no such folder")
}

/// Loads `path`, and shows nothing. [`Exit::Reported`] stands for the errors in the diagnostics.
pub fn attempt(path: &Path, options: &Options) -> Loading<Exit> {
    let loading = if !path.is_dir() {
        files::read(path).map(|bytes| Loading::of_file(path, &bytes, options))
    } else if sources_in(path).next().is_some() {
        Ok(Loading::of_app(path, options))
    } else {
        Err(no_sources(path))
    };
    loading.unwrap_or_else(|exit| Loading::uncompiled(Err(exit)))
}

/// Loads `path`, and shows the compiler's errors and warnings.
pub fn load(path: &Path, options: &Options) -> Result<Verified, Exit> {
    let loading = attempt(path, options);
    terminal::tell(&loading.report(terminal::wants_color()));
    loading.program
}

/// The source files under `folder`, in order of name.
pub fn sources_in(folder: &Path) -> impl Iterator<Item = Result<PathBuf, Exit>> {
    let is_visible = |entry: &DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    let entries = WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible);
    entries.filter_map(|entry| match entry {
        Ok(entry) => Some(entry.into_path()).filter(|it| is_source(it) && it.is_file()).map(Ok),
        Err(error) => Some(Err(Exit::Failed(error.to_string()))),
    })
}

pub fn is_source(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == SOURCE_EXTENSION)
}

/// Whether `path` is named as a program is, source or compiled.
pub fn has_program_extension(path: &Path) -> bool {
    path.extension().is_some_and(|it| it == SOURCE_EXTENSION || it == BUILT_EXTENSION)
}

pub fn no_sources(folder: &Path) -> Exit {
    Exit::Usage(format!("{} has no .flin files", folder.display()))
}

/// `path`, and every source file of the program that it holds.
pub fn inputs(path: &Path, program: &Verified) -> impl Iterator<Item = PathBuf> {
    program.module().units.iter().map(|unit| unit_file(path, &unit.path)).chain([path.into()])
}
