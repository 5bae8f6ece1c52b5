//! Errors on their way out: the trace, handlers, and how a program fails.
//!
//! The runtime raises an error without knowing where. Each frame that the error reaches adds itself
//! to the trace, in either tier, and the first of them gives the error its line.

use flin_runtime::{ErrorKind, Handle, List, Outcome, Pending, Thrown, Value};

use crate::code::Op;
use crate::program::Progress;
use crate::threaded::Position;
use crate::{Engine, ProtoId};

/// Why a program did not run to its end.
#[derive(Debug, PartialEq, Eq)]
#[expect(missing_docs, reason = "the fields are named for their roles")]
pub enum Failure {
    /// An error that nothing caught. A thrown value that is not an error map has no kind.
    /// `fields` has a message for each bad field of a `validation` error.
    Uncaught {
        kind: Option<String>,
        message: String,
        fields: Vec<(String, String)>,
        trace: Vec<TraceFrame>,
    },
    /// Memory or time ran out, or the program needs what this version lacks.
    Limit { message: String, trace: Vec<TraceFrame> },
    /// It called `exit`.
    Exit(i32),
    /// Whatever read its output has gone.
    OutputClosed,
}

/// One call that was in progress. A trace lists the innermost first.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceFrame {
    /// The function's name, if it has one.
    pub function: Option<String>,
    /// Whether it is a file's top-level code.
    pub top_level: bool,
    /// The file's path from the first file's folder.
    pub path: String,
    /// The line, unless the build is stripped.
    pub line: Option<u32>,
}

#[derive(Default)]
pub(crate) struct Trace {
    frames: Vec<(ProtoId, Option<u32>)>,
    /// The list that a `finally` sent the error on in, which has the frames before `frames`. The
    /// next `finally` adds to it, so that passing through many takes linear time.
    rethrown: Option<Handle>,
    /// The error is going on from a frame that is already listed.
    resumed: bool,
}

/// The start of a message. A program can throw a text of any size, and its host copies what it gets.
fn abridged(message: &str) -> String {
    const MAX_BYTES: usize = 1 << 20;
    let (start, rest) = message.split_at(message.floor_char_boundary(MAX_BYTES));
    format!("{start}{}", if rest.is_empty() { "" } else { "…" })
}

fn pack((id, line): (ProtoId, Option<u32>)) -> Value {
    Value::int(i64::from(id.0) << 32 | i64::from(line.unwrap_or(0)))
}

fn unpack(frame: Value) -> Option<(ProtoId, Option<u32>)> {
    let packed = frame.as_int()?;
    Some((ProtoId((packed >> 32) as u32), Some(packed as u32).filter(|&line| line != 0)))
}

impl Engine {
    /// Adds a frame that the pending error has reached.
    pub fn note_frame(&mut self, id: ProtoId, line: Option<u32>) {
        let hidden = self.proto_by_id(id).is_none_or(|proto| proto.function().hidden);
        if !std::mem::take(&mut self.trace.resumed) && !hidden {
            self.trace.frames.push((id, line));
        }
    }

    /// Takes the pending error to its handler, or out of the interpreter.
    #[cold]
    pub(crate) fn unwind(&mut self, mut at: Position) -> Position {
        while !at.is_at(&self.doorway) {
            let proto = at.frame.proto();
            let site = proto.running_code().sites[at.pc() as usize];
            self.note_frame(proto.id, site.line);
            if let Op::Import { main, .. } = proto.running_code().ops[at.pc() as usize] {
                main.unit().progress.set(Progress::Failed);
            }
            if let Some(handler) = site.handler {
                return at.go_to(handler);
            }
            at = at.caller();
        }
        at.finish_call(Value::THROWN)
    }

    /// `throw value`.
    pub fn throw(&mut self, value: Value) -> Thrown {
        self.runtime.unwind(Pending::Value(value))
    }

