//! Forms for arithmetic. Whatever would be an error is a miss, so the runtime raises it.

use std::marker::PhantomData;

use flin_runtime::Value;

use super::machine::{C, Machine, Source, steps};

/// An operator on two ints, on two floats, or on both.
pub(super) trait Operator: 'static {
    #[inline(always)]
    fn ints(_: i64, _: i64) -> Option<Value> {
        None
    }

    #[inline(always)]
    fn floats(_: f64, _: f64) -> Option<f64> {
        None
    }
}

macro_rules! operators {
    ($($(#[$doc:meta])* $name:ident |$a:ident, $b:ident| $ints:expr $(, $floats:expr)?;)*) => {$(
        $(#[$doc])*
        pub(super) struct $name;

        impl Operator for $name {
            #[inline(always)]
            fn ints($a: i64, $b: i64) -> Option<Value> {
                $ints
            }

            $(#[inline(always)]
            fn floats($a: f64, $b: f64) -> Option<f64> {
                Some($floats)
            })?
        }
    )*};
}

operators! {
    Add |a, b| a.checked_add(b).map(Value::int), a + b;
    Sub |a, b| a.checked_sub(b).map(Value::int), a - b;
    Mul |a, b| a.checked_mul(b).map(Value::int), a * b;
    Div |a, b| Some(Value::float(a as f64 / b as f64)), a / b;
    Rem |a, b| a.checked_rem(b).map(Value::int);
    IntDiv |a, b| a.checked_div(b).map(Value::int);
    /// `%` at a site that has met no negative operand, which the JIT wants to know.
    NaturalRem |a, b| if (a | b) < 0 { None } else { (a as u64).checked_rem(b as u64).map(|r| Value::int(r as i64)) };
    /// The same for `int_div`.
    NaturalDiv |a, b| if (a | b) < 0 { None } else { (a as u64).checked_div(b as u64).map(|q| Value::int(q as i64)) };
    BitAnd |a, b| Some(Value::int(a & b));
    BitOr |a, b| Some(Value::int(a | b));
    BitXor |a, b| Some(Value::int(a ^ b));
    ShiftLeft |a, b| (0..64).contains(&b).then(|| Value::int(a << b));
    ShiftRight |a, b| (0..64).contains(&b).then(|| Value::int(a >> b));
}

/// An int in `S`, read as a float.
pub(super) struct Widened<S>(PhantomData<S>);

impl<S: Source> Source for Widened<S> {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        S::value(m)
    }

    #[inline(always)]
    fn float(m: Machine) -> Option<f64> {
        S::int(m).map(|int| int as f64)
    }
}

/// An int or a whole float in `S`, read as an int. An index that came from `/` is such a float.
pub(super) struct Whole<S>(PhantomData<S>);

impl<S: Source> Source for Whole<S> {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        S::value(m)
    }

    #[inline(always)]
    fn int(m: Machine) -> Option<i64> {
        S::value(m).as_whole()
    }
}

#[inline(always)]
pub(super) fn number(value: Value) -> Option<f64> {
    value.as_float().or_else(|| value.as_int().map(|int| int as f64))
}

steps! {
    Ints<O: Operator, L: Source, R: Source> |m| { m.give(O::ints(L::int(m)?, R::int(m)?)?) }

    Floats<O: Operator, L: Source, R: Source> |m| { m.give(Value::float(O::floats(L::float(m)?, R::float(m)?)?)) }

    /// For a site where ints and floats both turn up.
    Numbers<O: Operator, L: Source, R: Source> |m| {
        let (lhs, rhs) = (L::value(m), R::value(m));
        m.give(match (lhs.as_int(), rhs.as_int()) {
            (Some(lhs), Some(rhs)) => O::ints(lhs, rhs)?,
            _ => Value::float(O::floats(number(lhs)?, number(rhs)?)?),
        })
    }

    NegateInt |m| { m.give(Value::int(C::int(m)?.checked_neg()?)) }

    NegateFloat |m| { m.give(Value::float(-C::float(m)?)) }
}
