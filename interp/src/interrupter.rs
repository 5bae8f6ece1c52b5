//! Stopping a machine from another thread.

use std::sync::Arc;

use flin_runtime::Interrupt;

/// Stops a machine from any thread.
#[derive(Clone)]
pub struct Interrupter(pub(crate) Arc<Interrupt>);

impl Interrupter {
    /// Makes what the machine is running, and every later call, fail as out of time.
    pub fn interrupt(&self) {
        self.0.raise();
    }

    /// Whether the machine has been told to stop.
    pub fn is_interrupted(&self) -> bool {
        self.0.is_raised()
    }

    /// Lets calls run again.
    pub fn clear(&self) {
        self.0.clear();
    }
}
