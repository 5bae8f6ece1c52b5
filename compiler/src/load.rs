//! Reads and parses the main file and all that it imports.

use std::io;
use std::path::{Path, PathBuf};

use foldhash::HashMap;

use crate::decode::decode;
use crate::diagnostic::Diagnostic;
use crate::source::{Sources, Span};
use crate::syntax::{Ast, ExprId, ExprKind, Outline};
use crate::{parser, with_stack_for};

/// An index into [`Program::units`].
pub type UnitId = u32;

/// One source file.
pub struct Unit {
    /// Its path from the main file's folder, with `/` between parts.
    pub name: String,
    /// Where it was read from.
    path: PathBuf,
    /// Its statements as a block, or an invalid node if it could not be decoded.
    pub body: ExprId,
    pub outline: Outline,
}

#[derive(Default)]
pub struct Program {
    pub sources: Sources,
    pub ast: Ast,
    /// The main file is the first.
    pub units: Vec<Unit>,
    /// Every unit, each after those that it imports.
    pub dependency_order: Vec<UnitId>,
    /// The unit that each `import` statement reads. One that failed has no entry.
    pub imported: HashMap<ExprId, UnitId>,
}

pub fn load(path: &Path, bytes: &[u8], diagnostics: &mut Vec<Diagnostic>) -> Program {
    let mut loader = Loader {
        program: Program::default(),
        diagnostics,
        known: HashMap::default(),
        open: Vec::new(),
        is_open: Vec::new(),
    };
    let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    loader.open_unit(name, path.to_owned(), bytes);
    loader.follow_imports();
    loader.program
}

pub fn unreadable(path: &Path, cause: &io::Error) -> Diagnostic {
    let cause = match cause.kind() {
        io::ErrorKind::NotFound => "there is no such file".to_owned(),
        kind => kind.to_string(),
    };
    Diagnostic::error(format!("cannot read `{}`: {cause}", path.display()))
}

struct Loader<'a> {
    program: Program,
    diagnostics: &'a mut Vec<Diagnostic>,
    /// Units by canonical path, so that a file is one module however it is reached.
    known: HashMap<PathBuf, UnitId>,
    /// The chain of imports being followed: each unit, and its next statement to look at.
    open: Vec<(UnitId, usize)>,
    is_open: Vec<bool>,
}

impl Loader<'_> {
    fn open_unit(&mut self, name: String, path: PathBuf, bytes: &[u8]) -> UnitId {
        let (body, outline) = self.parse(&path, bytes);
        let id = self.program.units.len() as UnitId;
        self.program.units.push(Unit { name, path, body, outline });
        self.open.push((id, 0));
        self.is_open.push(true);
        id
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

    /// A depth-first search with a stack of its own, since a chain of imports has no limit.
    fn follow_imports(&mut self) {
        while let Some((unit, next)) = self.open.last_mut() {
            let (unit, ast) = (*unit, &self.program.ast);
            let statements = ast.statements(self.program.units[unit as usize].body);
            let Some(&statement) = statements.get(*next) else {
                self.open.pop();
                self.is_open[unit as usize] = false;
                self.program.dependency_order.push(unit);
                continue;
            };
            *next += 1;
            if let ExprKind::Import { path, .. } = ast[statement].kind
                && let ExprKind::Text(text) = ast[path].kind
            {
                let (written, span) = (ast.names[text].to_owned(), ast[path].span);
                match self.import(unit, &written, span) {
                    Ok(imported) => drop(self.program.imported.insert(statement, imported)),
                    Err(error) => self.diagnostics.push(error),
                }
            }
        }
    }

    fn import(&mut self, from: UnitId, written: &str, span: Span) -> Result<UnitId, Diagnostic> {
        let importer = &self.program.units[from as usize];
        // The main file is looked up only now, so a script without imports never touches the disk.
        if self.known.is_empty()
            && let Ok(main) = self.program.units[0].path.canonicalize()
        {
            self.known.insert(main, 0);
        }
        let file = format!("{}.flin", written.trim_start_matches("./"));
        let path = importer.path.parent().unwrap_or(Path::new("")).join(&file);
        let cannot_read = |cause: io::Error| {
            let hint = match written.strip_suffix(".flin") {
                Some(stem) => format!("leave out the extension: \"{stem}\""),
                None => "the path is relative to the file that imports it".to_owned(),
            };
            unreadable(&path, &cause).at(span, "imported here").hint(hint)
        };
        let identity = path.canonicalize().map_err(cannot_read)?;
        match self.known.get(&identity) {
            Some(&unit) if self.is_open[unit as usize] => Err(self.cycle(unit, span)),
            Some(&unit) => Ok(unit),
            None => {
                let bytes = std::fs::read(&path).map_err(cannot_read)?;
                let unit = self.open_unit(sibling(&importer.name, &file), path, &bytes);
                self.known.insert(identity, unit);
                Ok(unit)
            }
        }
    }

    fn cycle(&self, first: UnitId, span: Span) -> Diagnostic {
        let chain = self.open.iter().map(|&(unit, _)| unit).skip_while(|&unit| unit != first);
        let name = |unit| self.program.units[unit as usize].name.as_str();
        let names: Vec<_> = chain.chain([first]).map(name).collect();
        Diagnostic::error(format!("these imports form a cycle: {}", names.join(" -> ")))
            .at(span, "this import closes the cycle")
            .hint("move what the files share to a file of its own")
    }
}

/// The path `relative`, taken from the folder of `file`, with `.` and `..` worked out.
fn sibling(file: &str, relative: &str) -> String {
    if relative.starts_with('/') {
        return relative.to_owned();
    }
    let mut parts: Vec<_> = file.split('/').collect();
    parts.pop();
    for part in relative.split('/') {
        match part {
            "" | "." => {}
            ".." if parts.last().is_some_and(|&last| last != "..") => drop(parts.pop()),
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
