//! What the standard library lacks for stopping a program: signals, and waits that can be cut short.
#![allow(unsafe_code)]

mod signals;

use std::os::fd::{AsRawFd, BorrowedFd, RawFd};

pub use signals::Signals;

use crate::{Outcome, Runtime};

/// How long a wait lasts before it polls for an interrupt.
const POLL_MILLISECONDS: i32 = 100;

impl Runtime {
    /// Waits until reading `source` would not block.
    pub(crate) fn await_input(&mut self, source: BorrowedFd<'_>) -> Outcome<()> {
        loop {
            self.poll()?;
            if becomes_ready(source.as_raw_fd(), libc::POLLIN, POLL_MILLISECONDS) {
                return Ok(());
            }
        }
    }
}

/// A stream that has ended or failed counts as ready, since using it then says so at once.
fn becomes_ready(fd: RawFd, events: libc::c_short, milliseconds: i32) -> bool {
    let mut watched = libc::pollfd { fd, events, revents: 0 };
    // SAFETY: the call only fills in the one entry that it is given.
    match unsafe { libc::poll(&mut watched, 1, milliseconds) } {
        -1 => std::io::Error::last_os_error().raw_os_error() != Some(libc::EINTR),
        ready => ready > 0,
    }
}
