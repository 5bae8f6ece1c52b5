//! Bytecode to JavaScript, so that code runs in the browser with FLIN's meaning.
//!
//! [`translate`] turns one function into calls of the library in `web/browser/language`, and
//! [`link`] adds the parts of that library which the calls reach.
//!
//! Invariants:
//!
//! - Translated code gives what the VM gives, or fails: an int beyond 2^53 is an `overflow` error,
//!   and what only the server can do throws `NEEDS_SERVER`. It never gives another answer.
//! - It needs no `eval`, and is safe inside an HTML `script` element.
//! - Neither step recurses on its input, and the output nests no deeper than the source did.

mod builtins;
mod declarations;
mod instruction;
mod link;
mod literal;
mod stack;
mod structure;
mod tokens;
mod translate;

pub use builtins::is_translatable;
pub use link::link;
pub use translate::translate;
