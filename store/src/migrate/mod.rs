//! Makes a database's tables fit a program's declarations.
//!
//! - `plan` works out what the catalog should become, and touches nothing. If that is what it is
//!   already, opening takes no lock.
//! - Otherwise the plan is made again under the write lock, and carried out in that transaction.
//! - No migration removes a table, a column or a value.

mod fill;
mod plan;
pub mod tables;

use flin_schema::{Datum, Schema};

use crate::catalog::Catalog;
use crate::driver::Driver;
use crate::session::Session;
use crate::{Error, ErrorKind, Result};

/// Gives the value of a `DefaultValue::Function`. It is called once for each stored row that needs one.
pub type Defaults<'a> = &'a mut dyn FnMut(u32) -> Result<Datum, String>;

/// Gives the catalog of the database called `name`, once it has every declared entity and field.
pub fn migrate(
    session: &mut Session,
    name: &str,
    schema: &Schema,
    defaults: Defaults<'_>,
) -> Result<Catalog> {
    let current = session.read_together(|driver| match Catalog::load(driver, name)? {
        Some(catalog) if fits(driver, &catalog, schema)? => Ok(Some(catalog)),
        _ => Ok(None),
    })?;
    match current {
        Some(catalog) => Ok(catalog),
        None => Catalog::change(session.driver(), name, |driver, catalog| {
            apply(driver, catalog, schema, defaults)
        }),
    }
}

fn fits(driver: &mut dyn Driver, catalog: &Catalog, schema: &Schema) -> Result<bool> {
    if plan::plan(catalog, schema)? != catalog.tables {
        return Ok(false);
    }
    for table in &catalog.tables {
        for (column, _) in fill::declared(table, schema) {
            if column.field.may_have_gaps && fill::has_gaps(driver, table, column)? {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

fn apply(
    driver: &mut dyn Driver,
    catalog: Catalog,
    schema: &Schema,
    defaults: Defaults<'_>,
) -> Result<Catalog> {
    let mut wanted = plan::plan(&catalog, schema)?;
    let (kept, new) = wanted.split_at_mut(catalog.tables.len());
    tables::rename(driver, &catalog.tables, kept)?;
    for (old, table) in catalog.tables.iter().zip(kept) {
        tables::alter(driver, old, table, |driver| {
            for (column, field) in fill::declared(table, schema) {
                let is_new = old.columns.iter().all(|it| it.number != column.number);
                if is_new || column.field.may_have_gaps {
                    fill::fill(driver, table, column, field, defaults)?;
                }
            }
            Ok(())
        })?;
    }
    new.iter_mut().try_for_each(|table| tables::create(driver, table))?;
    Ok(Catalog { tables: wanted, ..catalog })
}

fn refuse(reason: &str, way_out: &str) -> Error {
    Error::new(ErrorKind::UnsafeChange, format!("{reason}. The database is unchanged. {way_out}"))
}
