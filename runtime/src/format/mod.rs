//! Turning values into text: for display, and as JSON.

mod builder;
mod entity;
mod fixed;
mod writer;

pub(crate) use builder::{Builder, unescaped_prefix};
pub(crate) use fixed::{MAX_FIXED_DIGITS, POWERS_OF_TEN, round_to_digits};

use crate::{Outcome, Runtime, Value};

/// What `print` shows for a value.
pub fn display(rt: &mut Runtime, value: Value) -> Outcome<String> {
    let mut out = Builder::new(rt);
    out.display(rt, value)?;
    out.into_string(rt)
}

/// Appends what `print` shows for a value.
#[inline]
pub fn display_into(rt: &mut Runtime, value: Value, out: &mut String) -> Outcome<()> {
    if let Some(text) = value.as_text() {
        return append(rt, text.as_str(), out);
    }
    if let Some(int) = value.as_int() {
        return append(rt, itoa::Buffer::new().format(int), out);
    }
    let mut shown = Builder::new(rt);
    shown.display(rt, value)?;
    shown.finish(rt, |rt, shown| append(rt, shown, out))
}

/// Appends a value as compact JSON.
pub fn json_into(rt: &mut Runtime, value: Value, out: &mut String) -> Outcome<()> {
    let mut json = Builder::new(rt);
    json.json(rt, value)?;
    json.finish(rt, |rt, json| append(rt, json, out))
}

#[inline(always)]
fn append(rt: &mut Runtime, piece: &str, out: &mut String) -> Outcome<()> {
    let must_grow = out.capacity() - out.len() < piece.len();
    if must_grow {
        if !rt.has_room_for(out.len() + piece.len()) {
            return Err(rt.out_of_memory());
        }
        out.try_reserve(piece.len()).map_err(|_| rt.memory_refused())?;
    }
    out.push_str(piece);
    Ok(())
}
