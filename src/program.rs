//! Turns a source file, an app's folder or a `.flinc` into verified bytecode.

use std::path::{Path, PathBuf};

use flin_bytecode::Verified;
use flin_compiler::{Diagnostics, Options};
use walkdir::{DirEntry, WalkDir};

use crate::{Exit, files, terminal};

pub const SOURCE_EXTENSION: &str = "flin";
pub const BUILT_EXTENSION: &str = "flinc";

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

/// All that comes of loading a program.
pub struct Loading {
    /// [`Exit::Reported`] stands for the errors in `diagnostics`.
    pub program: Result<Verified, Exit>,
    /// The compiler's errors and warnings, if it had any.
    pub diagnostics: Option<Diagnostics>,
    /// The source files that were read.
    pub sources: Vec<PathBuf>,
}

impl Loading {
    pub fn of(path: &Path, options: &Options) -> Self {
        let uncompiled = |program| Self { program, diagnostics: None, sources: Vec::new() };
        let compilation = if path.is_dir() {
            match sources_in(path).next() {
                None => return uncompiled(Err(no_sources(path))),
                Some(_) => flin_compiler::compile_with(path, options),
            }
        } else {
            match files::read(path) {
                Err(exit) => return uncompiled(Err(exit)),
                Ok(bytes) if is_built(path, &bytes) => {
                    let refused = |error| Exit::Failed(format!("{}: {error}", path.display()));
                    return uncompiled(flin_bytecode::read(&bytes).map_err(refused));
                }
                // A pipe could not be read a second time.
                Ok(bytes) if options.libraries.is_empty() => {
                    flin_compiler::compile_bytes(path, &bytes)
                }
                Ok(_) => flin_compiler::compile_with(path, options),
            }
        };
        let verify = |module| {
            flin_bytecode::verify(module).map_err(|error| {
                let path = path.display();
                Exit::Failed(format!("{path}: the verifier refused the compiled code: {error}"))
            })
        };
        Self {
            program: compilation.module.ok_or(Exit::Reported).and_then(verify),
            diagnostics: Some(compilation.diagnostics).filter(|it| !it.is_empty()),
            sources: compilation.files,
        }
    }

    /// The errors and warnings as a terminal shows them.
    pub fn report(&self) -> String {
        self.diagnostics.as_ref().map(|it| it.render(terminal::wants_color())).unwrap_or_default()
    }
}

/// Loads `path`, and shows the compiler's errors and warnings.
pub fn load(path: &Path, options: &Options) -> Result<Verified, Exit> {
    let loading = Loading::of(path, options);
    terminal::tell(&loading.report());
    loading.program
}

fn is_built(file: &Path, bytes: &[u8]) -> bool {
    flin_bytecode::is_flinc(bytes) || file.extension().is_some_and(|it| it == BUILT_EXTENSION)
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

pub fn no_sources(folder: &Path) -> Exit {
    Exit::Usage(format!("{} has no .flin files", folder.display()))
}

/// The folder of the program at `path`: that of an app, or the one that holds a file.
pub fn home(path: &Path) -> &Path {
    if path.is_dir() { path } else { files::folder_of(path) }
}

/// Where a unit of the program at `path` is, or `path` itself if the program does not say.
pub fn unit_file(path: &Path, unit_path: &str) -> PathBuf {
    if unit_path.is_empty() { path.into() } else { home(path).join(unit_path) }
}

/// `path`, and every source file of the program that it holds.
pub fn inputs(path: &Path, program: &Verified) -> impl Iterator<Item = PathBuf> {
    program.module().units.iter().map(|unit| unit_file(path, &unit.path)).chain([path.into()])
}
