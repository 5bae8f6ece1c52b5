//! The steps of a `for` loop over a list, text or map. Cursors, positions and stamps are ints.

use super::get_index;
use crate::{ErrorKind, Outcome, Runtime, Tag, Thrown, Value};

/// Starts a loop. The stamp changes whenever a key is added to a map or removed from it.
#[inline]
pub fn loop_stamp(rt: &mut Runtime, iterable: Value) -> Outcome {
    match iterable.as_map() {
        Some(map) => Ok(Value::int(map.stamp())),
        None if matches!(iterable.tag(), Tag::List | Tag::Text) => Ok(Value::int(0)),
        None => Err(not_iterable(rt, iterable)),
    }
}

/// The position of the first entry at or after `cursor`, or -1 at the end.
#[inline]
pub fn loop_seek(rt: &mut Runtime, iterable: Value, cursor: Value, stamp: Value) -> Outcome {
    let cursor = index(cursor);
    let position = if let Some(map) = iterable.as_map() {
        if stamp.as_int() != Some(map.stamp()) {
            let message = "a key was added to this map or removed from it during a loop over it";
            return Err(rt.raise(ErrorKind::Value, message));
        }
        map.seek(rt, cursor)
    } else if let Some(list) = iterable.as_list() {
        (cursor < list.len()).then_some(cursor)
    } else if let Some(text) = iterable.as_text() {
        (cursor < text.len()).then_some(cursor)
    } else {
        return Err(not_iterable(rt, iterable));
    };
    Ok(position.map_or(Value::int(-1), Value::count))
}

/// The item, character or key at a position.
#[inline]
pub fn loop_first(rt: &mut Runtime, iterable: Value, position: Value) -> Outcome {
    match iterable.as_map() {
        Some(map) => Ok(map.entry_at(rt, index(position)).map_or(Value::NONE, |(key, _)| key)),
        None => get_index(rt, iterable, position),
    }
}

/// The index, or a map's value, at a position.
#[inline]
pub fn loop_second(rt: &mut Runtime, iterable: Value, position: Value) -> Outcome {
    Ok(match iterable.as_map() {
        Some(map) => map.entry_at(rt, index(position)).map_or(Value::NONE, |(_, value)| value),
        None => position,
    })
}

/// Anything but a count is past every end.
#[inline(always)]
fn index(position: Value) -> usize {
    position.as_int().map_or(usize::MAX, |int| int as usize)
}

#[cold]
fn not_iterable(rt: &mut Runtime, value: Value) -> Thrown {
    let message = format!("`for` needs a list, text or map, but got {}", value.described());
    rt.raise(ErrorKind::Type, message)
}
