//! The rules that a module can break, and how each is told.

use std::fmt;

use crate::{DecodeError, Opcode};

/// The first rule that a module was found to break. It displays as one line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VerifyError {
    /// The rule.
    pub rule: Rule,
    /// Where in the code; none for a fault in the tables.
    pub offset: Option<u32>,
}

/// A rule, named for how it was broken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Rule {
    /// An entry of one of the module's tables is wrong.
    BadEntry {
        /// What the table holds.
        table: &'static str,
        /// Which entry.
        index: usize,
        /// What is wrong with it.
        fault: &'static str,
    },
    /// Something is larger than the VM allows, or than the module's size justifies.
    Limit(&'static str),
    /// Reachable bytes are no instruction.
    Undecodable(DecodeError),
    /// The opcode may never run.
    Reserved(Opcode),
    /// Formats 0.1 and 1.0 give the opcode no meaning.
    Unpublished(Opcode),
    /// An operand names something that the instruction cannot use.
    BadOperand {
        /// The instruction.
        opcode: Opcode,
        /// The operand.
        value: u32,
        /// What is wrong with it.
        fault: &'static str,
    },
    /// A path goes to this address, where no instruction starts.
    NotAnInstruction(u32),
    /// A path runs off the end of the code.
    RunsOffEnd,
    /// Two functions reach the same instruction.
    SharedCode,
    /// The stack goes below zero, or below its height at the start of a region.
    Underflow,
    /// Two paths meet with these heights of the stack.
    UnevenStack(u32, u32),
    /// A loop, `try` region or event handler is entered, left or nested wrongly.
    BadNesting(&'static str),
}

impl Rule {
    pub(super) fn at(self, offset: u32) -> VerifyError {
        VerifyError { rule: self, offset: Some(offset) }
    }
}

impl From<Rule> for VerifyError {
    fn from(rule: Rule) -> Self {
        Self { rule, offset: None }
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadEntry { table, index, fault } => write!(out, "{table} {index} {fault}"),
            Self::Limit(text) | Self::BadNesting(text) => out.write_str(text),
            Self::Undecodable(error) => error.fmt(out),
            Self::Reserved(opcode) => write!(out, "{} is not a valid instruction", opcode.name()),
            Self::Unpublished(opcode) => {
                write!(out, "{} needs format 1.1; rebuild the file from source", opcode.name())
            }
            Self::BadOperand { opcode, value, fault } => {
                write!(out, "operand {value} of {} {fault}", opcode.name())
            }
            Self::NotAnInstruction(target) => {
                write!(out, "a jump or function goes to {target:04X}, where no instruction starts")
            }
            Self::RunsOffEnd => out.write_str("a path runs off the end of the code"),
            Self::SharedCode => out.write_str("two functions share an instruction"),
            Self::Underflow => out.write_str("stack underflow"),
            Self::UnevenStack(one, other) => {
                write!(out, "paths meet with stack heights {one} and {other}")
            }
        }
    }
}

impl fmt::Display for VerifyError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.offset {
            Some(offset) => write!(out, "invalid bytecode at offset {offset:04X}: {}", self.rule),
            None => write!(out, "invalid module: {}", self.rule),
        }
    }
}

impl std::error::Error for VerifyError {}
