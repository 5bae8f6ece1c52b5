//! Values as an export and the catalog write them: times and money as they print, relations as ids.

use flin_schema::{Datum, Money, time};
use serde_json::Value;

use crate::catalog::{StoredField, Type};

pub fn write(value: &impl serde::Serialize) -> String {
    serde_json::to_string(value).expect("every key is a text")
}

pub fn from_datum(datum: &Datum) -> Value {
    match datum {
        Datum::None => Value::Null,
        Datum::Bool(value) => (*value).into(),
        Datum::Int(value) => (*value).into(),
        Datum::Float(f64::INFINITY) => "Infinity".into(),
        Datum::Float(f64::NEG_INFINITY) => "-Infinity".into(),
        // Adding zero turns -0.0, which SQLite cannot keep, into 0.0.
        Datum::Float(value) => (value + 0.0).into(),
        Datum::Text(text) => text.as_str().into(),
        Datum::Time(value) => time::display(*value).into(),
        Datum::Money(money) => money.to_string().into(),
        Datum::List(items) => items.iter().map(from_datum).collect(),
    }
}

/// The value of a field, unless it has another type.
pub fn to_datum(value: &Value, field: &StoredField) -> Option<Datum> {
    match value {
        Value::Null => Some(Datum::None),
        _ if field.is_list => {
            let items = value.as_array()?.iter().map(|item| to_scalar(item, &field.kind));
            items.collect::<Option<_>>().map(Datum::List)
        }
        _ => to_scalar(value, &field.kind),
    }
}

pub fn to_scalar(value: &Value, kind: &Type) -> Option<Datum> {
    Some(match kind {
        Type::Int | Type::Relation(_) => Datum::Int(value.as_i64()?),
        Type::Float => Datum::Float(match value.as_str() {
            Some("Infinity") => f64::INFINITY,
            Some("-Infinity") => f64::NEG_INFINITY,
            _ => value.as_f64()?,
        }),
        Type::Text => Datum::Text(value.as_str()?.into()),
        Type::Bool => Datum::Bool(value.as_bool()?),
        Type::Time => Datum::Time(time::parse(value.as_str()?)?),
        Type::Money => Datum::Money(Money::parse(value.as_str()?).ok()?),
    })
}
