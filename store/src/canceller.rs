//! Stops a connection's work from another thread.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

/// Stops a connection's SQL from another thread.
#[derive(Clone, Default)]
pub struct Canceller(Arc<Flags>);

#[derive(Default)]
struct Flags {
    is_cancelled: AtomicBool,
    /// Whether the SQL that is running may be stopped.
    is_stoppable: AtomicBool,
}

impl Canceller {
    /// Makes the running operation or wait fail as `Cancelled`, and each later one until a `reset`.
    /// It does not block. A commit or a rollback is never stopped, so that its outcome is known.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    /// Lets operations run again.
    pub fn reset(&self) {
        self.0.is_cancelled.store(false, Relaxed);
    }

    /// Whether it has been cancelled since the last `reset`.
    pub fn is_cancelled(&self) -> bool {
        self.0.is_cancelled.load(Relaxed)
    }

    pub(crate) fn set_stoppable(&self, is_stoppable: bool) {
        self.0.is_stoppable.store(is_stoppable, Relaxed);
    }

    pub(crate) fn should_stop(&self) -> bool {
        self.is_cancelled() && self.0.is_stoppable.load(Relaxed)
    }
}
