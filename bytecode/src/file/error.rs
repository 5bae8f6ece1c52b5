//! Why a file is refused.

use std::fmt;

use super::Format;
use crate::VerifyError;

/// Why a file is refused. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum LoadError {
    /// It does not start with `FLIN`.
    NotFlinc,
    /// Its major and minor version are not of a format that we read.
    UnsupportedVersion([u8; 2]),
    /// It changed after it was written.
    ChecksumMismatch {
        /// The part inside which it ends, if it also seems to have been cut short.
        ends_inside: Option<&'static str>,
    },
    /// It ends inside this part.
    Truncated(&'static str),
    /// A part of it holds something that no writer produces.
    Malformed {
        /// The part.
        part: &'static str,
        /// What is wrong there.
        fault: &'static str,
    },
    /// It is of format 0.1 or 1.0 and holds this, whose meaning there was never published.
    Unpublished(&'static str),
    /// It has a section with this tag, which a reader must understand and we do not.
    UnknownSection(u32),
    /// Its module breaks a rule of the verifier.
    Invalid(VerifyError),
}

impl From<VerifyError> for LoadError {
    fn from(error: VerifyError) -> Self {
        Self::Invalid(error)
    }
}

impl fmt::Display for LoadError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NotFlinc => out.write_str("not a .flinc file"),
            Self::UnsupportedVersion([major, minor]) => {
                let known = Format::ALL.map(Format::version).map(|[a, b]| format!("{a}.{b}"));
                let known = known.join(", ");
                write!(out, "unsupported version {major}.{minor}; this flin reads {known}")
            }
            Self::ChecksumMismatch { ends_inside: None } => {
                out.write_str("checksum mismatch: the file is damaged")
            }
            Self::ChecksumMismatch { ends_inside: Some(part) } => {
                write!(out, "truncated in the {part}, or damaged (checksum mismatch)")
            }
            Self::Truncated(part) => write!(out, "truncated in the {part}"),
            Self::Malformed { part, fault } => write!(out, "malformed {part}: {fault}"),
            Self::Unpublished(what) => {
                write!(out, "cannot read {what} in this format; rebuild the file from source")
            }
            Self::UnknownSection(tag) => {
                write!(out, "unsupported section {tag}; the file needs a newer flin")
            }
            Self::Invalid(error) => error.fmt(out),
        }
    }
}

impl std::error::Error for LoadError {}
