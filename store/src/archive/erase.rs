//! Erases an entity or one of its fields, with its history and its vectors.

use super::Totals;
use crate::catalog::{self, Catalog, Column, Table, Type};
use crate::driver::Param;
use crate::migrate::tables;
use crate::{Error, ErrorKind, Result};

/// How much [`erase`] would touch. It fails if that would.
pub fn count_affected(url: &str, entity: &str, field: Option<&str>) -> Result<Totals> {
    let (mut session, name) = super::reach(url, false)?;
    session.read_together(|driver| {
        let catalog = super::existing(driver, &name)?;
        let (table, _) = find(&catalog, entity, field)?;
        let sql = format!(
            "SELECT (SELECT count(*) FROM {}), (SELECT count(*) FROM {})",
            table.latest(),
            table.past()
        );
        let [rows, past] = driver.ints(&sql, &[])?.map(i64::cast_unsigned);
        Ok(Totals { rows, versions: rows + past })
    })
}

/// Erases an entity, or only its `field`, from the database at `url`.
pub fn erase(url: &str, entity: &str, field: Option<&str>) -> Result<()> {
    let (mut session, name) = super::reach(url, false)?;
    session.read_together(|driver| super::existing(driver, &name))?;
    Catalog::change(session.driver(), &name, |driver, catalog| {
        match find(&catalog, entity, field)? {
            (table, None) => tables::remove(driver, table)?,
            (table, Some(column)) => {
                let mut rest = table.clone();
                rest.columns.retain(|it| it != column);
                tables::alter(driver, table, &rest, |_| Ok(()))?;
                let key = [Param::Int(table.number), Param::Int(column.number)];
                driver
                    .execute("DELETE FROM flin_vectors WHERE entity = ?1 AND field = ?2", &key)?;
            }
        }
        catalog::note_traces(driver)
    })?;
    catalog::scrub(session.driver())
}

fn find<'a>(
    catalog: &'a Catalog,
    entity: &str,
    field: Option<&str>,
) -> Result<(&'a Table, Option<&'a Column>)> {
    let missing = |what: String, known: Vec<&str>| {
        let known = if known.is_empty() { "none".into() } else { known.join(", ") };
        Error::new(ErrorKind::BadQuery, format!("{what}; it has {known}"))
    };
    let table = catalog.tables.iter().find(|table| table.entity == entity).ok_or_else(|| {
        missing(
            format!("the database has no entity `{entity}`"),
            catalog.tables.iter().map(|it| &*it.entity).collect(),
        )
    })?;
    if let Some(field) = field {
        let column =
            table.columns.iter().find(|column| column.field.name == field).ok_or_else(|| {
                missing(
                    format!("{entity} has no stored field `{field}`"),
                    table.columns.iter().map(|it| &*it.field.name).collect(),
                )
            })?;
        return Ok((table, Some(column)));
    }
    // Its ids would start again, and old relations would lead to new rows.
    let relation = Type::Relation(entity.into());
    for other in catalog.tables.iter().filter(|other| other.number != table.number) {
        if let Some(column) = other.columns.iter().find(|column| column.field.kind == relation) {
            let message = format!(
                "{}.{} refers to {entity}; drop that first",
                other.entity, column.field.name
            );
            return Err(Error::new(ErrorKind::UnsafeChange, message));
        }
    }
    Ok((table, None))
}
