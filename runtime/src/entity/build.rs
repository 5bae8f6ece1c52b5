//! `Name { … }`: making an unsaved entity, and spreading into one.

use flin_schema::DefaultValue;

use super::EntityType;
use super::conform::{conform, problem};
use super::convert::convert;
use super::kind::DECLARED;
use crate::{Entity, ErrorKind, Map, Outcome, Runtime, Value, display};

/// An unsaved entity with the fields of `given`. One error names all that are missing or wrong.
pub(crate) fn new_entity(rt: &mut Runtime, kind: &EntityType, given: Map) -> Outcome<Entity> {
    let entity = Entity::blank(rt, kind.shape, kind.slots)?;
    let (mut problems, mut used) = (Vec::new(), 0);
    for (index, (field, layout)) in kind.declaration.fields.iter().zip(&kind.fields).enumerate() {
        let found = given.get_named(rt, layout.key);
        used += usize::from(found.is_some());
        let value = match (found, &field.default) {
            (Some(value), _) => value,
            (None, DefaultValue::Constant(default)) => Value::from_datum(rt, default)?,
            (None, _) => Value::NONE,
        };
        let is_plain = value.types().within(layout.plain);
        match if is_plain { Some(value) } else { conform(rt, field, value)? } {
            Some(value) => entity.set_slot(rt, DECLARED + index, value),
            None => problems.push((field.name.clone(), problem(rt, field, value))),
        }
    }
    if used < given.len(rt) {
        refuse_unknown_keys(rt, kind, given)?;
    }
    if problems.is_empty() { Ok(entity) } else { Err(rt.invalid(&kind.declaration.name, problems)) }
}

#[cold]
fn refuse_unknown_keys(rt: &mut Runtime, kind: &EntityType, given: Map) -> Outcome<()> {
    let mut cursor = 0;
    while let Some((key, _)) = given.next_entry(rt, &mut cursor) {
        let (entity, key) = (&kind.declaration.name, display(rt, key)?);
        if kind.declaration.field(&key).is_none() {
            return Err(rt.raise(ErrorKind::Type, format!("{entity} declares no field `{key}`")));
        }
    }
    Ok(())
}

/// Converts what a map or an entity has of the declared fields into `fields`, hidden ones aside.
pub(crate) fn spread(
    rt: &mut Runtime,
    kind: &EntityType,
    fields: Map,
    source: Value,
) -> Outcome<()> {
    if source.as_map().is_none() && source.as_entity().is_none() {
        let (entity, found) = (&kind.declaration.name, source.described());
        let message = format!("`{entity} {{ ...x }}` needs a map or an entity, but got {found}");
        return Err(rt.raise(ErrorKind::Type, message));
    }
    for (field, layout) in kind.declaration.fields.iter().zip(&kind.fields) {
        let found = match source.as_entity() {
            _ if layout.is_hidden => None,
            Some(entity) => offered(rt, entity, field)?,
            None => source.as_map().and_then(|map| map.get_named(rt, layout.key)),
        };
        if let Some(value) = found
            && let Some(value) = convert(rt, field, value)?
        {
            fields.set_named(rt, layout.key, value)?;
        }
    }
    Ok(())
}

/// What spreading an entity offers a field.
fn offered(rt: &mut Runtime, source: Entity, to: &flin_schema::Field) -> Outcome<Option<Value>> {
    let kind = source.kind(rt).clone();
    match kind.declaration.position(&to.name) {
        Some(index) if kind.fields[index].is_hidden => Ok(None),
        Some(index) if kind.declaration.fields[index].kind == to.kind => {
            source.raw(rt, index).map(Some)
        }
        // An id would be taken for that of another entity.
        Some(index) => source.get_named(rt, kind.fields[index].key),
        None => Ok(None),
    }
}