    /// Takes the pending error as a value. With `traced`, gives a list of it and its trace.
    pub fn catch(&mut self, traced: bool) -> Outcome {
        let rt = &mut self.runtime;
        let error = match rt.pending.take() {
            Some(Pending::Value(value)) => value,
            Some(Pending::Error { kind, message, fields }) => {
                let line = self.trace.frames.first().and_then(|frame| frame.1);
                rt.error_map(kind, &message, &fields, line)?
            }
            uncatchable => {
                rt.pending = uncatchable;
                self.trace.resumed = true;
                return Err(Thrown);
            }
        };
        let earlier = self.take_rethrown();
        let (rt, frames) = (&mut self.runtime, self.trace.frames.drain(..));
        if !traced {
            return Ok(error);
        }
        let caught = earlier.map_or_else(|| List::from_values(rt, &[error]), Ok)?;
        frames.map(pack).try_for_each(|frame| caught.push(rt, frame))?;
        Ok(caught.into())
    }

    /// Sends on what a traced `catch` gave.
    pub fn rethrow(&mut self, caught: Value) -> Thrown {
        let Some(error) = caught.as_list().and_then(|list| list.get(0)) else {
            return self.runtime.raise(ErrorKind::Type, "Rethrow needs what TryFinally caught");
        };
        self.trace.rethrown = Some(self.runtime.root(caught));
        self.trace.resumed = true;
        self.throw(error)
    }

    fn take_rethrown(&mut self) -> Option<List> {
        let handle = self.trace.rethrown.take()?;
        let caught = self.runtime.rooted(&handle);
        self.runtime.release(handle);
        caught.as_list()
    }

    /// Takes the pending error as the end of the program.
    pub(crate) fn failure(&mut self) -> Failure {
        let earlier = self
            .take_rethrown()
            .into_iter()
            .flat_map(|caught| caught.iter().skip(1).filter_map(unpack));
        let frames = earlier.chain(std::mem::take(&mut self.trace).frames);
        let describe = |(id, line)| {
            let proto = self.proto_by_id(id)?;
            let function = proto.name().map(str::to_owned);
            Some(TraceFrame {
                function,
                top_level: proto.is_top_level(),
                path: proto.path().to_owned(),
                line,
            })
        };
        let trace = frames.filter_map(describe).collect();
        match self.runtime.pending.take().expect("an error is pending") {
            Pending::Error { kind, message, fields } => {
                let (kind, message) = (Some(kind.name().into()), abridged(&message));
                Failure::Uncaught { kind, message, fields, trace }
            }
            Pending::Value(value) => {
                let (kind, message) = self.describe(value);
                Failure::Uncaught { kind, message, fields: self.bad_fields(value), trace }
            }
            Pending::Limit(message) => Failure::Limit { message, trace },
            Pending::Exit(status) => Failure::Exit(status),
            Pending::OutputClosed => Failure::OutputClosed,
        }
    }

    /// The `fields` of an error map that was caught and thrown again.
    fn bad_fields(&mut self, thrown: Value) -> Vec<(String, String)> {
        let (key, rt) = (self.runtime.intern("fields"), &self.runtime);
        let fields = thrown.as_map().and_then(|error| error.get_named(rt, key)?.as_map());
        let (mut cursor, text) = (0, |value: Value| Some(abridged(value.as_text()?.as_str())));
        std::iter::from_fn(|| fields?.next_entry(rt, &mut cursor))
            .filter_map(|(name, message)| text(name).zip(text(message)))
            .collect()
    }

    /// The kind and message of an error map, or else the display of a value.
    fn describe(&mut self, thrown: Value) -> (Option<String>, String) {
        let rt = &mut self.runtime;
        let mut field = |name| {
            let key = rt.intern(name);
            Some(abridged(thrown.as_map()?.get_named(rt, key)?.as_text()?.as_str()))
        };
        if let (kind @ Some(_), Some(message)) = (field("kind"), field("message")) {
            return (kind, message);
        }
        let shown = flin_runtime::display(rt, thrown).map(|shown| abridged(&shown));
        rt.pending = None;
        (None, shown.unwrap_or_else(|_| format!("a {} too large to show", thrown.type_name())))
    }
}
