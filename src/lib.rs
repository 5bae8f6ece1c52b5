#![doc = include_str!("../docs/embedding.md")]
#![forbid(unsafe_code)]

// The library is the embedding API, and under it what ties the other crates together.
//
// - Only what `embed` exports is public, and none of it names a type of an internal crate.
// - The hidden modules serve the command and the benchmarks, and may change at any time.
// - It chooses no allocator, handles no signal and shows no error: the command does those.

#[cfg(feature = "store")]
#[doc(hidden)]
pub mod data;
mod embed;
#[cfg(feature = "intent")]
#[doc(hidden)]
pub mod intent;
#[doc(hidden)]
pub mod wiring;

pub use embed::{Builder, Error, ErrorKind, Interrupter, Program, Value, Vm};
