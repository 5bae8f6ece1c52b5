//! Follows an object's keys from shape to shape, mostly without hashing or interning them.

use crate::object::LOW_BYTES;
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

/// A short key as it is nearly always written: in quotes, without escapes, and then a colon.
#[derive(Clone, Copy)]
struct Spelling {
    bytes: u128,
    len: u8,
    from: ShapeId,
    to: ShapeId,
}

/// The transitions taken lately. Empty until JSON is first read.
#[derive(Default)]
pub(crate) struct KeyCache {
    transitions: Vec<Option<Transition>>,
    spellings: Vec<Option<Spelling>>,
}

impl KeyCache {
    /// If the input starts with a key known to follow `shape`: the next shape, and the bytes to skip.
    #[inline(always)]
    pub(super) fn recognize(&self, shape: ShapeId, input: u128) -> Option<(ShapeId, usize)> {
        let known = self.spellings.get(spelling_slot(shape, input))?.as_ref()?;
        let len = usize::from(known.len);
        (known.from == shape && input & LOW_BYTES.get(len)? == known.bytes)
            .then_some((known.to, len))
    }

    fn learn_spelling(&mut self, from: ShapeId, key: Text, to: ShapeId) {
        let written = [b"\"", key.as_bytes(), b"\":"].concat();
        let mut bytes = [0; size_of::<u128>()];
        if written.len() <= bytes.len() && !key.needs_escapes() {
            bytes[..written.len()].copy_from_slice(&written);
            let (bytes, len) = (u128::from_le_bytes(bytes), written.len() as u8);
            self.spellings.resize(CACHE_SLOTS, None);
            self.spellings[spelling_slot(from, bytes)] = Some(Spelling { bytes, len, from, to });
        }
    }
}

/// Depends on the two bytes after the opening quote, which even the shortest spelling has.
#[inline(always)]
fn spelling_slot(shape: ShapeId, input: u128) -> usize {
    let [_, first, second, ..] = input.to_le_bytes();
    (shape.0 as usize * 61 + usize::from(first) * 7 + usize::from(second) * 3) % CACHE_SLOTS
}

/// The shape after adding a key, or `None` if the object is better off as a dictionary.
#[inline(always)]
pub(super) fn extend(rt: &mut Runtime, shape: ShapeId, key: &str) -> Option<ShapeId> {
    let bytes = key.as_bytes();
    let ends = usize::from(*bytes.first()?) * 7 + usize::from(*bytes.last()?) * 3;
    let slot = (shape.0 as usize * 61 + bytes.len() * 17 + ends) % CACHE_SLOTS;
    match rt.json_keys.transitions.get(slot) {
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
    rt.json_keys.transitions.resize(CACHE_SLOTS, None);
    rt.json_keys.transitions[slot] = Some(Transition { from, key, to });
    rt.json_keys.learn_spelling(from, key, to);
    Some(to)
}
