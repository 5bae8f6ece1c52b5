//! What the compiler calls to build, check and delete entities.

use flin_bytecode::Builtin;

use super::args::Args;
use crate::{ErrorKind, Outcome, Runtime, Value, entity, ops};

pub(super) fn new(rt: &mut Runtime, args: Args) -> Outcome {
    let (name, fields) = (args.text(rt, 0)?, args.map(rt, 1)?);
    let kind = rt.entity_type(name.as_str())?;
    entity::new_entity(rt, &kind, fields).map(Value::from)
}

pub(super) fn spread(rt: &mut Runtime, args: Args) -> Outcome {
    let (name, fields) = (args.text(rt, 0)?, args.map(rt, 1)?);
    let kind = rt.entity_type(name.as_str())?;
    entity::spread(rt, &kind, fields, args.any(2)).map(|()| fields.into())
}

pub(super) fn check(rt: &mut Runtime, args: Args) -> Outcome {
    let (value, names, what) =
        (args.any(0), args.text(rt, 1)?.as_str(), args.text(rt, 2)?.as_str());
    let name = value.as_entity().map(|entity| entity.kind(rt).name.as_str());
    if name.is_none_or(|name| names.split('|').any(|allowed| allowed == name)) {
        return Ok(value);
    }
    Err(rt.raise(ErrorKind::Type, format!("{what}, but it is {}", ops::describe(rt, value))))
}

/// `delete x[k]` and `delete x.k`: removes a map's key, and otherwise deletes the entity that is there.
pub(super) fn delete_item(rt: &mut Runtime, args: Args) -> Outcome {
    let (owner, key) = (args.any(0), args.any(1));
    if let Some(map) = owner.as_map() {
        return map.remove(rt, key).map(|()| Value::NONE);
    }
    let item = match key.as_text() {
        _ if owner.as_entity().is_none() && owner.as_list().is_none() => owner,
        Some(name) => {
            let name = rt.find_interned(name.as_str()).unwrap_or(name);
            ops::get_field(rt, owner, name, Builtin::method(name.as_str()))?
        }
        None => ops::get_index(rt, owner, key)?,
    };
    if item.as_entity().is_none() {
        let found = ops::describe(rt, item);
        let message = format!("`delete` needs an entity or a map's key, but got {found}");
        return Err(rt.raise(ErrorKind::Type, message));
    }
    rt.call_host(Builtin::Delete, &[item])
}
