//! FLIN's values, the heap that holds them, and the one meaning of every operator and built-in.
//!
//! This crate is internal to flin and has no stable API. It knows nothing of frames, lines or tiers.
//!
//! # Invariants
//!
//! - **Allocation never collects.** It only makes [`Runtime::wants_collection`] true. The caller of
//!   the unsafe [`Runtime::collect`] vouches for every value in use, so values need no rooting
//!   here, and [`Text`], [`List`], [`Map`], [`Entity`] and their kin are plain `Copy` pointers.
//! - **A value belongs to the [`Runtime`] that made it,** and is not used with another or after it.
//! - **Objects never move,** so any word that looks like a pointer can be taken for a root.
//! - **Every store of a heap value passes the write barrier,** [`Heap::remember`].
//! - **Nothing recurses on the shape of data,** so little native stack is needed.
//! - **An operation that can take much longer than copying its operands calls [`Runtime::poll`],** and
//!   what it holds outside the heap counts against the heap's limit.
//! - **`unsafe` stays in `value`, `heap`, `object` and `system`.** Operators and built-ins are safe code.

#[cfg(not(all(unix, target_pointer_width = "64")))]
compile_error!("flin needs a 64-bit Unix system");

mod builtins;
mod datum;
mod entity;
mod error;
mod format;
mod heap;
mod host;
mod interrupt;
mod json;
pub mod layout;
mod object;
pub mod ops;
mod output;
mod runtime;
mod shapes;
mod system;
mod value;

pub use builtins::{FloatFunction, Native, check_arguments, float_function, native};
pub use entity::{EntityType, Row};
pub use error::{ErrorKind, Outcome, Pending, Thrown};
pub use flin_schema::Stamp;
pub use format::{Html, display, escape_html, to_json};
pub use heap::{Handle, Heap, Stats, WeakHandle, default_heap_limit};
pub use host::Host;
pub use interrupt::Interrupt;
pub use json::parse_json;
pub use object::{Cell, Closure, Entity, List, ListKind, Map, Markup, Role, Text};
pub use runtime::Runtime;
pub use shapes::{ShapeId, Shapes};
pub use system::Signals;
pub use value::{Tag, Value};

/// How deeply lists and maps may nest and still be compared, displayed or turned into JSON.
pub const MAX_DATA_DEPTH: usize = 4096;
