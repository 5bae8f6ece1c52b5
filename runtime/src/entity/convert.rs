//! Reading what a form or a JSON document sends as a field's type.
//!
//! What cannot be read is passed on as it is, so that one error names every bad field.

use flin_schema::{Field, Kind, Money, time};

use crate::{List, Outcome, Runtime, Value};

/// What a spread gives the field, or nothing if it leaves the field as it is.
pub(super) fn convert(rt: &mut Runtime, field: &Field, value: Value) -> Outcome<Option<Value>> {
    // An empty control sends empty text, whatever it is meant to hold.
    let holds_text = matches!(field.kind, Kind::Text | Kind::SemanticText) && !field.is_list;
    let is_blank = !holds_text && value.as_text().is_some_and(|it| it.as_str().trim().is_empty());
    if value.is_none() || is_blank {
        return Ok(field.is_optional.then_some(Value::NONE));
    }
    if !field.is_list {
        return Ok(Some(convert_item(rt, &field.kind, value)));
    }
    // A form sends a list of one item as just that item.
    let items = value.as_list().map_or_else(|| List::from_values(rt, &[value]), Ok)?;
    let converted = List::new(rt);
    for item in items.iter() {
        let item = convert_item(rt, &field.kind, item);
        converted.push(rt, item)?;
    }
    Ok(Some(converted.into()))
}

fn convert_item(rt: &mut Runtime, kind: &Kind, value: Value) -> Value {
    let Some(text) = value.as_text().map(|text| text.as_str().trim()) else { return value };
    let read = match kind {
        Kind::Text | Kind::SemanticText => None,
        Kind::Int | Kind::Relation(_) => read_int(text).map(Value::int),
        Kind::Float => text.parse().ok().filter(|it: &f64| it.is_finite()).map(Value::float),
        Kind::Bool => read_bool(text).map(Value::bool),
        Kind::Time => time::parse(text).map(Value::time),
        Kind::Money => Money::parse(text).ok().map(|money| Value::money(rt, money)),
    };
    read.unwrap_or(value)
}

/// Takes `3.0` too, but never by way of a float, which would round a large number.
fn read_int(text: &str) -> Option<i64> {
    let (whole, fraction) = text.split_once('.').unwrap_or((text, ""));
    whole.parse().ok().filter(|_| fraction.bytes().all(|digit| digit == b'0'))
}

fn read_bool(text: &str) -> Option<bool> {
    let is_among = |words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    if is_among(["true", "on", "yes", "1"]) {
        return Some(true);
    }
    is_among(["false", "off", "no", "0"]).then_some(false)
}
