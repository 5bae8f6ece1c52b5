//! The embedding API.
//!
//! - **Values cross as copies,** so the embedder never holds what the collector manages.
//! - **The embedder's code runs only inside [`Shield`](stop::Shield).** Compiled frames cannot be
//!   unwound, so a panic stops the VM, and goes on once the VM's frames have gone.
//! - **A VM that was stopped part-way never runs again,** since its `finally` blocks were skipped.

mod builder;
mod census;
mod crossing;
mod error;
mod functions;
mod output;
mod program;
mod stop;
#[cfg(test)]
mod tests;
mod value;
mod vm;

pub use builder::Builder;
pub use error::{Error, ErrorKind};
pub use program::Program;
pub use stop::Interrupter;
pub use value::Value;
pub use vm::Vm;
