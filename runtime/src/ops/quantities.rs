//! Arithmetic and order of times and money, which the operators try once numbers have failed.

use std::cmp::Ordering;

use flin_schema::{Money, rounded_quotient, time};

use super::arithmetic::wrong_operands;
use super::described_as_not_int;
use crate::{ErrorKind, Outcome, Runtime, Tag, Thrown, Value, display};

/// `a symbol b`, where the two are not both numbers.
#[inline(never)]
pub(super) fn arithmetic(rt: &mut Runtime, symbol: &str, a: Value, b: Value) -> Outcome {
    let operation = Operation { symbol, a, b };
    match (a.tag(), symbol, b.tag()) {
        (Tag::Time, "-", Tag::Time) => {
            Ok(Value::int((a.bits() as i64).wrapping_sub(b.bits() as i64)))
        }
        (Tag::Time, "+" | "-", Tag::Int | Tag::Float) => operation.shift(rt, a, b),
        (Tag::Int | Tag::Float, "+", Tag::Time) => operation.shift(rt, b, a),
        _ => match (a.as_money(), symbol, b.as_money()) {
            (Some(a), "+" | "-" | "/", Some(b)) => operation.combine(rt, a, b),
            (Some(money), "*" | "/", None) if b.as_number().is_some() => {
                operation.scale(rt, money, b)
            }
            (None, "*", Some(money)) if a.as_number().is_some() => operation.scale(rt, money, a),
            _ => Err(operation.refuse(rt)),
        },
    }
}

/// The order of `a` and `b`, which are neither two numbers nor two texts.
#[inline(never)]
pub(super) fn order(rt: &mut Runtime, symbol: &str, a: Value, b: Value) -> Outcome<Ordering> {
    if let (Some(a), Some(b)) = (a.as_time(), b.as_time()) {
        return Ok(a.cmp(&b));
    }
    if let (Some(a), Some(b)) = (a.as_money(), b.as_money()) {
        return same_currency(rt, symbol, a, b).map(|()| a.amount.cmp(&b.amount));
    }
    let needs = match () {
        () if a.tag() == Tag::Time || b.tag() == Tag::Time => "two times",
        () if a.tag() == Tag::Money || b.tag() == Tag::Money => "two amounts of money",
        () => "two numbers or two texts",
    };
    Err(wrong_operands(rt, symbol, needs, a, b))
}

/// `-money`.
pub(super) fn negate(rt: &mut Runtime, money: Money) -> Outcome {
    match money.amount.checked_neg() {
        Some(amount) => Ok(Value::money(rt, Money { amount, ..money })),
        None => Err(rt.raise(ErrorKind::Overflow, format!("`-({money})` is too large an amount"))),
    }
}

/// Fails unless the operator or built-in may take these two together.
pub(crate) fn same_currency(rt: &mut Runtime, symbol: &str, a: Money, b: Money) -> Outcome<()> {
    if a.currency == b.currency {
        return Ok(());
    }
    let (a, b) = (a.currency.code(), b.currency.code());
    Err(rt.raise(ErrorKind::Value, format!("`{symbol}` cannot mix the currencies {a} and {b}")))
}

#[derive(Clone, Copy)]
struct Operation<'a> {
    symbol: &'a str,
    a: Value,
    b: Value,
}

impl Operation<'_> {
    fn shift(self, rt: &mut Runtime, time: Value, by: Value) -> Outcome {
        let Some(by) = by.as_whole() else {
            let found = described_as_not_int(by);
            let message = format!("a time moves by an int of milliseconds, but got {found}");
            return Err(rt.raise(ErrorKind::Type, message));
        };
        let time = time.bits() as i64;
        let moved = if self.symbol == "+" { time.checked_add(by) } else { time.checked_sub(by) };
        let moved = moved.filter(|moved| time::RANGE.contains(moved)).map(Value::time);
        moved.ok_or_else(|| self.fail(rt, ErrorKind::Overflow, "is outside the years 0 to 9999"))
    }

    fn combine(self, rt: &mut Runtime, a: Money, b: Money) -> Outcome {
        same_currency(rt, self.symbol, a, b)?;
        match self.symbol {
            "+" => self.amount(rt, a, a.amount.checked_add(b.amount)),
            "-" => self.amount(rt, a, a.amount.checked_sub(b.amount)),
            _ => Ok(Value::float(a.amount as f64 / b.amount as f64)),
        }
    }

    fn scale(self, rt: &mut Runtime, money: Money, by: Value) -> Outcome {
        let Some((digits, exponent)) = decimal(by) else {
            return Err(self.fail(rt, ErrorKind::Value, "is no amount"));
        };
        let amount = i128::from(money.amount);
        let scaled = match self.symbol {
            "*" => rounded_ratio(amount * digits, exponent, 1),
            _ if digits == 0 => return Err(self.fail(rt, ErrorKind::Division, "divides by zero")),
            _ => rounded_ratio(amount, -exponent, digits),
        };
        self.amount(rt, money, scaled)
    }

    fn amount(self, rt: &mut Runtime, like: Money, amount: Option<i64>) -> Outcome {
        match amount {
            Some(amount) => Ok(Value::money(rt, Money { amount, ..like })),
            None => Err(self.fail(rt, ErrorKind::Overflow, "is too large an amount")),
        }
    }

    #[cold]
    fn fail(self, rt: &mut Runtime, kind: ErrorKind, problem: &str) -> Thrown {
        let [a, b] = [self.a, self.b].map(|operand| display(rt, operand).unwrap_or_default());
        rt.raise(kind, format!("`{a} {} {b}` {problem}", self.symbol))
    }

    #[cold]
    fn refuse(self, rt: &mut Runtime) -> Thrown {
        let Self { symbol, a, b } = self;
        let has = |tag| a.tag() == tag || b.tag() == tag;
        let needs = match symbol {
            "+" if has(Tag::Time) => "a time and an int",
            "-" if has(Tag::Time) => "a time, then a time or an int",
            "+" | "-" if has(Tag::Money) => "two amounts of money",
            "*" if has(Tag::Money) => "money and a number",
            "/" if has(Tag::Money) => "money, then money or a number",
            "+" if a.tag().is_heap() || b.tag().is_heap() => "numbers, texts or two lists",
            _ => "two numbers",
        };
        wrong_operands(rt, symbol, needs, a, b)
    }
}

/// A finite number as digits and a power of ten.
///
/// A float counts as the decimal that it prints as, so that `0.15` is 15% and not a little less.
fn decimal(number: Value) -> Option<(i128, i32)> {
    if let Some(int) = number.as_int() {
        return Some((int.into(), 0));
    }
    let shortest = format!("{:e}", number.as_float()?);
    let (mantissa, exponent) = shortest.split_once('e')?;
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent.parse::<i32>().ok()? - fraction.len() as i32;
    Some(([whole, fraction].concat().parse().ok()?, exponent))
}

/// `numerator × 10^exponent / denominator`, with halves away from zero, if that fits an int.
///
/// The operands come from 64-bit numbers, so a term that outgrows 128 bits settles the result.
fn rounded_ratio(numerator: i128, exponent: i32, denominator: i128) -> Option<i64> {
    let raise = |term: i128| term.checked_mul(10_i128.checked_pow(exponent.unsigned_abs())?);
    let (numerator, denominator) = match exponent {
        _ if numerator == 0 => return Some(0),
        0.. => (raise(numerator)?, denominator),
        _ => match raise(denominator) {
            Some(denominator) => (numerator, denominator),
            None => return Some(0),
        },
    };
    rounded_quotient(numerator, denominator).try_into().ok()
}
