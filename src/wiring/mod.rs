//! What the command and the embedding API share, from a program's file to the words for its failure.
//!
//! Nothing here knows of a terminal or of flags.

mod call_stack;
mod failure;
mod loading;
mod paths;
mod recipe;
mod session;

pub use call_stack::call_stack;
pub use failure::failure;
pub use loading::{Loading, Refusal};
pub use paths::{BUILT_EXTENSION, SOURCE_EXTENSION, folder_of, home, place, unit_file, unreadable};
pub use recipe::Recipe;
pub use session::Session;
#[cfg(not(feature = "store"))]
pub use session::refuse_entities;
