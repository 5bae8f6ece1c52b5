//! Versioned rows and queries on SQLite and PostgreSQL.
//!
//! Internal to `flin`. It knows nothing of the VM. Entities and fields are named by their positions in
//! the [`Schema`](flin_schema::Schema) that the [`Store`] was opened with.

#![forbid(unsafe_code)]
#![allow(unused)]

mod api;
mod error;
mod location;
mod value;

pub use api::*;
pub use error::{Error, ErrorKind, Result};
pub use location::{locate, named_location};
pub use value::{DatumRef, Pick, Record, Stamp};
