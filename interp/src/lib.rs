//! The interpreter: lowers verified bytecode to register code, runs it, and profiles it.
//!
//! Internal to `flin`. Its invariants:
//!
//! - Every operation means what `execute` says. A fast handler does a part of that, and hands
//!   anything else back, having changed nothing.
//! - A call from FLIN to FLIN does not recurse in Rust. Only compiled code uses the native stack,
//!   and it is not entered when that stack is low.
//! - The collector runs only at a safepoint, when every value is in a frame.
//! - It polls for an interrupt after each operation whose time depends on its data, and every few
//!   thousand calls or passes of a loop.
//! - Code is shared by all instances of a unit, and finds their variables through the running closure.
//! - It knows nothing of how a [`Tier`] compiles.

pub mod code;
mod engine;
mod execute;
mod frame;
mod instances;
mod interrupter;
mod listing;
mod liveness;
mod lower;
pub mod native;
mod native_stack;
pub mod profile;
mod program;
mod proto;
mod sampler;
mod slow;
mod threaded;
mod tier;
mod unwind;
mod vm;
mod watchdog;

pub use engine::{Engine, MAX_DEPTH};
pub use frame::Frame;
pub use instances::Globals;
pub use interrupter::Interrupter;
pub use listing::list_fused;
pub use liveness::{Liveness, set_bits};
pub use proto::{Code, Proto, ProtoId, ProtoRef};
pub use sampler::{Marking, Sample, SampleFrame};
pub use tier::{Hot, Thresholds, Tier};
pub use unwind::{Failure, TraceFrame};
pub use vm::{Settings, Vm};
pub use watchdog::Watchdog;
