//! A socket that notes what its connection is waiting for, and since when.

use std::io::{self, IoSlice};
use std::pin::Pin;
use std::sync::Mutex;
use std::task::{Context, Poll, ready};

use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::Instant;

use crate::server::pool::lock;

const SMALL_ANSWER_BYTES: usize = 2048;

#[derive(Clone, Copy)]
pub enum Phase {
    /// Nothing has arrived yet.
    New(Instant),
    /// Part of a request's head has arrived.
    ReadingHead(Instant),
    /// The head is in. What follows has time limits of its own.
    Deciding,
    /// An answer is on its way or has gone; the client last took some of it then.
    Answered(Instant),
}

pub struct Socket<'c> {
    pub stream: &'c mut TcpStream,
    pub phase: &'c Mutex<Phase>,
}

impl Socket<'_> {
    fn note_write(&self, written: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        if written.is_ready()
            && let phase @ (Phase::Answered(_) | Phase::ReadingHead(_)) = &mut *lock(self.phase)
        {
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

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        // Joining a small answer costs less than `writev`, which takes the long way through the kernel.
        if let [head, body] = slices
            && head.len() + body.len() <= SMALL_ANSWER_BYTES
        {
            return self.poll_write(context, &[&head[..], &body[..]].concat());
        }
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.note_write(written)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.stream).poll_shutdown(context)
    }
}
