//! Gives a field's default to the stored rows that lack it, in all of their versions.

use flin_schema::{Datum, DefaultValue, Field, Schema};

use super::{Defaults, refuse};
use crate::catalog::{Column, Table};
use crate::driver::{Driver, Param};
use crate::{Error, ErrorKind, Result, codec};

/// The table's columns that the schema declares, with their declarations.
pub fn declared<'a>(
    table: &'a Table,
    schema: &'a Schema,
) -> impl Iterator<Item = (&'a Column, &'a Field)> {
    let entity = schema.entity(&table.entity);
    table
        .columns
        .iter()
        .filter_map(move |column| Some((column, entity?.field(&column.field.name)?)))
}

pub fn has_gaps(driver: &mut dyn Driver, table: &Table, column: &Column) -> Result<bool> {
    driver.exists(&gaps(table, column), &[])
}

fn gaps(table: &Table, column: &Column) -> String {
    format!("SELECT id FROM {} WHERE {} IS NULL", table.latest(), column.main())
}

pub fn fill(
    driver: &mut dyn Driver,
    table: &Table,
    column: &Column,
    field: &Field,
    defaults: Defaults<'_>,
) -> Result<()> {
    if !has_gaps(driver, table, column)? {
        return Ok(());
    }
    let name = format!("`{}.{}`", table.entity, field.name);
    let way_out = "Give it a constant default, or make it optional with `?`";
    let unfit = |error: Error| match error.kind {
        ErrorKind::Unique => refuse(
            &format!("{name} is `@unique`, so stored rows cannot share its default"),
            "Make it optional with `?`, without a default",
        ),
        ErrorKind::Unstorable => {
            refuse(&format!("the default of {name} cannot be stored: {error}"), way_out)
        }
        _ => error,
    };
    match &field.default {
        DefaultValue::Constant(value) => set(driver, table, column, value, None).map_err(unfit),
        DefaultValue::Function(function) => {
            for id in driver.ids(&(gaps(table, column) + " ORDER BY id"), &[])? {
                let failed =
                    |reason| refuse(&format!("the default of {name} failed: {reason}"), way_out);
                let value = defaults(*function).map_err(failed)?;
                if value == Datum::None && !field.is_optional {
                    return Err(failed("it is `none`".into()));
                }
                set(driver, table, column, &value, Some(id)).map_err(unfit)?;
            }
            Ok(())
        }
        _ if field.is_optional => Ok(()),
        DefaultValue::NeedsProgram => {
            let reason = format!(
                "stored rows need a value for {name}, but its default is unknown until the program runs"
            );
            Err(refuse(&reason, way_out))
        }
        DefaultValue::Absent => {
            let reason = format!(
                "some rows have no {name}, since a program that does not declare it saved them"
            );
            Err(refuse(&reason, way_out))
        }
    }
}

/// Fills the gaps of one row, or of all.
fn set(
    driver: &mut dyn Driver,
    table: &Table,
    column: &Column,
    value: &Datum,
    id: Option<i64>,
) -> Result<()> {
    let mut params = vec![Param::Int(id.unwrap_or(0))];
    codec::encode(driver.dialect(), &table.entity, column, &value.into(), &mut params)?;
    let changes: Vec<_> =
        column.quoted().zip(2..).map(|(name, number)| format!("{name} = ?{number}")).collect();
    let (changes, main) = (changes.join(", "), column.main());
    let row = if id.is_some() { " AND id = ?1" } else { "" };
    for name in [table.latest(), table.past()] {
        driver
            .execute(&format!("UPDATE {name} SET {changes} WHERE {main} IS NULL{row}"), &params)?;
    }
    Ok(())
}
