//! Turns a field's value into parameters, and cells back into the value.

use std::borrow::Cow;

use flin_schema::{Currency, Money, time};

use crate::catalog::{Column, StoredField, Type};
use crate::dialect::Dialect;
use crate::driver::{Cell, Cells, Param, corrupt};
use crate::{DatumRef, Error, ErrorKind, Result, list};

/// Adds a parameter for each of the field's columns, or says why it cannot hold the value.
#[inline]
pub fn encode<'a>(
    dialect: Dialect,
    entity: &str,
    column: &Column,
    value: &DatumRef<'a>,
    params: &mut Vec<Param<'a>>,
) -> Result<()> {
    // The commonest values are bound with one test, since every save comes here for every field.
    match (&column.field.kind, value) {
        _ if column.field.is_list => return encode_any(dialect, entity, column, value, params),
        (Type::Int | Type::Relation(_), &DatumRef::Int(value)) => params.push(Param::Int(value)),
        (Type::Bool, &DatumRef::Bool(value)) => params.push(Param::Bool(value)),
        (Type::Float, DatumRef::Float(float)) if !float.is_nan() => params.push(param(value)),
        (Type::Text, DatumRef::Text(text)) if dialect.holds(text) => params.push(param(value)),
        _ => return encode_any(dialect, entity, column, value, params),
    }
    Ok(())
}

#[inline(never)]
fn encode_any<'a>(
    dialect: Dialect,
    entity: &str,
    column: &Column,
    value: &DatumRef<'a>,
    params: &mut Vec<Param<'a>>,
) -> Result<()> {
    let field = &column.field;
    let fault = match value {
        DatumRef::None => None,
        DatumRef::List(items) if field.is_list => {
            items.iter().find_map(|item| fault(dialect, field, &item.into()))
        }
        _ if field.is_list => Some(wrong_type(field)),
        _ => fault(dialect, field, value),
    };
    if let Some(fault) = fault {
        return Err(Error::of_fields(ErrorKind::Unstorable, entity, &[&field.name], &fault));
    }
    match value {
        DatumRef::None => params.extend(column.names.iter().map(|_| Param::Null)),
        DatumRef::Money(money) => {
            params.extend([Param::Int(money.amount), Param::Text(money.currency.code().into())]);
        }
        _ => params.push(param(value)),
    }
    Ok(())
}

/// What the main column holds for a value.
#[inline]
pub fn param<'a>(value: &DatumRef<'a>) -> Param<'a> {
    match value {
        DatumRef::None => Param::Null,
        DatumRef::Bool(value) => Param::Bool(*value),
        DatumRef::Int(value) | DatumRef::Time(value) => Param::Int(*value),
        // Adding zero turns -0.0, which SQLite cannot keep, into 0.0.
        DatumRef::Float(value) => Param::Float(value + 0.0),
        DatumRef::Text(text) => Param::Text(Cow::Borrowed(text)),
        DatumRef::Money(money) => Param::Int(money.amount),
        DatumRef::List(items) => Param::Text(list::encode(items).into()),
    }
}

fn fault(dialect: Dialect, field: &StoredField, value: &DatumRef<'_>) -> Option<String> {
    let fault = match (&field.kind, value) {
        (Type::Float, DatumRef::Float(value)) if value.is_nan() => "cannot be NaN",
        (Type::Text, DatumRef::Text(text)) if !dialect.holds(text) => {
            "holds a NUL character, which PostgreSQL cannot store"
        }
        (Type::Time, DatumRef::Time(value)) if !time::RANGE.contains(value) => {
            "must be in the years 0 to 9999"
        }
        (Type::Int | Type::Relation(_), DatumRef::Int(_))
        | (Type::Float, DatumRef::Float(_))
        | (Type::Text, DatumRef::Text(_))
        | (Type::Bool, DatumRef::Bool(_))
        | (Type::Time, DatumRef::Time(_))
        | (Type::Money, DatumRef::Money(_)) => return None,
        _ => return Some(wrong_type(field)),
    };
    Some(fault.into())
}

fn wrong_type(field: &StoredField) -> String {
    format!("must be of type {}", field.type_name())
}

/// Reads the field whose columns start at `index`.
pub fn decode<'a>(cells: Cells<'a>, index: usize, field: &StoredField) -> Result<DatumRef<'a>> {
    let value = match cells.get(index) {
        Cell::Bytes(bytes) if field.is_list => str::from_utf8(bytes)
            .ok()
            .and_then(|text| list::decode(text, &field.kind))
            .map(|items| DatumRef::List(items.into())),
        Cell::Int(_) | Cell::Float(_) if field.is_list => None,
        _ => scalar(cells, index, &field.kind),
    };
    value.ok_or_else(|| {
        corrupt(&format!("`{}` holds a value that is no {}", field.name, field.type_name()))
    })
}

/// The value of type `kind` whose first column is at `index`.
#[inline]
pub fn scalar<'a>(cells: Cells<'a>, index: usize, kind: &Type) -> Option<DatumRef<'a>> {
    Some(match (kind, cells.get(index)) {
        (_, Cell::Null) => DatumRef::None,
        (Type::Int | Type::Relation(_), Cell::Int(value)) => DatumRef::Int(value),
        (Type::Text, Cell::Bytes(bytes)) => DatumRef::Text(str::from_utf8(bytes).ok()?),
        (Type::Float, Cell::Float(value)) => DatumRef::Float(value),
        (Type::Float, Cell::Int(value)) => DatumRef::Float(value as f64),
        (Type::Bool, Cell::Int(value)) => DatumRef::Bool(value != 0),
        (Type::Time, Cell::Int(value)) => DatumRef::Time(value),
        (Type::Money, Cell::Int(amount)) => DatumRef::Money(Money {
            amount,
            currency: Currency::from_code(cells.text(index + 1).ok()?)?,
        }),
        _ => return None,
    })
}
