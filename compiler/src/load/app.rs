//! An app's folder: its entities, pages and static files.

use std::path::{Path, PathBuf};

use flin_bytecode::{Asset, Page};
use foldhash::HashMap;
use walkdir::{DirEntry, WalkDir};

use super::{Loader, Role, Unit, UnitId, is_hidden, is_source, portable, unreadable};
use crate::diagnostic::Diagnostic;
use crate::syntax::{ExprKind, Stores};

const NOT_PAGES: [&str; 3] = ["components", "entities", "lib"];

/// The most that an app's static files may come to. A `.flinc` file counts their bytes in 32 bits.
const MAX_EMBEDDED_BYTES: u64 = 2 << 30;

impl Loader<'_> {
    pub(super) fn app(&mut self, embeds_assets: bool) {
        let pages =
            Some(self.root.join("app")).filter(|it| it.is_dir()).unwrap_or(self.root.to_owned());
        let public = self.root.join("public");
        self.import_entities();

        let may_be_page = |entry: &DirEntry| {
            let name = entry.file_name().to_string_lossy();
            !name.starts_with('_') && !NOT_PAGES.contains(&&*name) && entry.path() != public
        };
        let mut candidates = Vec::new();
        for path in self.list(&pages, may_be_page, is_source) {
            match self.unit(self.name_of(&path), &path, Role::Page) {
                Ok(unit) => candidates.push((unit, path)),
                Err(cause) => self.diagnostics.push(unreadable(&path, &cause)),
            }
        }
        self.follow_all();
        candidates.retain(|&(unit, _)| self.program.units[unit as usize].role == Role::Page);
        self.add_pages(&pages, &candidates);
        if embeds_assets {
            self.embed(&public);
        }
    }

    /// Adds the first unit, which has no file.
    fn import_entities(&mut self) {
        let span = self.program.sources.add(self.root.to_owned(), "");
        let folders = ["entities", "app/entities"].map(|folder| self.root.join(folder));
        let files: Vec<_> =
            folders.iter().flat_map(|it| self.list(it, |_| true, is_source)).collect();
        let mut imports = Vec::new();
        for file in files {
            let written = self.name_of(&file.with_extension(""));
            let ast = &mut self.program.ast;
            let written = ExprKind::Text(ast.names.intern(&written));
            let (path, names) = (ast.add(written, span), Some(ast.list(&[])));
            imports.push(ast.add(ExprKind::Import { path, names }, span));
        }
        let imports = self.program.ast.list(&imports);
        let body = self.program.ast.add(ExprKind::Block(imports), span);
        let (name, folder) = (String::new(), self.root.to_owned());
        self.push(Unit { name, folder, role: Role::Module, body, outline: <_>::default() });
    }

    fn name_of(&self, path: &Path) -> String {
        portable(path.strip_prefix(self.root).unwrap_or(path))
    }

    /// The `wanted` files under a folder, if it exists, in order of name.
    fn list(
        &mut self,
        folder: &Path,
        enters: impl Fn(&DirEntry) -> bool,
        wanted: fn(&DirEntry) -> bool,
    ) -> Vec<PathBuf> {
        let mut files = Vec::new();
        let entries = WalkDir::new(folder).follow_links(true).sort_by_file_name().into_iter();
        for entry in entries.filter_entry(|it| it.depth() == 0 || !is_hidden(it) && enters(it)) {
            match entry {
                Ok(entry) => files.extend(wanted(&entry).then(|| entry.into_path())),
                // An absent folder, a dangling link and a loop of links hold nothing new.
                Err(error) => {
                    let cause =
                        error.io_error().filter(|it| it.kind() != std::io::ErrorKind::NotFound);
                    self.diagnostics
                        .extend(cause.map(|it| unreadable(error.path().unwrap_or(folder), it)));
                }
            }
        }
        files
    }

    fn add_pages(&mut self, folder: &Path, files: &[(UnitId, PathBuf)]) {
        if files.is_empty() {
            let error = Diagnostic::error(format!("`{}` has no pages", folder.display()));
            self.diagnostics.push(error.hint("add `index.flin`, which answers at `/`"));
        }
        let mut taken = HashMap::default();
        for (unit, path) in files {
            let segments = match segments(path.strip_prefix(folder).unwrap_or(path)) {
                Ok(segments) => segments,
                Err(fault) => {
                    let error = Diagnostic::error(format!(
                        "`{}` cannot be a page: {fault}",
                        path.display()
                    ));
                    self.diagnostics.push(error);
                    continue;
                }
            };
            let pattern = format!("/{}", segments.join("/"));
            let unnamed = |it: &String| {
                if it.starts_with([':', '*']) { it[..1].to_owned() } else { it.clone() }
            };
            if let Some(other) =
                taken.insert(segments.iter().map(unnamed).collect::<Vec<_>>(), path)
            {
                let (first, second) = (other.display(), path.display());
                let error = Diagnostic::error(format!(
                    "`{first}` and `{second}` both answer at `{pattern}`"
                ));
                self.diagnostics.push(error.hint("rename or remove one of them"));
            }
            self.program.pages.push(Page { unit: *unit, pattern: pattern.into() });
        }
    }

    fn embed(&mut self, public: &Path) {
        let Ok(bounds) = public.canonicalize() else { return };
        let stays_inside = |entry: &DirEntry| {
            let target = entry.path().canonicalize();
            target.is_ok_and(|it| {
                it.strip_prefix(&bounds).is_ok_and(|inside| {
                    !portable(inside).split('/').any(|part| part.starts_with('.'))
                })
            })
        };
        let files = self.list(public, stays_inside, |entry| entry.file_type().is_file());
        let sizes = files.iter().filter_map(|file| Some(file.metadata().ok()?.len()));
        if sizes.fold(0, u64::saturating_add) > MAX_EMBEDDED_BYTES {
            let limit = MAX_EMBEDDED_BYTES >> 30;
            let error = Diagnostic::error(format!("`{}` holds over {limit} GB", public.display()));
            return self
                .diagnostics
                .push(error.hint("serve the app's folder instead of a built file"));
        }
        for file in files {
            let path = portable(file.strip_prefix(public).unwrap_or(&file)).into();
            match std::fs::read(&file) {
                Ok(contents) => self.program.assets.push(Asset { path, contents: contents.into() }),
                Err(cause) => self.diagnostics.push(unreadable(&file, &cause)),
            }
        }
    }
}

/// The segments of the path at which a file answers.
fn segments(file: &Path) -> Result<Vec<String>, &'static str> {
    let path = portable(&file.with_extension(""));
    let mut names: Vec<_> = path.split('/').collect();
    names.pop_if(|last| *last == "index");
    let segment = |(index, &name): (usize, &&str)| match name
        .strip_prefix('[')
        .and_then(|name| name.strip_suffix(']'))
    {
        None if name.starts_with([':', '*']) => Err("a parameter is written `[name]`"),
        None => Ok(name.to_owned()),
        Some("" | "...") => Err("a parameter needs a name"),
        Some(parameter) => match parameter.strip_prefix("...") {
            Some(_) if index + 1 < names.len() => Err("nothing can follow `[...rest]`"),
            Some(rest) => Ok(format!("*{rest}")),
            None => Ok(format!(":{parameter}")),
        },
    };
    names.iter().enumerate().map(segment).collect()
}
