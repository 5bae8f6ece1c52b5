//! Workers: each is a thread with some connections and a VM, and a watchdog beside it.
//!
//! A worker takes turns. It drives its connections, which queue the requests that they read. Then it
//! leaves the async runtime, and runs those requests. So a request usually runs on the thread that
//! read it, for a hop between threads costs more than a small route does.
//!
//! While a worker runs FLIN code, nothing drives its runtime, and another thread may. If one request
//! takes long, the watchdog does: it reads and writes for the worker's other connections, and offers
//! their requests to the other workers. No connection is ever stuck behind a request.

mod queue;
mod watchdog;
mod worker;

pub use queue::{Queue, Task};
pub use watchdog::Watchdog;
pub use worker::Worker;

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use tokio::runtime::{Builder, Runtime};

/// A runtime with no thread of its own.
pub fn new_runtime() -> io::Result<Runtime> {
    Builder::new_current_thread().enable_all().build()
}

/// What the server's locks guard is whole after every statement, so a panic cannot spoil it.
pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
