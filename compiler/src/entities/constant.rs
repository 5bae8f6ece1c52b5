//! Literals as stored values.

use flin_schema::{Datum, Field, Kind, time};

use super::Reader;
use crate::syntax::{ExprId, ExprKind, Item};

impl Reader<'_> {
    /// The value of a literal.
    pub(super) fn constant(&self, id: ExprId) -> Option<Datum> {
        Some(match self.ast[id].kind {
            ExprKind::None => Datum::None,
            ExprKind::Bool(value) => Datum::Bool(value),
            ExprKind::Int(value) => Datum::Int(value),
            ExprKind::Float(value) => Datum::Float(value),
            ExprKind::Money(value) => Datum::Money(value),
            ExprKind::Text(text) => Datum::Text(self.ast.names[text].to_owned()),
            ExprKind::List(items) => {
                let items = self.ast[items].iter().map(|item| match *item {
                    Item::Value(value) => self.constant(value),
                    _ => None,
                });
                Datum::List(items.collect::<Option<_>>()?)
            }
            _ => return None,
        })
    }
}

/// The value as `field` would hold it, if it can.
pub fn fit_field(value: Datum, field: &Field) -> Option<Datum> {
    match value {
        Datum::None => field.is_optional.then_some(Datum::None),
        Datum::List(items) if field.is_list => {
            let items = items.into_iter().map(|item| fit(item, &field.kind));
            items.collect::<Option<_>>().map(Datum::List)
        }
        _ => fit(value, &field.kind).filter(|_| !field.is_list),
    }
}

/// The value as one of this kind, if it can be. Time has no literal, so text stands for it.
pub fn fit(value: Datum, kind: &Kind) -> Option<Datum> {
    match (&value, kind) {
        (&Datum::Int(int), Kind::Float) => Some(Datum::Float(int as f64)),
        (&Datum::Float(float), Kind::Int) => {
            let is_whole = float.fract() == 0.0 && float.abs() < i64::MAX as f64;
            is_whole.then_some(Datum::Int(float as i64))
        }
        (Datum::Text(text), Kind::Time) => time::parse(text).map(Datum::Time),
        (Datum::Int(_), Kind::Int | Kind::Relation(_))
        | (Datum::Float(_), Kind::Float)
        | (Datum::Bool(_), Kind::Bool)
        | (Datum::Money(_), Kind::Money)
        | (Datum::Text(_), Kind::Text | Kind::SemanticText) => Some(value),
        _ => None,
    }
}
