//! Watches one worker: stands in for it while a request takes long, and stops one that takes too long.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use flin_interp::Interrupter;
use tokio::runtime::Runtime;
use tokio::sync::Notify;

use super::lock;
use crate::server::hub::Hub;

/// A request that is seen running twice, this far apart, is holding its worker up.
const TICK: Duration = Duration::from_millis(10);
/// How often a held-up worker's queue is cleared of old jobs, and an overdue request is stopped again.
const SLOW_TICK: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Watchdog {
    state: Mutex<State>,
    roused: Condvar,
    relieved: Notify,
}

#[derive(Default)]
struct State {
    /// How many requests the worker has begun.
    count: u64,
    /// When the one that is running began.
    began: Option<Instant>,
    is_overdue: bool,
    vm: Option<Interrupter>,
    duty: Duty,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Duty {
    /// An idle server wakes no thread.
    #[default]
    Asleep,
    Watching,
    StandingIn,
    Dismissed,
}

/// The worker's side.
impl Watchdog {
    pub fn begin(&self, now: Instant) {
        let mut state = lock(&self.state);
        (state.count, state.began, state.is_overdue) = (state.count + 1, Some(now), false);
        if state.duty == Duty::Asleep {
            state.duty = Duty::Watching;
            self.roused.notify_one();
        }
    }

    /// Gives whether the request was overdue. No interrupt comes after this, until the next begins.
    pub fn end(&self) -> bool {
        let mut state = lock(&self.state);
        state.began = None;
        if state.duty == Duty::StandingIn {
            self.relieved.notify_one();
        }
        state.is_overdue
    }

    pub fn is_overdue(&self) -> bool {
        lock(&self.state).is_overdue
    }

    pub fn is_busy(&self) -> bool {
        lock(&self.state).began.is_some()
    }

    /// Says which VM to interrupt when a request is overdue.
    pub fn guard(&self, vm: Option<Interrupter>) {
        lock(&self.state).vm = vm;
    }

    pub fn dismiss(&self) {
        lock(&self.state).duty = Duty::Dismissed;
        self.roused.notify_one();
    }
}

/// Its own thread's side.
impl Watchdog {
    /// Runs until it is dismissed. `runtime` and `lane` are the worker's.
    pub fn watch(&self, hub: &Hub, runtime: &Runtime, lane: usize) {
        while let Some(request) = self.next_hold_up() {
            runtime.block_on(async {
                hub.queue.set_held_up(lane, true);
                while let Some(pause) = self.check(request, hub.options.timeout) {
                    let _ = tokio::time::timeout(pause, self.relieved.notified()).await;
                    hub.queue.expire(Instant::now());
                }
                hub.queue.set_held_up(lane, false);
            });
        }
    }

    /// Waits for a request that takes long, and gives its number.
    fn next_hold_up(&self) -> Option<u64> {
        let mut state = lock(&self.state);
        loop {
            let seen = state.count;
            state = match state.duty {
                Duty::Dismissed => return None,
                Duty::Asleep => {
                    state = self.roused.wait(state).unwrap_or_else(PoisonError::into_inner);
                    continue;
                }
                Duty::Watching | Duty::StandingIn => self.tick(state),
            };
            if state.count == seen && state.duty == Duty::Watching {
                if state.began.is_some() {
                    state.duty = Duty::StandingIn;
                    return Some(seen);
                }
                state.duty = Duty::Asleep;
            }
        }
    }

    fn tick<'s>(&self, mut state: MutexGuard<'s, State>) -> MutexGuard<'s, State> {
        state.duty = Duty::Watching;
        self.roused.wait_timeout(state, TICK).unwrap_or_else(PoisonError::into_inner).0
    }

    /// Stops the request if it is overdue. Gives how long to wait before the next check, unless it has ended.
    fn check(&self, request: u64, timeout: Duration) -> Option<Duration> {
        let mut state = lock(&self.state);
        let began = state.began.filter(|_| state.count == request)?;
        let left = timeout.saturating_sub(began.elapsed());
        if !left.is_zero() {
            return Some(left.min(SLOW_TICK));
        }
        state.is_overdue = true;
        if let Some(vm) = &state.vm {
            vm.interrupt();
        }
        Some(SLOW_TICK)
    }
}
