//! Reads a request's body into memory, before any worker is troubled with it.

use std::time::Duration;

use http::header::CONNECTION;
use http::{HeaderValue, StatusCode};
use http_body_util::BodyExt;
use hyper::body::{Body, Incoming};
use tokio::sync::SemaphorePermit;
use tokio::time::{Instant, timeout_at};

use crate::server::hub::Hub;
use crate::server::rejection::Rejection;

/// This much of any body needs no share of the room for uploads, so large ones never crowd out forms.
const FREE_KIB: usize = 64;
/// The least that a client must keep up, once the server's first patience is spent.
const SLOWEST_BYTES_A_SECOND: f64 = 1024.0;

/// A body, and its share of the room for uploads.
type Upload<'h> = (Vec<u8>, Option<SemaphorePermit<'h>>);

pub async fn read_body(hub: &Hub, body: Incoming) -> Result<Upload<'_>, Rejection> {
    if body.is_end_stream() {
        return Ok((Vec::new(), None));
    }
    // What is left of a refused body could not be told from the next request.
    let close =
        |rejection: Rejection| rejection.with(CONNECTION, HeaderValue::from_static("close"));
    // Boxed, so that the future of a request without a body stays small: hyper copies it.
    Box::pin(read(hub, body)).await.map_err(close)
}

async fn read(hub: &Hub, mut body: Incoming) -> Result<Upload<'_>, Rejection> {
    let (limit, patience) = (hub.options.max_body, hub.options.patience());
    let too_large = || {
        let message = format!("the body is larger than the limit of {limit} bytes");
        Rejection::new(StatusCode::PAYLOAD_TOO_LARGE, message)
    };
    let too_slow = |_| Rejection::new(StatusCode::REQUEST_TIMEOUT, "the body came too slowly");
    if body.size_hint().lower() > limit as u64 {
        return Err(too_large());
    }

    let (mut bytes, mut room) = (Vec::new(), None);
    let started = Instant::now();
    loop {
        let earned = Duration::from_secs_f64(bytes.len() as f64 / SLOWEST_BYTES_A_SECOND);
        let deadline = (started + earned).min(Instant::now()) + patience;
        let Some(frame) = timeout_at(deadline, body.frame()).await.map_err(too_slow)? else {
            return Ok((bytes, room));
        };
        let frame =
            frame.map_err(|_| Rejection::malformed("the body is cut short or badly framed"))?;
        let Some(chunk) = frame.data_ref() else { continue };
        if chunk.len() > limit - bytes.len() {
            return Err(too_large());
        }
        make_room(hub, &mut room, bytes.len() + chunk.len()).ok_or_else(Rejection::overloaded)?;
        bytes.extend_from_slice(chunk);
    }
}

/// Takes room for what has arrived, not for what was announced: a promise costs a client nothing.
fn make_room<'h>(hub: &'h Hub, room: &mut Option<SemaphorePermit<'h>>, bytes: usize) -> Option<()> {
    let held = room.as_ref().map_or(0, SemaphorePermit::num_permits);
    let missing = (bytes / 1024).saturating_sub(FREE_KIB + held);
    if missing > 0 {
        let more = hub.upload_room.try_acquire_many(missing.try_into().ok()?).ok()?;
        match room {
            Some(room) => room.merge(more),
            None => *room = Some(more),
        }
    }
    Some(())
}
