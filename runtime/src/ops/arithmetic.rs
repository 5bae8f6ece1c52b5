//! Arithmetic and bit operations.

use super::{described_as_not_int, interpolate, quantities};
use crate::{ErrorKind, Outcome, Runtime, Tag, Thrown, Value};

/// Applies `on_ints` to two ints, where `None` is an overflow, and `on_floats` to other numbers.
#[inline(always)]
fn numeric(
    rt: &mut Runtime,
    symbol: &str,
    (a, b): (Value, Value),
    on_ints: impl FnOnce(i64, i64) -> Option<i64>,
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> Outcome {
    if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) {
        return on_ints(a, b).map(Value::int).ok_or_else(|| overflow(rt, a, symbol, b));
    }
    floating(rt, symbol, (a, b), on_floats)
}

/// Applies `on_floats` to two numbers, and leaves anything else to times and money.
#[inline(always)]
fn floating(
    rt: &mut Runtime,
    symbol: &str,
    (a, b): (Value, Value),
    on_floats: impl FnOnce(f64, f64) -> f64,
) -> Outcome {
    match a.as_number().zip(b.as_number()) {
        Some((a, b)) => Ok(Value::float(on_floats(a, b))),
        None => quantities::arithmetic(rt, symbol, a, b),
    }
}

#[inline(always)]
fn ints(rt: &mut Runtime, symbol: &str, a: Value, b: Value) -> Outcome<(i64, i64)> {
    a.as_whole().zip(b.as_whole()).ok_or_else(|| not_ints(rt, symbol, a, b))
}

/// `a + b`.
#[inline]
pub fn add(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    if a.tag().is_heap() || b.tag().is_heap() {
        return add_objects(rt, a, b);
    }
    numeric(rt, "+", (a, b), i64::checked_add, |a, b| a + b)
}

fn add_objects(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    if let (Some(a), Some(b)) = (a.as_text(), b.as_text()) {
        return Ok(a.concat(rt, b)?.into());
    }
    if let (Some(a), Some(b)) = (a.as_list(), b.as_list()) {
        return Ok(a.concat(rt, b)?.into());
    }
    match (a.tag(), b.tag()) {
        (Tag::Text, Tag::Int | Tag::Float) | (Tag::Int | Tag::Float, Tag::Text) => {
            interpolate(rt, &[a, b])
        }
        _ => quantities::arithmetic(rt, "+", a, b),
    }
}

/// `a - b`.
#[inline]
pub fn sub(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    numeric(rt, "-", (a, b), i64::checked_sub, |a, b| a - b)
}

/// `a * b`.
#[inline]
pub fn mul(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    numeric(rt, "*", (a, b), i64::checked_mul, |a, b| a * b)
}

/// `a / b`, which on numbers is always a float.
#[inline]
pub fn div(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    floating(rt, "/", (a, b), |a, b| a / b)
}

/// `a % b`.
#[inline]
pub fn rem(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    if let (Some(a), Some(0)) = (a.as_int(), b.as_int()) {
        return Err(rt.raise(ErrorKind::Division, format!("`{a} % 0` divides by zero")));
    }
    numeric(rt, "%", (a, b), |a, b| Some(a.wrapping_rem(b)), |a, b| float_rem(a, b))
}

/// C's `fmod`.
#[inline]
pub extern "C" fn float_rem(a: f64, b: f64) -> f64 {
    match (Value::float(a).as_whole(), Value::float(b).as_whole()) {
        (Some(x), Some(y @ 1..)) => ((x % y) as f64).copysign(a),
        _ => a % b,
    }
}

/// `a ** b`.
#[inline]
pub fn pow(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    let a = match (a.as_int(), b.as_int()) {
        (Some(base), Some(..0)) => Value::float(base as f64),
        _ => a,
    };
    // Only 0, 1 and -1 survive an exponent over 64, and they depend only on its parity.
    let int_pow =
        |base: i64, exponent: i64| base.checked_pow(exponent.min(64 + exponent % 2) as u32);
    numeric(rt, "**", (a, b), int_pow, |a, b| float_pow(a, b))
}

/// C's `pow`, except that a square is the correctly rounded product, which `pow` can miss by a bit.
#[inline]
pub extern "C" fn float_pow(base: f64, exponent: f64) -> f64 {
    if exponent == 2.0 { base * base } else { base.powf(exponent) }
}

