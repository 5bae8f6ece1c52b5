//! The parts of a request's head as FLIN values.
//!
//! A name that the client chose is never interned, since interned texts live for ever.

use std::borrow::Cow;

use flin_runtime::{Map, Outcome, Role, Runtime, Text, Thrown, Value};
use http::header::COOKIE;
use percent_encoding::percent_decode_str;

use super::{Purpose, Request, form};
use crate::server::session;

/// Why a part of a request gives no value.
pub enum Unreadable {
    /// It is the client's fault.
    Malformed(String),
    Failed(Thrown),
}

impl From<Thrown> for Unreadable {
    fn from(thrown: Thrown) -> Self {
        Self::Failed(thrown)
    }
}

pub fn text(rt: &mut Runtime, contents: &str) -> Outcome {
    Text::new(rt, contents).map(Value::from)
}

pub fn params(rt: &mut Runtime, request: &Request) -> Outcome {
    let fields = request.params.iter().map(|(name, value)| Ok((&**name, text(rt, value)?)));
    let fields: Vec<_> = fields.collect::<Outcome<_>>()?;
    Map::of_fields(rt, &fields).map(Value::from)
}

pub fn query(rt: &mut Runtime, request: &Request) -> Result<Value, Unreadable> {
    form::decode(rt, request.head.uri.query().unwrap_or_default().as_bytes(), "query")
}

pub fn headers(rt: &mut Runtime, request: &Request) -> Outcome {
    let (headers, map) = (&request.head.headers, Map::with_role(rt, Role::Headers)?);
    for name in headers.keys() {
        let lines: Vec<_> = headers.get_all(name).iter().map(|it| decode(it.as_bytes())).collect();
        let joined = lines.join(if name == COOKIE { "; " } else { ", " });
        let (name, value) = (text(rt, name.as_str())?, text(rt, &joined)?);
        map.set(rt, name, value)?;
    }
    Ok(map.into())
}

/// UTF-8, or failing that Latin-1, which is what HTTP first meant.
fn decode(bytes: &[u8]) -> Cow<'_, str> {
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().copied().map(char::from).collect(), Cow::from)
}

pub fn cookies(rt: &mut Runtime, request: &Request) -> Outcome {
    let map = Map::new(rt);
    for (name, value) in request.cookies().filter(|&(name, _)| name != session::COOKIE_NAME) {
        let value = percent_decode_str(value).decode_utf8().unwrap_or(value.into());
        let (name, value) = (text(rt, name)?, text(rt, &value)?);
        // A browser sends the one with the most specific path first.
        if map.get(rt, name)?.is_none() {
            map.set(rt, name, value)?;
        }
    }
    Ok(map.into())
}

/// `request`.
pub fn summary(rt: &mut Runtime, request: &Request) -> Outcome {
    // An update renders the page again, and must find it as its GET did.
    let method =
        if request.purpose == Purpose::Plain { request.head.method.as_str() } else { "GET" };
    let fields = [
        ("method", text(rt, method)?),
        ("path", text(rt, request.head.uri.path())?),
        ("ip", text(rt, &request.ip().to_string())?),
    ];
    Map::of_fields(rt, &fields).map(Value::from)
}
