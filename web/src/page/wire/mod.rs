//! Values as JSON, to and from the browser. `web/browser/page/wire.js` is the other end.
//!
//! `none`, bools, ints, texts and floats with a fraction stand for themselves. Any other value is
//! `[n]`: entry `n` of a table, so that sharing and cycles survive. An entry is an array that
//! starts with one of the kinds here.

mod entities;
mod page_data;
mod read;
mod relations;
mod table;
mod write;

pub use entities::Trust;
pub use page_data::{PageData, page_data};
pub use read::{Fault, Reader, items, pairs};
pub use write::write_sealed;

/// Its items.
const LIST: u64 = 0;
/// Its keys and values in turn.
const MAP: u64 = 1;
/// The text of a float; or that of an int or an amount which JavaScript cannot hold, and `true`.
const NUMBER: u64 = 2;
/// What it holds.
const CELL: u64 = 3;
/// Its number. If the browser has its code, then also its variables and its captures.
const FUNCTION: u64 = 4;
/// The id of an instance and the number of a module, of which one is `null`; then numbers and
/// values in turn.
const VARIABLES: u64 = 5;
/// Its milliseconds.
const TIME: u64 = 6;
/// Its amount, its currency, and the decimals of that.
const MONEY: u64 = 7;
/// Its type, id, version and token; then the names and values of some fields in turn.
const ENTITY: u64 = 8;
/// Its texts and marks.
const MARKUP: u64 = 9;
