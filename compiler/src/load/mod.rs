//! Reads and parses the main file or an app's files, and all that they import or use as components.

mod app;
mod component;
mod files;
mod import;

use std::collections::BTreeMap;
use std::io;
use std::path::{Path, PathBuf};

use flin_bytecode::{Asset, Page};
use foldhash::HashMap;

use crate::decode::decode;
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};
use crate::syntax::{Ast, ExprId, ExprKind, Name, Outline};
use crate::{Options, parser, with_stack_for};
use component::Trees;
pub use files::Files;

const EXTENSION: &str = "flin";

/// An index into [`Program::units`].
pub type UnitId = u32;

/// One source file, in one role. A file that has two is read twice.
pub struct Unit {
    /// Its path from the program's folder, with `/` between parts.
    pub name: String,
    /// Where it was read from.
    folder: PathBuf,
    pub role: Role,
    /// Its statements as a block, or an invalid node if it could not be decoded.
    pub body: ExprId,
    pub outline: Outline,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Role {
    /// It runs once: the main file, or an imported one.
    Module,
    /// A file of an app that nothing else uses.
    Page,
    Component,
}

#[derive(Default)]
pub struct Program {
    pub sources: Sources,
    /// Each file that was read.
    pub files: Vec<PathBuf>,
    pub ast: Ast,
    /// The first is the main file, or for an app, one that imports its `entities/`.
    pub units: Vec<Unit>,
    /// Every unit, each after those that it imports.
    pub dependency_order: Vec<UnitId>,
    /// The unit that each `import` statement reads. One that failed has no entry.
    pub imported: HashMap<ExprId, UnitId>,
    /// The file that a unit means by a capitalised tag, if there is one.
    pub components: HashMap<(UnitId, Name), UnitId>,
    /// The names of the components that could have been used, if a tag has no file.
    pub other_components: Vec<String>,
    pub pages: Vec<Page>,
    pub assets: Vec<Asset>,
    /// As in [`Options`].
    pub host_functions: BTreeMap<String, u8>,
}

impl Program {
    /// The units that a unit imports.
    pub fn imports(&self, unit: UnitId) -> impl Iterator<Item = UnitId> {
        let statements = self.ast.statements(self.units[unit as usize].body).iter();
        let imports =
            statements.filter(|&&it| matches!(self.ast[it].kind, ExprKind::Import { .. }));
        imports.filter_map(|import| self.imported.get(import).copied())
    }

    pub fn is_app(&self) -> bool {
        !self.pages.is_empty()
    }
}

pub fn file(
    path: &Path,
    bytes: &[u8],
    files: Files<'_>,
    options: &Options,
    found: &mut Vec<Diagnostic>,
) -> Program {
    let mut loader = Loader::new(path.parent().unwrap_or(Path::new("")), files, options, found);
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    loader.add_unit(name, path, bytes, Role::Module);
    loader.unidentified_main = Some(path);
    loader.follow_all();
    loader.program
}

pub fn app(folder: &Path, options: &Options, found: &mut Vec<Diagnostic>) -> Program {
    let mut loader = Loader::new(folder, Files::Disk, options, found);
    loader.app(options.embed_assets);
    loader.program
}

pub fn unreadable(path: &Path, cause: &io::Error) -> Diagnostic {
    let cause = match cause.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        kind => kind.to_string(),
    };
    Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    Parsed,
    /// Its imports are being followed.
    Open,
    Done,
}

struct Loader<'a> {
    program: Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    root: &'a Path,
    files: Files<'a>,
    trees: Trees<'a>,
    /// Units by canonical path, so that a file is one module however it is reached.
    known: HashMap<(PathBuf, Role), UnitId>,
    /// The main file joins them at the first import, so that a lone script never touches the disk.
    unidentified_main: Option<&'a Path>,
    progress: Vec<Progress>,
    /// The chain of imports being followed: each unit, and its next statement to look at.
    open: Vec<(UnitId, usize)>,
}

impl<'a> Loader<'a> {
    fn new(
        root: &'a Path,
        files: Files<'a>,
        options: &'a Options,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        for library in &options.libraries {
            diagnostics.extend(library.read_dir().err().map(|cause| unreadable(library, &cause)));
        }
        Self {
            program: Program { host_functions: options.host_functions.clone(), ..<_>::default() },
            diagnostics,
            root,
            files,
            trees: Trees::new(&options.libraries),
            known: HashMap::default(),
            unidentified_main: None,
            progress: Vec::new(),
            open: Vec::new(),
        }
    }

    /// Follows every unit, including those that this adds.
    fn follow_all(&mut self) {
        let mut unit = 0;
        while let Some(&progress) = self.progress.get(unit as usize) {
            if progress == Progress::Parsed {
                self.follow_imports(unit);
            }
            self.find_components(unit);
            unit += 1;
        }
    }

    /// The unit that a file is in this role. A page that is given another role stops being one.
    fn unit(&mut self, name: String, path: &Path, role: Role) -> io::Result<UnitId> {
        let identity = self.files.identity(path)?;
        if let Some(&unit) = self.known.get(&(identity.clone(), role)) {
            return Ok(unit);
        }
        let unit = match self.known.remove(&(identity.clone(), Role::Page)) {
            Some(page) => page,
            None => self.add_unit(name, path, &self.files.read(path)?, role),
        };
        self.program.units[unit as usize].role = role;
        self.known.insert((identity, role), unit);
        Ok(unit)
    }

    fn add_unit(&mut self, name: String, path: &Path, bytes: &[u8], role: Role) -> UnitId {
        let (body, outline) = self.parse(path, bytes);
        let folder = path.parent().unwrap_or(Path::new("")).to_owned();
        self.program.files.push(path.to_owned());
        self.push(Unit { name, folder, role, body, outline })
    }

    fn push(&mut self, unit: Unit) -> UnitId {
        self.program.units.push(unit);
        self.progress.push(Progress::Parsed);
        self.progress.len() as UnitId - 1
    }

    fn parse(&mut self, path: &Path, bytes: &[u8]) -> (ExprId, Outline) {
        let Program { sources, ast, .. } = &mut self.program;
        let error = if sources.text().len() + bytes.len() > Sources::MAX_BYTES {
            let limit = Sources::MAX_BYTES >> 20;
            Diagnostic::error(format!("the program has over {limit} MB of source"))
                .at(sources.add(path.to_owned(), ""), "this file passes the limit")
        } else {
            match decode(bytes) {
                Ok(text) => {
                    let file = sources.add(path.to_owned(), &text);
                    let parse = || parser::parse(sources.text(), file, ast, self.diagnostics);
                    return with_stack_for(text.len(), parse);
                }
                Err(bad) => {
                    let start = sources.add(path.to_owned(), &bad.text).start as usize + bad.offset;
                    Diagnostic::error("this file is not in UTF-8")
                        .at(Span::new(start, start), bad.cause)
                        .hint("save the file as UTF-8")
                }
            }
        };
        self.diagnostics.push(error);
        (ast.add(ExprKind::Invalid, Span::default()), Outline::default())
    }
}

fn is_hidden(entry: &walkdir::DirEntry) -> bool {
    entry.depth() > 0 && entry.file_name().as_encoded_bytes().starts_with(b".")
}

fn is_source(entry: &walkdir::DirEntry) -> bool {
    entry.file_type().is_file() && entry.path().extension().is_some_and(|it| it == EXTENSION)
}

/// A relative path, with `/` between its parts.
fn portable(path: &Path) -> String {
    path.iter().map(|part| part.to_string_lossy()).collect::<Vec<_>>().join("/")
}
