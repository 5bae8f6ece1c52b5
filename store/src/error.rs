//! Why an operation failed. Whatever the reason, it has changed nothing.

use std::fmt;

/// The outcome of an operation of the store.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// A failure, with a message for the programmer.
#[derive(Clone, Debug, PartialEq)]
pub struct Error {
    /// Its cause.
    pub kind: ErrorKind,
    /// What happened, and the way out if there is one. It holds no password.
    pub message: String,
    /// For `Unique` and `Unstorable`: each field at fault, and what is wrong with it.
    pub fields: Vec<(String, String)>,
}

/// The cause of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// Another row holds the value of a `@unique` field.
    Unique,
    /// A field holds what the database cannot: NaN, the wrong type, or NUL on PostgreSQL.
    Unstorable,
    /// The row has a newer version or is destroyed, or a request lost a race. Trying again may work.
    Conflict,
    /// A query orders or folds money of several currencies.
    MixedCurrencies,
    /// A sum does not fit.
    Overflow,
    /// A query names an unknown field, or orders or folds what has no order or sum.
    BadQuery,
    /// The disk is full.
    Full,
    /// Another connection held the write lock for too long.
    Locked,
    /// The database is damaged.
    Corrupt,
    /// The file or the table belongs to another program.
    Foreign,
    /// A newer flin wrote the database or the export.
    NewerFormat,
    /// The database cannot be opened or reached.
    Unavailable,
    /// The connection broke. The next operation outside a transaction makes a new one.
    ConnectionLost,
    /// The declarations changed in a way that could lose data.
    UnsafeChange,
    /// A [`Canceller`](crate::Canceller) stopped the statement.
    Cancelled,
    /// An export is malformed or cut short, or the database to import it into is not empty.
    BadImport,
    /// Anything else.
    Other,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into(), fields: Vec::new() }
    }

    /// The refusal of a row because each of the `fields` has the `fault`.
    pub(crate) fn of_fields(kind: ErrorKind, entity: &str, fields: &[&str], fault: &str) -> Self {
        let faults: Vec<_> =
            fields.iter().map(|field| format!("{entity}.{field} {fault}")).collect();
        let fields = fields.iter().map(|&field| (field.into(), fault.into())).collect();
        Self { kind, message: faults.join("; "), fields }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.message)
    }
}

impl std::error::Error for Error {}
