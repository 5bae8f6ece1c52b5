//! Ctrl-C, and the alarm that ends a program that has been told to stop and does not.
//!
//! The handlers only use atomics and calls that are safe in a signal handler, and need no thread.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};
use std::{mem, ptr};

use libc::{SIG_DFL, SIG_IGN, SIGALRM, SIGINT, STDERR_FILENO, c_int, sighandler_t};

use crate::Interrupt;
use crate::interrupt::{INTERRUPTED, OUT_OF_TIME};

/// How long a program has to reach a poll, once it has been told to stop.
const GRACE_SECONDS: u32 = 3;
/// A wrapper that forwards signals makes one press arrive twice, within about this time.
const ECHO_MILLISECONDS: u64 = 100;

static SIGNALS: OnceLock<Signals> = OnceLock::new();

/// The signals of a process whose one job is to run one program.
pub struct Signals {
    interrupt: Arc<Interrupt>,
    started: Instant,
    /// When Ctrl-C was first pressed, in milliseconds that count from 1; or 0.
    pressed_at: AtomicU64,
}

impl Signals {
    /// Has Ctrl-C raise `interrupt`, unless the process was started with SIGINT ignored.
    ///
    /// The process ends at a second Ctrl-C, or if it is still running a few seconds after the first or
    /// after `timeout`. Only the first call in a process has an effect.
    pub fn install(interrupt: Arc<Interrupt>, timeout: Option<Duration>) -> &'static Self {
        let new = Self { interrupt, started: Instant::now(), pressed_at: AtomicU64::new(0) };
        let is_first = SIGNALS.set(new).is_ok();
        if is_first && action(SIGINT) != SIG_IGN {
            set_action(SIGINT, on_ctrl_c as extern "C" fn(c_int) as sighandler_t);
        }
        if let Some(timeout) = timeout.filter(|_| is_first) {
            // The cast saturates.
            end_process_in((timeout.as_secs_f64().ceil() as u32).saturating_add(GRACE_SECONDS));
        }
        SIGNALS.wait()
    }

    /// The program has stopped, so tidying up after it may take as long as it needs.
    pub fn stand_down(&self) {
        // SAFETY: `alarm` has no preconditions.
        unsafe { libc::alarm(0) };
    }

    /// Whether Ctrl-C has been pressed.
    pub fn was_interrupted(&self) -> bool {
        self.pressed_at.load(SeqCst) != 0
    }

    /// Ends the process by SIGINT, which tells a shell to stop its own script too.
    pub fn end_as_interrupted(&self) -> ! {
        set_action(SIGINT, SIG_DFL);
        // SAFETY: neither has preconditions. A container's first process outlives the signal.
        unsafe {
            libc::raise(SIGINT);
            libc::_exit(128 + SIGINT)
        }
    }
}

extern "C" fn on_ctrl_c(_: c_int) {
    let Some(signals) = SIGNALS.get() else { return };
    let now = signals.started.elapsed().as_millis() as u64 + 1;
    match signals.pressed_at.compare_exchange(0, now, SeqCst, SeqCst) {
        Ok(_) => {
            end_process_in(GRACE_SECONDS);
            signals.interrupt.raise_for_ctrl_c();
        }
        Err(first) if now < first + ECHO_MILLISECONDS => {}
        Err(_) => signals.end_as_interrupted(),
    }
}

extern "C" fn on_alarm(_: c_int) {
    let interrupted = SIGNALS.get().filter(|signals| signals.was_interrupted());
    // What the program is stuck on may be a pipe that standard error shares.
    if super::becomes_ready(STDERR_FILENO, libc::POLLOUT, 0) {
        for piece in ["error: ", interrupted.map_or(OUT_OF_TIME, |_| INTERRUPTED), "\n"] {
            // SAFETY: the call only reads the piece.
            unsafe { libc::write(STDERR_FILENO, piece.as_ptr().cast(), piece.len()) };
        }
    }
    match interrupted {
        Some(signals) => signals.end_as_interrupted(),
        // SAFETY: `_exit` has no preconditions.
        None => unsafe { libc::_exit(1) },
    }
}

fn end_process_in(seconds: u32) {
    set_action(SIGALRM, on_alarm as extern "C" fn(c_int) as sighandler_t);
    // SAFETY: `alarm` has no preconditions.
    unsafe { libc::alarm(seconds) };
}

fn action(signal: c_int) -> sighandler_t {
    // SAFETY: zeros are a valid `sigaction`, which the call only fills in.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(signal, ptr::null(), &mut action);
        action.sa_sigaction
    }
}

fn set_action(signal: c_int, handler: sighandler_t) {
    // SAFETY: zeros are a valid `sigaction`, and the handler is the default or one of those above.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handler;
        // Without `SA_NODEFER`, SIGINT could not end the process from within its own handler.
        action.sa_flags = libc::SA_RESTART | libc::SA_NODEFER;
        libc::sigaction(signal, &action, ptr::null_mut());
    }
}
