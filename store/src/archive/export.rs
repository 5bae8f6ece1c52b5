//! Writes an export.

use std::io::{self, Write};

use flin_schema::{BUILT_IN_FIELDS, time};

use super::{Line, Totals, Version};
use crate::catalog::{FORMAT, Table};
use crate::driver::Cells;
use crate::{Error, ErrorKind, Result, codec, json};

/// Writes one snapshot of the database at `url`, while others go on using it. Vectors are left out,
/// since they are made again.
pub fn export(url: &str, out: &mut dyn Write) -> Result<Totals> {
    let (mut session, name) = super::reach(url, false)?;
    let mut write = |line: &Line| writeln!(out, "{}", json::write(line)).map_err(unwritable);
    let mut totals = Totals::default();
    session.read_together(|driver| {
        let tables = super::existing(driver, &name)?.tables;
        write(&Line::FlinExport { format: FORMAT })?;
        for table in &tables {
            let [held, gone] = driver.ints(&table.last_ids(), &[])?;
            write(&Line::Entity {
                name: table.entity.clone(),
                renamed_from: table.renamed_from.clone(),
                next_id: held.max(gone).saturating_add(1),
                fields: table.columns.iter().map(|column| column.field.clone()).collect(),
            })?;
        }
        for table in &tables {
            let (cells, latest, past) =
                (table.shared_columns().join(", "), table.latest(), table.past());
            let sql = format!(
                "SELECT {cells} FROM {past} UNION ALL SELECT {cells} FROM {latest} ORDER BY 1, 2"
            );
            driver.query(&sql, &[], &mut |cells| {
                let version = read(table, cells)?;
                totals.rows += u64::from(version.version == 1);
                totals.versions += 1;
                write(&Line::Row(version))
            })?;
        }
        write(&Line::End { versions: totals.versions })
    })?;
    out.flush().map_err(unwritable)?;
    Ok(totals)
}

fn read(table: &Table, cells: Cells<'_>) -> Result<Version> {
    let (mut fields, mut index) = (serde_json::Map::new(), BUILT_IN_FIELDS.len());
    for column in &table.columns {
        let value = codec::decode(cells, index, &column.field)?;
        fields.insert(column.field.name.clone(), json::from_datum(&value.into()));
        index += column.names.len();
    }
    Ok(Version {
        entity: table.entity.clone(),
        id: cells.int(0)?,
        version: cells.int(1)?,
        created_at: time::display(cells.int(2)?),
        updated_at: time::display(cells.int(3)?),
        deleted_at: cells.optional_int(4)?.map(time::display),
        fields,
    })
}

fn unwritable(error: io::Error) -> Error {
    Error::new(ErrorKind::Other, format!("cannot write the export: {error}"))
}
