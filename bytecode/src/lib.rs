//! FLIN's portable form: opcodes, built-ins' signatures, modules, the `.flinc` file and the verifier.
//!
//! Internal to `flin`. It knows neither source text nor values. `docs/bytecode.md` is the manual.
//!
//! - A [`Module`] is plain data and is never trusted. Everything downstream takes a [`Verified`],
//!   which only [`verify`] and [`read`] make.
//! - No input makes them panic, or take time or memory out of proportion to its size.
//! - Opcode bytes, built-in ids and type bits are part of the file format, and never change.

#![forbid(unsafe_code)]

mod builtin;
mod disassemble;
mod file;
mod instruction;
mod markup;
mod module;
mod opcode;
mod types;
mod verify;

pub use builtin::{Builtin, Domain, Origin, Signature};
pub use disassemble::disassemble;
pub use file::{Detail, LoadError, is_flinc, read, write};
pub use instruction::{DecodeError, Instruction, decode};
pub use markup::is_void_element;
pub use module::{
    Asset, Capture, Column, Constant, Function, LineRun, LocalName, MAX_CAPTURES,
    MAX_CONDITION_DEPTH, Module, Page, Route, Unit,
};
pub use opcode::{Opcode, Operand, Pops};
pub use types::TypeSet;
pub use verify::{GlobalKey, GlobalUse, InstanceUse, Rule, Step, Verified, VerifyError, verify};
