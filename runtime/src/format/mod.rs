//! Turning values into text: for display, as JSON and as HTML.

mod builder;
mod entity;
mod fixed;
mod html;
mod writer;

pub(crate) use builder::{Builder, unescaped_prefix};
pub(crate) use fixed::{MAX_FIXED_DIGITS, POWERS_OF_TEN, round_to_digits};
pub use html::{Html, escape_html};

use crate::{Outcome, Runtime, Value};

/// What `print` shows for a value.
pub fn display(rt: &mut Runtime, value: Value) -> Outcome<String> {
    let mut out = Builder::new(rt);
    out.display(rt, value)?;
    out.into_string(rt)
}

/// A value as compact JSON.
pub fn to_json(rt: &mut Runtime, value: Value) -> Outcome<String> {
    let mut out = Builder::new(rt);
    out.json(rt, value)?;
    out.into_string(rt)
}
