//! Why a request has no answer of its own, and what the client and the log are told.

use flin_interp::Failure;
use http::StatusCode;
use serde_json::{Map, json};

use crate::server::rejection::Rejection;
use crate::server::request::{Purpose, Request};
use crate::server::{Backend, Options, problem};

pub enum Stop {
    /// On purpose.
    Rejected(Rejection),
    Failed(Failure),
}

impl From<Failure> for Stop {
    fn from(failure: Failure) -> Self {
        Self::Failed(failure)
    }
}

impl Stop {
    pub fn is_limit(&self) -> bool {
        matches!(self, Self::Failed(Failure::Limit { .. }))
    }

    pub fn is_of_kind(&self, wanted: &str) -> bool {
        matches!(self, Self::Failed(Failure::Uncaught { kind: Some(kind), .. }) if kind == wanted)
    }
}

/// Knows enough of a request to tell how it stopped.
pub struct Witness<'r> {
    pub backend: &'r dyn Backend,
    pub request: &'r Request,
    pub options: &'r Options,
}

impl Witness<'_> {
    pub fn reject(&self, stop: Stop, is_overdue: bool) -> Rejection {
        let is_update = self.request.purpose != Purpose::Plain;
        let (is_invalid, is_conflict) =
            (stop.is_of_kind("validation"), stop.is_of_kind("conflict"));
        let failure = match stop {
            Stop::Rejected(rejection) => return rejection,
            Stop::Failed(failure) => failure,
        };
        let clients_fault = match &failure {
            Failure::Uncaught { message, fields, .. } if is_invalid => {
                let fields: Map<_, _> =
                    fields.iter().map(|(name, why)| (name.clone(), json!(why))).collect();
                let body = json!({ "error": message, "fields": fields }).to_string();
                Some(Rejection::json(StatusCode::BAD_REQUEST, body))
            }
            _ if is_conflict && is_update => Some(Rejection::new(
                StatusCode::CONFLICT,
                "someone else has changed this; reload the page",
            )),
            _ => None,
        };
        match clients_fault {
            // A route's client can read why. An action's error is its author's business too.
            Some(rejection) if !is_update => rejection,
            rejection => {
                let own_fault = self.log(&failure, is_overdue);
                rejection.unwrap_or(own_fault)
            }
        }
    }

    /// Gives the 500 that goes with the entry.
    fn log(&self, failure: &Failure, is_overdue: bool) -> Rejection {
        let mut problem = self.backend.explain(failure);
        if is_overdue {
            let seconds = self.options.timeout.as_secs_f64();
            problem.message = format!("timed out: the request ran for more than {seconds} s");
        }
        // Without its query, which may hold a secret.
        let subject = format!("{} {}", self.request.head.method, self.request.head.uri.path());
        problem::log(&subject, &problem.message, &problem.call_stack);
        match self.options.is_dev {
            true => Rejection::problems([problem].into()),
            false => Rejection::bare(StatusCode::INTERNAL_SERVER_ERROR),
        }
    }
}
