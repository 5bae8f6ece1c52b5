//! The Numbers and Conversion groups.

use std::cmp::Ordering;
use std::num::IntErrorKind;

use flin_bytecode::TypeSet;

use super::args::Args;
use super::text::trimmed;
use crate::format::{Builder, MAX_FIXED_DIGITS, round_to_digits};
use crate::{ErrorKind, List, Outcome, Runtime, Text, Value, ops};

pub(super) fn to_int(rt: &mut Runtime, args: Args) -> Outcome {
    let Some(text) = args.any(0).as_text() else { return rounded(rt, args, f64::trunc) };
    let text = trimmed(text.as_str());
    let is_digits = || text.bytes().skip(1).all(|byte| byte.is_ascii_digit());
    match text.parse().map_err(|error: std::num::ParseIntError| *error.kind()) {
        Ok(int) => Ok(Value::int(int)),
        Err(IntErrorKind::PosOverflow | IntErrorKind::NegOverflow) if is_digits() => {
            Err(rt.raise(ErrorKind::Overflow, "`to_int` got a number that does not fit in an int"))
        }
        Err(_) => Ok(Value::NONE),
    }
}

pub(super) fn to_float(rt: &mut Runtime, args: Args) -> Outcome {
    let Some(text) = args.any(0).as_text() else {
        return args.any(0).as_number().map(Value::float).ok_or_else(|| args.wrong(rt, 0));
    };
    let text = trimmed(text.as_str());
    // Rust would also read "inf" and "NaN".
    let is_decimal = !text.ends_with(|last: char| last.is_ascii_alphabetic());
    Ok(text.parse().ok().filter(|_| is_decimal).map_or(Value::NONE, Value::float))
}

/// The first argument as an int, after `round` has made it whole.
#[inline(always)]
fn rounded(rt: &mut Runtime, args: Args, round: fn(f64) -> f64) -> Outcome {
    let value = args.any(0);
    if value.as_int().is_some() {
        return Ok(value);
    }
    let float = value.as_float().ok_or_else(|| args.wrong(rt, 0))?;
    Value::float(round(float)).as_whole().map(Value::int).ok_or_else(|| {
        let (name, found) = (args.builtin.name(), ops::described_as_not_int(value));
        rt.raise(ErrorKind::Overflow, format!("`{name}` cannot make an int of {found}"))
    })
}

pub(super) fn floor(rt: &mut Runtime, args: Args) -> Outcome {
    rounded(rt, args, f64::floor)
}

pub(super) fn ceil(rt: &mut Runtime, args: Args) -> Outcome {
    rounded(rt, args, f64::ceil)
}

pub(super) fn round(rt: &mut Runtime, args: Args) -> Outcome {
    if !args.is_given(1) {
        return rounded(rt, args, f64::round);
    }
    Ok(Value::float(round_to_digits(args.float(rt, 0)?, digits(rt, args)?)))
}

pub(super) fn format(rt: &mut Runtime, args: Args) -> Outcome {
    if args.any(0).as_time().is_some() {
        return super::time::format(rt, args);
    }
    let (float, digits) = (args.float(rt, 0)?, digits(rt, args)?);
    let mut out = Builder::new(rt);
    match args.any(0).as_int() {
        Some(int) => out.push_fixed_int(int, digits),
        None => out.push_fixed(float, digits),
    }
    Ok(out.into_text(rt)?.into())
}

fn digits(rt: &mut Runtime, args: Args) -> Outcome<usize> {
    let digits = args.int(rt, 1)?;
    let valid = usize::try_from(digits).ok().filter(|&digits| digits <= MAX_FIXED_DIGITS);
    valid.ok_or_else(|| args.out_of_range(rt, "0 to 100 digits", digits))
}

