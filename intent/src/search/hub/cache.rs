//! One model's folder in the Hugging Face cache.
//!
//! `refs/main` holds a commit, `blobs/HASH` a file's bytes, `snapshots/COMMIT/NAME` a link to them,
//! and `.no_exist/COMMIT/NAME` says that there is no such file.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::is_hash;

pub struct Cache {
    folder: PathBuf,
    locks: PathBuf,
}

impl Cache {
    pub fn new(root: &Path, model: &str) -> Cache {
        let name = format!("models--{}", model.replace('/', "--"));
        Cache { folder: root.join(&name), locks: root.join(".locks").join(name) }
    }

    pub fn main_commit(&self) -> Option<String> {
        let commit = fs::read_to_string(self.folder.join("refs/main")).ok()?;
        Some(commit.trim().to_owned()).filter(|commit| is_hash(commit))
    }

    pub fn set_main_commit(&self, commit: &str) -> io::Result<()> {
        fs::write(with_parents(&self.folder.join("refs/main"))?, commit)
    }

    pub fn snapshot(&self, commit: &str, name: &str) -> PathBuf {
        self.folder.join("snapshots").join(commit).join(name)
    }

    pub fn blob(&self, hash: &str) -> PathBuf {
        self.folder.join("blobs").join(hash)
    }

    pub fn is_known_absent(&self, commit: &str, name: &str) -> bool {
        self.absence(commit, name).exists()
    }

    pub fn note_absent(&self, commit: &str, name: &str) {
        // A cache that is read-only just means asking again next time.
        let _ = with_parents(&self.absence(commit, name)).and_then(File::create);
    }

    fn absence(&self, commit: &str, name: &str) -> PathBuf {
        self.folder.join(".no_exist").join(commit).join(name)
    }

    /// Waits until no other process is fetching this blob. The lock lasts as long as the result.
    pub fn lock(&self, hash: &str) -> io::Result<File> {
        let file = File::create(with_parents(&self.locks.join(format!("{hash}.lock")))?)?;
        file.lock()?;
        Ok(file)
    }

    /// Gives a blob its name in a snapshot.
    pub fn link(&self, commit: &str, name: &str, hash: &str) -> io::Result<()> {
        let path = self.snapshot(commit, name);
        // A link whose blob was deleted may be in the way.
        let _ = fs::remove_file(with_parents(&path)?);
        #[cfg(unix)]
        {
            let target = format!("{}blobs/{hash}", "../".repeat(1 + name.split('/').count()));
            if std::os::unix::fs::symlink(target, &path).is_ok() {
                return Ok(());
            }
        }
        fs::rename(self.blob(hash), path)
    }

    pub fn unwritable(&self, error: &io::Error) -> String {
        format!("the cache at {} cannot be written: {error}", self.folder.display())
    }
}

/// Makes the folders above a file.
pub fn with_parents(path: &Path) -> io::Result<&Path> {
    path.parent().map_or(Ok(()), fs::create_dir_all).map(|()| path)
}
