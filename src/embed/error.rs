//! The one error type.

use std::fmt;
use std::path::Path;

use flin_interp::Failure;

use crate::wiring;

/// Why compiling, building or running failed. It displays as the `flin` command would show it.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    message: String,
    thrown_kind: Option<String>,
    /// Empty if that is just the message.
    report: String,
}

/// What sort of thing went wrong.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The source has errors, the file cannot be read, or the bytecode is not valid.
    Compile,
    /// The VM lacks what the program needs, such as a host function or a database that works.
    Setup,
    /// There is no such function, it takes fewer arguments, or a value cannot cross.
    Call,
    /// The program threw an error and did not catch it.
    Uncaught,
    /// The program called `exit` with this status.
    Exit(i32),
    /// The timeout passed.
    Timeout,
    /// An [`Interrupter`](crate::Interrupter) was used.
    Interrupted,
    /// The heap's limit was reached.
    OutOfMemory,
    /// The output cannot be written.
    Output,
    /// Something earlier stopped this VM for good.
    Stopped,
}

impl Error {
    pub(super) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), thrown_kind: None, report: String::new() }
    }

    pub(super) fn with_report(self, report: &str) -> Self {
        Self { report: report.trim_end().into(), ..self }
    }

    /// The end of code in the program at `file`.
    pub(super) fn of_failure(file: &Path, failure: &Failure) -> Self {
        let (headline, trace) = wiring::failure(failure);
        let error = match failure {
            Failure::Uncaught { kind, message, .. } => {
                Self { thrown_kind: kind.clone(), ..Self::new(ErrorKind::Uncaught, message) }
            }
            Failure::Limit { message, .. } if message.starts_with("out of memory") => {
                Self::new(ErrorKind::OutOfMemory, message)
            }
            Failure::Limit { message, .. } => Self::new(ErrorKind::Setup, message),
            Failure::Exit(status) => Self::new(ErrorKind::Exit(*status), &headline),
            Failure::OutputClosed => Self::new(ErrorKind::Output, &headline),
        };
        error.with_report(&format!("{headline}\n{}", wiring::call_stack(file, trace)))
    }

    /// An error of the runtime that no FLIN code was running to catch becomes one of `kind`.
    pub(super) fn outside_code(self, kind: ErrorKind) -> Self {
        if self.kind == ErrorKind::Uncaught { Self::new(kind, self.message) } else { self }
    }

    /// What sort of thing went wrong.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// What went wrong, without source lines or a call stack. Of several compile errors, the first.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The `kind` of an uncaught error that has one, such as `type` or `host`.
    pub fn thrown_kind(&self) -> Option<&str> {
        self.thrown_kind.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(if self.report.is_empty() { &self.message } else { &self.report })
    }
}

impl std::error::Error for Error {}
