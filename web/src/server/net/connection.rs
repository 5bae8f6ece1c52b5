//! One connection, from its first byte to its last.

use std::convert::Infallible;
use std::future::poll_fn;
use std::pin::pin;
use std::sync::Arc;
use std::task::Poll;
use std::time::Duration;

use futures_util::FutureExt;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{self, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{Instant, sleep_until, timeout};

use super::seldom::seldom;
use super::socket::{Phase, Progress, Socket};
use crate::server::dispatch::{self, Caller};
use crate::server::hub::Hub;

const MAX_HEAD_BYTES: usize = 64 << 10;
/// Longer than proxies keep an unused connection, so that they close it first.
const KEEP_ALIVE: Duration = Duration::from_secs(125);
const LINGER: Duration = Duration::from_secs(2);
/// How often a closing connection looks whether the head that it was reading has arrived.
const CLOSING_TICK: Duration = Duration::from_millis(10);

const TOO_SLOW: &[u8] =
    b"HTTP/1.1 408 Request Timeout\r\nconnection: close\r\ncontent-length: 0\r\n\r\n";

/// Serves requests until the client leaves or is too slow, or `closing` changes.
pub async fn serve(
    hub: Arc<Hub>,
    stream: std::net::TcpStream,
    caller: Caller,
    mut closing: watch::Receiver<()>,
) {
    let Ok(mut stream) = TcpStream::from_std(stream) else { return };
    // Without it answers are only slower.
    let _ = stream.set_nodelay(true);
    let progress = Progress::default();
    let socket = Socket { stream: &mut stream, progress: &progress };
    let is_overdue = converse(&hub, socket, caller, &mut closing).await;

    if is_overdue && progress.phase() == Phase::ReadingHead {
        let _ = stream.try_write(TOO_SLOW);
    } else if is_overdue || *hub.is_stopping.borrow() {
        return;
    }
    // Closing with input unread resets the connection, and the client might never see why it was
    // refused. All of this is a courtesy, so an error just ends it.
    let linger =
        async { stream.shutdown().await.and(io::copy(&mut stream, &mut io::sink()).await) };
    tokio::select! {
        _ = timeout(LINGER, linger) => {}
        _ = closing.changed() => {}
    }
}

/// Gives whether it ended because the client took too long.
async fn converse(
    hub: &Hub,
    socket: Socket<'_>,
    caller: Caller,
    closing: &mut watch::Receiver<()>,
) -> bool {
    let progress = socket.progress;
    let service = service_fn(move |request| {
        progress.enter(Phase::Deciding);
        dispatch::answer(hub, caller, request).map(move |answer| {
            progress.enter(Phase::Answering);
            Ok::<_, Infallible>(answer)
        })
    });
    let mut connection = pin!(
        http1::Builder::new()
            .half_close(true)
            .max_header_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(socket), service)
    );

    // One timer that seldom fires costs less than setting one for each request.
    let (patience, mut waiting_since) = (hub.options.patience(), Instant::now());
    let (mut next_look, mut is_closing) = (waiting_since + patience, false);
    loop {
        let told_to_close = seldom(async {
            tokio::select! {
                _ = closing.changed(), if !is_closing => true,
                () = sleep_until(next_look) => false,
            }
        });
        let begun_head = poll_fn(|_| match progress.has_begun_head() {
            true => Poll::Ready(()),
            false => Poll::Pending,
        });
        is_closing |= tokio::select! {
            biased;
            // On a malformed request, hyper has answered 4xx by itself.
            _ = &mut connection => return false,
            () = begun_head => false,
            is_told = told_to_close => is_told,
        };
        let now = Instant::now();
        if progress.take_move() {
            waiting_since = now;
        }
        next_look = match progress.phase() {
            Phase::New | Phase::ReadingHead => waiting_since + patience,
            Phase::Answered => (waiting_since + KEEP_ALIVE).min(now + patience),
            Phase::Deciding | Phase::Answering => now + patience,
        };
        if next_look <= now {
            return true;
        }
        match progress.phase() {
            _ if !is_closing => {}
            Phase::ReadingHead => next_look = now + CLOSING_TICK,
            _ => connection.as_mut().graceful_shutdown(),
        }
    }
}
