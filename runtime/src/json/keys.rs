//! Follows an object's keys from shape to shape, mostly without hashing or interning them.

use crate::{Runtime, ShapeId, Text};

const CACHE_SLOTS: usize = 512;
/// Keys of shapes are immortal, so longer ones are left to dictionaries.
const MAX_KEY_BYTES: usize = 64;

#[derive(Clone, Copy)]
struct Transition {
    from: ShapeId,
    key: Text,
    to: ShapeId,
}

/// The transitions taken lately. Empty until JSON is first read.
#[derive(Default)]
pub(crate) struct KeyCache(Vec<Option<Transition>>);

/// The shape after adding a key, or `None` if the object is better off as a dictionary.
#[inline(always)]
pub(super) fn extend(rt: &mut Runtime, shape: ShapeId, key: &str) -> Option<ShapeId> {
    let bytes = key.as_bytes();
    let ends = usize::from(*bytes.first()?) * 7 + usize::from(*bytes.last()?) * 3;
    let slot = (shape.0 as usize * 61 + bytes.len() * 17 + ends) % CACHE_SLOTS;
    match rt.json_keys.0.get(slot) {
        Some(Some(cached)) if cached.from == shape && cached.key.holds(bytes) => Some(cached.to),
        _ => extend_and_cache(rt, shape, key, slot),
    }
}

fn extend_and_cache(rt: &mut Runtime, from: ShapeId, key: &str, slot: usize) -> Option<ShapeId> {
    // Such keys are data, such as ids or dates, and would use up shapes for nothing.
    if key.len() > MAX_KEY_BYTES || key.starts_with(|first: char| first.is_ascii_digit()) {
        return None;
    }
    let may_intern = rt.shapes.has_room_for_data() && !rt.shapes.is_full(from);
    let key = if may_intern { rt.intern(key) } else { rt.find_interned(key)? };
    if rt.shapes.find(from, key).is_some() {
        return None;
    }
    let to = rt.shapes.extend_for_data(from, key)?;
    rt.json_keys.0.resize(CACHE_SLOTS, None);
    rt.json_keys.0[slot] = Some(Transition { from, key, to });
    Some(to)
}
