//! What all threads of a server share.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Semaphore, watch};

use super::pool::Queue;
use super::{Keys, Problem, Site, dev};

/// How many bytes of large bodies may be in memory at once, unless one alone may be larger.
const UPLOAD_ROOM: usize = 256 << 20;
const LONGEST_PATIENCE: Duration = Duration::from_secs(10);

/// How a [`Server`](super::Server) behaves.
pub struct Options {
    /// How many requests run at once, each in a VM of its own. At least one.
    pub workers: usize,
    /// How long one request may run.
    pub timeout: Duration,
    /// How many bytes a request's body may have.
    pub max_body: usize,
    /// How many requests may wait, for each worker.
    pub max_queue: usize,
    /// Whether the `X-Forwarded-*` headers count.
    pub trusts_proxy: bool,
    /// Whether pages reload on a change, and errors show their detail.
    pub is_dev: bool,
}

impl Options {
    /// How long a client may take over a request's head, or pause in its body.
    pub(super) fn patience(&self) -> Duration {
        self.timeout.clamp(Duration::from_secs(1), LONGEST_PATIENCE)
    }

    /// How long a request may wait for a worker. With a short timeout, it outlasts one that is stuck.
    pub(super) fn longest_wait(&self) -> Duration {
        (self.patience() * 2).min(LONGEST_PATIENCE)
    }
}

/// The program as it was at one moment. Only `flin dev` has more than one, or a broken one.
#[derive(Clone)]
pub(super) struct Edition {
    pub number: u64,
    pub site: Result<Arc<Site>, Arc<[Problem]>>,
}

impl Edition {
    fn new(number: u64, site: Result<Site, Vec<Problem>>) -> Self {
        Self { number, site: site.map(Arc::new).map_err(Arc::from) }
    }
}

pub(super) struct Hub {
    pub options: Options,
    pub keys: Arc<Keys>,
    pub edition: watch::Sender<Edition>,
    pub queue: Queue,
    /// A permit for each KiB.
    pub upload_room: Semaphore,
    pub is_stopping: watch::Sender<bool>,
}

impl Hub {
    pub fn new(options: Options, keys: Keys, site: Result<Site, Vec<Problem>>) -> Self {
        Self {
            keys: Arc::new(keys),
            // A page that is still open from an earlier server must not take this one's for its own.
            edition: watch::Sender::new(Edition::new(dev::first_edition(), site)),
            queue: Queue::new(options.workers, options.max_queue, options.longest_wait()),
            upload_room: Semaphore::new(UPLOAD_ROOM.max(options.max_body).div_ceil(1024)),
            is_stopping: watch::Sender::new(false),
            options,
        }
    }

    /// What goes in the head of each document of an edition.
    pub fn head(&self, edition: u64) -> String {
        if self.options.is_dev { dev::script_element(edition) } else { String::new() }
    }
}

/// Replaces the program of a running server.
pub struct Publisher(pub(super) std::sync::Weak<Hub>);

impl Publisher {
    /// New requests go to `site`, or are shown its problems, and open pages reload.
    pub fn publish(&self, site: Result<Site, Vec<Problem>>) {
        if let Some(hub) = self.0.upgrade() {
            hub.edition.send_modify(|edition| *edition = Edition::new(edition.number + 1, site));
        }
    }
}
