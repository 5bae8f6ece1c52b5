//! Reads an export into an empty database.

use std::io::BufRead;

use flin_schema::{BUILT_IN_FIELDS, Datum, time};

use super::{Line, Totals, Version};
use crate::catalog::{self, Catalog, Column, FORMAT, StoredField, Table};
use crate::driver::{Driver, Param};
use crate::migrate::tables;
use crate::names::Names;
use crate::{Error, ErrorKind, Result, Stamp, codec, json};

/// Stores a whole export in the database at `url`, or none of it. That database must never have held a row.
pub fn import(url: &str, input: &mut dyn BufRead) -> Result<Totals> {
    let mut lines = Lines { input, number: 0, text: Vec::new() };
    match lines.next() {
        Ok(Some(Line::FlinExport { format: FORMAT })) => {}
        Ok(Some(Line::FlinExport { format })) if format > FORMAT => {
            return Err(catalog::newer_format("the export", format));
        }
        Err(error) if error.kind != ErrorKind::BadImport => return Err(error),
        _ => return Err(bad("this is not a file that `flin db export` wrote")),
    }
    let (mut session, name) = super::reach(url, true)?;
    // A database that is not ours is refused before any setting of its file changes.
    session.read_together(|driver| Catalog::load(driver, &name))?;
    Catalog::change(session.driver(), &name, |driver, catalog| {
        for table in &catalog.tables {
            if driver.ints(&table.last_ids(), &[])? != [0, 0] {
                let entity = &table.entity;
                return Err(bad(format!(
                    "{name} is not empty: it has held rows of {entity}. Import into a new database"
                )));
            }
            tables::remove(driver, table)?;
        }
        let (number, entities, totals) = (catalog.next_number(), Vec::new(), Totals::default());
        let mut importer = Importer { driver, number, entities, pending: None, totals };
        importer.run(&mut lines).map_err(|error| match error.kind {
            ErrorKind::BadImport | ErrorKind::Unstorable | ErrorKind::Unique => {
                bad(format!("nothing was imported: at line {}, {error}", lines.number))
            }
            _ => error,
        })?;
        Ok(importer.totals)
    })
}

struct Lines<'a> {
    input: &'a mut dyn BufRead,
    number: u64,
    text: Vec<u8>,
}

impl Lines<'_> {
    fn next(&mut self) -> Result<Option<Line>> {
        loop {
            self.text.clear();
            let unreadable =
                |error| Error::new(ErrorKind::Other, format!("cannot read the export: {error}"));
            if self.input.read_until(b'\n', &mut self.text).map_err(unreadable)? == 0 {
                return Ok(None);
            }
            self.number += 1;
            let text =
                self.text.strip_prefix("\u{feff}".as_bytes()).unwrap_or(&self.text).trim_ascii();
            if !text.is_empty() {
                return serde_json::from_slice(text).map(Some).map_err(|error| {
                    match self.text.ends_with(b"\n") {
                        true => bad(format!(
                            "the line is malformed ({})",
                            error.to_string().replace(" line 1", "")
                        )),
                        false => cut_short(),
                    }
                });
            }
        }
    }
}

struct Importer<'a> {
    driver: &'a mut dyn Driver,
    /// For the next entity.
    number: i64,
    entities: Vec<Imported>,
    /// The version before, whose table depends on whether another of its row follows.
    pending: Option<(usize, Stamp, Vec<Datum>)>,
    totals: Totals,
}

struct Imported {
    table: Table,
    next_id: i64,
    last_id: i64,
    insert_latest: String,
    insert_past: String,
}

