//! One render: the HTML so far, and the built-ins that rewritten views call.
//!
//! | Built-in | Does |
//! |---|---|
//! | `__write` | Adds HTML from the source |
//! | `__show`, `__show_live` | Adds a hole's value: with the HTML after it, or in a `<span>` with a name |
//! | `__attribute` | Adds an attribute of an [`AttributeKind`](super::html::AttributeKind) |
//! | `__choose` | Selects the option of the `<select>` that is about to end |
//! | `__listen` | Marks the open tag with a handler |
//! | `__enter_region`, `__enter_component`, `__leave` | Bracket a live region or a component |
//! | `__start_statement`, `__end_statement` | Bracket a statement, which is skipped if it only sets state that was restored |
//! | `__wants_markup` | Is false before a route |

mod attributes;
mod buffer;
mod document;
mod host;
mod marks;
mod scopes;

pub use buffer::Buffer;
pub use document::Document;
pub use host::{Render, ViewHost};
pub use marks::{Mark, Segment, segments};
pub use scopes::{Id, Instance, Resumed};
