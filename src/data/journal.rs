//! What a rollback must undo in memory.
//!
//! The database gives a rolled-back id or version to the next write. An entity that kept one would
//! pass for that other write, and saving it would overwrite that. So every entity that was written,
//! and every copy that was read of such a row, gets the built-in fields that the row had before.

use flin_runtime::{Entity, Runtime, WeakHandle};
use flin_store::Stamp;
use foldhash::{HashMap, HashSet};

/// A level with fewer entities is not searched for those that it can forget.
const MIN_PRUNED: usize = 1024;

/// What a level of the journal belongs to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scope {
    Request,
    Transaction,
    /// A transaction in a replay, which the database knows nothing of.
    Replay,
}

#[derive(Default)]
pub(super) struct Journal {
    /// The outermost first.
    levels: Vec<Level>,
}

struct Level {
    scope: Scope,
    /// For each table, the first id that this level inserted. All later ones are its own too.
    first_inserted: HashMap<usize, i64>,
    /// By table and id, each older row that this level wrote, as it was before.
    overwritten: HashMap<(usize, i64), Stamp>,
    entities: Vec<Undo>,
    /// How many entities the last pruning left.
    survivors: usize,
}

/// The entity is held weakly, so that a transaction of a million saves keeps none of them alive.
struct Undo {
    entity: WeakHandle,
    before: Option<Stamp>,
}

impl Journal {
    pub(super) fn open(&mut self, scope: Scope) {
        let (first_inserted, overwritten, entities) = Default::default();
        self.levels.push(Level { scope, first_inserted, overwritten, entities, survivors: 0 });
    }

    pub(super) fn innermost(&self) -> Option<Scope> {
        self.levels.last().map(|level| level.scope)
    }

    /// How many transactions are open, not counting a request's.
    pub(super) fn depth(&self) -> usize {
        self.levels.iter().filter(|level| level.scope != Scope::Request).count()
    }

    pub(super) fn has_writes(&self) -> bool {
        self.levels.iter().any(|it| !it.first_inserted.is_empty() || !it.overwritten.is_empty())
    }

    /// Notes an entity that has just been written to the row `id`, before its built-in fields change.
    pub(super) fn note_write(&mut self, rt: &mut Runtime, entity: Entity, id: i64) {
        let Some(level) = self.levels.last_mut() else { return };
        level.note_row(entity.kind(rt).position, id, entity.stamp());
        level.note_entity(rt, entity, entity.stamp());
    }

    /// Notes an entity that has just been read, if its row has a write that is not committed.
    ///
    /// A past version cannot be saved, so it matters only if its id may go to another row.
    pub(super) fn note_read(&mut self, rt: &mut Runtime, entity: Entity) {
        let (table, Some(id)) = (entity.kind(rt).position, entity.id()) else { return };
        let is_past = entity.is_past(rt);
        for level in &mut self.levels {
            let before = level.overwritten.get(&(table, id)).copied().filter(|_| !is_past);
            if before.is_some() || level.has_inserted(table, id) {
                level.note_entity(rt, entity, before);
            }
        }
    }

    /// Closes the innermost level. What it keeps stands or falls with the one around it.
    pub(super) fn close(&mut self, rt: &mut Runtime, is_kept: bool) {
        let Some(level) = self.levels.pop() else { return };
        match self.levels.last_mut() {
            Some(outer) if is_kept => outer.absorb(rt, level),
            _ => {
                for undo in level.entities.into_iter().rev() {
                    if let Some(entity) = undo.entity(rt).filter(|_| !is_kept) {
                        entity.set_stamp(rt, undo.before);
                        entity.mark_changed(rt);
                    }
                    rt.unwatch(undo.entity);
                }
            }
        }
    }

    pub(super) fn close_all(&mut self, rt: &mut Runtime, is_kept: bool) {
        while !self.levels.is_empty() {
            self.close(rt, is_kept);
        }
    }
}

impl Level {
    fn has_inserted(&self, table: usize, id: i64) -> bool {
        self.first_inserted.get(&table).is_some_and(|&first| id >= first)
    }

    fn note_row(&mut self, table: usize, id: i64, before: Option<Stamp>) {
        match before {
            None => _ = self.first_inserted.entry(table).or_insert(id),
            Some(_) if self.has_inserted(table, id) => {}
            Some(before) => _ = self.overwritten.entry((table, id)).or_insert(before),
        }
    }

    fn note_entity(&mut self, rt: &mut Runtime, entity: Entity, before: Option<Stamp>) {
        if self.entities.last().is_some_and(|last| last.entity(rt) == Some(entity)) {
            return;
        }
        self.prune(rt);
        self.entities.push(Undo { entity: rt.watch(entity.into()), before });
    }

    /// Once the entities have doubled, forgets those that have died, and those that are there twice.
    /// The first note of an entity is the one that counts.
    fn prune(&mut self, rt: &mut Runtime) {
        if self.entities.len() < MIN_PRUNED.max(2 * self.survivors) {
            return;
        }
        let mut seen = HashSet::default();
        // Only an entity's first note can be of its insertion, which spares a bulk insert the set.
        let is_idle = |undo: &mut Undo| {
            undo.entity(rt).is_none_or(|it| undo.before.is_some() && !seen.insert(it.address()))
        };
        let idle: Vec<_> = self.entities.extract_if(.., is_idle).collect();
        idle.into_iter().for_each(|undo| rt.unwatch(undo.entity));
        self.survivors = self.entities.len();
    }

    fn absorb(&mut self, rt: &mut Runtime, inner: Self) {
        for ((table, id), before) in inner.overwritten {
            self.note_row(table, id, Some(before));
        }
        for (table, id) in inner.first_inserted {
            self.note_row(table, id, None);
        }
        self.entities.extend(inner.entities);
        self.prune(rt);
    }
}

impl Undo {
    fn entity(&self, rt: &Runtime) -> Option<Entity> {
        rt.watched(&self.entity).as_entity()
    }
}
