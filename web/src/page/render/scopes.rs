//! The instances of a render, and the identities of its regions, components and handlers.
//!
//! `web/browser/page/identity.js` gives the same identities in a browser.

use std::fmt::Write;

use flin_runtime::{Closure, List, Runtime, Tag, Value};
use foldhash::HashMap;

/// Names one occurrence of a place in the code, from one render to the next. It has 53 bits, which
/// JavaScript holds exactly. The page's own is 0.
pub type Id = i64;

/// The state that a render starts from: for each instance, its variables by number.
pub type Resumed = HashMap<Id, HashMap<u32, Value>>;

/// One run of a file's top-level code.
pub struct Instance {
    pub id: Id,
    pub unit: u32,
    /// That code, which leads to the variables.
    pub main: Closure,
    /// Whether a browser runs it again with the live region around it.
    pub is_nested: bool,
    /// The handlers of `onMount` and `onUnmount`, as marks.
    pub lifecycle: Vec<Value>,
}

/// An instance or a live region that is being rendered.
pub struct Scope {
    id: Id,
    /// The innermost instance, by position.
    pub instance: usize,
    pub is_region: bool,
    pub is_in_browser: bool,
    /// How often each place has occurred with the same keys.
    occurrences: HashMap<String, u32>,
}

impl Scope {
    pub fn of_instance(id: Id, instance: usize, is_in_browser: bool) -> Self {
        Self { id, instance, is_region: false, is_in_browser, occurrences: HashMap::default() }
    }

    pub fn of_region(id: Id, instance: usize) -> Self {
        Self { is_region: true, ..Self::of_instance(id, instance, true) }
    }

    /// The identity of the next thing in this scope that has these keys.
    pub fn identify(&mut self, rt: &mut Runtime, keys: impl Iterator<Item = Value>) -> Id {
        let mut path = self.id.to_string();
        for key in keys {
            path.push('/');
            write_key(rt, key, &mut path);
        }
        let count = self.occurrences.entry(path.clone()).or_default();
        *count += 1;
        hash(&format!("{path}#{count}"))
    }
}

/// A component is told apart by its `key`, or else by the loops around it.
pub fn component_keys(rt: &mut Runtime, keys: List, props: Value) -> Vec<Value> {
    let key = rt.intern("key");
    match props.as_map().and_then(|props| props.get_named(rt, key)).filter(|key| !key.is_none()) {
        Some(key) => keys.iter().take(1).chain([key]).collect(),
        None => keys.iter().collect(),
    }
}

/// A map goes by its `id`, or else by the entities in it. What has no identity adds nothing.
fn write_key(rt: &mut Runtime, key: Value, path: &mut String) {
    let Some(map) = key.as_map() else { return write_plain_key(rt, key, path) };
    let name = rt.intern("id");
    if let Some(id) = map.get_named(rt, name) {
        return write_plain_key(rt, id, path);
    }
    let mut cursor = 0;
    while let Some((_, value)) = map.next_entry(rt, &mut cursor) {
        if value.tag() == Tag::Entity {
            write_plain_key(rt, value, path);
        }
    }
}

fn write_plain_key(rt: &Runtime, key: Value, path: &mut String) {
    let _ = match (key.as_int(), key.as_text(), key.as_entity()) {
        (Some(int), ..) => write!(path, "{int}"),
        (_, Some(text), _) => path.write_str(text.as_str()),
        (.., Some(entity)) => {
            write!(path, "{}#{}", entity.kind(rt).declaration.name, entity.id().unwrap_or(0))
        }
        _ => Ok(()),
    };
}

/// Two lanes of multiplying and folding, which JavaScript can do with `Math.imul`.
fn hash(path: &str) -> Id {
    let mix = |lane: u32, unit: u16, factor: u32| {
        let product = (lane ^ u32::from(unit)).wrapping_mul(factor);
        product ^ (product >> 15)
    };
    let step = |(high, low), unit| (mix(high, unit, 0x9E37_79B1), mix(low, unit, 0x85EB_CA6B));
    let (high, low) = path.encode_utf16().fold((1, 2), step);
    (Id::from(high) << 21) | Id::from(low >> 11)
}
