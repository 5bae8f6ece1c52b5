//! The vectors of some rows, each with the hash of what it was made from.

use std::collections::HashMap;

use flin_vectors::{Hit, Index, best_first};

pub struct Rows {
    index: Index,
    hashes: HashMap<i64, u64>,
}

/// What some rows hold now, whatever was known of them before.
pub struct Patch {
    /// The rows that it speaks for, ascending; `None` is all. One that has no vector here is gone.
    pub ids: Option<Vec<i64>>,
    pub rows: Rows,
}

impl Rows {
    pub fn new(width: usize) -> Rows {
        Rows { index: Index::new(width), hashes: HashMap::new() }
    }

    /// The row's vector, if it was made from the text with this hash.
    pub fn get(&self, id: i64, hash: u64) -> Option<&[f32]> {
        self.index.get(id).filter(|_| self.hashes.get(&id) == Some(&hash))
    }

    pub fn insert(&mut self, id: i64, hash: u64, vector: &[f32]) {
        if self.hashes.insert(id, hash) != Some(hash) {
            self.index.insert(id, vector);
        }
    }

    /// Makes the row what it is in `other`, which may be absent.
    fn copy(&mut self, id: i64, other: &Rows) {
        match other.hashes.get(&id).zip(other.index.get(id)) {
            Some((&hash, vector)) => self.insert(id, hash, vector),
            None => self.remove(id),
        }
    }

    fn remove(&mut self, id: i64) {
        self.hashes.remove(&id);
        self.index.remove(id);
    }

    /// A copy of just these rows.
    pub fn only(&self, ids: &[i64]) -> Rows {
        let mut rows = Rows::new(self.index.width());
        ids.iter().for_each(|&id| rows.copy(id, self));
        rows
    }

    pub fn apply(&mut self, patch: Patch) {
        match patch.ids {
            Some(ids) => ids.iter().for_each(|&id| self.copy(id, &patch.rows)),
            None => *self = patch.rows,
        }
        self.index.prepare();
    }

    pub fn nearest(&self, query: &[f32], limit: usize) -> Vec<Hit> {
        self.index.nearest(query, limit)
    }

    /// The nearest rows as if the patch had been applied.
    pub fn nearest_under(&self, patch: &Patch, query: &[f32], limit: usize) -> Vec<Hit> {
        let mut hits = patch.rows.nearest(query, limit);
        if let Some(ids) = &patch.ids {
            let covered = ids.iter().filter(|id| self.hashes.contains_key(id)).count();
            let beneath = self.nearest(query, limit.saturating_add(covered));
            hits.extend(beneath.into_iter().filter(|hit| ids.binary_search(&hit.id).is_err()));
            best_first(&mut hits, limit);
        }
        hits
    }
}

impl Patch {
    /// Moves what it says of these rows, which are ascending, to a patch of their own.
    pub fn split_off(&mut self, ids: Vec<i64>) -> Patch {
        let rows = self.rows.only(&ids);
        ids.iter().for_each(|&id| self.rows.remove(id));
        if let Some(rest) = &mut self.ids {
            rest.retain(|id| ids.binary_search(id).is_err());
        }
        Patch { ids: Some(ids), rows }
    }
}
