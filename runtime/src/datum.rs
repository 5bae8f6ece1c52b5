//! Values as the database holds them.

use flin_schema::Datum;

use crate::{List, Outcome, Runtime, Tag, Text, Value};

impl Value {
    /// The value that a datum stands for. A relation stays an id.
    #[inline]
    pub fn from_datum(rt: &mut Runtime, datum: &Datum) -> Outcome {
        Ok(match *datum {
            Datum::None => Self::NONE,
            Datum::Bool(bool) => Self::bool(bool),
            Datum::Int(int) => Self::int(int),
            Datum::Float(float) => Self::float(float),
            Datum::Text(ref text) => Text::new(rt, text)?.into(),
            Datum::Time(time) => Self::time(time),
            Datum::Money(money) => Self::money(rt, money),
            Datum::List(ref items) => list_of(rt, items)?.into(),
        })
    }

    /// The datum for a value that a field could hold. A saved entity is its id.
    pub fn to_datum(self) -> Option<Datum> {
        match self.as_list() {
            Some(list) => list.iter().map(item_datum).collect::<Option<_>>().map(Datum::List),
            None => item_datum(self),
        }
    }
}

/// Lists in a database hold no lists, so this recurses once.
fn list_of(rt: &mut Runtime, items: &[Datum]) -> Outcome<List> {
    let list = List::new(rt);
    for item in items {
        let item = Value::from_datum(rt, item)?;
        list.push(rt, item)?;
    }
    Ok(list)
}

fn item_datum(value: Value) -> Option<Datum> {
    match value.tag() {
        Tag::None => Some(Datum::None),
        Tag::Bool => value.as_bool().map(Datum::Bool),
        Tag::Int => value.as_int().map(Datum::Int),
        Tag::Float => value.as_float().map(Datum::Float),
        Tag::Time => value.as_time().map(Datum::Time),
        Tag::Money => value.as_money().map(Datum::Money),
        Tag::Text => value.as_text().map(|text| Datum::Text(text.as_str().to_owned())),
        _ => value.as_entity()?.id().map(Datum::Int),
    }
}
