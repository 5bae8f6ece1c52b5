//! A value as the database holds it.

use crate::Money;

/// What a field holds, or a query compares it with. A relation is the `Int` of its id.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Datum {
    /// `none`.
    #[default]
    None,
    /// A bool.
    Bool(bool),
    /// An int.
    Int(i64),
    /// A float.
    Float(f64),
    /// A text.
    Text(String),
    /// Milliseconds since 1970, UTC.
    Time(i64),
    /// An amount of money.
    Money(Money),
    /// A list.
    List(Vec<Datum>),
}
