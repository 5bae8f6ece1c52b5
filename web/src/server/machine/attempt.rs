//! One run of a request's code, up to a complete answer.

use flin_interp::Vm;
use flin_runtime::Outcome;
use http::header::{CACHE_CONTROL, LOCATION, SET_COOKIE};
use http::{HeaderValue, StatusCode};
use serde_json::json;

use super::Stop;
use crate::page::{Pages, Refusal, Visit};
use crate::server::Keys;
use crate::server::answer::{self, Amend, Answer};
use crate::server::rejection::Rejection;
use crate::server::request::{Content, Ending, Purpose, RequestHost, Response};
use crate::server::router::Target;

pub struct Attempt<'m> {
    pub vm: &'m mut Vm,
    pub pages: &'m Pages,
    pub host: &'m RequestHost,
    pub keys: &'m Keys,
    /// What goes in the head of a document.
    pub head: &'m str,
}

impl Attempt<'_> {
    pub fn run(mut self, target: Target) -> Result<Answer, Stop> {
        let answered = self.call(target);
        let mut answer = match self.host.take_ending() {
            None => answered?,
            Some(Ending::Rejected(rejection)) => return Err(Stop::Rejected(rejection)),
            Some(Ending::Redirect(location)) => self.redirect(location),
        };
        let kept = self.keep_session(&mut answer);
        self.checked(kept).map(|()| answer)
    }

    fn call(&mut self, target: Target) -> Result<Answer, Stop> {
        let (host, head) = (self.host, self.head);
        let session_id = || host.session.borrow_mut().id();
        let visit = Visit { session_id: &session_id, inline_script: false, head };
        match target {
            Target::Page { unit } if host.request().purpose == Purpose::Plain => {
                Ok(answer::html(self.pages.render(self.vm, unit, &visit)?))
            }
            Target::Page { unit } => {
                let request = host.request();
                let may_act = request.purpose == Purpose::Action;
                let updated = self.pages.update(self.vm, unit, &request.body, may_act, &visit);
                updated.map(answer::json).map_err(refused)
            }
            Target::Route { unit, function } => {
                let value = self.pages.call_route(self.vm, unit, function)?;
                let response = Response::of(self.vm.runtime(), value);
                let response = self.checked(response)?;
                let content = response.content(self.vm.runtime());
                let content = match self.checked(content)? {
                    Content::Ready(content) => content,
                    Content::Markup(markup) => {
                        answer::html(self.pages.document(self.vm, markup, unit, &visit)?)
                    }
                };
                Ok(response.around(content))
            }
        }
    }

    fn redirect(&self, location: HeaderValue) -> Answer {
        let request = self.host.request();
        // A script cannot see a redirect that its browser follows.
        if request.purpose != Purpose::Plain {
            return answer::json(json!({ "redirect": location.to_str().ok() }).to_string());
        }
        let status = if request.is_safe() { StatusCode::FOUND } else { StatusCode::SEE_OTHER };
        answer::empty(status).with(LOCATION, location)
    }

    fn keep_session(&mut self, answer: &mut Answer) -> Outcome<()> {
        let (rt, session, request) =
            (self.vm.runtime(), self.host.session.borrow(), self.host.request());
        let value = self.host.session_value(rt);
        if (value.is_none() && !session.is_tied()) || request.purpose == Purpose::Refresh {
            return Ok(());
        }
        let headers = answer.headers_mut();
        let cookie = session.changed_cookie(rt, value, &request, self.keys)?;
        // A shared cache must not give one visitor's answer, let alone their cookie, to another.
        if cookie.is_some() || headers.get(CACHE_CONTROL).is_none_or(|it| it == "no-cache") {
            headers.insert(CACHE_CONTROL, HeaderValue::from_static("private, no-cache"));
        }
        if let Some(cookie) = cookie {
            headers.append(SET_COOKIE, cookie);
        }
        Ok(())
    }

    fn checked<T>(&mut self, outcome: Outcome<T>) -> Result<T, Stop> {
        outcome.map_err(|thrown| self.vm.failure(thrown).into())
    }
}

fn refused(refusal: Refusal) -> Stop {
    Stop::Rejected(match refusal {
        Refusal::Failed(failure) => return failure.into(),
        Refusal::Malformed(message) => Rejection::malformed(message),
        Refusal::Forged => Rejection::new(
            StatusCode::FORBIDDEN,
            "the page's state is not this session's; reload it",
        ),
        Refusal::Stale => {
            Rejection::new(StatusCode::CONFLICT, "the page is out of date; reload it")
        }
    })
}
