//! Transactions and requests, and what a rollback must undo in memory.

use flin_runtime::{Entity, ErrorKind, Outcome, Runtime, WeakHandle};
use flin_store::{Connection, Stamp};

use super::{DataHost, raise};

/// A journal this short is not searched for entities that have died.
const MIN_PRUNED_WRITES: usize = 1024;
/// Each savepoint makes a database slower, so a runaway recursion must not open one for every call.
const MAX_DEPTH: usize = 1000;

/// The entities that the open transactions have written.
#[derive(Default)]
pub(super) struct Journal {
    /// The outermost first. A request is one of them.
    levels: Vec<Level>,
}

#[derive(Default)]
struct Level {
    writes: Vec<Write>,
    /// How many writes the last pruning left.
    survivors: usize,
    /// Whether the database knows nothing of it, because it was opened in a replay.
    is_replayed: bool,
    is_request: bool,
}

/// The entity is held weakly, so that a transaction of a million saves keeps none of them alive.
struct Write {
    entity: WeakHandle,
    before: Option<Stamp>,
}

impl Journal {
    /// Notes the built-in fields of an entity whose row has just been written, before they change.
    pub(super) fn record(&mut self, rt: &mut Runtime, entity: Entity) {
        let Some(level) = self.levels.last_mut() else { return };
        if level.writes.last().is_some_and(|last| last.entity(rt) == Some(entity)) {
            return;
        }
        if level.writes.len() >= MIN_PRUNED_WRITES.max(2 * level.survivors) {
            let (alive, dead) = level.writes.drain(..).partition(|it| it.entity(rt).is_some());
            forget(rt, dead);
            level.writes = alive;
            level.survivors = level.writes.len();
        }
        level.writes.push(Write { entity: rt.watch(entity.into()), before: entity.stamp() });
    }

    /// How many transactions are open, not counting a request's.
    fn depth(&self) -> usize {
        self.levels.len() - usize::from(self.levels.first().is_some_and(|it| it.is_request))
    }

    /// Closes the innermost level. What it wrote stands or falls with the one around it.
    fn keep(&mut self, rt: &mut Runtime) {
        let writes = self.levels.pop().map(|level| level.writes).unwrap_or_default();
        match self.levels.last_mut() {
            Some(outer) => outer.writes.extend(writes),
            None => forget(rt, writes),
        }
    }

    /// Closes the innermost level, and takes its entities back to where they were.
    fn undo(&mut self, rt: &mut Runtime) {
        let writes = self.levels.pop().map(|level| level.writes).unwrap_or_default();
        for write in writes.iter().rev() {
            if let Some(entity) = write.entity(rt) {
                entity.set_stamp(rt, write.before);
                entity.mark_changed(rt);
            }
        }
        forget(rt, writes);
    }

    fn close(&mut self, rt: &mut Runtime, is_kept: bool) {
        if is_kept { self.keep(rt) } else { self.undo(rt) }
    }

    fn close_all(&mut self, rt: &mut Runtime, is_kept: bool) {
        while !self.levels.is_empty() {
            self.close(rt, is_kept);
        }
    }
}

impl Write {
    fn entity(&self, rt: &Runtime) -> Option<Entity> {
        rt.watched(&self.entity).as_entity()
    }
}

fn forget(rt: &mut Runtime, writes: Vec<Write>) {
    writes.into_iter().for_each(|write| rt.unwatch(write.entity));
}

impl DataHost {
    /// Opens a request's transaction, which costs nothing until it is used.
    ///
    /// With `will_write` it loses no race. Without, its first write may be a `conflict`.
    pub fn begin_request(&self, will_write: bool) {
        self.clear_cancellation();
        self.if_connected(|connection| connection.begin_request(will_write));
        self.journal.borrow_mut().levels.push(Level { is_request: true, ..Level::default() });
    }

    /// Commits the request and any transaction open in it. If that fails, they are rolled back.
    pub fn commit_request(&self, rt: &mut Runtime) -> flin_store::Result<()> {
        let committed = self.if_connected(Connection::commit_request).unwrap_or(Ok(()));
        self.journal.borrow_mut().close_all(rt, committed.is_ok());
        committed
    }

    /// Rolls back the request and any open transaction.
    pub fn rollback_request(&self, rt: &mut Runtime) {
        self.if_connected(Connection::rollback_request);
        self.journal.borrow_mut().close_all(rt, false);
    }

    pub(super) fn begin(&self, rt: &mut Runtime) -> Outcome<()> {
        if self.journal.borrow().depth() == MAX_DEPTH {
            let message = format!("transactions are nested more than {MAX_DEPTH} deep");
            return Err(rt.raise(ErrorKind::Stack, message));
        }
        let is_replayed = rt.is_replaying();
        if !is_replayed {
            self.if_connected(Connection::begin).transpose().map_err(|error| raise(rt, error))?;
        }
        self.journal.borrow_mut().levels.push(Level { is_replayed, ..Level::default() });
        Ok(())
    }

    pub(super) fn commit(&self, rt: &mut Runtime) -> Outcome<()> {
        let committed = self.end(rt, Connection::commit)?.unwrap_or(Ok(()));
        self.journal.borrow_mut().close(rt, committed.is_ok());
        committed.map_err(|error| raise(rt, error))
    }

    pub(super) fn rollback(&self, rt: &mut Runtime) -> Outcome<()> {
        self.end(rt, Connection::rollback)?;
        self.journal.borrow_mut().undo(rt);
        Ok(())
    }

    /// Ends the innermost transaction in the database, if it is one there.
    fn end<T>(&self, rt: &mut Runtime, end: fn(&mut Connection) -> T) -> Outcome<Option<T>> {
        match self.journal.borrow().levels.last().filter(|level| !level.is_request) {
            Some(level) if level.is_replayed => Ok(None),
            Some(_) => Ok(self.if_connected(end)),
            None => Err(rt.raise(ErrorKind::Database, "no transaction is open")),
        }
    }

    /// A program without entities has nothing to commit, but may still have transactions.
    fn if_connected<T>(&self, operation: impl FnOnce(&mut Connection) -> T) -> Option<T> {
        self.connection.borrow_mut().as_mut().map(operation)
    }
}
