//! What ties the VM to the database and to `ask` and `search`.
//!
//! The `flin` command and the benchmarks use it. All of it is internal, with no stable API.

#![forbid(unsafe_code)]

#[cfg(feature = "store")]
#[doc(hidden)]
pub mod data;
#[cfg(feature = "intent")]
#[doc(hidden)]
pub mod intent;