pub(super) fn to_locale_string(rt: &mut Runtime, args: Args) -> Outcome {
    let number = args.number(rt, 0)?;
    let mut text = crate::display(rt, number)?;
    let start = usize::from(text.starts_with('-'));
    let digits = text[start..].bytes().take_while(u8::is_ascii_digit).count();
    for before in (3..digits).step_by(3) {
        text.insert(start + digits - before, ',');
    }
    Ok(Text::new(rt, &text)?.into())
}

pub(super) fn int_div(rt: &mut Runtime, args: Args) -> Outcome {
    ops::int_div(rt, args.any(0), args.any(1))
}

pub(super) fn pow(rt: &mut Runtime, args: Args) -> Outcome {
    let (base, exponent) = (args.number(rt, 0)?, args.number(rt, 1)?);
    ops::pow(rt, base, exponent)
}

pub(super) fn abs(rt: &mut Runtime, args: Args) -> Outcome {
    match args.any(0).as_int() {
        Some(int) => int.checked_abs().map(Value::int).ok_or_else(|| {
            rt.raise(ErrorKind::Overflow, format!("`abs({int})` does not fit in an int"))
        }),
        None => Ok(Value::float(args.float(rt, 0)?.abs())),
    }
}

pub(super) fn min(rt: &mut Runtime, args: Args) -> Outcome {
    extreme(rt, args, Ordering::Less)
}

pub(super) fn max(rt: &mut Runtime, args: Args) -> Outcome {
    extreme(rt, args, Ordering::Greater)
}

pub(super) fn clamp(rt: &mut Runtime, args: Args) -> Outcome {
    let (value, low, high) = (args.number(rt, 0)?, args.number(rt, 1)?, args.number(rt, 2)?);
    let raised = pick(rt, args, Ordering::Greater, value, low)?;
    pick(rt, args, Ordering::Less, raised, high)
}

#[inline(always)]
fn extreme(rt: &mut Runtime, args: Args, wanted: Ordering) -> Outcome {
    if let Some(list) = args.any(0).as_list().filter(|_| !args.is_given(1)) {
        return extreme_item(rt, args, wanted, list);
    }
    if !args.is_given(1) && args.any(0).as_number().is_none() {
        return Err(args.wrong(rt, 0));
    }
    let (a, b) = (args.number(rt, 0)?, args.number(rt, 1)?);
    pick(rt, args, wanted, a, b)
}

#[inline(always)]
fn extreme_item(rt: &mut Runtime, args: Args, wanted: Ordering, list: List) -> Outcome {
    let Some(first) = list.get(0) else { return Ok(Value::NONE) };
    if !first.types().within(TypeSet::NUMBER | TypeSet::TEXT | TypeSet::TIME | TypeSet::MONEY) {
        let (name, found) = (args.builtin.name(), first.described());
        let message =
            format!("`{name}` needs numbers, texts, times or money, but the list holds {found}");
        return Err(rt.raise(ErrorKind::Type, message));
    }
    let of_ints = |ints: &[i64]| {
        if wanted.is_lt() { ints.iter().copied().min() } else { ints.iter().copied().max() }
    };
    if let Some(best) = list.with_ints(of_ints).flatten() {
        return Ok(Value::int(best));
    }
    list.iter().try_fold(first, |best, item| {
        rt.poll()?;
        pick(rt, args, wanted, best, item)
    })
}

/// `b` if it is further in the wanted direction than `a`, else `a`; but NaN if either is.
#[inline(always)]
fn pick(rt: &mut Runtime, args: Args, wanted: Ordering, a: Value, b: Value) -> Outcome {
    Ok(match ops::order(rt, args.builtin.name(), a, b)? {
        Some(order) if order == wanted.reverse() => b,
        None if b.as_float().is_some_and(f64::is_nan) => b,
        _ => a,
    })
}

pub(super) fn sqrt(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(Value::float(args.float(rt, 0)?.sqrt()))
}

pub(super) fn random(rt: &mut Runtime, _: Args) -> Outcome {
    Ok(Value::float(rt.random.f64()))
}
