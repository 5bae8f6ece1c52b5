//! The optimizing tier: hot functions and loops, through our SSA and Cranelift, to machine code.
//!
//! Internal to `flin`, and the only crate that knows Cranelift. Its invariants:
//!
//! - Compiled code checks all that it assumes, so nothing ever has to invalidate it. A failed check
//!   resumes the interpreter at a point since which nothing has had an effect.
//! - Compiled code raises no error by itself. It deoptimizes, or calls the runtime's function.
//! - Only `build` reads the heap and the profile. All that follows runs on another thread, on plain data.
//! - Objects never move and native frames are scanned as they are, so code keeps no stack maps.

mod backend;
mod build;
mod codegen;
mod deopt;
mod executable;
mod helpers;
mod passes;
mod reason;
mod report;
mod scratch;
mod ssa;
mod tier;
mod worker;

pub use report::{Stats, StatsHandle};
pub use tier::Jit;

/// Whether this CPU can run compiled code.
pub fn is_supported() -> bool {
    cfg!(all(target_endian = "little", any(target_arch = "x86_64", target_arch = "aarch64")))
}

/// How a [`Jit`] works, and what it tells.
#[derive(Clone, Debug)]
pub struct Options {
    /// Compile everything on its second run, while the program waits, and verify Cranelift's IR.
    pub stress: bool,
    /// Make the program wait for each compilation, so that what is compiled never depends on timing.
    pub wait: bool,
    /// Fail guards on a fixed pseudo-random schedule.
    pub stress_deopt: bool,
    /// Write a line on standard error for each compilation, deoptimization and refusal.
    pub log: bool,
    /// Write each compilation's SSA, Cranelift IR and machine code on standard error.
    pub dump: bool,
    /// Name compiled code for Linux `perf`.
    pub perf_map: bool,
    /// The most memory for compiled code, in bytes.
    pub code_limit: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            stress: false,
            wait: false,
            stress_deopt: false,
            log: false,
            dump: false,
            perf_map: false,
            code_limit: 128 << 20,
        }
    }
}
