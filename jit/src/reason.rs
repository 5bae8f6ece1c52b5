//! Every reason to leave compiled code, and every reason not to compile, in a FLIN programmer's words.

use std::fmt::{self, Display, Formatter};

/// Why compiled code continues in the interpreter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reason {
    Type,
    Shape,
    ListKind,
    Bounds,
    Overflow,
    Operand,
    Size,
    Ascii,
    Callee,
    Variable,
    Unreached,
    /// The rest teach nothing about the code.
    Stack,
    Interrupt,
    Stress,
    Growth,
    LastStep,
    Finished,
}

impl Reason {
    /// Whether compiling again, with what the interpreter then learns, would avoid it.
    pub fn is_wrong_guess(self) -> bool {
        !matches!(
            self,
            Self::Stack
                | Self::Interrupt
                | Self::Stress
                | Self::Growth
                | Self::LastStep
                | Self::Finished
        )
    }
}

impl Display for Reason {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Type => "a value had a type not seen here before",
            Self::Shape => "a map had keys not seen here before",
            Self::ListKind => "a list held another type of item than before",
            Self::Bounds => "an index was out of range",
            Self::Overflow => "a result did not fit an int",
            Self::Operand => "a number was zero, negative or fractional for the first time",
            Self::Size => "a range was larger than before",
            Self::Ascii => "a text had characters outside ASCII",
            Self::Callee => "a function not seen here before was called",
            Self::Variable => "a top-level variable had another value than in earlier runs",
            Self::Unreached => "this code had never run before",
            Self::Stack => "calls are nested too deep for compiled code",
            Self::Interrupt => "the program was interrupted",
            Self::Stress => "--stress deopt failed a guard on purpose",
            Self::Growth => "a list had to grow when memory or time had run out",
            Self::LastStep => "a range came to the end of the ints",
            Self::Finished => "the loop ended",
        })
    }
}

/// Why code stays in the interpreter.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Refusal {
    TooLarge,
    Tangled,
    NoRoom,
    NoPages(String),
    Backend(String),
}

impl Display for Refusal {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::TooLarge => out.write_str(
                "it is too large to compile in good time; its loops and callees still can be",
            ),
            Self::Tangled => out.write_str("it jumps into the middle of a loop"),
            Self::NoRoom => {
                out.write_str("compiled code has reached its limit; --jit-code-limit raises that")
            }
            Self::NoPages(error) => write!(out, "the system gives no executable memory: {error}"),
            Self::Backend(error) => write!(out, "the code generator failed: {error}"),
        }
    }
}
