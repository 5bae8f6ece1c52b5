//! A socket that notes what its connection is waiting for.
//!
//! It offers no vectored write, so hyper joins each answer. That costs less than `writev`, which
//! takes the long way through the kernel.

use std::io;
use std::pin::Pin;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8};
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Nothing has arrived yet.
    New,
    /// Part of a request's head has arrived.
    ReadingHead,
    /// The head is in. What follows has time limits of its own.
    Deciding,
    /// An answer is ready, and none of it has been offered to the client.
    Answering,
    /// An answer is on its way or has gone. The wait starts again when the client takes some of it.
    Answered,
}

/// Only the connection's task uses it, though on any thread. It holds no time, so that a prompt client
/// costs no look at the clock.
#[derive(Default)]
pub struct Progress {
    phase: AtomicU8,
    has_moved: AtomicBool,
}

impl Progress {
    pub fn phase(&self) -> Phase {
        use Phase::*;
        [New, ReadingHead, Deciding, Answering, Answered][usize::from(self.phase.load(Relaxed))]
    }

    pub fn enter(&self, phase: Phase) {
        self.phase.store(phase as u8, Relaxed);
        self.has_moved.store(true, Relaxed);
    }

    /// Whether a head has begun to arrive since [`take_move`](Self::take_move), and is not all here.
    pub fn has_begun_head(&self) -> bool {
        self.phase() == Phase::ReadingHead && self.has_moved.load(Relaxed)
    }

    /// Whether the wait has started again since this was last asked.
    pub fn take_move(&self) -> bool {
        self.has_moved.swap(false, Relaxed)
    }
}

pub struct Socket<'c> {
    pub stream: &'c mut TcpStream,
    pub progress: &'c Progress,
}

impl AsyncRead for Socket<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        if matches!(self.progress.phase(), Phase::New | Phase::Answered) {
            self.progress.enter(Phase::ReadingHead);
        }
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for Socket<'_> {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(context, bytes);
        let starts_waiting = match self.progress.phase() {
            Phase::Answering => true,
            Phase::Answered | Phase::ReadingHead => written.is_ready(),
            Phase::New | Phase::Deciding => false,
        };
        if starts_waiting {
            self.progress.enter(Phase::Answered);
        }
        written
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
