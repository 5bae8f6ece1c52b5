//! `body`, by its content type.

use flin_runtime::{Map, Pending, Runtime, Value, parse_json};
use http::header::{CONTENT_ENCODING, CONTENT_TYPE};

use super::values::{Unreadable, text};
use super::{Purpose, Request, form, header, multipart};
use crate::server::media;

pub fn value(rt: &mut Runtime, request: &Request) -> Result<Value, Unreadable> {
    let (bytes, headers) = (&request.body, &request.head.headers);
    // A map, so that a missing field is the program's to find. An update's body is not the page's.
    if bytes.is_empty() || request.purpose != Purpose::Plain {
        return Ok(Map::new(rt).into());
    }
    if headers.get(CONTENT_ENCODING).is_some_and(|encoding| encoding != "identity") {
        return Err(Unreadable::Malformed("a compressed body cannot be read".into()));
    }
    let as_text =
        || str::from_utf8(bytes).map_err(|_| Unreadable::Malformed("the body is not UTF-8".into()));
    let content_type = header(headers, CONTENT_TYPE).unwrap_or_default();
    match media::essence(content_type).as_str() {
        "application/x-www-form-urlencoded" => form::decode(rt, bytes, "form"),
        "multipart/form-data" => multipart::decode(rt, bytes, content_type),
        other if other == "application/json" || other.ends_with("+json") => json(rt, as_text()?),
        _ => Ok(text(rt, as_text()?)?),
    }
}

fn json(rt: &mut Runtime, source: &str) -> Result<Value, Unreadable> {
    parse_json(rt, source.trim_start_matches('\u{FEFF}')).map_err(|thrown| {
        match rt.pending.take_if(|pending| matches!(pending, Pending::Error { .. })) {
            Some(Pending::Error { message, .. }) => {
                Unreadable::Malformed(format!("the body is malformed: {message}"))
            }
            _ => Unreadable::Failed(thrown),
        }
    })
}
