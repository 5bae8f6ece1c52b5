//! A model's files by its name on Hugging Face, through the cache that the Python library uses.
//!
//! The cache is asked first, so a model that is there needs no network and never changes by itself.
//! All files come from one commit, and a file gets its name only when it is whole.

mod cache;
mod client;
mod download;
mod progress;
mod settings;

use std::path::PathBuf;

use flin_vectors::Files;

use cache::Cache;
use client::Client;
pub use settings::HubSettings;

/// Every model has one of these, and the hub names the commit along with it.
const LANDMARKS: [&str; 2] = ["modules.json", "config.json"];

/// One commit of a model.
pub struct Repository {
    cache: Cache,
    client: Client,
    commit: String,
    shows_progress: bool,
}

impl Repository {
    /// Whether `name` is an `owner/model` that is safe in an address and in a file's name.
    pub fn is_name(name: &str) -> bool {
        let is_part = |part: &str| {
            part.starts_with(|c: char| c.is_ascii_alphanumeric())
                && part.chars().all(|c| c.is_ascii_alphanumeric() || "-_.".contains(c))
        };
        name.split_once('/').is_some_and(|(owner, model)| is_part(owner) && is_part(model))
    }

    pub fn open(name: &str, settings: &HubSettings) -> Result<Repository, String> {
        let folder = settings.cache.as_ref().ok_or("there is no cache folder: set HF_HOME")?;
        let (cache, client) = (Cache::new(folder, name), Client::new(name, settings));
        let commit = match cache.main_commit() {
            Some(commit) => commit,
            None => {
                let mut answers = LANDMARKS.iter().map(|file| client.describe("main", file));
                let landmark = answers.find_map(Result::transpose).transpose()?;
                let unknown = || format!("{} has no such model", client.host());
                let commit = landmark.ok_or_else(unknown)?.commit;
                cache.set_main_commit(&commit).map_err(|error| cache.unwritable(&error))?;
                commit
            }
        };
        Ok(Repository { cache, client, commit, shows_progress: settings.shows_progress })
    }
}

impl Files for Repository {
    fn find(&self, name: &str) -> Result<Option<PathBuf>, String> {
        let path = self.cache.snapshot(&self.commit, name);
        if path.exists() {
            return Ok(Some(path));
        }
        if self.cache.is_known_absent(&self.commit, name) {
            return Ok(None);
        }
        let Some(remote) = self.client.describe(&self.commit, name)? else {
            self.cache.note_absent(&self.commit, name);
            return Ok(None);
        };
        self.download(name, &remote)?;
        Ok(Some(path))
    }
}

/// Commits and file hashes become parts of paths, so nothing else may pass for one.
fn is_hash(text: &str) -> bool {
    matches!(text.len(), 40 | 64) && text.bytes().all(|byte| byte.is_ascii_hexdigit())
}
