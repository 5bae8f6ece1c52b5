//! What a route gives, as an answer: `response { … }`, any other value, and `redirect`'s URL.

use flin_runtime::{ErrorKind, Map, Markup, Outcome, Role, Runtime, Tag, Value, display, to_json};
use http::header::{CONNECTION, CONTENT_LENGTH, CONTENT_TYPE, TRANSFER_ENCODING, UPGRADE};
use http::{HeaderMap, HeaderName, HeaderValue, StatusCode};
use percent_encoding::{AsciiSet, CONTROLS, utf8_percent_encode};

use crate::server::answer::{self, Amend, Answer, ascii};
use crate::server::media;

/// A wrong one of these would make the client misread this answer, and those after it.
static FRAMING: [HeaderName; 4] = [CONTENT_LENGTH, TRANSFER_ENCODING, CONNECTION, UPGRADE];
/// Far below the most that a `HeaderMap` holds, so that the server's own always fit.
const MAX_HEADERS: usize = 1000;
/// With `\`, which a browser reads as `/`: `/\example.com` would lead to another site.
const NOT_IN_URL: &AsciiSet = &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\');
const SCRIPT_SCHEMES: [&str; 3] = ["javascript", "vbscript", "data"];

/// A route's value, taken apart.
pub struct Response {
    status: Option<StatusCode>,
    headers: HeaderMap,
    body: Value,
}

pub enum Content {
    Ready(Answer),
    /// It still has to become a document.
    Markup(Markup),
}

/// `response { … }`: a map that is known by its role, which no map of the program's own has.
pub fn make(rt: &mut Runtime, fields: Value) -> Outcome {
    let (response, mut cursor) = (Map::with_role(rt, Role::Response)?, 0);
    while let Some((key, value)) = fields.as_map().and_then(|it| it.next_entry(rt, &mut cursor)) {
        response.set(rt, key, value)?;
    }
    // A mistake is best shown here, where it has a line.
    Response::of(rt, response.into()).map(|_| response.into())
}

impl Response {
    pub fn of(rt: &mut Runtime, value: Value) -> Outcome<Self> {
        let mut response = Self { status: None, headers: HeaderMap::new(), body: Value::NONE };
        let Some(fields) = as_response(value) else { return Ok(Self { body: value, ..response }) };
        let mut cursor = 0;
        while let Some((key, value)) = fields.next_entry(rt, &mut cursor) {
            match key.as_text().map(|key| key.as_str()) {
                Some("status" | "headers") if value.is_none() => {}
                Some("status") => response.status = Some(status(rt, value, "a response", 200)?),
                Some("headers") => response.headers = headers(rt, value)?,
                Some("body") if as_response(value).is_some() => {
                    return Err(rt.raise(ErrorKind::Type, "a response cannot be another's body"));
                }
                Some("body") => response.body = value,
                _ => {
                    let key = display(rt, key)?;
                    let message =
                        format!("a response has `status`, `headers` and `body`, but no `{key}`");
                    return Err(rt.raise(ErrorKind::Value, message));
                }
            }
        }
        Ok(response)
    }

    /// The answer for its body alone.
    pub fn content(&self, rt: &mut Runtime) -> Outcome<Content> {
        let is_bodiless = matches!(self.status.map(u16::from), Some(204 | 205 | 304));
        Ok(Content::Ready(if self.body.is_none() || is_bodiless {
            answer::empty(StatusCode::NO_CONTENT)
        } else if let Some(text) = self.body.as_text() {
            answer::of_type(media::TEXT, text.as_str().to_owned())
        } else if let Some(markup) = self.body.as_markup() {
            // With a type of its own it is an image, a feed or a fragment, and wants no wrapping.
            if !self.headers.contains_key(CONTENT_TYPE) {
                return Ok(Content::Markup(markup));
            }
            answer::of_type(media::HTML, markup.html().as_str().to_owned())
        } else {
            answer::json(to_json(rt, self.body)?)
        }))
    }

