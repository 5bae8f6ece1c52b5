//! Whether a value has a field's type, and what to say if it has not.

use flin_schema::{Field, Kind};

use super::kind::type_of_kind;
use crate::{List, Outcome, Runtime, Value, ops};

/// The value as the field holds it, if it can. A list is copied only if an item must be converted.
pub(super) fn conform(rt: &mut Runtime, field: &Field, value: Value) -> Outcome<Option<Value>> {
    if value.is_none() {
        return Ok(field.is_optional.then_some(value));
    }
    if !field.is_list {
        return Ok(conform_item(rt, &field.kind, value));
    }
    let Some(list) = value.as_list() else { return Ok(None) };
    let is_fit = |item: Value| {
        conform_item(rt, &field.kind, item).is_some_and(|fitted| fitted.tag() == item.tag())
    };
    if list.iter().all(is_fit) {
        return Ok(Some(value));
    }
    let converted = List::new(rt);
    for item in list.iter() {
        let Some(item) = conform_item(rt, &field.kind, item) else { return Ok(None) };
        converted.push(rt, item)?;
    }
    Ok(Some(converted.into()))
}

/// As [`conform`], for one value or item that is not `none`.
#[inline]
pub(super) fn conform_item(rt: &Runtime, kind: &Kind, value: Value) -> Option<Value> {
    match (kind, value.as_entity()) {
        (Kind::Relation(target), Some(entity)) if entity.kind(rt).declaration.name == *target => {
            // A relation leads to a row, not to one of its versions.
            Some(entity.id().filter(|_| entity.is_past(rt)).map_or(value, Value::int))
        }
        (Kind::Int | Kind::Relation(_), _) => value.as_whole().map(Value::int),
        (Kind::Float, _) => value.as_number().map(Value::float),
        _ => (value.types() == type_of_kind(kind)).then_some(value),
    }
}

/// What is wrong with a value that does not conform, worded to follow the field's name.
#[cold]
pub(super) fn problem(rt: &Runtime, field: &Field, value: Value) -> String {
    let wanted = match &field.kind {
        Kind::Int => "a whole number".to_owned(),
        Kind::Float => "a number".to_owned(),
        Kind::Text | Kind::SemanticText => "text".to_owned(),
        Kind::Bool => "true or false".to_owned(),
        Kind::Time => "a time".to_owned(),
        Kind::Money => "an amount with its currency".to_owned(),
        Kind::Relation(target) => format!("one {target} or its id"),
    };
    let is_wrong = |&item: &Value| conform_item(rt, &field.kind, item).is_none();
    let wrong_item = value.as_list().and_then(|list| list.iter().find(is_wrong));
    match wrong_item {
        _ if value.is_none() => "is required".to_owned(),
        _ if !field.is_list => format!("must be {wanted}, but it is {}", ops::describe(rt, value)),
        Some(item) => format!("has an item that is not {wanted}, but {}", ops::describe(rt, item)),
        None => format!("must be a list, but it is {}", ops::describe(rt, value)),
    }
}
