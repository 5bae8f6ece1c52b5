//! Running a program and calling its functions, and what each failure leaves of the VM.

use std::cell::RefCell;
use std::fmt;
use std::rc::Rc;

use flin_interp::{Failure, Watchdog};
use flin_runtime::{Outcome, Thrown};

use super::census::Counted;
use super::crossing::{self, Outward};
use super::stop::Shield;
use super::{Error, ErrorKind, Interrupter, Program, Value};
use crate::wiring::{self, Session};

/// One running copy of a [`Program`], made by [`Builder::build`](crate::Builder::build).
///
/// It stays on the thread that made it.
pub struct Vm {
    core: Core,
    /// None once it is closed.
    session: Option<Session>,
    watchdog: Option<Watchdog>,
    captured: Rc<RefCell<Vec<u8>>>,
    state: State,
}

/// What the timed part of a run or call works with.
pub(super) struct Core {
    pub machine: flin_interp::Vm,
    pub program: Program,
    pub shield: Shield,
    pub _counted: Counted,
}

enum State {
    Fresh,
    Ready,
    /// By the error with this message.
    Stopped(String),
}

impl Vm {
    pub(super) fn new(
        core: Core,
        session: Session,
        watchdog: Option<Watchdog>,
        captured: Rc<RefCell<Vec<u8>>>,
    ) -> Self {
        Self { core, session: Some(session), watchdog, captured, state: State::Fresh }
    }

    /// Runs the program's top-level code, unless that has been done. Any error stops the VM.
    ///
    /// # Panics
    ///
    /// With the panic of a host function or of the output's writer.
    pub fn run(&mut self) -> Result<(), Error> {
        if matches!(self.state, State::Ready) {
            return Ok(());
        }
        self.supervise(|core| core.machine.start().map_err(|failure| core.error(failure)))
    }

    /// Calls a top-level `fn` of the main file. First it does what [`run`](Self::run) does.
    ///
    /// An argument that is left out is `none`, or its parameter's default. The VM can be used again
    /// after an error of the kind [`Call`](ErrorKind::Call) or [`Uncaught`](ErrorKind::Uncaught).
    ///
    /// # Panics
    ///
    /// With the panic of a host function or of the output's writer.
    pub fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Value, Error> {
        self.run()?;
        self.supervise(|core| core.call(name, arguments))
    }

    /// What has been printed since it was last taken, if the output is
    /// [captured](crate::Builder::capture_output). It outlasts any error.
    pub fn take_output(&mut self) -> String {
        String::from_utf8(self.captured.take())
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into())
    }

    /// What stops this VM from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.core.shield.interrupter.clone()
    }

    /// Drops the VM, and tells if its database could not be left in order, which dropping does not.
    pub fn close(mut self) -> Result<(), Error> {
        self.close_database().map_err(|message| Error::new(ErrorKind::Setup, message))
    }

    fn close_database(&mut self) -> Result<(), String> {
        self.session.take().map_or(Ok(()), |session| session.close(self.core.machine.runtime()))
    }

    /// Does `work` within the timeout. Afterwards nothing is buffered and no transaction is open.
    fn supervise<T>(
        &mut self,
        work: impl FnOnce(&mut Core) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if let State::Stopped(message) = &self.state {
            let message = format!("an earlier error stopped this VM: {message}");
            return Err(Error::new(ErrorKind::Stopped, message));
        }
        let core = &mut self.core;
        let outcome = match &self.watchdog {
            Some(watchdog) => watchdog.time(|| work(core)),
            None => work(core),
        };
        self.session.iter().for_each(|session| session.roll_back(core.machine.runtime()));
        let outcome = core.conclude(outcome);

        let was_ready = matches!(self.state, State::Ready);
        self.state = match &outcome {
            Err(error) if !(was_ready && is_survivable(error)) => {
                State::Stopped(error.message().into())
            }
            _ => State::Ready,
        };
        core.shield.resume_panic();
        outcome
    }
}

impl Drop for Vm {
    fn drop(&mut self) {
        // An owner that wants to hear of a failure calls `close`.
        _ = self.close_database();
    }
}

impl fmt::Debug for Vm {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Vm").field("program", &self.core.program).finish_non_exhaustive()
    }
}

/// Whether a call that ended so has run every `finally` that it should.
fn is_survivable(error: &Error) -> bool {
    matches!(error.kind(), ErrorKind::Call | ErrorKind::Uncaught)
}

impl Core {
    fn call(&mut self, name: &str, arguments: &[Value]) -> Result<Value, Error> {
        let Some(index) = self.program.declared(name) else {
            let message = format!("{} has no top-level `fn {name}`", self.program.file().display());
            return Err(Error::new(ErrorKind::Call, message));
        };
        let callee = self.machine.function(index, None);
        let (given, most) = (arguments.len(), callee.arity().into());
        if given > most {
            let message = format!("too many arguments for `{name}`: it takes {most}, not {given}");
            return Err(Error::new(ErrorKind::Call, message));
        }
        let rt = self.machine.runtime();
        let copies: Outcome<Vec<_>> = arguments.iter().map(|it| crossing::inward(rt, it)).collect();
        let copies = copies.map_err(|thrown| self.refusal(thrown))?;
        let result = self.machine.call(callee, &copies).map_err(|failure| self.error(failure))?;
        let copy = Outward::new(self.machine.runtime()).copy(result);
        copy.map_err(|thrown| self.refusal(thrown))
    }

    /// Flushes the output. A failure to, or a stop that came too late to be noticed, spoils `outcome`.
    fn conclude<T>(&mut self, outcome: Result<T, Error>) -> Result<T, Error> {
        let flushed = self.machine.flush();
        let stop = self.shield.interrupter.cause().map(|cause| cause.describe());
        match (outcome, stop, flushed) {
            (Err(error), Some((kind, _)), _) if error.kind() == kind => Err(error),
            (_, Some((kind, message)), _) => Err(Error::new(kind, message)),
            (Ok(_), None, Err(failure)) => Err(self.error(failure).outside_code(ErrorKind::Output)),
            (outcome, None, _) => outcome,
        }
    }

    /// Why a value could not cross.
    fn refusal(&mut self, thrown: Thrown) -> Error {
        let failure = self.machine.failure(thrown);
        self.error(failure).outside_code(ErrorKind::Call)
    }

    fn error(&self, failure: Failure) -> Error {
        match (failure, self.shield.interrupter.cause()) {
            // The machine knows where it was stopped, but not why.
            (Failure::Limit { trace, .. }, Some(cause)) => {
                let (kind, message) = cause.describe();
                let call_stack = wiring::call_stack(self.program.file(), &trace);
                Error::new(kind, message).with_report(&format!("{message}\n{call_stack}"))
            }
            (failure, _) => Error::of_failure(self.program.file(), &failure),
        }
    }
}