    /// Gives the answer for its body its own status and headers, which replace those of that name.
    pub fn around(self, mut content: Answer) -> Answer {
        if !self.headers.is_empty() {
            content.headers_mut().extend(self.headers);
        }
        let status = self.status.unwrap_or(content.status());
        content.with_status(status)
    }
}

fn as_response(value: Value) -> Option<Map> {
    value.as_map().filter(|map| map.role() == Role::Response)
}

pub fn status(rt: &mut Runtime, value: Value, owner: &str, lowest: u16) -> Outcome<StatusCode> {
    let code = value.as_whole().and_then(|code| u16::try_from(code).ok());
    match code.filter(|code| (lowest..600).contains(code)).map(StatusCode::from_u16) {
        Some(Ok(status)) => Ok(status),
        _ => {
            let (kind, found) = match value.as_number() {
                Some(_) => (ErrorKind::Value, display(rt, value)?),
                None => (ErrorKind::Type, value.described()),
            };
            let message =
                format!("the status of {owner} must be from {lowest} to 599, but it is {found}");
            Err(rt.raise(kind, message))
        }
    }
}

/// A list gives a header several lines, and `none` leaves it out.
fn headers(rt: &mut Runtime, value: Value) -> Outcome<HeaderMap> {
    let Some(map) = value.as_map() else {
        let message =
            format!("a response's `headers` must be a map, but it is {}", value.described());
        return Err(rt.raise(ErrorKind::Type, message));
    };
    let (mut headers, mut cursor) = (HeaderMap::new(), 0);
    while let Some((name, value)) = map.next_entry(rt, &mut cursor) {
        let name = header_name(rt, name)?;
        let lines = value.as_list().map_or_else(|| vec![value], |list| list.iter().collect());
        for line in lines.into_iter().filter(|line| !line.is_none()) {
            if headers.len() == MAX_HEADERS {
                let message = format!("a response has more than {MAX_HEADERS} headers");
                return Err(rt.raise(ErrorKind::Value, message));
            }
            headers.append(&name, header_value(rt, &name, line)?);
        }
    }
    Ok(headers)
}

fn header_name(rt: &mut Runtime, name: Value) -> Outcome<HeaderName> {
    let name = display(rt, name)?;
    let message = match HeaderName::try_from(&name) {
        Ok(name) if !FRAMING.contains(&name) => return Ok(name),
        Ok(_) => format!("only the server sets the header `{name}`"),
        Err(_) => format!("{name:?} cannot be the name of a header"),
    };
    Err(rt.raise(ErrorKind::Value, message))
}

fn header_value(rt: &mut Runtime, name: &HeaderName, value: Value) -> Outcome<HeaderValue> {
    if !matches!(value.tag(), Tag::Text | Tag::Int | Tag::Float | Tag::Bool) {
        let found = value.described();
        let message =
            format!("the header `{name}` must be text, a number or a bool, but it is {found}");
        return Err(rt.raise(ErrorKind::Type, message));
    }
    HeaderValue::try_from(display(rt, value)?).map_err(|_| {
        let message =
            format!("the header `{name}` cannot hold a line end or other control character");
        rt.raise(ErrorKind::Value, message)
    })
}

/// The `Location` of `redirect(url)`. A page's script goes there too, so it must not be code.
pub fn location(rt: &mut Runtime, url: &str) -> Outcome<HeaderValue> {
    let scheme = url.trim_start().split_once(':').map_or("", |(scheme, _)| scheme);
    let fault = if url.is_empty() {
        "is empty".into()
    } else if url.contains(char::is_control) {
        "holds a line end or other control character".into()
    } else if SCRIPT_SCHEMES.iter().any(|refused| scheme.eq_ignore_ascii_case(refused)) {
        format!("is a `{scheme}:` one, which could run code")
    } else {
        return Ok(ascii(utf8_percent_encode(url, NOT_IN_URL).to_string()));
    };
    Err(rt.raise(ErrorKind::Value, format!("the URL given to `redirect` {fault}")))
}
