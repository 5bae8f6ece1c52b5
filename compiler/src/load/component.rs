//! Finding the file that a capitalised tag means.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use foldhash::HashSet;
use walkdir::WalkDir;

use super::import::sibling;
use super::{EXTENSION, Files, Loader, Role, UnitId, is_hidden, is_source, portable, unreadable};
use crate::syntax::ExprKind;

/// The app's `components/` and the libraries. They are listed only once a tag needs them.
pub(super) struct Trees<'a> {
    libraries: &'a [PathBuf],
    files: Option<BTreeMap<String, PathBuf>>,
}

impl<'a> Trees<'a> {
    pub fn new(libraries: &'a [PathBuf]) -> Self {
        Self { libraries, files: None }
    }

    fn files(&mut self, root: &Path) -> &BTreeMap<String, PathBuf> {
        self.files.get_or_insert_with(|| {
            let mut files = BTreeMap::new();
            for tree in own_trees(root).iter().chain(self.libraries) {
                let entries = WalkDir::new(tree).follow_links(true).into_iter();
                let entries = entries.filter_entry(|entry| !is_hidden(entry)).flatten();
                let mut found: Vec<_> =
                    entries.filter(is_source).map(|it| (it.depth(), it.into_path())).collect();
                found.sort_unstable();
                for (_, path) in found {
                    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
                    files.entry(name).or_insert(path);
                }
            }
            files
        })
    }
}

/// A file of an app that is compiled by itself still finds the app's components.
fn own_trees(root: &Path) -> Vec<PathBuf> {
    let is_of_app = |it: &&Path| it.ends_with("app") || it.ends_with("components");
    let app = root.ancestors().find(is_of_app).and_then(Path::parent);
    let folders = [root.to_owned(), root.join("app")].into_iter().chain(app.map(Path::to_owned));
    folders.map(|folder| folder.join("components")).collect()
}

/// The way from a folder to a file.
fn relative(folder: &Path, file: &Path) -> PathBuf {
    let (Ok(folder), Ok(file)) = (Path::new(".").join(folder).canonicalize(), file.canonicalize())
    else {
        return file.to_owned();
    };
    let shared = folder.iter().zip(&file).take_while(|(first, second)| first == second).count();
    folder.iter().skip(shared).map(|_| "..".as_ref()).chain(file.iter().skip(shared)).collect()
}

impl Loader<'_> {
    pub(super) fn find_components(&mut self, caller: UnitId) {
        let (ast, unit) = (&self.program.ast, &self.program.units[caller as usize]);
        if unit.outline.components.is_empty() {
            return;
        }
        // The file's own functions come before any file.
        let functions = ast.statements(unit.body).iter().filter_map(|&it| match ast[it].kind {
            ExprKind::Assign { target, value } => ast.function(value).and(ast.name(target)),
            _ => ast.name(ast.declared_fn(it)?.0),
        });
        let mut seen: HashSet<_> = functions.collect();
        let tags: Vec<_> =
            unit.outline.components.iter().copied().filter(|&it| seen.insert(it)).collect();
        for tag in tags {
            let Some((name, path)) =
                self.component_file(caller, self.program.ast.names[tag].to_owned())
            else {
                continue;
            };
            match self.unit(name, &path, Role::Component) {
                Ok(unit) => drop(self.program.components.insert((caller, tag), unit)),
                Err(cause) => self.diagnostics.push(unreadable(&path, &cause)),
            }
        }
    }

    /// The unit's name and its path.
    fn component_file(&mut self, caller: UnitId, tag: String) -> Option<(String, PathBuf)> {
        let caller = &self.program.units[caller as usize];
        let file = format!("{tag}.{EXTENSION}");
        let beside = caller.folder.join(&file);
        if self.files.exists(&beside) {
            return Some((sibling(&caller.name, &file), beside));
        } else if let Files::Given(_) = self.files {
            return None;
        }
        let files = self.trees.files(self.root);
        if !files.contains_key(&tag) && self.program.other_components.is_empty() {
            self.program.other_components = files.keys().cloned().collect();
        }
        files.get(&tag).map(|path| (portable(&relative(self.root, path)), path.clone()))
    }
}
