//! What queries need and SQLite lacks. Its own functions stop at a NUL, or round floats read from JSON.
//!
//! No table or index uses these, so any SQLite program can read the file.

use flin_schema::Datum;
use rusqlite::Connection;
use rusqlite::functions::{Context, FunctionFlags};
use rusqlite::types::ValueRef;

use crate::catalog::Type;
use crate::list;

pub fn register(connection: &Connection) -> rusqlite::Result<()> {
    let flags = FunctionFlags::SQLITE_UTF8 | FunctionFlags::SQLITE_DETERMINISTIC;
    connection.create_scalar_function("flin_ends_with", 2, flags, |call| {
        Ok(match (call.get_raw(0), call.get_raw(1)) {
            (ValueRef::Text(text), ValueRef::Text(end)) => text.ends_with(end),
            _ => false,
        })
    })?;
    connection.create_scalar_function("flin_has", 2, flags, |call| {
        let (kind, item) = match call.get_raw(1) {
            ValueRef::Integer(item) => (Type::Int, Datum::Int(item)),
            ValueRef::Real(item) => (Type::Float, Datum::Float(item)),
            ValueRef::Text(item) => (Type::Text, Datum::Text(String::from_utf8_lossy(item).into())),
            _ => return Ok(false),
        };
        Ok(items(call, &kind).is_some_and(|items| items.contains(&item)))
    })?;
    connection.create_scalar_function("flin_floats", 1, flags, |call| {
        Ok(items(call, &Type::Float).map(|items| list::encode(&items)))
    })
}

/// The list that is the first argument.
fn items(call: &Context<'_>, kind: &Type) -> Option<Vec<Datum>> {
    list::decode(call.get_raw(0).as_str().ok()?, kind)
}
