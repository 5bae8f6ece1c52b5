//! One connection, from its first byte to its last.

use std::convert::Infallible;
use std::pin::pin;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use tokio::io::{self, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::sync::watch;
use tokio::time::{Instant, sleep, timeout};

use super::socket::{Phase, Socket};
use crate::server::dispatch::{self, Caller};
use crate::server::hub::Hub;
use crate::server::pool::lock;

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
    let phase = Mutex::new(Phase::New(Instant::now()));
    let socket = Socket { stream: &mut stream, phase: &phase };
    let is_overdue = converse(&hub, socket, caller, &mut closing).await;

    let was_reading = matches!(*lock(&phase), Phase::ReadingHead(_));
    if is_overdue && was_reading {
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
    let phase = socket.phase;
    let service = service_fn(move |request| async move {
        *lock(phase) = Phase::Deciding;
        let answer = dispatch::answer(hub, caller, request).await;
        *lock(phase) = Phase::Answering;
        Ok::<_, Infallible>(answer)
    });
    let mut connection = pin!(
        http1::Builder::new()
            .half_close(true)
            .max_header_size(MAX_HEAD_BYTES)
            .serve_connection(TokioIo::new(socket), service)
    );

    // One timer that seldom fires costs less than setting one for each request.
    let patience = hub.options.patience();
    let mut timer = pin!(sleep(patience));
    let mut told_to_close = pin!(closing.changed());
    let mut is_closing = false;
    loop {
        tokio::select! {
            biased;
            // On a malformed request, hyper has answered 4xx by itself.
            _ = &mut connection => return false,
            _ = &mut told_to_close, if !is_closing => is_closing = true,
            () = &mut timer => {}
        }
        let (now, phase) = (Instant::now(), *lock(phase));
        let mut next_look = match phase {
            Phase::New(since) | Phase::ReadingHead(since) => since + patience,
            Phase::Answered(since) => (since + KEEP_ALIVE).min(now + patience),
            Phase::Deciding | Phase::Answering => now + patience,
        };
        if next_look <= now {
            return true;
        }
        match phase {
            _ if !is_closing => {}
            Phase::ReadingHead(_) => next_look = now + CLOSING_TICK,
            _ => connection.as_mut().graceful_shutdown(),
        }
        timer.as_mut().reset(next_look);
    }
}
