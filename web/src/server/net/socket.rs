//! A socket that notes what its connection is waiting for, and since when.
//!
//! It offers no vectored write, so hyper joins each answer. That costs less than `writev`, which
//! takes the long way through the kernel.

use std::io;
use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::Instant;

use crate::server::pool::lock;

#[derive(Clone, Copy)]
pub enum Phase {
    /// Nothing has arrived yet.
    New(Instant),
    /// Part of a request's head has arrived.
    ReadingHead(Instant),
    /// The head is in. What follows has time limits of its own.
    Deciding,
    /// An answer is ready, and none of it has been offered to the client.
    Answering,
    /// An answer is on its way or has gone; the client last took some of it then.
    Answered(Instant),
}

pub struct Socket<'c> {
    pub stream: &'c mut TcpStream,
    pub phase: &'c Mutex<Phase>,
}

impl Socket<'_> {
    fn note_write(&self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        let mut phase = lock(self.phase);
        let starts_waiting = match *phase {
            Phase::Answering => true,
            Phase::Answered(_) | Phase::ReadingHead(_) => written.is_ready(),
            Phase::New(_) | Phase::Deciding => false,
        };
        if starts_waiting {
            *phase = Phase::Answered(Instant::now());
        }
        written
    }
}

impl AsyncRead for Socket<'_> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        ready!(Pin::new(&mut self.stream).poll_read(context, buffer))?;
        if let phase @ (Phase::New(_) | Phase::Answered(_)) = &mut *lock(self.phase) {
            *phase = Phase::ReadingHead(Instant::now());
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
        self.note_write(written)
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
