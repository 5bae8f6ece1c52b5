//! FLIN's portable form: opcodes, built-ins' signatures, modules, the `.flinc` file and the verifier.
//!
//! Internal to `flin`. It knows neither source text nor values.

#![forbid(unsafe_code)]

mod builtin;
mod instruction;
mod module;
mod opcode;
mod types;
mod verify;

pub use builtin::{Builtin, Origin, Signature};
pub use instruction::{DecodeError, Instruction, decode};
pub use module::{
    Capture, Column, Constant, Function, LineRun, LocalName, MAX_CAPTURES, Module, Unit,
};
pub use opcode::{Opcode, Operand, Pops};
pub use types::TypeSet;
pub use verify::{GlobalKey, GlobalUse, Rule, Step, Verified, VerifyError, verify};
