//! Errors travel as an empty [`Thrown`], so results fit in registers; the runtime holds the rest.

use crate::heap::REFUSED;
use crate::{Map, Runtime, Text, Value};

/// Says that [`Runtime::pending`] has been set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thrown;

/// The result of anything that can fail in FLIN.
pub type Outcome<T = Value> = Result<T, Thrown>;

/// Why the program is unwinding.
#[derive(Clone, Debug)]
pub enum Pending {
    /// One of the runtime's own errors. It becomes a map only if it is caught.
    Error {
        /// What `e.kind` gives.
        kind: ErrorKind,
        /// What `e.message` gives.
        message: String,
        /// In a `validation` error, each bad field and what is wrong with it.
        fields: Vec<(String, String)>,
    },
    /// A value that the program threw.
    Value(Value),
    /// The program called `exit`.
    Exit(i32),
    /// Out of memory or time. Cannot be caught.
    Limit(String),
    /// Nobody reads the output any more, so the program ends quietly.
    OutputClosed,
}

/// The `kind` of an error map.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ErrorKind {
    /// An operand or argument has the wrong type.
    Type,
    /// It has the right type, but a value that makes no sense.
    Value,
    /// A position is outside a list.
    Index,
    /// A result does not fit in an int.
    Overflow,
    /// An int was divided by zero.
    Division,
    /// Calls or data nest too deeply.
    Stack,
    /// An assertion failed.
    Assert,
    /// A file or stream failed.
    Io,
    /// A value breaks a field's type or rule.
    Validation,
    /// The row has changed since it was read.
    Conflict,
    /// The database failed.
    Database,
    /// A question or a search cannot be answered.
    Intent,
    /// A page cannot be rendered.
    View,
    /// A function of the embedder failed.
    Host,
}

impl ErrorKind {
    /// The text that a program sees.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Type => "type",
            Self::Value => "value",
            Self::Index => "index",
            Self::Overflow => "overflow",
            Self::Division => "division",
            Self::Stack => "stack",
            Self::Assert => "assert",
            Self::Io => "io",
            Self::Validation => "validation",
            Self::Conflict => "conflict",
            Self::Database => "database",
            Self::Intent => "intent",
            Self::View => "view",
            Self::Host => "host",
        }
    }
}

impl Runtime {
    /// Starts one of the runtime's own errors.
    #[cold]
    pub fn raise(&mut self, kind: ErrorKind, message: impl Into<String>) -> Thrown {
        self.unwind(Pending::Error { kind, message: message.into(), fields: Vec::new() })
    }

    /// Starts a `validation` error. Each problem is worded to follow its field's name.
    #[cold]
    pub fn invalid(&mut self, entity: &str, fields: Vec<(String, String)>) -> Thrown {
        let problems: Vec<_> =
            fields.iter().map(|(field, problem)| format!("`{field}` {problem}")).collect();
        let message = format!("{entity} is not valid: {}", problems.join("; "));
        self.unwind(Pending::Error { kind: ErrorKind::Validation, message, fields })
    }

    /// Starts unwinding for any reason.
    #[cold]
    pub fn unwind(&mut self, reason: Pending) -> Thrown {
        self.pending = Some(reason);
        Thrown
    }

    /// Ends the program for want of memory.
    #[cold]
    #[inline(never)]
    pub fn out_of_memory(&mut self) -> Thrown {
        if self.heap.take_refusal() {
            return self.memory_refused();
        }
        let limit = self.heap.limit();
        self.unwind(Pending::Limit(format!("out of memory: the heap is limited to {limit}")))
    }

    /// Ends the program for want of memory that the heap's limit would have allowed.
    #[cold]
    #[inline(never)]
    pub(crate) fn memory_refused(&mut self) -> Thrown {
        self.unwind(Pending::Limit(REFUSED.into()))
    }

    /// The `{kind, message, line}` that `catch` receives. A `validation` error also has `fields`.
    pub fn error_map(
        &mut self,
        kind: ErrorKind,
        message: &str,
        fields: &[(String, String)],
        line: Option<u32>,
    ) -> Outcome {
        let keys = ["kind", "message", "line", "fields"].map(|key| self.intern(key));
        let mut values = [
            self.intern(kind.name()).into(),
            Text::new_beyond_limit(&mut self.heap, message).into(),
            line.map_or(Value::NONE, |line| Value::int(line.into())),
            Value::NONE,
        ];
        let count = if kind == ErrorKind::Validation { 4 } else { 3 };
        if kind == ErrorKind::Validation {
            let problems = Map::new(self);
            for (field, problem) in fields {
                let (field, problem) = (self.intern(field), Text::new(self, problem)?);
                problems.set_named(self, field, problem.into())?;
            }
            values[3] = problems.into();
        }
        let shape = self.shapes.literal(&keys[..count]).expect("four keys fit in a record");
        Ok(Map::record(self, shape, &values[..count]).into())
    }
}
