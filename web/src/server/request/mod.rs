//! A request, and the built-ins through which FLIN code reads it and shapes its answer.

mod body;
mod form;
mod host;
mod multipart;
mod passwords;
mod response;
mod values;

pub use host::{Ending, RequestHost};
pub use response::{Content, Response};

use std::net::{IpAddr, Ipv4Addr};
use std::sync::Arc;

use http::header::{AsHeaderName, COOKIE};
use http::request::Parts;
use http::{HeaderMap, HeaderName, Method};

use super::media;

/// Marks what a page's script sends to keep the page live.
static UPDATE_HEADER: HeaderName = HeaderName::from_static("flin-request");

/// A request that has arrived in full.
pub struct Request {
    pub head: Parts,
    pub body: Vec<u8>,
    pub purpose: Purpose,
    /// What the path gave for its pattern's parameters.
    pub params: Vec<(Arc<str>, String)>,
    /// The other end of the connection.
    pub peer: IpAddr,
    pub trusts_proxy: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Plain,
    /// A page asks for one of its handlers to run.
    Action,
    /// A page asks for what it cannot compute. That changes nothing.
    Refresh,
    /// The header that tells these apart makes no sense. It is refused before any code runs.
    Unknown,
}

impl Purpose {
    fn of(head: &Parts) -> Self {
        match head.headers.get(&UPDATE_HEADER).map(|value| value.as_bytes()) {
            None => Self::Plain,
            Some(b"action") if head.method == Method::POST => Self::Action,
            Some(b"refresh") if head.method == Method::POST => Self::Refresh,
            Some(_) => Self::Unknown,
        }
    }
}

impl Request {
    /// One whose body and parameters are still to come.
    #[inline]
    pub fn new(head: Parts, peer: IpAddr, trusts_proxy: bool) -> Box<Self> {
        let (purpose, body, params) = (Purpose::of(&head), Vec::new(), Vec::new());
        Box::new(Self { head, body, purpose, params, peer, trusts_proxy })
    }

    /// `GET /`, with no headers.
    fn empty() -> Box<Self> {
        Self::new(http::Request::new(()).into_parts().0, Ipv4Addr::LOCALHOST.into(), false)
    }

    /// Whether it is a GET or a HEAD.
    pub fn is_safe(&self) -> bool {
        matches!(self.head.method, Method::GET | Method::HEAD)
    }

    /// The name and the value of each cookie, as they were sent.
    pub fn cookies(&self) -> impl Iterator<Item = (&str, &str)> {
        let lines = self.head.headers.get_all(COOKIE).iter();
        // Cookie by cookie, so that another program's stray bytes hide none of the rest.
        let pairs = lines.flat_map(|line| line.as_bytes().split(|&byte| byte == b';'));
        pairs.filter_map(|pair| {
            let (name, value) = str::from_utf8(pair).ok()?.split_once('=')?;
            Some((name.trim(), media::unquoted(value.trim())))
        })
    }
}

/// The first header of this name, if it is visible ASCII.
pub fn header(headers: &HeaderMap, name: impl AsHeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}
