//! Turning values into text: for display, and as JSON.

mod builder;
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
