//! Built-ins for values of any type, and JSON.

use super::args::Args;
use crate::format::Builder;
use crate::object::Size;
use crate::{ErrorKind, Outcome, Runtime, Tag, Text, Value, display, json, ops};

pub(super) fn print(rt: &mut Runtime, args: Args) -> Outcome {
    if rt.is_replaying() {
        return Ok(Value::NONE);
    }
    let mut line = Builder::new(rt);
    for (index, &value) in args.values.iter().enumerate() {
        if index > 0 {
            line.push(' ');
        }
        line.display(rt, value)?;
    }
    line.finish(rt, Runtime::write_line).map(|()| Value::NONE)
}

pub(super) fn type_of(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(match args.any(0).as_entity() {
        Some(entity) => entity.kind(rt).name.into(),
        None => rt.type_name(args.any(0).tag()).into(),
    })
}

pub(super) fn to_text(rt: &mut Runtime, args: Args) -> Outcome {
    match args.any(0).as_int() {
        Some(digit @ 0..10) => Ok(Text::from_char(rt, char::from(b'0' + digit as u8))?.into()),
        Some(int) => {
            Text::build(rt, Size::of_int(int), |blank| blank.push_int(int)).map(Value::from)
        }
        None => ops::interpolate(rt, &[args.any(0)]),
    }
}

pub(super) fn snapshot(rt: &mut Runtime, args: Args) -> Outcome {
    match args.any(0).tag() {
        Tag::List | Tag::Map | Tag::Entity | Tag::Cell => to_text(rt, args),
        _ => Ok(args.any(0)),
    }
}

pub(super) fn assert(rt: &mut Runtime, args: Args) -> Outcome {
    if args.any(0).is_truthy() {
        return Ok(Value::NONE);
    }
    let message =
        if args.is_given(1) { display(rt, args.any(1))? } else { "assertion failed".into() };
    Err(rt.raise(ErrorKind::Assert, message))
}

pub(super) fn compare(rt: &mut Runtime, args: Args) -> Outcome {
    match ops::order(rt, "compare", args.any(0), args.any(1))? {
        Some(order) => Ok(Value::int(order as i64)),
        None => Err(rt.raise(ErrorKind::Value, "`compare` cannot order NaN")),
    }
}

pub(super) fn arity(rt: &mut Runtime, args: Args) -> Outcome {
    let closure = args.any(0).as_closure().ok_or_else(|| args.wrong(rt, 0))?;
    Ok(Value::int(closure.arity().into()))
}

pub(super) fn parse_json(rt: &mut Runtime, args: Args) -> Outcome {
    let source = args.text(rt, 0)?;
    json::parse(rt, source)
}

pub(super) fn json_stringify(rt: &mut Runtime, args: Args) -> Outcome {
    let mut out = Builder::new(rt);
    out.json(rt, args.any(0))?;
    Ok(out.into_text(rt)?.into())
}
