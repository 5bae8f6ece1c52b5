//! Every offset and constant that compiled code needs. Offsets and sizes are in bytes.

use std::mem::offset_of;

use crate::Value;
use crate::heap::Allocator;
pub use crate::heap::classes::{MAX_CELL, SIZE_CLASSES, cell_size, size_class};
pub use crate::object::table_layout as table;
use crate::object::{CellBody, ClosureBody, Header, ListBody, MapBody, TextBody};
pub use crate::shapes::MAX_FIELDS;

/// The size of a [`Value`].
pub const VALUE_BYTES: usize = size_of::<Value>();
/// A value's tag: `u8`.
pub const VALUE_TAG: usize = Value::TAG_OFFSET;
/// A value's payload: `u64`.
pub const VALUE_PAYLOAD: usize = Value::BITS_OFFSET;

/// From [`allocator_address`](crate::Heap::allocator_address), the next free cell: `usize`.
pub const ALLOCATOR_CURSOR: usize = offset_of!(Allocator, cursor);
/// From [`allocator_address`](crate::Heap::allocator_address), the end of the free cells: `usize`.
pub const ALLOCATOR_LIMIT: usize = offset_of!(Allocator, limit);

/// Any object's tag: `u8`.
pub const OBJECT_TAG: usize = offset_of!(Header, tag);
/// Any object's age: `u8`.
pub const OBJECT_AGE: usize = offset_of!(Header, age);
/// The age of an object made since the last collection.
pub const YOUNG: u8 = 0;
/// The age of a survivor that holds no young object.
pub const OLD: u8 = 1;
/// The age of a survivor that the next collection will scan.
pub const REMEMBERED: u8 = 2;

/// A list's [`ListKind`](crate::ListKind): `u8`.
pub const LIST_KIND: usize = offset_of!(ListBody, kind);
/// Whether a list's items are in a buffer (1) or in its own cell (0): `u8`.
pub const LIST_STORAGE: usize = offset_of!(ListBody, in_buffer);
/// How many items have been shifted off a list's storage: `u32`.
pub const LIST_FRONT: usize = offset_of!(ListBody, front);
/// A list's length: `u32`.
pub const LIST_LEN: usize = offset_of!(ListBody, len);
/// How many items fit from a list's first one on: `u32`.
pub const LIST_CAPACITY: usize = offset_of!(ListBody, capacity);
/// The address of a list's first item.
pub const LIST_ITEMS: usize = offset_of!(ListBody, items);
/// Where inline items start, and so the size of a list without any.
pub const LIST_INLINE: usize = size_of::<ListBody>();
/// How many 8-byte words `[]` has room for.
pub const EMPTY_LIST_WORDS: usize = 4;
/// The most room for items that a list's own cell has.
pub const MAX_INLINE_LIST_BYTES: usize = 256 - LIST_INLINE;

/// How many fields fit in a map's own cell: `u8`.
pub const MAP_CAPACITY: usize = offset_of!(MapBody, inline_capacity);
/// In a dictionary, 0 if no key is the name of a built-in, so that none hides a method: `u8`.
pub const MAP_MAY_HIDE_BUILTIN: usize = offset_of!(MapBody, may_hide_builtin);
/// A map's [`ShapeId`](crate::ShapeId): `u32`.
pub const MAP_SHAPE: usize = offset_of!(MapBody, shape);
/// The base of a record's fields or, if it is spilled, the word that holds the base's address.
pub const MAP_FIELDS: usize = offset_of!(MapBody, storage);
/// Fields come in groups: this many tag bytes, then as many payloads.
pub const FIELDS_PER_GROUP: usize = 8;
const GROUP_BYTES: usize = FIELDS_PER_GROUP * 9;

/// From the fields' base, a field's tag: `u8`.
#[inline(always)]
pub const fn field_tag(index: usize) -> usize {
    index / FIELDS_PER_GROUP * GROUP_BYTES + index % FIELDS_PER_GROUP
}

/// From the fields' base, a field's payload: `u64`.
#[inline(always)]
pub const fn field_payload(index: usize) -> usize {
    (index + index / FIELDS_PER_GROUP + 1) * 8
}

/// The size of this many fields.
#[inline(always)]
pub const fn fields_bytes(capacity: usize) -> usize {
    (capacity + capacity.div_ceil(FIELDS_PER_GROUP)) * 8
}

/// The size of a record with this inline capacity, header included.
#[inline(always)]
pub const fn record_bytes(capacity: usize) -> usize {
    MAP_FIELDS + fields_bytes(capacity)
}

/// A text's hash, or 0 until it is needed: `u32`.
pub const TEXT_HASH: usize = offset_of!(TextBody, hash);
/// A text's length in bytes: `u32`.
pub const TEXT_BYTES: usize = offset_of!(TextBody, bytes);
/// A text's length in code points, which equals that in bytes only for ASCII: `u32`.
pub const TEXT_CHARS: usize = offset_of!(TextBody, chars);
/// The address of a text's first byte.
pub const TEXT_DATA: usize = offset_of!(TextBody, data);

/// How many parameters a closure has: `u8`.
pub const CLOSURE_ARITY: usize = offset_of!(ClosureBody, arity);
/// How many values a closure has captured: `u32`.
pub const CLOSURE_CAPTURE_COUNT: usize = offset_of!(ClosureBody, capture_count);
/// A closure's code pointer.
pub const CLOSURE_CODE: usize = offset_of!(ClosureBody, code);
/// The list of top-level variables that a closure sees.
pub const CLOSURE_INSTANCE: usize = offset_of!(ClosureBody, instance);
/// Where a closure's captured values start.
pub const CLOSURE_CAPTURES: usize = size_of::<ClosureBody>();

/// The size of a closure with this many captures.
#[inline(always)]
pub const fn closure_bytes(captures: usize) -> usize {
    CLOSURE_CAPTURES + captures * VALUE_BYTES
}

/// The tag of a cell's value: `u8`.
pub const CELL_TAG: usize = offset_of!(CellBody, tag);
/// The payload of a cell's value: `u64`.
pub const CELL_PAYLOAD: usize = offset_of!(CellBody, bits);
/// The size of a cell.
pub const CELL_BYTES: usize = size_of::<CellBody>();
