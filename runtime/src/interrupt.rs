//! Stopping a program from outside: the word that is polled, and the error that a poll raises.

use std::sync::atomic::Ordering::{Relaxed, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicIsize};
use std::sync::{Arc, OnceLock};

use crate::{Outcome, Pending, Runtime, Thrown};

pub(crate) const OUT_OF_TIME: &str = "the program ran out of time";
pub(crate) const INTERRUPTED: &str = "interrupted";

/// A request to stop, which any thread or a signal handler can make.
///
/// It is one word, negative while the request stands. At rest it holds the address below which
/// compiled code may not run. Raised, it is above every stack, so one comparison serves both checks.
#[derive(Default)]
pub struct Interrupt {
    word: AtomicIsize,
    /// The word at rest; 0 until compiled code first needs it.
    stack_limit: AtomicIsize,
    is_ctrl_c: AtomicBool,
    relay: OnceLock<Box<dyn Fn() + Send + Sync>>,
}

impl Interrupt {
    const RAISED: isize = isize::MIN;

    /// Makes every poll fail from now on.
    pub fn raise(&self) {
        self.word.store(Self::RAISED, SeqCst);
        if let Some(relay) = self.relay.get() {
            relay();
        }
    }

    /// Passes each request on to work that does not poll, such as SQL. Only the first relay is kept.
    ///
    /// A signal handler may call it, so it must neither lock nor allocate.
    pub fn relay_to(&self, relay: impl Fn() + Send + Sync + 'static) {
        _ = self.relay.set(Box::new(relay));
    }

    pub(crate) fn raise_for_ctrl_c(&self) {
        self.is_ctrl_c.store(true, SeqCst);
        self.raise();
    }

    /// Whether the request stands.
    #[inline(always)]
    pub fn is_raised(&self) -> bool {
        self.word.load(Relaxed) < 0
    }

    /// Withdraws the request, unless Ctrl-C made it.
    pub fn clear(&self) {
        _ = self.word.compare_exchange(Self::RAISED, self.stack_limit.load(SeqCst), SeqCst, SeqCst);
        if self.is_ctrl_c.load(SeqCst) {
            self.raise();
        }
    }

    /// Where the word is.
    pub fn address(&self) -> usize {
        self.word.as_ptr().expose_provenance()
    }

    /// The word, as an address. `measure` gives its value at rest, the first time that is needed.
    #[inline]
    pub fn stack_limit(&self, measure: impl FnOnce() -> usize) -> usize {
        if self.word.load(Relaxed) == 0 {
            let limit = measure() as isize;
            self.stack_limit.store(limit, SeqCst);
            // This does nothing if a request came first.
            _ = self.word.compare_exchange(0, limit, SeqCst, SeqCst);
        }
        self.word.load(Relaxed) as usize
    }
}

impl Runtime {
    /// What stops this runtime's program.
    #[inline(always)]
    pub fn interrupt(&self) -> &Arc<Interrupt> {
        &self.interrupt
    }

    /// Fails, in a way that cannot be caught, if the program has been told to stop.
    #[inline(always)]
    pub fn poll(&mut self) -> Outcome<()> {
        if self.interrupt.is_raised() { Err(self.stop()) } else { Ok(()) }
    }

    /// Leaves the pending error for the next poll, where it was raised by code that cannot fail.
    pub fn defer_pending(&mut self) {
        self.deferred = self.pending.take();
        self.interrupt.raise();
    }

    /// Fails with the error that [`defer_pending`](Self::defer_pending) left, if no poll has met it.
    #[inline]
    pub fn check_deferred(&mut self) -> Outcome<()> {
        if self.deferred.is_some() { Err(self.stop()) } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn stop(&mut self) -> Thrown {
        let message = if self.interrupt.is_ctrl_c.load(SeqCst) { INTERRUPTED } else { OUT_OF_TIME };
        let reason = self.deferred.take().unwrap_or_else(|| Pending::Limit(message.into()));
        self.unwind(reason)
    }
}
