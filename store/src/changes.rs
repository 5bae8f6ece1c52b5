//! Tells which rows have changed, for whoever keeps something derived from them.
//!
//! Saves pay nothing for it. Ids and history are numbered under the write lock, so a new row has a
//! higher id than any before, and any other save leaves a history row with a higher sequence number.

use std::sync::atomic::Ordering;

use crate::catalog::Table;
use crate::driver::{Driver, Param};
use crate::layout::Layout;
use crate::{Connection, Result};

/// How many of an entity's destroyed ids are remembered.
const REMEMBERED: i64 = 10_000;

/// An entity's highest id, history number and destroy number.
pub(crate) type Position = [i64; 3];

/// How far a reader has followed an entity's changes. The default has seen nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cursor {
    /// It covers only what was committed.
    position: Option<Position>,
    /// Rows that were reported when they might yet be rolled back.
    unsettled: Vec<i64>,
}

/// What has changed since a [`Cursor`].
#[derive(Clone, Debug, PartialEq)]
pub enum Changes {
    /// Any row may have.
    Everything,
    /// At most the rows with these ids, ascending, were saved, deleted, restored, destroyed or rolled back.
    Rows(Vec<i64>),
}

impl Connection {
    /// Which rows may differ from what a reader saw after it got `cursor`, and moves the cursor on.
    ///
    /// Call it before reading the rows. It covers every process's commits, and this connection's
    /// uncommitted writes and their rollback. A cursor belongs to one entity, and may pass between
    /// connections. One whose snapshot is older than the cursor is told of no change.
    pub fn changes(&mut self, entity: usize, cursor: &mut Cursor) -> Result<Changes> {
        let layout = &self.store.layouts()[entity];
        let table = &layout.table;
        layout.is_followed.store(true, Ordering::Relaxed);
        let (head, changes) = self.session.read_together(|driver| {
            let head = position(driver, table)?;
            let Some(seen) = cursor.position.filter(|seen| head[2] - seen[2] <= REMEMBERED) else {
                return Ok((head, Changes::Everything));
            };
            let mut ids = cursor.unsettled.clone();
            if head.iter().zip(seen).any(|(&head, seen)| head > seen) {
                let (latest, past, number) = (table.latest(), table.past(), table.number);
                let sql = format!(
                    "SELECT id FROM {latest} WHERE id > ?1 \
                     UNION ALL SELECT id FROM {past} WHERE flin_sequence > ?2 \
                     UNION ALL SELECT id FROM flin_destroyed WHERE entity = {number} AND sequence > ?3"
                );
                ids.extend(driver.ids(&sql, &seen.map(Param::Int))?);
                ids.sort_unstable();
                ids.dedup();
            }
            Ok((std::array::from_fn(|index| head[index].max(seen[index])), Changes::Rows(ids)))
        })?;
        *cursor = match &changes {
            _ if !self.has_uncommitted(entity) => {
                Cursor { position: Some(head), unsettled: Vec::new() }
            }
            Changes::Rows(ids) => Cursor { position: cursor.position, unsettled: ids.clone() },
            Changes::Everything => Cursor::default(),
        };
        Ok(changes)
    }

    /// A cursor that has seen every commit, and nothing that the open transaction has written.
    ///
    /// If that wrote the entity before anyone had asked for its changes, the cursor has seen nothing.
    pub fn committed_cursor(&mut self, entity: usize) -> Result<Cursor> {
        let layout = &self.store.layouts()[entity];
        layout.is_followed.store(true, Ordering::Relaxed);
        let position = match self.session.written(entity) {
            Some(written) => written.position_before,
            None => Some(self.session.read(|driver| position(driver, &layout.table))?),
        };
        Ok(Cursor { position, unsettled: Vec::new() })
    }

    /// Whether the open transaction has written rows of the entity, which other connections do not see.
    pub fn has_uncommitted(&self, entity: usize) -> bool {
        self.session.written(entity).is_some()
    }
}

/// Where an entity stands before a transaction's first write, if anyone may come to ask.
pub(crate) fn position_if_followed(
    driver: &mut dyn Driver,
    layout: &Layout,
) -> Result<Option<Position>> {
    layout.is_followed.load(Ordering::Relaxed).then(|| position(driver, &layout.table)).transpose()
}

fn position(driver: &mut dyn Driver, table: &Table) -> Result<Position> {
    let (latest, past, number) = (table.latest(), table.past(), table.number);
    let sql = format!(
        "SELECT (SELECT max(id) FROM {latest}), (SELECT max(flin_sequence) FROM {past}), \
         (SELECT max(sequence) FROM flin_destroyed WHERE entity = {number})"
    );
    driver.ints(&sql, &[])
}

pub(crate) fn note_destroyed(driver: &mut dyn Driver, table: &Table, id: i64) -> Result<()> {
    let entity = Param::Int(table.number);
    let [last] = driver.ints(
        "SELECT max(sequence) FROM flin_destroyed WHERE entity = ?1",
        std::slice::from_ref(&entity),
    )?;
    let entry = [entity.clone(), Param::Int(last + 1), Param::Int(id)];
    driver.execute("INSERT INTO flin_destroyed VALUES (?1, ?2, ?3)", &entry)?;
    let oldest = [entity, Param::Int(last + 1 - REMEMBERED)];
    driver
        .execute("DELETE FROM flin_destroyed WHERE entity = ?1 AND sequence = ?2", &oldest)
        .map(drop)
}