impl Importer<'_> {
    fn run(&mut self, lines: &mut Lines<'_>) -> Result<()> {
        loop {
            match lines.next()?.ok_or_else(cut_short)? {
                Line::Entity { name, renamed_from, next_id, fields } => {
                    let table = Table {
                        number: self.number,
                        entity: name,
                        renamed_from,
                        ..Table::default()
                    };
                    self.add_entity(table, next_id, fields)?;
                }
                Line::Row(version) => self.add_version(&version)?,
                Line::End { versions } if versions != self.totals.versions => {
                    return Err(bad(format!(
                        "the file should have {versions} versions, but has {}",
                        self.totals.versions
                    )));
                }
                Line::End { .. } if lines.next()?.is_none() => return self.store_pending(None),
                Line::End { .. } | Line::FlinExport { .. } => {
                    return Err(bad("the file holds more than one export"));
                }
            }
        }
    }

    fn add_entity(
        &mut self,
        mut table: Table,
        next_id: i64,
        fields: Vec<StoredField>,
    ) -> Result<()> {
        if next_id < 1 || self.entities.iter().any(|it| it.table.entity == table.entity) {
            return Err(bad(format!("{} is repeated, or has no valid next id", table.entity)));
        }
        let mut names = Names::of_columns([]);
        for (field, number) in fields.into_iter().zip(1..) {
            if BUILT_IN_FIELDS.contains(&&*field.name)
                || table.columns.iter().any(|it| it.field.name == field.name)
            {
                return Err(bad(format!("{}.{} is repeated", table.entity, field.name)));
            }
            table.columns.push(Column::new(field, number, &mut names));
        }
        tables::create(self.driver, &mut table)?;
        let params = [Param::Int(next_id - 1), Param::Int(table.number)];
        self.driver.execute("UPDATE flin_entities SET last_id = ?1 WHERE number = ?2", &params)?;
        let mut columns = table.shared_columns();
        let insert_latest = insert(&table.latest(), &columns);
        columns.push("valid_to".into());
        let insert_past = insert(&table.past(), &columns);
        self.entities.push(Imported { table, next_id, last_id: 0, insert_latest, insert_past });
        self.number += 1;
        Ok(())
    }

    fn add_version(&mut self, version: &Version) -> Result<()> {
        let index = self.entities.iter().position(|it| it.table.entity == version.entity);
        let index = index.ok_or_else(|| bad(format!("{} is not declared", version.entity)))?;
        let entity = &mut self.entities[index];
        let (stamp, fields) = (stamp(version)?, fields(&entity.table, version)?);
        let is_in_order = match &self.pending {
            _ if stamp.version == 1 => {
                entity.last_id < stamp.id
                    && stamp.id < entity.next_id
                    && stamp.created_at == stamp.updated_at
            }
            Some((before, old, _)) => {
                (*before, old.id, old.version + 1, old.created_at)
                    == (index, stamp.id, stamp.version, stamp.created_at)
                    && old.updated_at <= stamp.updated_at
            }
            None => false,
        };
        if !is_in_order {
            return Err(bad(format!(
                "version {} of {} #{} is out of order",
                stamp.version, version.entity, stamp.id
            )));
        }
        entity.last_id = stamp.id;
        self.store_pending((stamp.version > 1).then_some(stamp.updated_at))?;
        self.pending = Some((index, stamp, fields));
        self.totals.rows += u64::from(stamp.version == 1);
        self.totals.versions += 1;
        Ok(())
    }

    fn store_pending(&mut self, valid_to: Option<i64>) -> Result<()> {
        let Some((index, stamp, fields)) = self.pending.take() else { return Ok(()) };
        let Imported { table, insert_latest, insert_past, .. } = &self.entities[index];
        let mut params = Vec::from(
            [stamp.id, stamp.version, stamp.created_at, stamp.updated_at].map(Param::Int),
        );
        params.push(stamp.deleted_at.map_or(Param::Null, Param::Int));
        let dialect = self.driver.dialect();
        let outcome = table.columns.iter().zip(&fields).try_for_each(|(column, value)| {
            codec::encode(dialect, &table.entity, column, &value.into(), &mut params)
        });
        params.extend(valid_to.map(Param::Int));
        let sql = if valid_to.is_some() { insert_past } else { insert_latest };
        outcome.and_then(|()| self.driver.execute(sql, &params)).map(drop).map_err(|error| {
            Error::new(
                error.kind,
                format!("cannot store the row before, {} #{}: {error}", table.entity, stamp.id),
            )
        })
    }
}

fn insert(table: &str, columns: &[String]) -> String {
    let params: Vec<_> = (1..=columns.len()).map(|number| format!("?{number}")).collect();
    format!("INSERT INTO {table} ({}) VALUES ({})", columns.join(", "), params.join(", "))
}

fn stamp(version: &Version) -> Result<Stamp> {
    let parse =
        |text: &str| time::parse(text).ok_or_else(|| bad(format!("`{text}` is not a time")));
    Ok(Stamp {
        id: version.id,
        version: version.version,
        created_at: parse(&version.created_at)?,
        updated_at: parse(&version.updated_at)?,
        deleted_at: version.deleted_at.as_deref().map(parse).transpose()?,
    })
}

fn fields(table: &Table, version: &Version) -> Result<Vec<Datum>> {
    if version.fields.len() > table.columns.len() {
        return Err(bad(format!("the row has more fields than {} declares", table.entity)));
    }
    let read = |Column { field, .. }: &Column| {
        let value = version.fields.get(&field.name).and_then(|value| json::to_datum(value, field));
        value.ok_or_else(|| {
            bad(format!(
                "{}.{} is missing, or is no {}",
                table.entity,
                field.name,
                field.type_name()
            ))
        })
    };
    table.columns.iter().map(read).collect()
}

fn cut_short() -> Error {
    bad("the file is cut short")
}

fn bad(message: impl Into<String>) -> Error {
    Error::new(ErrorKind::BadImport, message)
}
