//! Indexes, fields and methods.

use flin_bytecode::Builtin;

use super::described_as_not_int;
use crate::{ErrorKind, Outcome, Runtime, Text, Thrown, Value, native};

/// `container[index]`.
#[inline]
pub fn get_index(rt: &mut Runtime, container: Value, index: Value) -> Outcome {
    // A negative index becomes one that is past any end.
    let found = if let Some(map) = container.as_map() {
        map.get(rt, index)?
    } else if let Some(list) = container.as_list() {
        list.get(position(rt, container, index)? as usize)
    } else if let Some(text) = container.as_text() {
        match text.char_at(position(rt, container, index)? as usize) {
            Some(character) => Some(Text::from_char(rt, character)?.into()),
            None => None,
        }
    } else {
        return Err(not_indexable(rt, container));
    };
    Ok(found.unwrap_or(Value::NONE))
}

/// `container[index] = value`. Gives `none`.
#[inline]
pub fn set_index(rt: &mut Runtime, container: Value, index: Value, value: Value) -> Outcome {
    if let Some(map) = container.as_map() {
        map.set(rt, index, value)?;
    } else if let Some(list) = container.as_list() {
        // A negative index becomes one that is past any end, and is reported as it was given.
        let index = position(rt, container, index)? as usize;
        list.set(rt, index, value)?;
    } else if container.as_text().is_some() {
        return Err(rt.raise(ErrorKind::Type, "a text cannot be changed; build a new one instead"));
    } else {
        return Err(not_indexable(rt, container));
    }
    Ok(Value::NONE)
}

#[inline(always)]
fn position(rt: &mut Runtime, container: Value, index: Value) -> Outcome<i64> {
    index.as_whole().ok_or_else(|| not_an_index(rt, container, index))
}

/// `object.name`, where `method` is the built-in of that name: a key or field, or else a call.
pub fn get_field(rt: &mut Runtime, object: Value, name: Text, method: Option<Builtin>) -> Outcome {
    if let Some(map) = object.as_map() {
        return Ok(map.get_named(rt, name).unwrap_or(Value::NONE));
    }
    if let Some(entity) = object.as_entity()
        && let Some(value) = entity.get_named(rt, name)?
    {
        return Ok(value);
    }
    if let Some(method) = method
        && let [receiver, ..] = method.signature().parameters
        && object.types().within(*receiver)
        && !object.is_none()
    {
        let signature = method.signature();
        return match native(method).filter(|_| signature.required == 1) {
            Some(call) => {
                call(rt, &[object, Value::NONE, Value::NONE][..signature.parameters.len()])
            }
            None => Err(needs_parentheses(rt, name)),
        };
    }
    if let Some(entity) = object.as_entity() {
        return Err(entity.no_such_field(rt, name));
    }
    let (name, found) = (name.as_str(), object.described());
    let message = if object.is_none() {
        format!("cannot read `{name}` of none")
    } else {
        format!("{found} has no field or method `{name}`")
    };
    Err(rt.raise(ErrorKind::Type, message))
}

/// `object.name = value`. Gives `none`.
pub fn set_field(rt: &mut Runtime, object: Value, name: Text, value: Value) -> Outcome {
    let Some(map) = object.as_map() else {
        if let Some(entity) = object.as_entity() {
            return entity.set_named(rt, name, value).map(|()| Value::NONE);
        }
        let (name, found) = (name.as_str(), object.described());
        let message = format!("cannot set `{name}` of {found}: only maps and entities have fields");
        return Err(rt.raise(ErrorKind::Type, message));
    };
    map.set_named(rt, name, value).map(|()| Value::NONE)
}

/// The error for `receiver.name(…)` when there is nothing of that name to call.
#[cold]
pub fn no_such_method(rt: &mut Runtime, receiver: Value, name: Text) -> Thrown {
    let name = name.as_str();
    let message = match receiver.as_map() {
        Some(_) => format!("this map has no key `{name}`, and maps have no such method"),
        None if receiver.is_none() => format!("cannot call `{name}` on none"),
        None => format!("{} has no method `{name}`", receiver.described()),
    };
    rt.raise(ErrorKind::Type, message)
}

/// The error for calling a value that is not a function.
#[cold]
pub fn not_callable(rt: &mut Runtime, callee: Value) -> Thrown {
    let found = callee.described();
    rt.raise(ErrorKind::Type, format!("only a function can be called, but this is {found}"))
}

#[cold]
fn needs_parentheses(rt: &mut Runtime, name: Text) -> Thrown {
    let name = name.as_str();
    rt.raise(ErrorKind::Type, format!("`{name}` needs arguments: write `.{name}(…)`"))
}

#[cold]
fn not_indexable(rt: &mut Runtime, container: Value) -> Thrown {
    let found = container.described();
    rt.raise(
        ErrorKind::Type,
        format!("only a list, text or map can be indexed, but this is {found}"),
    )
}

#[cold]
fn not_an_index(rt: &mut Runtime, container: Value, index: Value) -> Thrown {
    let (container, found) = (container.described(), described_as_not_int(index));
    rt.raise(ErrorKind::Type, format!("an index of {container} must be an int, but it is {found}"))
}
