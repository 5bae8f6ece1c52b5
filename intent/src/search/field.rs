//! The index of one field, and how it follows the database.

use std::sync::Arc;
use std::time::{Duration, Instant};

use flin_store::{Changes, Connection, Cursor, VectorSet};
use flin_vectors::Hit;
use parking_lot::{Mutex, MutexGuard, RwLock, RwLockWriteGuard};

use super::rows::{Patch, Rows};
use super::supply::Supply;
use super::{Embedder, Result, ShouldStop, lock_unless_stopped};

/// How long a worker waits for another to fill the index, before it reads the table itself.
const PATIENCE: Duration = Duration::from_secs(3);

pub struct FieldIndex {
    entity: usize,
    supply: Supply,
    rows: RwLock<Rows>,
    /// Changes only while `rows` is locked for writing.
    position: RwLock<Position>,
    first_fill: Mutex<()>,
}

/// The state of the database that the shared rows stand for.
#[derive(Clone, Default, PartialEq)]
struct Position {
    cursor: Cursor,
    /// Rows that the connection which moved the cursor could not see as committed, since it had
    /// written over them. The next search reads them again.
    unsure: Vec<i64>,
}

impl FieldIndex {
    pub fn new(set: VectorSet, embedder: Arc<Embedder>, width: usize) -> FieldIndex {
        FieldIndex {
            entity: set.entity,
            supply: Supply::new(set, embedder, width),
            rows: RwLock::new(Rows::new(width)),
            position: RwLock::default(),
            first_fill: Mutex::default(),
        }
    }

    /// Catches up with what `connection` sees, and finds the nearest rows.
    pub fn nearest(
        &self,
        connection: &mut Connection,
        query: &[f32],
        limit: usize,
        should_stop: ShouldStop,
    ) -> Result<Vec<Hit>> {
        let _turn = self.turn_to_fill(should_stop);
        let before = self.position.read().clone();
        let mut cursor = before.cursor.clone();
        let ids = match connection.changes(self.entity, &mut cursor)? {
            Changes::Everything => None,
            Changes::Rows(ids) => Some(union(ids, &before.unsure)),
        };
        if ids.as_ref().is_some_and(Vec::is_empty) {
            return Ok(self.rows.read().nearest(query, limit));
        }
        let after = self.position_of(connection, cursor)?;
        let fresh = self.supply.read(connection, ids.as_deref(), &self.rows, should_stop)?;
        let mut patch = Patch { ids, rows: fresh };

        let mut rows = self.rows.write();
        // If another worker has moved the index meanwhile, the whole patch stays private.
        if let Some(after) = after.filter(|_| *self.position.read() == before) {
            let private = patch.split_off(after.unsure.clone());
            rows.apply(std::mem::replace(&mut patch, private));
            *self.position.write() = after;
        }
        let hits = RwLockWriteGuard::downgrade(rows).nearest_under(&patch, query, limit);
        self.supply.forget_all_but(patch.ids.as_deref());
        Ok(hits)
    }

    /// Keeps the workers of a new server from each reading a whole table into memory at once. The
    /// wait is short, since the one who fills may need the database's lock that this one holds.
    fn turn_to_fill(&self, should_stop: ShouldStop) -> Option<MutexGuard<'_, ()>> {
        let is_filled = || *self.position.read() != Position::default();
        let start = Instant::now();
        let gives_up = || should_stop() || start.elapsed() > PATIENCE;
        if is_filled() {
            return None;
        }
        lock_unless_stopped(&self.first_fill, &gives_up).ok().filter(|_| !is_filled())
    }

    /// Where the shared index may move by what `connection` reads after it got `cursor`, if anywhere.
    fn position_of(&self, connection: &mut Connection, cursor: Cursor) -> Result<Option<Position>> {
        if connection.has_uncommitted(self.entity) {
            let cursor = connection.committed_cursor(self.entity)?;
            return Ok(match connection.changes(self.entity, &mut cursor.clone())? {
                Changes::Rows(unsure) => Some(Position { cursor, unsure }),
                Changes::Everything => None,
            });
        }
        // A request's snapshot may be older than the index, and must not set it back.
        let is_current = connection.committed_cursor(self.entity)? == cursor;
        Ok(is_current.then_some(Position { cursor, unsure: Vec::new() }))
    }
}

fn union(mut ids: Vec<i64>, more: &[i64]) -> Vec<i64> {
    ids.extend(more);
    ids.sort_unstable();
    ids.dedup();
    ids
}
