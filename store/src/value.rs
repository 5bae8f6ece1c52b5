//! What callers give the store and get from it.

use std::borrow::Cow;

use flin_schema::{Datum, Money, Stamp};

/// A [`Datum`] that borrows its text. A relation is the `Int` of its id.
#[derive(Clone, Debug, PartialEq)]
#[expect(missing_docs, reason = "as in Datum")]
pub enum DatumRef<'a> {
    None,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(&'a str),
    Time(i64),
    Money(Money),
    List(Cow<'a, [Datum]>),
}

impl<'a> From<&'a Datum> for DatumRef<'a> {
    fn from(datum: &'a Datum) -> Self {
        match datum {
            Datum::None => Self::None,
            Datum::Bool(value) => Self::Bool(*value),
            Datum::Int(value) => Self::Int(*value),
            Datum::Float(value) => Self::Float(*value),
            Datum::Text(value) => Self::Text(value),
            Datum::Time(value) => Self::Time(*value),
            Datum::Money(value) => Self::Money(*value),
            Datum::List(items) => Self::List(Cow::Borrowed(items)),
        }
    }
}

impl From<DatumRef<'_>> for Datum {
    fn from(datum: DatumRef<'_>) -> Self {
        match datum {
            DatumRef::None => Self::None,
            DatumRef::Bool(value) => Self::Bool(value),
            DatumRef::Int(value) => Self::Int(value),
            DatumRef::Float(value) => Self::Float(value),
            DatumRef::Text(value) => Self::Text(value.into()),
            DatumRef::Time(value) => Self::Time(value),
            DatumRef::Money(value) => Self::Money(value),
            DatumRef::List(items) => Self::List(items.into_owned()),
        }
    }
}

/// One version of a row, copied out of the database.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    /// Its built-in fields.
    pub stamp: Stamp,
    /// When the next version was saved; `None` for the latest.
    pub valid_to: Option<i64>,
    /// Its declared fields, in order.
    pub fields: Vec<Datum>,
}

/// Which version of a row to read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pick {
    /// The latest, unless the row is deleted: `find`, and a relation.
    Live,
    /// The one with this number if it is positive, else so many before the latest: `e @ n`.
    /// It may be one in which the row is deleted.
    Version(i64),
    /// The last one saved at or before this time, unless the row was deleted then.
    At(i64),
}
