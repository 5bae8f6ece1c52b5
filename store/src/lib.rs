//! Versioned rows and queries on SQLite and PostgreSQL.
//!
//! Internal to `flin`. It knows nothing of the VM. Entities and fields are named by their positions in
//! the [`Schema`](flin_schema::Schema) that the [`Store`] was opened with.
//!
//! - There is one code path. Only `driver` and `dialect` know which database is in use.
//! - A database has one writer at a time. So transactions are serializable, ids and history are
//!   numbered in the order of commits, and both back ends give the same answers.
//! - An operation that fails has changed nothing.
//! - Values reach SQL as bound parameters, and names only through `names`.

#![forbid(unsafe_code)]

pub mod archive;
mod canceller;
mod catalog;
mod changes;
mod codec;
mod connection;
mod dialect;
mod driver;
mod error;
mod json;
mod layout;
mod list;
mod location;
mod migrate;
mod names;
mod query;
mod read;
mod session;
mod store;
mod value;
mod vectors;
mod write;

pub use canceller::Canceller;
pub use changes::{Changes, Cursor};
pub use connection::Connection;
pub use error::{Error, ErrorKind, Result};
pub use flin_schema::Stamp;
pub use location::{locate, named_location};
pub use migrate::Defaults;
pub use read::{Row, Visitor};
pub use store::{Options, Store};
pub use value::{DatumRef, Pick, Record};
pub use vectors::{Vector, VectorSet};