/// `int_div(a, b)`.
#[inline]
pub fn int_div(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    let (a, b) = ints(rt, "int_div", a, b)?;
    a.checked_div(b).map(Value::int).ok_or_else(|| match b {
        0 => rt.raise(ErrorKind::Division, format!("`int_div({a}, 0)` divides by zero")),
        _ => rt.raise(ErrorKind::Overflow, format!("`int_div({a}, {b})` does not fit in an int")),
    })
}

/// `a & b`.
#[inline]
pub fn bit_and(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    ints(rt, "&", a, b).map(|(a, b)| Value::int(a & b))
}

/// `a | b`.
#[inline]
pub fn bit_or(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    ints(rt, "|", a, b).map(|(a, b)| Value::int(a | b))
}

/// `a ^ b`.
#[inline]
pub fn bit_xor(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    ints(rt, "^", a, b).map(|(a, b)| Value::int(a ^ b))
}

/// `a << b`.
#[inline]
pub fn shift_left(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    shift_operands(rt, "<<", a, b).map(|(a, count)| Value::int(a << count))
}

/// `a >> b`.
#[inline]
pub fn shift_right(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    shift_operands(rt, ">>", a, b).map(|(a, count)| Value::int(a >> count))
}

#[inline(always)]
fn shift_operands(rt: &mut Runtime, symbol: &str, a: Value, b: Value) -> Outcome<(i64, i64)> {
    let (a, count) = ints(rt, symbol, a, b)?;
    if !(0..64).contains(&count) {
        let message = format!("`{symbol}` shifts by 0 to 63 bits, but the count is {count}");
        return Err(rt.raise(ErrorKind::Value, message));
    }
    Ok((a, count))
}

/// `-a`.
#[inline]
pub fn neg(rt: &mut Runtime, a: Value) -> Outcome {
    match (a.as_int(), a.as_float()) {
        (Some(int), _) => int.checked_neg().map(Value::int).ok_or_else(|| {
            rt.raise(ErrorKind::Overflow, format!("`-({int})` does not fit in an int"))
        }),
        (_, Some(float)) => Ok(Value::float(-float)),
        _ => match a.as_money() {
            Some(money) => quantities::negate(rt, money),
            None => Err(wrong_operand(rt, "-", "a number", a)),
        },
    }
}

/// `~a`.
#[inline]
pub fn bit_not(rt: &mut Runtime, a: Value) -> Outcome {
    a.as_whole().map(|int| Value::int(!int)).ok_or_else(|| wrong_operand(rt, "~", "an int", a))
}

/// The new value after `a++`.
#[inline]
pub fn increment(rt: &mut Runtime, a: Value) -> Outcome {
    a.as_number().ok_or_else(|| wrong_operand(rt, "++", "a number", a))?;
    add(rt, a, Value::int(1))
}

/// The new value after `a--`.
#[inline]
pub fn decrement(rt: &mut Runtime, a: Value) -> Outcome {
    a.as_number().ok_or_else(|| wrong_operand(rt, "--", "a number", a))?;
    sub(rt, a, Value::int(1))
}

#[cold]
fn overflow(rt: &mut Runtime, a: i64, symbol: &str, b: i64) -> Thrown {
    rt.raise(ErrorKind::Overflow, format!("`{a} {symbol} {b}` does not fit in an int"))
}

#[cold]
fn wrong_operand(rt: &mut Runtime, symbol: &str, needs: &str, a: Value) -> Thrown {
    let a = described_as_not_int(a);
    rt.raise(ErrorKind::Type, format!("`{symbol}` needs {needs}, but got {a}"))
}

#[cold]
pub(super) fn wrong_operands(
    rt: &mut Runtime,
    symbol: &str,
    needs: &str,
    a: Value,
    b: Value,
) -> Thrown {
    let (a, b) = (a.described(), b.described());
    rt.raise(ErrorKind::Type, format!("`{symbol}` needs {needs}, but got {a} and {b}"))
}

#[cold]
fn not_ints(rt: &mut Runtime, symbol: &str, a: Value, b: Value) -> Thrown {
    let (a, b) = (described_as_not_int(a), described_as_not_int(b));
    rt.raise(ErrorKind::Type, format!("`{symbol}` needs two ints, but got {a} and {b}"))
}
