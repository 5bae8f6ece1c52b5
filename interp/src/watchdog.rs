//! A thread that raises an alarm when work takes too long.

use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use std::{io, thread};

/// Times one piece of work after another, until one is late. Starting one is cheap: it seldom wakes
/// the thread, which is already asleep until an earlier deadline.
pub struct Watchdog {
    timeout: Duration,
    shared: Arc<Shared>,
}

#[derive(Default)]
struct Shared {
    state: Mutex<State>,
    woken: Condvar,
}

#[derive(Default)]
struct State {
    deadline: Option<Instant>,
    /// The thread waits with no deadline.
    is_idle: bool,
    is_dismissed: bool,
}

impl Watchdog {
    /// Starts the thread, which will call `alarm` at most once.
    pub fn new(timeout: Duration, alarm: impl FnOnce() + Send + 'static) -> io::Result<Self> {
        let shared = Arc::<Shared>::default();
        let theirs = shared.clone();
        let thread = thread::Builder::new().name("flin watchdog".into());
        thread.spawn(move || theirs.keep_watch(alarm))?;
        Ok(Self { timeout, shared })
    }

    /// Does `work`. If the alarm is raised for it, that is before this returns.
    pub fn time<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut state = self.shared.lock();
        state.deadline = Instant::now().checked_add(self.timeout);
        if std::mem::take(&mut state.is_idle) {
            self.shared.woken.notify_one();
        }
        drop(state);
        let outcome = work();
        self.shared.lock().deadline = None;
        outcome
    }
}

impl Drop for Watchdog {
    fn drop(&mut self) {
        self.shared.lock().is_dismissed = true;
        self.shared.woken.notify_one();
    }
}

impl Shared {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep_watch(&self, alarm: impl FnOnce()) {
        let mut state = self.lock();
        while !state.is_dismissed {
            let left = state.deadline.map(|it| it.saturating_duration_since(Instant::now()));
            state.is_idle = left.is_none();
            state = match left {
                Some(Duration::ZERO) => return alarm(),
                Some(left) => {
                    self.woken.wait_timeout(state, left).unwrap_or_else(PoisonError::into_inner).0
                }
                None => self.woken.wait(state).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}
