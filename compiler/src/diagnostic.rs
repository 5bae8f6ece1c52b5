//! Errors and warnings as data. Each is worded by the phase that raises it.

use std::path::PathBuf;

use foldhash::HashSet;

use crate::render;
use crate::source::{Locator, Sources, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

#[derive(Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub title: String,
    /// The place at fault, then any that explain it.
    pub labels: Vec<Label>,
    pub hint: Option<String>,
}

impl Diagnostic {
    pub fn error(title: impl Into<String>) -> Self {
        Self { severity: Severity::Error, title: title.into(), labels: Vec::new(), hint: None }
    }

    pub fn warning(title: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(title) }
    }

    /// Adds a label. The first one added is where the diagnostic is said to be.
    pub fn at(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        self.maybe_hint(Some(hint.into()))
    }

    pub fn maybe_hint(self, hint: Option<String>) -> Self {
        Self { hint, ..self }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}

/// "1 argument", "2 arguments".
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// One error, for a caller that shows it in its own way.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CompileError {
    /// What is wrong.
    pub message: String,
    /// The file at fault. Empty if the error has no place, and then the line and column are 0.
    pub file: PathBuf,
    /// From 1.
    pub line: u32,
    /// From 1, in code points.
    pub column: u32,
    /// How to put it right.
    pub hint: Option<String>,
}

/// The errors and warnings of one compilation, in source order.
#[derive(Debug)]
pub struct Diagnostics {
    sources: Sources,
    list: Vec<Diagnostic>,
}

impl Diagnostics {
    pub(crate) fn new(sources: Sources, mut list: Vec<Diagnostic>) -> Self {
        list.sort_by_key(|diagnostic| diagnostic.labels.first().map(|label| label.span.start));
        // A file that has two roles is read twice, and the value of `bind` three times.
        let mut seen = HashSet::default();
        list.retain(|diagnostic| {
            let place = diagnostic.labels.first().map(|label| {
                let line = sources.line(label.span.start);
                (line.path, line.number, label.span.start - line.span.start)
            });
            seen.insert((place, diagnostic.title.clone()))
        });
        Self { sources: if list.is_empty() { Sources::default() } else { sources }, list }
    }

    /// Whether there is neither an error nor a warning.
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// How many are errors.
    pub fn error_count(&self) -> usize {
        self.list.iter().filter(|diagnostic| diagnostic.is_error()).count()
    }

    /// The errors as data.
    pub fn errors(&self) -> Vec<CompileError> {
        let mut locator = None;
        let errors = self.list.iter().filter(|diagnostic| diagnostic.is_error());
        let describe = |error: &Diagnostic| {
            let (file, line, column) =
                error.labels.first().map_or_else(Default::default, |label| {
                    let locator = locator.get_or_insert_with(|| Locator::new(&self.sources));
                    let line = locator.line(label.span.start);
                    (line.path.to_owned(), line.number, locator.column(label.span.start))
                });
            let (message, hint) = (error.title.clone(), error.hint.clone());
            CompileError { message, file, line, column, hint }
        };
        errors.map(describe).collect()
    }

    /// All of them as the user sees them, with ANSI colours if asked. Each ends with a line end.
    pub fn render(&self, color: bool) -> String {
        render::render(&self.list, &self.sources, color)
    }
}
