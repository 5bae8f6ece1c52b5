//! Texts as vectors by a sentence model, and the nearest of many vectors.
//!
//! Internal to `flin`. This is the arithmetic of `search`, and knows no database and no network. It
//! is a crate of its own so that the dev profile can optimize it alone. A model's files are input:
//! every size in them is checked before it is used.

#![forbid(unsafe_code)]

mod dot;
mod index;
mod model;

pub use dot::{is_unit, scale_to_unit};
pub use index::{Hit, Index, best_first};
pub use model::{Files, Model};
