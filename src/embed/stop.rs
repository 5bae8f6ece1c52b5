//! Stopping a VM from outside its code: by another thread, by the clock, or by a panic.

use std::any::Any;
use std::cell::Cell;
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;
use std::sync::{Arc, OnceLock};

use super::ErrorKind;

/// Stops one [`Vm`](crate::Vm) for good, from any thread.
#[derive(Clone)]
pub struct Interrupter(Arc<Shared>);

struct Shared {
    cause: OnceLock<Cause>,
    code: flin_interp::Interrupter,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Cause {
    Interrupt,
    Timeout,
    TooMuchOutput,
    Panic,
}

impl Cause {
    pub fn describe(self) -> (ErrorKind, &'static str) {
        match self {
            Self::Interrupt => (ErrorKind::Interrupted, "the program was interrupted"),
            Self::Timeout => (ErrorKind::Timeout, "the program ran out of time"),
            Self::TooMuchOutput => (
                ErrorKind::OutOfMemory,
                "out of memory: the captured output passed the heap's limit",
            ),
            Self::Panic => (ErrorKind::Stopped, "the host panicked"),
        }
    }
}

impl Interrupter {
    pub(super) fn new(code: flin_interp::Interrupter) -> Self {
        Self(Arc::new(Shared { cause: OnceLock::new(), code }))
    }

    /// Makes the run or call in progress fail as [`Interrupted`](ErrorKind::Interrupted), or if there
    /// is none, the next. It does not wait for that.
    pub fn interrupt(&self) {
        self.stop(Cause::Interrupt);
    }

    /// The first cause is the one that is kept.
    pub(super) fn stop(&self, cause: Cause) {
        self.0.cause.get_or_init(|| cause);
        self.0.code.interrupt();
    }

    pub(super) fn cause(&self) -> Option<Cause> {
        self.0.cause.get().copied()
    }
}

impl fmt::Debug for Interrupter {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Interrupter").finish_non_exhaustive()
    }
}

/// Keeps the embedder's panics out of the VM's frames.
#[derive(Clone)]
pub(super) struct Shield {
    pub interrupter: Interrupter,
    panic: Rc<Cell<Option<Box<dyn Any + Send>>>>,
}

impl Shield {
    pub fn new(interrupter: Interrupter) -> Self {
        Self { interrupter, panic: Rc::default() }
    }

    /// Runs the embedder's code. If that panics, stops the VM and gives none.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> Option<T> {
        let keep = |panic| {
            self.panic.set(self.panic.take().or(Some(panic)));
            self.interrupter.stop(Cause::Panic);
        };
        panic::catch_unwind(AssertUnwindSafe(work)).map_err(keep).ok()
    }

    /// Carries on with the panic that `run` caught, if there was one.
    pub fn resume_panic(&self) {
        if let Some(panic) = self.panic.take() {
            panic::resume_unwind(panic);
        }
    }
}
