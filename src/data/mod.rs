//! The Data host: what `save`, `transaction`, queries and `@` do, in terms of the store.
//!
//! # Invariants
//!
//! - **A failed statement changes nothing,** in the database or in the entity.
//! - **A query means what its condition means in plain code.** All that does not depend on a row is
//!   decided here, by the runtime's own operators, before the store sees the query.
//! - **Rows go straight from the driver to the heap,** one at a time, so the heap's limit bounds a result.

mod database;
mod defaults;
mod error;
mod host;
mod journal;
mod query;
mod read;
mod room;
mod rules;
mod transaction;
mod write;

pub use database::Database;
pub use error::{out_of_time, raise};
pub use host::DataHost;
