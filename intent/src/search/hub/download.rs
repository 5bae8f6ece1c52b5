//! Fetches one file into the cache, carrying on where an earlier try or process stopped.

use std::fs::{self, File};
use std::io::{self, Read, Seek, SeekFrom, Write};

use ring::digest::{Context, SHA1_FOR_LEGACY_USE_ONLY, SHA256};

use super::Repository;
use super::cache::with_parents;
use super::client::Remote;
use super::progress::Progress;

/// How many tries in a row may fail to get further than the last.
const FRUITLESS_TRIES: u32 = 2;
const BUFFER_BYTES: usize = 1 << 18;

/// Why a try stopped short.
enum Fault {
    Network(String),
    Disk(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Fault {
        Fault::Disk(error)
    }
}

impl Repository {
    pub(super) fn download(&self, name: &str, remote: &Remote) -> Result<(), String> {
        self.install(name, remote).map_err(|fault| match fault {
            Fault::Network(reason) => format!("the download of {name} failed: {reason}"),
            Fault::Disk(error) => self.cache.unwritable(&error),
        })
    }

    fn install(&self, name: &str, remote: &Remote) -> Result<(), Fault> {
        let _lock = self.cache.lock(&remote.hash)?;
        if self.cache.snapshot(&self.commit, name).exists() {
            return Ok(());
        }
        let blob = self.cache.blob(&remote.hash);
        if !blob.exists() {
            let partial = blob.with_extension("incomplete");
            let mut options = File::options();
            let mut file =
                options.read(true).write(true).create(true).open(with_parents(&partial)?)?;
            self.complete(&mut file, name, remote)?;
            if hash_of(&mut file, remote)? != remote.hash {
                fs::remove_file(partial)?;
                return Err(Fault::Network("what came does not match its checksum".into()));
            }
            file.sync_all()?;
            fs::rename(partial, blob)?;
        }
        Ok(self.cache.link(&self.commit, name, &remote.hash)?)
    }

    fn complete(&self, file: &mut File, name: &str, remote: &Remote) -> Result<(), Fault> {
        let mut progress = Progress::new(self.shows_progress, name, remote.size);
        let (mut length, mut fruitless) = (file.metadata()?.len(), 0);
        while length < remote.size {
            let reason = match self.append(file, name, remote.size, &mut progress) {
                Err(Fault::Disk(error)) => return Err(error.into()),
                Err(Fault::Network(reason)) => reason,
                Ok(()) => "it ended early".into(),
            };
            let before = std::mem::replace(&mut length, file.metadata()?.len());
            fruitless = if length > before { 0 } else { fruitless + 1 };
            if fruitless == FRUITLESS_TRIES {
                return Err(Fault::Network(reason));
            }
        }
        Ok(())
    }

    fn append(
        &self,
        file: &mut File,
        name: &str,
        size: u64,
        progress: &mut Progress,
    ) -> Result<(), Fault> {
        let answer = self.client.read(&self.commit, name, file.metadata()?.len());
        let (body, mut offset) = answer.map_err(Fault::Network)?;
        let (mut body, mut buffer) = (body.take(size - offset), vec![0; BUFFER_BYTES]);
        file.seek(SeekFrom::Start(offset))?;
        loop {
            let count = body.read(&mut buffer).map_err(|it| Fault::Network(it.to_string()))?;
            if count == 0 {
                return Ok(());
            }
            file.write_all(&buffer[..count])?;
            offset += count as u64;
            progress.show(offset);
        }
    }
}

/// Hashes a file in the way that the hub hashed `remote`.
fn hash_of(file: &mut File, remote: &Remote) -> io::Result<String> {
    let mut context = Context::new(&SHA256);
    if remote.hash.len() == 2 * SHA1_FOR_LEGACY_USE_ONLY.output_len() {
        context = Context::new(&SHA1_FOR_LEGACY_USE_ONLY);
        context.update(format!("blob {}\0", remote.size).as_bytes());
    }
    let mut buffer = vec![0; BUFFER_BYTES];
    file.rewind()?;
    while let count @ 1.. = file.read(&mut buffer)? {
        context.update(&buffer[..count]);
    }
    Ok(context.finish().as_ref().iter().map(|byte| format!("{byte:02x}")).collect())
}
