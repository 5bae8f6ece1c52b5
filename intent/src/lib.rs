//! Questions as query plans, and search by meaning.
//!
//! Internal to `flin`. It knows the store, and nothing of the VM. `ask` and `search` share only `http`.
//!
//! - A question gives a query that fits the schema and can only read, or else a refusal.
//! - No row leaves the process: an endpoint is sent the schema and the question, and the model runs here.
//! - Vectors are derived from the rows, so losing them loses only time.

#![forbid(unsafe_code)]

pub mod ask;
mod http;
#[cfg(feature = "search")]
pub mod search;
