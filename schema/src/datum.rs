//! Values as the database holds them.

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

/// The built-in fields of one version of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// From 1, and never given to another row.
    pub id: i64,
    /// From 1.
    pub version: i64,
    /// When version 1 was saved.
    pub created_at: i64,
    /// When this version was saved, which is its `valid_from`. Never before the version before.
    pub updated_at: i64,
    /// When the row was deleted, if it is in this version.
    pub deleted_at: Option<i64>,
}
