//! The host of the Request built-ins, and what it holds during one request.

use std::cell::{Ref, RefCell};
use std::rc::Rc;
use std::sync::LazyLock;

use flin_bytecode::{Builtin, Domain};
use flin_runtime::{
    ErrorKind, Handle, Host, Outcome, Pending, Runtime, Text, Thrown, Value, check_arguments,
    to_json,
};
use http::HeaderValue;

use super::values::{self, Unreadable};
use super::{Request, body, passwords, response};
use crate::server::rejection::Rejection;
use crate::server::session::Session;

/// The names that `__request` knows.
const NAMES: [&str; 7] = ["session", "params", "query", "body", "headers", "cookies", "request"];
const SESSION: usize = 0;

/// Why FLIN code was cut short, unseen by `catch`.
pub enum Ending {
    /// `error(…)`, or a request that turned out to be malformed.
    Rejected(Rejection),
    Redirect(HeaderValue),
}

/// Until it is given a request, it has an empty `GET /`.
#[derive(Default)]
pub struct RequestHost {
    request: RefCell<Option<Box<Request>>>,
    pub session: RefCell<Session>,
    /// By position in [`NAMES`]. Each is made on its first use, so a change to one lasts.
    values: RefCell<[Option<Handle>; NAMES.len()]>,
    ending: RefCell<Option<Ending>>,
}

impl RequestHost {
    pub fn install(rt: &mut Runtime) -> Rc<Self> {
        let host = Rc::new(Self::default());
        rt.set_host(Domain::Request, host.clone());
        host
    }

    pub fn begin(&self, request: Box<Request>, session: Session) {
        self.request.replace(Some(request));
        self.session.replace(session);
    }

    /// Forgets all that FLIN code did with the request, which can then run again.
    pub fn rewind(&self, rt: &mut Runtime) {
        for handle in self.values.borrow_mut().iter_mut().filter_map(Option::take) {
            rt.release(handle);
        }
        self.session.borrow_mut().rewind();
        self.ending.take();
    }

    /// Lets go of the request.
    pub fn end(&self, rt: &mut Runtime) {
        self.rewind(rt);
        self.request.take();
        self.session.take();
    }

    pub fn request(&self) -> Ref<'_, Request> {
        static EMPTY: LazyLock<Box<Request>> = LazyLock::new(Request::empty);
        Ref::map(self.request.borrow(), |request| request.as_deref().unwrap_or_else(|| &EMPTY))
    }

    /// `session`, if FLIN code has asked for it.
    pub fn session_value(&self, rt: &Runtime) -> Option<Value> {
        self.values.borrow()[SESSION].as_ref().map(|handle| rt.rooted(handle))
    }

    /// Why a built-in ended the code that ran last, if one did.
    pub fn take_ending(&self) -> Option<Ending> {
        self.ending.take()
    }

    fn value(&self, rt: &mut Runtime, name: &str) -> Outcome {
        let Some(index) = NAMES.iter().position(|&known| known == name) else {
            return Err(rt.raise(ErrorKind::Value, format!("a request has no `{name}`")));
        };
        if let Some(handle) = &self.values.borrow()[index] {
            return Ok(rt.rooted(handle));
        }
        let request = &self.request();
        let made = match name {
            "session" => Ok(self.session.borrow().value(rt)?),
            "params" => Ok(values::params(rt, request)?),
            "query" => values::query(rt, request),
            "body" => body::value(rt, request),
            "headers" => Ok(values::headers(rt, request)?),
            "cookies" => Ok(values::cookies(rt, request)?),
            _ => Ok(values::summary(rt, request)?),
        };
        let value = made.map_err(|fault| match fault {
            Unreadable::Malformed(why) => {
                self.stop(rt, Ending::Rejected(Rejection::malformed(why)))
            }
            Unreadable::Failed(thrown) => thrown,
        })?;
        self.values.borrow_mut()[index] = Some(rt.root(value));
        Ok(value)
    }

    fn stop(&self, rt: &mut Runtime, ending: Ending) -> Thrown {
        self.ending.replace(Some(ending));
        rt.unwind(Pending::Exit(0))
    }
}

impl Host for RequestHost {
    fn call(&self, rt: &mut Runtime, builtin: Builtin, arguments: &[Value]) -> Outcome {
        check_arguments(rt, builtin, arguments)?;
        let any = |index: usize| arguments.get(index).copied().unwrap_or(Value::NONE);
        let text = |index| any(index).as_text().map_or("", Text::as_str);
        let ending = match builtin {
            Builtin::Request => return self.value(rt, text(0)),
            Builtin::Response => return response::make(rt, any(0)),
            Builtin::HashPassword => return passwords::hash(rt, text(0)),
            Builtin::VerifyPassword => return passwords::verify(rt, text(0), text(1)),
            Builtin::RandomToken => return passwords::token(rt),
            Builtin::Error => Ending::Rejected(rejection(rt, any(0), any(1))?),
            Builtin::Redirect => Ending::Redirect(response::location(rt, text(0))?),
            _ => unreachable!("`{}` is of another domain", builtin.name()),
        };
        Err(self.stop(rt, ending))
    }
}

/// What `error(status, message)` answers.
fn rejection(rt: &mut Runtime, status: Value, message: Value) -> Outcome<Rejection> {
    let status = response::status(rt, status, "`error`", 400)?;
    Ok(match message.as_text() {
        Some(text) => Rejection::new(status, text.as_str()),
        None if message.is_none() => Rejection::bare(status),
        None => Rejection::json(status, format!(r#"{{"error":{}}}"#, to_json(rt, message)?)),
    })
}
