//! The two requests that the hub is sent: what a file is, and its bytes.

use std::io::Read;
use std::time::Duration;

use ureq::config::RedirectAuthHeaders;
use ureq::http::Response;
use ureq::typestate::WithoutBody;
use ureq::{Agent, Body, RequestBuilder};

use super::{HubSettings, is_hash};
use crate::http;

const MAX_REDIRECTS: u32 = 10;

pub struct Client {
    agent: Agent,
    model: String,
    settings: HubSettings,
}

/// A file on the hub.
pub struct Remote {
    pub commit: String,
    /// The SHA-256 of a large file, or git's hash of a small one.
    pub hash: String,
    pub size: u64,
}

impl Client {
    pub fn new(model: &str, settings: &HubSettings) -> Client {
        // Large files are on another host, which must not see the token.
        let config = http::config().redirect_auth_headers(RedirectAuthHeaders::SameHost);
        Client { agent: config.build().into(), model: model.to_owned(), settings: settings.clone() }
    }

    /// The hub's host, as messages show it: without any password.
    pub fn host(&self) -> &str {
        let address = self.settings.endpoint.rsplit(['@']).next().unwrap_or_default();
        address.trim_start_matches("https://").trim_start_matches("http://")
    }

    /// Gives `None` if the hub has no such file.
    pub fn describe(&self, revision: &str, name: &str) -> Result<Option<Remote>, String> {
        if self.settings.is_offline {
            return Err(format!("{name} is not in the cache, and HF_HUB_OFFLINE is set"));
        }
        let (mut address, mut commit, mut hash) = (self.address(revision, name), None, None);
        for _ in 0..MAX_REDIRECTS {
            let request = self.agent.head(&address).config().max_redirects(0).build();
            let response = self.send(request, self.settings.describe_timeout)?;
            let header = |name| response.headers().get(name)?.to_str().ok();
            let checked = |it: &str| {
                Some(it.trim_start_matches("W/").trim_matches('"').to_owned())
                    .filter(|it| is_hash(it))
            };
            commit = commit.or_else(|| checked(header("x-repo-commit")?));
            hash = hash.or_else(|| checked(header("x-linked-etag").or_else(|| header("etag"))?));
            let size = match (response.status().as_u16(), header("location")) {
                (404, _) => return Ok(None),
                (300..400, Some(path)) if path.starts_with('/') => {
                    address = format!("{}{path}", self.origin());
                    continue;
                }
                // The hub describes a large file as it points to the host that holds it.
                (300..400, _) => header("x-linked-size"),
                (200, _) => header("x-linked-size").or_else(|| header("content-length")),
                _ => return Err(self.refusal(&response)),
            };
            if let (Some(commit), Some(hash), Some(Ok(size))) = (commit, hash, size.map(str::parse))
            {
                return Ok(Some(Remote { commit, hash, size }));
            }
            break;
        }
        Err(format!("{} does not answer as a Hugging Face hub does", self.host()))
    }

    /// A file's bytes, and the offset at which they start: `from`, or 0 if the hub cannot resume.
    pub fn read(&self, commit: &str, name: &str, from: u64) -> Result<(impl Read, u64), String> {
        let mut request = self.agent.get(self.address(commit, name));
        if from > 0 {
            request = request.header("range", format!("bytes={from}-"));
        }
        let response = self.send(request, self.settings.download_timeout)?;
        match response.status().as_u16() {
            200 => Ok((response.into_body().into_reader(), 0)),
            206 => Ok((response.into_body().into_reader(), from)),
            _ => Err(self.refusal(&response)),
        }
    }

    fn address(&self, revision: &str, name: &str) -> String {
        format!("{}/{}/resolve/{revision}/{name}", self.settings.endpoint, self.model)
    }

    /// The endpoint without its path.
    fn origin(&self) -> String {
        self.settings.endpoint.split('/').take(3).collect::<Vec<_>>().join("/")
    }

    fn send(
        &self,
        mut request: RequestBuilder<WithoutBody>,
        silence: Duration,
    ) -> Result<Response<Body>, String> {
        if let Some(token) = &self.settings.token {
            request = request.header("authorization", format!("Bearer {token}"));
        }
        let limit = Some(silence);
        let request = request.header("accept-encoding", "identity").config();
        let request = request.timeout_resolve(limit).timeout_connect(limit).timeout_per_read(limit);
        request.build().call().map_err(|error| format!("{} is out of reach: {error}", self.host()))
    }

    fn refusal(&self, response: &Response<Body>) -> String {
        let (host, status) = (self.host(), response.status());
        match status.as_u16() {
            401 | 403 => format!("{host} has no such model, or wants an HF_TOKEN that may read it"),
            _ => format!("{host} answered {status}"),
        }
    }
}
