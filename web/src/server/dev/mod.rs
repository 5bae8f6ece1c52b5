//! Tells open pages that the program has changed.
//!
//! Each document names the edition that rendered it. Its script asks for a newer one, and the answer
//! is held back until there is one, so a change that came while the page loaded is not missed.

mod watcher;

pub use watcher::Watcher;

use std::time::{Duration, SystemTime};

use http::header::CACHE_CONTROL;
use http::{HeaderValue, StatusCode};

use super::answer::{self, Amend, Answer};
use super::hub::Hub;
use super::media;
use super::request::Request;

const SCRIPT: &str = include_str!("../../../browser/dev/reload.js");
const SCRIPT_PATH: &str = concat!("/_flin/reload-", env!("CARGO_PKG_VERSION"), ".js");
const CHANGES_PATH: &str = "/_flin/changes";
/// Short enough for a proxy to wait, and for the connections of closed pages to go.
const LONGEST_HOLD: Duration = Duration::from_secs(25);

/// A number that no earlier server has reached.
pub(super) fn first_edition() -> u64 {
    SystemTime::UNIX_EPOCH.elapsed().map_or(0, |since| since.as_micros() as u64)
}

pub(super) fn script_element(edition: u64) -> String {
    format!(
        r#"<script async src="{SCRIPT_PATH}" data-changes="{CHANGES_PATH}?{edition}"></script>"#
    )
}

pub(super) fn answers(request: &Request) -> bool {
    [SCRIPT_PATH, CHANGES_PATH].contains(&request.head.uri.path())
}

/// The script; or 205 once the edition in the query is no longer the latest, and 204 if it stays so.
pub(super) async fn answer(hub: &Hub, request: &Request) -> Answer {
    if request.head.uri.path() == SCRIPT_PATH {
        let script = answer::of_type(media::SCRIPT, SCRIPT.to_owned());
        return script.with(CACHE_CONTROL, HeaderValue::from_static("max-age=86400"));
    }
    let seen = request.head.uri.query().and_then(|query| query.parse().ok());
    let (mut editions, mut stopping) = (hub.edition.subscribe(), hub.is_stopping.subscribe());
    let status = tokio::select! {
        _ = editions.wait_for(|latest| Some(latest.number) != seen) => StatusCode::RESET_CONTENT,
        _ = stopping.wait_for(|&is_stopping| is_stopping) => StatusCode::SERVICE_UNAVAILABLE,
        () = tokio::time::sleep(LONGEST_HOLD) => StatusCode::NO_CONTENT,
    };
    answer::empty(status).with(CACHE_CONTROL, HeaderValue::from_static("no-store"))
}
