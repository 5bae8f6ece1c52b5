//! Writes rows. A trigger moves each replaced version to the history, with all of its columns.

use flin_schema::time;

use crate::catalog::{self, Column, Type};
use crate::dialect::Dialect;
use crate::driver::{Driver, Param};
use crate::layout::Layout;
use crate::{Connection, DatumRef, Error, ErrorKind, Result, Stamp, changes, codec};

/// PostgreSQL's index takes any text of up to this many bytes, and longer ones only if they compress.
const LONGEST_INDEXED: usize = 2_600;

impl Connection {
    /// Stores a new row, given every declared field in order. Of the rules, it checks only `@unique`.
    pub fn insert(&mut self, entity: usize, fields: &[DatumRef<'_>]) -> Result<Stamp> {
        let (layout, dialect) = (&self.store.layouts()[entity], self.session.dialect());
        let mut params = encode(dialect, layout, 2, fields)?;
        for (column, value) in &layout.undeclared {
            codec::encode(dialect, &layout.table.entity, column, &value.into(), &mut params)?;
        }
        self.session.write_rows(entity, layout, |driver, written| {
            let last_id = match written.last_id {
                Some(id) => id,
                None => {
                    driver.ints(&layout.sql.last_ids, &[]).map(|[held, gone]| held.max(gone))?
                }
            };
            let id = last_id
                .checked_add(1)
                .ok_or_else(|| Error::new(ErrorKind::Full, "every id is used"))?;
            let now = now()?;
            (params[0], params[1]) = (Param::Int(id), Param::Int(now));
            store(driver, layout, &layout.sql.insert, &params, id, Some(fields))?;
            written.last_id = Some(id);
            Ok(Stamp { id, version: 1, created_at: now, updated_at: now, deleted_at: None })
        })
    }

    /// Stores a new version, changed or not. `Conflict` unless `stamp` is the latest.
    pub fn update(
        &mut self,
        entity: usize,
        stamp: &Stamp,
        fields: &[DatumRef<'_>],
    ) -> Result<Stamp> {
        self.add_version(entity, stamp, Some(fields), |_| stamp.deleted_at)
    }

    /// Adds a version with `deleted_at` set and the stored fields; none if it is set already.
    /// `Conflict` as `update`.
    pub fn delete(&mut self, entity: usize, stamp: &Stamp) -> Result<Stamp> {
        match stamp.deleted_at {
            Some(_) => self.confirm(entity, stamp),
            None => self.add_version(entity, stamp, None, Some),
        }
    }

    /// Adds a version with `deleted_at` cleared; none if it is clear already. `Conflict` as `update`,
    /// or `Unique`.
    pub fn restore(&mut self, entity: usize, stamp: &Stamp) -> Result<Stamp> {
        match stamp.deleted_at {
            Some(_) => self.add_version(entity, stamp, None, |_| None),
            None => self.confirm(entity, stamp),
        }
    }

    /// Erases a row, its history and its vectors. Tells whether there was one.
    pub fn destroy(&mut self, entity: usize, id: i64) -> Result<bool> {
        let layout = &self.store.layouts()[entity];
        let table = &layout.table;
        let key = [Param::Int(id), Param::Int(table.number)];
        self.session.write_rows(entity, layout, |driver, _| {
            if driver
                .execute(&format!("DELETE FROM {} WHERE id = ?1", table.latest()), &key[..1])?
                == 0
            {
                return Ok(false);
            }
            self.store.note_traces();
            driver.execute(&format!("DELETE FROM {} WHERE id = ?1", table.past()), &key[..1])?;
            driver.execute("DELETE FROM flin_vectors WHERE id = ?1 AND entity = ?2", &key)?;
            driver.execute(
                "UPDATE flin_entities SET last_id = ?1 WHERE number = ?2 AND last_id < ?1",
                &key,
            )?;
            changes::note_destroyed(driver, table, id)?;
            catalog::note_traces(driver)?;
            Ok(true)
        })
    }

    fn add_version(
        &mut self,
        entity: usize,
        old: &Stamp,
        fields: Option<&[DatumRef<'_>]>,
        deleted_at: impl FnOnce(i64) -> Option<i64>,
    ) -> Result<Stamp> {
        let layout = &self.store.layouts()[entity];
        let (sql, mut params) = match fields {
            Some(fields) => {
                (&layout.sql.update, encode(self.session.dialect(), layout, 5, fields)?)
            }
            None => (&layout.sql.restamp, vec![Param::Null; 5]),
        };
        self.session.write_rows(entity, layout, |driver, _| {
            let updated_at = now()?.max(old.updated_at);
            let new = Stamp {
                version: old.version + 1,
                updated_at,
                deleted_at: deleted_at(updated_at),
                ..*old
            };
            params[..4].clone_from_slice(
                &[old.id, old.version, old.updated_at, updated_at].map(Param::Int),
            );
            params[4] = new.deleted_at.map_or(Param::Null, Param::Int);
            match store(driver, layout, sql, &params, old.id, fields)? {
                0 => Err(conflict(layout, old, latest(driver, layout, old.id)?)),
                _ => Ok(new),
            }
        })
    }

    /// Checks that `stamp` is the latest version.
    fn confirm(&mut self, entity: usize, stamp: &Stamp) -> Result<Stamp> {
        let layout = &self.store.layouts()[entity];
        match self.session.read(|driver| latest(driver, layout, stamp.id))? {
            found if found == [stamp.version, stamp.updated_at] => Ok(*stamp),
            found => Err(conflict(layout, stamp, found)),
        }
    }
}

fn now() -> Result<i64> {
    time::now().map_err(|message| Error::new(ErrorKind::Other, message))
}

/// The parameters for the declared fields, after `lead` others that are filled in later.
#[inline]
fn encode<'a>(
    dialect: Dialect,
    layout: &Layout,
    lead: usize,
    fields: &[DatumRef<'a>],
) -> Result<Vec<Param<'a>>> {
    assert_eq!(fields.len(), layout.fields.len(), "a row has every declared field");
    let mut params = Vec::with_capacity(lead + layout.width);
    params.resize_with(lead, || Param::Null);
    for ((column, _), value) in layout.fields.iter().zip(fields) {
        codec::encode(dialect, &layout.table.entity, column, value, &mut params)?;
    }
    Ok(params)
}

/// Runs a statement that writes the row `id`, and names the fields for which an index refuses it.
fn store(
    driver: &mut dyn Driver,
    layout: &Layout,
    sql: &str,
    params: &[Param<'_>],
    id: i64,
    fields: Option<&[DatumRef<'_>]>,
) -> Result<u64> {
    let outcome =
        if layout.may_refuse { driver.attempt(sql, params) } else { driver.execute(sql, params) };
    let Err(error) = outcome else { return outcome };
    let fault = match error.kind {
        ErrorKind::Unique if layout.may_refuse => "is already taken",
        ErrorKind::Unstorable if layout.may_refuse => "is too long for PostgreSQL to index",
        // It may have doomed the transaction, so it cannot pass for a mere refusal.
        ErrorKind::Unique | ErrorKind::Unstorable => {
            return Err(Error::new(ErrorKind::Other, error.message));
        }
        _ => return Err(error),
    };
    let mut culprits = Vec::new();
    for column in layout.table.columns.iter().filter(|column| column.field.has_index()) {
        let position = layout.fields.iter().position(|(it, _)| it.number == column.number);
        let given = fields.zip(position).map(|(fields, position)| &fields[position]);
        let is_culprit = match error.kind {
            ErrorKind::Unique => {
                column.field.is_unique && is_taken(driver, layout, column, id, given)?
            }
            _ => {
                let is_long = |it| matches!(codec::param(it), Param::Text(text) if text.len() > LONGEST_INDEXED);
                given.map_or(column.field.kind == Type::Text, is_long)
            }
        };
        culprits.extend(is_culprit.then_some(column.field.name.as_str()));
    }
    Err(if culprits.is_empty() {
        error
    } else {
        Error::of_fields(error.kind, &layout.table.entity, &culprits, fault)
    })
}

/// Whether a live row other than `id` holds the `given` value, or else the one that `id` holds.
fn is_taken(
    driver: &mut dyn Driver,
    layout: &Layout,
    column: &Column,
    id: i64,
    given: Option<&DatumRef<'_>>,
) -> Result<bool> {
    let (table, mut params) = (layout.table.latest(), vec![Param::Int(id)]);
    if let Some(value) = given {
        codec::encode(driver.dialect(), &layout.table.entity, column, value, &mut params)?;
    }
    let tests = column.quoted().enumerate().map(|(index, name)| match given {
        Some(_) => format!(" AND {name} = ?{}", index + 2),
        None => format!(" AND {name} = (SELECT {name} FROM {table} WHERE id = ?1)"),
    });
    let tests: String = tests.collect();
    driver.exists(
        &format!("SELECT 1 FROM {table} WHERE deleted_at IS NULL AND id <> ?1{tests}"),
        &params,
    )
}

/// The number and time of a row's latest version, or zeros.
fn latest(driver: &mut dyn Driver, layout: &Layout, id: i64) -> Result<[i64; 2]> {
    let sql = format!("SELECT version, updated_at FROM {} WHERE id = ?1", layout.table.latest());
    driver.ints(&sql, &[Param::Int(id)])
}

fn conflict(layout: &Layout, stamp: &Stamp, [latest, _]: [i64; 2]) -> Error {
    let (row, version) = (format!("{} #{}", layout.table.entity, stamp.id), stamp.version);
    let message = match latest {
        0 => format!("{row} no longer exists"),
        _ if latest > version => {
            format!(
                "{row} has changed since it was read: this is version {version}, and the latest is {latest}"
            )
        }
        _ => format!("{row} was read in a transaction that was rolled back"),
    };
    Error::new(ErrorKind::Conflict, message)
}
