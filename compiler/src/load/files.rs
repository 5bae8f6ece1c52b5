//! Where the files of a program come from.

use std::borrow::Cow;
use std::io;
use std::path::{Path, PathBuf};

#[derive(Clone, Copy)]
pub enum Files<'a> {
    Disk,
    /// Each path, spelt as the program spells it, and what it holds. No other file exists.
    Given(&'a [(&'a Path, &'a [u8])]),
}

impl<'a> Files<'a> {
    /// What a file is known by, however it is reached.
    pub(super) fn identity(self, path: &Path) -> io::Result<PathBuf> {
        match self {
            Self::Disk => path.canonicalize(),
            Self::Given(_) => self.read(path).map(|_| path.to_owned()),
        }
    }

    pub(super) fn exists(self, path: &Path) -> bool {
        match self {
            Self::Disk => path.is_file(),
            Self::Given(_) => self.read(path).is_ok(),
        }
    }

    pub(super) fn read(self, path: &Path) -> io::Result<Cow<'a, [u8]>> {
        match self {
            Self::Disk => std::fs::read(path).map(Cow::Owned),
            Self::Given(files) => {
                let found = files.iter().find(|(given, _)| *given == path);
                found.map(|&(_, bytes)| bytes.into()).ok_or(io::ErrorKind::NotFound.into())
            }
        }
    }
}
