//! Forms for built-ins, called as functions, as methods or without parentheses.

use flin_runtime::{Outcome, Value};

use super::lists::{done_if, kind_seen};
use super::machine::{C, Call, D, Machine, Source, steps};
use super::numbers::number;
use super::records::operation;
use crate::code::Op;

/// Whether the operands in `c` and `d` are of the types in the low and high halves of `seen`.
#[inline(always)]
pub(super) fn types_seen(m: Machine, seen: u32) -> bool {
    let has = |shift: u32, value: Value| seen >> shift >> (value.tag() as u32 & 15) & 1 == 1;
    has(0, C::value(m)) && has(16, D::value(m))
}

/// The list in field `c`, if its kind is among those in the wide field.
#[inline(always)]
fn known_list(m: Machine) -> Option<flin_runtime::List> {
    C::value(m).as_list().filter(|&list| kind_seen(list, m.instr().wide.get() as u32))
}

/// A whole float that an int can hold.
#[inline(always)]
fn whole(float: f64) -> Option<Value> {
    (float.abs() < 9e18).then(|| Value::int(float as i64))
}

steps! {
    ListLen |m| { m.give(Value::int(C::value(m).as_list()?.len() as i64)) }

    TextLen |m| { m.give(Value::int(C::value(m).as_text()?.len() as i64)) }

    Push |m| {
        if known_list(m)?.try_push(D::value(m)) { m.give(Value::NONE) } else { done_if(false) }
    }

    Pop |m| { m.give(known_list(m)?.pop().unwrap_or(Value::NONE)) }

    Shift |m| { m.give(known_list(m)?.shift().unwrap_or(Value::NONE)) }

    AsciiCodeAt |m| {
        let text = C::value(m).as_text().filter(|text| text.is_ascii())?;
        m.give(Value::int((*text.as_bytes().get(D::int(m)? as usize)?).into()))
    }

    Sqrt |m| { m.give(Value::float(number(C::value(m))?.sqrt())) }

    /// Truncates and corrects, since not every x86-64 has an instruction that rounds down.
    Floor |m| {
        let float = C::float(m)?;
        let truncated = whole(float)?.as_int()?;
        m.give(Value::int(truncated - i64::from(truncated as f64 > float)))
    }

    Truncate |m| { m.give(whole(C::float(m)?)?) }

    AbsInt |m| { m.give(Value::int(C::int(m)?.checked_abs()?)) }

    AbsFloat |m| { m.give(Value::float(C::float(m)?.abs())) }

    MinInts |m| { m.give(Value::int(C::int(m)?.min(D::int(m)?))) }

    MaxInts |m| { m.give(Value::int(C::int(m)?.max(D::int(m)?))) }
}

/// Any built-in of the runtime. The wide field has the operation's address; field `c` the types
/// seen, as for [`types_seen`]; and field `d` the built-in's id.
pub(super) struct Native;

impl Native {
    #[inline(always)]
    fn arguments<'a>(m: Machine) -> &'a [crate::code::Reg] {
        match operation(m) {
            Op::Builtin { args, .. } | Op::Method { args, .. } => args,
            _ => &[],
        }
    }
}

impl Call for Native {
    #[inline(always)]
    fn fits(m: Machine) -> bool {
        let seen = m.instr().c.get() as u32;
        let fits =
            |(&reg, shift)| seen >> shift >> (m.at.frame.get(reg).tag() as u32 & 15) & 1 == 1;
        Self::arguments(m).iter().zip([0u32, 16]).all(fits)
    }

    #[inline(always)]
    fn call(m: Machine) -> Outcome<()> {
        let builtin = flin_bytecode::Builtin::ALL[m.instr().d.get() as usize];
        let mut values = [Value::NONE; 3];
        values
            .iter_mut()
            .zip(Self::arguments(m))
            .for_each(|(value, &reg)| *value = m.at.frame.get(reg));
        let function = flin_runtime::native(builtin).expect("selection checked that it is native");
        m.give(function(&mut m.engine().runtime, &values[..builtin.signature().parameters.len()])?);
        Ok(())
    }
}
