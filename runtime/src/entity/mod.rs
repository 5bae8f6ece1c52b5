//! What an entity means in memory: its type, its fields, and whether it differs from its row.
//!
//! Reaching the database is the job of the Data [`Host`](crate::Host).
//!
//! # Invariants
//!
//! - **A field holds what its type allows,** as far as a write can tell. A list may be changed in
//!   place afterwards, so its items are checked again on their way to the database.
//! - **No write sets a flag,** since the tiers store to most fields directly. An entity keeps a copy
//!   of each stored value instead, and has changed if they differ.
//! - **A relation's slot holds an id or an entity,** and only [`Entity::raw`] and a read look at which.

mod access;
mod build;
mod conform;
mod convert;
mod kind;
mod relation;
mod stored;

pub(crate) use build::{new_entity, spread};
pub use kind::EntityType;
pub use stored::Row;

#[cfg(doc)]
use crate::Entity;
