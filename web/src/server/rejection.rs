//! Answers that say no: as a page for a person, and as JSON for a program.

use std::fmt;
use std::sync::Arc;

use http::header::{ACCEPT, CACHE_CONTROL, RETRY_AFTER};
use http::{HeaderName, HeaderValue, StatusCode};
use serde_json::json;

use super::answer::{self, Amend, Answer};
use super::problem::{self, Problem};
use super::request::{Purpose, Request, header};

/// How a request ends.
pub type Verdict = Result<Answer, Rejection>;

pub struct Rejection {
    status: StatusCode,
    reason: Reason,
    header: Option<Box<(HeaderName, HeaderValue)>>,
}

enum Reason {
    Message(String),
    /// The whole body, for any reader.
    Json(String),
    /// What is wrong with the program, for its author. There is at least one.
    Problems(Arc<[Problem]>),
}

/// What the client can make use of.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Reader {
    Person,
    Program,
    Unknown,
}

impl Reader {
    pub fn of(request: &Request) -> Self {
        match header(&request.head.headers, ACCEPT) {
            _ if request.purpose != Purpose::Plain => Self::Program,
            Some(accept) if accept.contains("text/html") => Self::Person,
            Some(accept) if accept.contains("json") => Self::Program,
            _ => Self::Unknown,
        }
    }
}

impl Rejection {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, reason: Reason::Message(message.into()), header: None }
    }

    /// One that says no more than its status.
    pub fn bare(status: StatusCode) -> Self {
        Self::new(status, status.canonical_reason().unwrap_or("Error"))
    }

    pub fn malformed(message: impl Into<String>) -> Self {
        Self::new(StatusCode::BAD_REQUEST, message)
    }

    pub fn overloaded() -> Self {
        Self::new(StatusCode::SERVICE_UNAVAILABLE, "the server is too busy; try again shortly")
            .with(RETRY_AFTER, HeaderValue::from_static("1"))
    }

    pub fn json(status: StatusCode, body: String) -> Self {
        Self { status, reason: Reason::Json(body), header: None }
    }

    pub fn problems(problems: Arc<[Problem]>) -> Self {
        let status = StatusCode::INTERNAL_SERVER_ERROR;
        Self { status, reason: Reason::Problems(problems), header: None }
    }

    pub fn with(self, name: HeaderName, value: HeaderValue) -> Self {
        Self { header: Some(Box::new((name, value))), ..self }
    }

    /// `head` is HTML for the head of a page.
    pub fn into_answer(self, reader: Reader, head: &str) -> Answer {
        let mut answer = match (self.reason, reader) {
            (Reason::Message(message), Reader::Person) => {
                answer::html(problem::status_page(self.status, &message, head))
            }
            (Reason::Message(message), _) => answer::json(json!({ "error": message }).to_string()),
            (Reason::Json(body), _) => answer::json(body),
            (Reason::Problems(problems), Reader::Program) => {
                let lines: Vec<_> = problems.iter().map(Problem::summary).collect();
                answer::json(json!({ "error": lines.join("\n") }).to_string())
            }
            (Reason::Problems(problems), _) => answer::html(problem::page(&problems, head)),
        };
        answer.headers_mut().extend(self.header.map(|header| *header));
        answer.with_status(self.status).with(CACHE_CONTROL, HeaderValue::from_static("no-store"))
    }
}

impl fmt::Display for Rejection {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.reason {
            Reason::Message(why) | Reason::Json(why) => {
                write!(out, "{}: {why}", self.status.as_u16())
            }
            Reason::Problems(_) => write!(out, "{}", self.status),
        }
    }
}
