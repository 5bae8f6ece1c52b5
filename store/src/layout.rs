//! How a declared entity maps to its tables, and the statements that are made once for it.

use std::sync::atomic::AtomicBool;

use flin_schema::{Datum, Entity};

use crate::catalog::{Column, Table};

/// The cells before a row's first field: id, version, `created_at` and `updated_at`.
const STAMP_CELLS: usize = 4;

/// Holds for a past version that was the row's at some time. One that was replaced within its own
/// millisecond never was, so the index by time leaves it out.
pub const LASTED: &str = "valid_to > updated_at";

pub struct Layout {
    pub table: Table,
    /// The declared fields in order, each with the position of its first cell.
    pub fields: Vec<(Column, usize)>,
    /// The other fields, with what a new row gets.
    pub undeclared: Vec<(Column, Datum)>,
    /// What to select from `t` for a live row.
    pub live_cells: String,
    /// How many those are. A version has two more: `deleted_at` and `valid_to`.
    pub width: usize,
    /// Whether an index may refuse a row.
    pub may_refuse: bool,
    /// Whether anyone in this process has asked for its changes.
    pub is_followed: AtomicBool,
    pub sql: Statements,
}

pub struct Statements {
    /// Takes the id, the time, the declared fields and the others.
    pub insert: String,
    /// Takes the id, the old version and its time, the new time, `deleted_at` and the declared fields.
    pub update: String,
    /// As `update`, without the fields.
    pub restamp: String,
    /// Each of these takes the id, and the number or time that its name suggests.
    pub find: String,
    pub version: String,
    pub version_from_end: String,
    pub version_at: String,
    pub versions_after: String,
    pub last_ids: String,
}

impl Layout {
    /// The `table` has every field of the `entity`.
    pub fn new(entity: &Entity, table: Table) -> Self {
        let (mut fields, mut width) = (Vec::new(), STAMP_CELLS);
        for field in &entity.fields {
            for column in table.columns.iter().filter(|it| it.field.name == field.name) {
                fields.push((column.clone(), width));
                width += column.names.len();
            }
        }
        let undeclared = table.columns.iter().filter(|it| entity.field(&it.field.name).is_none());
        let undeclared: Vec<_> = undeclared.map(|it| (it.clone(), it.field.stand_in())).collect();
        let declared: Vec<_> = fields.iter().flat_map(|(column, _)| column.quoted()).collect();
        let others: Vec<_> = undeclared.iter().flat_map(|(column, _)| column.quoted()).collect();
        let live_cells = format!(
            "t.id, t.version, t.created_at, t.updated_at{}",
            each(&declared, |_, it| format!("t.{it}"))
        );
        let sql = Statements::new(&table, &live_cells, &declared, &others);
        let may_refuse = table.columns.iter().any(|it| it.field.is_unique || it.field.is_indexed);
        Self {
            table,
            fields,
            undeclared,
            live_cells,
            width,
            may_refuse,
            is_followed: false.into(),
            sql,
        }
    }

    pub fn column(&self, field: &str) -> Option<&Column> {
        self.fields.iter().map(|(column, _)| column).find(|column| column.field.name == field)
    }

    /// A table expression of the rows that were live at `time`, with a `valid_to`.
    pub fn as_of(&self, time: &str) -> String {
        let (latest, past) = (self.table.latest(), self.table.past());
        // Starting from the latest versions reads one past version for each row, however many it has.
        let cells = self.live_cells.replacen("t.id", "c.id", 1);
        format!(
            "(SELECT {}, t.deleted_at, {NO_TIME} AS valid_to FROM {latest} t \
             WHERE t.updated_at <= {time} AND t.deleted_at IS NULL \
             UNION ALL SELECT {cells}, t.deleted_at, t.valid_to FROM {latest} c JOIN {past} t ON t.flin_sequence = ({}) \
             WHERE c.updated_at > {time} AND c.created_at <= {time} AND t.deleted_at IS NULL)",
            self.live_cells,
            first_replaced_after(&past, "c.id", time),
        )
    }
}

const NO_TIME: &str = "CAST(NULL AS BIGINT)";

impl Statements {
    fn new(table: &Table, cells: &str, declared: &[String], others: &[String]) -> Self {
        let (latest, past) = (table.latest(), table.past());
        let all = [declared, others].concat();
        // A version number alone could be one that a rollback has freed for another save.
        let update = |fields: &str| {
            format!(
                "UPDATE {latest} SET version = version + 1, updated_at = ?4, deleted_at = ?5{fields} \
                 WHERE id = ?1 AND version = ?2 AND updated_at = ?3"
            )
        };
        let versions = |in_latest: &str, in_past: &str| {
            format!(
                "SELECT {cells}, t.deleted_at, {NO_TIME} FROM {latest} t WHERE t.id = ?1 AND {in_latest} \
                 UNION ALL SELECT {cells}, t.deleted_at, t.valid_to FROM {past} t WHERE {in_past}"
            )
        };
        let then = "t.updated_at <= ?2 AND t.deleted_at IS NULL";
        let from_end =
            format!("t.id = ?1 AND t.version = (SELECT version FROM {latest} WHERE id = ?1) + ?2");
        Self {
            insert: format!(
                "INSERT INTO {latest} (id, version, created_at, updated_at{}) VALUES (?1, 1, ?2, ?2{})",
                each(&all, |_, column| column.into()),
                each(&all, |index, _| format!("?{}", index + 3)),
            ),
            update: update(&each(declared, |index, column| format!("{column} = ?{}", index + 6))),
            restamp: update(""),
            find: format!(
                "SELECT {cells} FROM {latest} t WHERE t.id = ?1 AND t.deleted_at IS NULL"
            ),
            version: versions("t.version = ?2", "t.id = ?1 AND t.version = ?2"),
            version_from_end: versions("?2 = 0", &from_end),
            version_at: versions(
                then,
                &format!(
                    "t.flin_sequence = ({}) AND {then}",
                    first_replaced_after(&past, "?1", "?2")
                ),
            ),
            versions_after: versions(
                "t.updated_at > ?2",
                &format!(
                    "t.id = ?1 AND t.version > coalesce(({}), 0) AND t.updated_at > ?2",
                    last_replaced_by(&past, "?1", "?2")
                ),
            ) + " ORDER BY 2",
            last_ids: table.last_ids(),
        }
    }
}

/// Selects the key of a row's first version that lasted, and was replaced after `time`.
fn first_replaced_after(past: &str, id: &str, time: &str) -> String {
    format!(
        "SELECT h.flin_sequence FROM {past} h WHERE h.id = {id} AND h.valid_to > {time} \
         AND {LASTED} ORDER BY h.valid_to LIMIT 1"
    )
}

/// Selects the number of a row's last version that lasted, and was replaced by `time`.
fn last_replaced_by(past: &str, id: &str, time: &str) -> String {
    format!(
        "SELECT h.version FROM {past} h WHERE h.id = {id} AND h.valid_to <= {time} \
         AND {LASTED} ORDER BY h.valid_to DESC LIMIT 1"
    )
}

/// A piece of SQL for each column, each after a comma.
fn each(columns: &[String], piece: impl Fn(usize, &str) -> String) -> String {
    columns
        .iter()
        .enumerate()
        .map(|(index, column)| format!(", {}", piece(index, column)))
        .collect()
}
