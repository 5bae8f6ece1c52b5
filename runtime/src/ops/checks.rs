//! Annotations and range bounds: checks that may also convert between int and float.

use flin_bytecode::TypeSet;

use super::described_as_not_int;
use crate::{ErrorKind, Outcome, Runtime, Text, Thrown, Value};

/// Enforces an annotation. `what` starts the message, as in "`n` must be int".
#[inline]
pub fn check_type(rt: &mut Runtime, value: Value, allowed: TypeSet, what: Text) -> Outcome {
    if value.types().within(allowed) {
        Ok(value)
    } else if let Some(int) = value.as_whole().filter(|_| allowed.meets(TypeSet::INT)) {
        Ok(Value::int(int))
    } else if let Some(float) = value.as_number().filter(|_| allowed.meets(TypeSet::FLOAT)) {
        Ok(Value::float(float))
    } else {
        Err(mismatch(rt, what.as_str(), value))
    }
}

/// One end of a range, as an int.
#[inline]
pub fn range_bound(rt: &mut Runtime, value: Value) -> Outcome {
    let bound = value.as_whole().map(Value::int);
    bound.ok_or_else(|| mismatch(rt, "the bound of a range must be an int", value))
}

/// The step of a range, as an int other than 0. `none` stands for 1.
#[inline]
pub fn range_step(rt: &mut Runtime, value: Value) -> Outcome {
    match value.as_whole() {
        Some(0) => Err(rt.raise(ErrorKind::Value, "the step of a range cannot be 0")),
        Some(step) => Ok(Value::int(step)),
        None if value.is_none() => Ok(Value::int(1)),
        None => Err(mismatch(rt, "the step of a range must be an int", value)),
    }
}

#[cold]
fn mismatch(rt: &mut Runtime, what: &str, value: Value) -> Thrown {
    rt.raise(ErrorKind::Type, format!("{what}, but it is {}", described_as_not_int(value)))
}
