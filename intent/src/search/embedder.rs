//! The model that the user chose, loaded on first use and shared by all threads.

use std::path::PathBuf;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::sync::{Arc, LazyLock, OnceLock};

use flin_vectors::Model;
use parking_lot::Mutex;

use super::hub::{HubSettings, Repository};
use super::{Error, POLL, Result, ShouldStop, lock_unless_stopped};

/// FLIN's users write French and English.
pub const DEFAULT_MODEL: &str = "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2";

type Loaded = std::result::Result<Model, String>;

/// Turns texts into vectors. Making one costs nothing.
pub struct Embedder {
    name: String,
    hub: HubSettings,
    model: OnceLock<Model>,
    /// The load that is under way. It has a thread of its own, so that a download outlives a
    /// request that gives up on it.
    loading: Mutex<Option<Receiver<Loaded>>>,
}

impl Embedder {
    /// The process's one embedder, as its environment sets it up.
    pub fn shared() -> Arc<Embedder> {
        static SHARED: LazyLock<Arc<Embedder>> =
            LazyLock::new(|| Arc::new(Embedder::from_variables(&|it| std::env::var(it).ok())));
        SHARED.clone()
    }

    /// Takes `FLIN_EMBED_MODEL` and Hugging Face's variables from `variable`.
    pub fn from_variables(variable: &dyn Fn(&str) -> Option<String>) -> Embedder {
        let name = variable("FLIN_EMBED_MODEL").filter(|name| !name.is_empty());
        Embedder {
            name: name.unwrap_or_else(|| DEFAULT_MODEL.into()),
            hub: HubSettings::from_variables(variable),
            model: OnceLock::new(),
            loading: Mutex::new(None),
        }
    }

    /// The model's name or folder, as the user gave it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The vector of each text, exactly as the model gives it.
    pub fn embed(&self, texts: &[&str], should_stop: ShouldStop) -> Result<Vec<Vec<f32>>> {
        let vectors = self.model(should_stop)?.embed(texts, should_stop);
        vectors.map_err(|reason| self.unusable(&reason))?.ok_or(Error::Stopped)
    }

    /// A failure is not remembered: the next use tries again.
    pub(super) fn model(&self, should_stop: ShouldStop) -> Result<&Model> {
        loop {
            if let Some(model) = self.model.get() {
                return Ok(model);
            }
            if should_stop() {
                return Err(Error::Stopped);
            }
            let mut loading = lock_unless_stopped(&self.loading, should_stop)?;
            if self.model.get().is_some() {
                continue;
            }
            let loaded = match loading.get_or_insert_with(|| self.start()).recv_timeout(POLL) {
                Ok(loaded) => loaded,
                Err(RecvTimeoutError::Timeout) => continue,
                Err(RecvTimeoutError::Disconnected) => Err("the thread that loads it died".into()),
            };
            *loading = None;
            let model = loaded.map_err(|reason| self.unusable(&reason))?;
            return Ok(self.model.get_or_init(|| model));
        }
    }

    fn start(&self) -> Receiver<Loaded> {
        let (sender, receiver) = mpsc::channel();
        let (name, hub) = (self.name.clone(), self.hub.clone());
        // If no thread starts, the sender is dropped, which the receiver reports.
        let _ = std::thread::Builder::new().name("flin-model".into()).spawn(move || {
            let _ = sender.send(load(&name, &hub));
        });
        receiver
    }

    fn unusable(&self, reason: &str) -> Error {
        Error::Model(format!(
            "cannot use the model `{}`: {reason}. flin downloads a model from Hugging Face on \
             first use; without a network, copy its folder here and set FLIN_EMBED_MODEL to that \
             folder",
            self.name
        ))
    }
}

fn load(name: &str, hub: &HubSettings) -> Loaded {
    let folder = PathBuf::from(name);
    if folder.is_dir() {
        return Model::load(&folder);
    }
    // As in sentence-transformers, a name with no owner is one of its own models.
    let owner = if name.contains('/') { "" } else { "sentence-transformers/" };
    let name = format!("{owner}{name}");
    if !Repository::is_name(&name) {
        return Err("it is neither a folder nor a name such as `owner/model`".into());
    }
    Model::load(&Repository::open(&name, hub)?)
}
