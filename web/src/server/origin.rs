//! Where a request comes from and what it was sent to, as far as that can be trusted.

use std::net::{IpAddr, SocketAddr};

use http::HeaderName;
use http::header::{HOST, ORIGIN};

use super::request::{Request, header};

impl Request {
    /// The visitor's address.
    pub fn ip(&self) -> IpAddr {
        let parse =
            |text: &str| text.parse().or_else(|_| text.parse().map(|it: SocketAddr| it.ip())).ok();
        self.forwarded("x-forwarded-for").and_then(parse).unwrap_or(self.peer).to_canonical()
    }

    /// Whether the visitor is known to have used HTTPS.
    pub fn is_secure(&self) -> bool {
        self.forwarded("x-forwarded-proto").is_some_and(|it| it.eq_ignore_ascii_case("https"))
    }

    /// Whether a browser says that another site made it send this. Other clients say nothing, and
    /// hold nobody else's cookies.
    pub fn is_cross_site(&self) -> bool {
        let headers = &self.head.headers;
        let mut sites = headers.get_all("sec-fetch-site").iter();
        let mut origins = headers.get_all(ORIGIN).iter();
        sites.any(|site| site != "same-origin" && site != "none")
            || origins.any(|origin| !origin.to_str().is_ok_and(|it| self.is_own_origin(it)))
    }

    fn is_own_origin(&self, origin: &str) -> bool {
        let (authority, usual_port) = match origin.split_once("://") {
            // Without `--trust-proxy`, HTTPS cannot be told from HTTP, so both count as ours.
            Some(("https", authority)) => (authority, ":443"),
            Some(("http", authority)) if !self.is_secure() => (authority, ":80"),
            _ => return false,
        };
        let host = self.forwarded("x-forwarded-host").or_else(|| header(&self.head.headers, HOST));
        let plain = |name: &str| name.trim_end_matches(usual_port).to_ascii_lowercase();
        host.is_some_and(|host| plain(host) == plain(authority))
    }

    /// What the nearest proxy wrote, which is last. Anything before that may be the visitor's own word.
    fn forwarded(&self, name: &'static str) -> Option<&str> {
        if !self.trusts_proxy {
            return None;
        }
        let last =
            self.head.headers.get_all(HeaderName::from_static(name)).into_iter().next_back()?;
        let entry = last.as_bytes().rsplit(|&byte| byte == b',').next()?;
        str::from_utf8(entry).ok().map(str::trim)
    }
}
