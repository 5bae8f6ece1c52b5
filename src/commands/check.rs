//! `flin check`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use flin_compiler::Options;

use crate::program::{self, Libraries};
use crate::{Exit, files, script, terminal};

#[derive(clap::Args)]
pub struct Check {
    /// Source files, .flinc files, or folders to search for apps and source files
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    libraries: Libraries,
}

#[derive(Default)]
struct Checker {
    options: Options,
    /// A broken module is met once on its own, and again through each file that imports it.
    told: HashSet<String>,
    checked: usize,
    failed: usize,
}

impl Check {
    pub fn execute(self) -> Result<(), Exit> {
        let found: Vec<_> =
            self.paths.iter().map(|path| find_files(path)).collect::<Result<_, _>>()?;
        let mut checker = Checker { options: self.libraries.options(), ..Checker::default() };
        for (root, files) in self.paths.iter().zip(&found) {
            for files in files.chunk_by(|a, b| enclosing_app(root, a) == enclosing_app(root, b)) {
                match enclosing_app(root, &files[0]) {
                    Some(app) => checker.check_app(app, files),
                    None => files.iter().for_each(|file| _ = checker.check(file)),
                }
            }
        }
        match (checker.failed, checker.checked) {
            (0, _) => Ok(()),
            (_, 1) => Err(Exit::Reported),
            (failed, total) => {
                Err(Exit::Failed(format!("{failed} of {total} files failed the check")))
            }
        }
    }
}

impl Checker {
    /// Gives the source files that it read, unless the program is refused.
    fn check(&mut self, path: &Path) -> Option<Vec<PathBuf>> {
        let loading = program::attempt(path, &self.options);
        let report = loading.report(terminal::wants_color());
        if !self.told.contains(&report) {
            terminal::tell(&report);
            self.told.insert(report);
        }
        self.checked += 1;
        if let Err(exit) = loading.program.and_then(|program| script::check(&program)) {
            exit.report();
            self.failed += 1;
            return None;
        }
        Some(loading.sources)
    }

    /// Checks an app as a whole, and then those of its `files` that it does not use.
    fn check_app(&mut self, app: &Path, files: &[PathBuf]) {
        let Some(used) = self.check(app) else { return };
        let used: HashSet<_> = used.iter().filter_map(|file| file.canonicalize().ok()).collect();
        for file in files.iter().filter(|it| !it.canonicalize().is_ok_and(|it| used.contains(&it)))
        {
            // On its own it would not see the app's entities.
            if app.join("entities").is_dir() {
                let file = file.display();
                terminal::warning(&format!("no page uses {file}, so it was not checked"));
            } else {
                self.check(file);
            }
        }
    }
}

/// `path` itself if it is a file, or else the source files under it, in order of name.
fn find_files(path: &Path) -> Result<Vec<PathBuf>, Exit> {
    if !path.metadata().map_err(|error| files::unreadable(path, &error))?.is_dir() {
        return Ok(vec![path.into()]);
    }
    let found: Vec<_> = program::sources_in(path).collect::<Result<_, _>>()?;
    if found.is_empty() { Err(program::no_sources(path)) } else { Ok(found) }
}

/// The outermost folder from `root` down to `file` that is laid out as an app.
fn enclosing_app<'f>(root: &Path, file: &'f Path) -> Option<&'f Path> {
    let is_app = |folder: &&Path| {
        ["app", "entities"].iter().any(|name| folder.join(name).is_dir())
            || folder.join("index.flin").is_file()
    };
    file.ancestors().skip(1).take_while(|folder| folder.starts_with(root)).filter(is_app).last()
}
