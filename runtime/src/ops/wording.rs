//! How error messages name a value.

use crate::{Runtime, Value};

/// As [`Value::described`], but shows a float that cannot count as an int, since others could.
pub(crate) fn described_as_not_int(value: Value) -> String {
    match value.as_float().filter(|_| value.as_whole().is_none()) {
        Some(float) => format!("the float {}", ryu_js::Buffer::new().format(float)),
        None => value.described(),
    }
}

/// A value's type as a message names it, with an entity's own name.
pub fn describe(rt: &Runtime, value: Value) -> String {
    match value.as_entity() {
        Some(entity) => format!("the entity {}", entity.kind(rt).declaration.name),
        None => described_as_not_int(value),
    }
}

/// A user's text as a message shows it: quoted, and cut short if it is long.
pub fn excerpt(text: &str) -> String {
    const MAX_CHARS: usize = 60;
    match text.char_indices().nth(MAX_CHARS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
