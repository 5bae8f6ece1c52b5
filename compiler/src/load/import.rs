//! Following `import`s.

use std::io;

use super::{EXTENSION, Loader, Progress, Role, UnitId, unreadable};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::ExprKind;

impl Loader<'_> {
    /// A depth-first search with a stack of its own, since a chain of imports has no limit.
    pub(super) fn follow_imports(&mut self, first: UnitId) {
        self.open_unit(first);
        while let Some((unit, next)) = self.open.last_mut() {
            let (unit, ast) = (*unit, &self.program.ast);
            let statements = ast.statements(self.program.units[unit as usize].body);
            let Some(&statement) = statements.get(*next) else {
                self.open.pop();
                self.progress[unit as usize] = Progress::Done;
                self.program.dependency_order.push(unit);
                continue;
            };
            *next += 1;
            if let ExprKind::Import { path, .. } = ast[statement].kind
                && let Some(written) = ast.text(path)
            {
                let (written, span) = (written.to_owned(), ast[path].span);
                match self.import(unit, &written, span) {
                    Ok(imported) => drop(self.program.imported.insert(statement, imported)),
                    Err(error) => self.diagnostics.push(error),
                }
            }
        }
    }

    fn open_unit(&mut self, unit: UnitId) {
        self.progress[unit as usize] = Progress::Open;
        self.open.push((unit, 0));
    }

    fn import(&mut self, from: UnitId, written: &str, span: Span) -> Result<UnitId, Diagnostic> {
        if let Some(main) = self.unidentified_main.take()
            && let Ok(main) = self.files.identity(main)
        {
            self.known.insert((main, Role::Module), 0);
        }
        let importer = &self.program.units[from as usize];
        let file = format!("{}.{EXTENSION}", written.trim_start_matches("./"));
        let (name, path) = (sibling(&importer.name, &file), importer.folder.join(&file));
        let cannot_read = |cause: io::Error| {
            let hint = match written.strip_suffix(".flin") {
                Some(stem) => format!("leave out the extension: \"{stem}\""),
                None => "the path is relative to the file that imports it".to_owned(),
            };
            unreadable(&path, &cause).at(span, "imported here").hint(hint)
        };
        let unit = self.unit(name, &path, Role::Module).map_err(cannot_read)?;
        match self.progress[unit as usize] {
            Progress::Open => return Err(self.cycle(unit, span)),
            Progress::Parsed => self.open_unit(unit),
            Progress::Done => {}
        }
        Ok(unit)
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
pub(super) fn sibling(file: &str, relative: &str) -> String {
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
