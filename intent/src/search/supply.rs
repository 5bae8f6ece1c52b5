//! Gets each row's vector from the cheapest place: memory, the database, or at last the model.

use std::collections::HashMap;
use std::sync::Arc;

use flin_store::{Connection, ErrorKind, Vector, VectorSet};
use flin_vectors::{is_unit, scale_to_unit};
use parking_lot::{Mutex, RwLock};
use ring::digest::{Context, SHA256};

use super::rows::Rows;
use super::{Embedder, Error, Result, ShouldStop, is_blank, lock_unless_stopped};

/// So many rows are embedded and stored together, and at most so many are lost to an interrupt.
const BATCH: usize = 128;

pub struct Supply {
    set: VectorSet,
    embedder: Arc<Embedder>,
    width: usize,
    /// What has been embedded but is not in the shared index yet. It is locked while the model
    /// runs, so workers that need the same rows share the work instead of repeating it.
    recent: Mutex<Rows>,
}

/// A row that needs a vector.
struct Wanted {
    id: i64,
    hash: u64,
    text: String,
}

impl Supply {
    pub fn new(set: VectorSet, embedder: Arc<Embedder>, width: usize) -> Supply {
        Supply { set, embedder, width, recent: Mutex::new(Rows::new(width)) }
    }

    /// The vectors of the live rows that have text: all, or those among `ids`.
    pub fn read(
        &self,
        connection: &mut Connection,
        ids: Option<&[i64]>,
        shared: &RwLock<Rows>,
        should_stop: ShouldStop,
    ) -> Result<Rows> {
        let fingerprint = self.embedder.model(should_stop)?.fingerprint();
        let mut wanted = Vec::new();
        connection.texts(self.set.entity, self.set.field, ids, &mut |id, text| {
            if !is_blank(text) {
                wanted.push(Wanted { id, hash: hash(fingerprint, text), text: text.to_owned() });
            }
        })?;
        let mut rows = Rows::new(self.width);
        wanted.retain(|row| !row.copy(&shared.read(), &mut rows));
        if !wanted.is_empty() {
            self.read_stored(connection, &wanted, ids.is_none(), &mut rows)?;
            wanted.retain(|row| rows.get(row.id, row.hash).is_none());
        }
        for batch in wanted.chunks(BATCH) {
            let made = self.embed(batch, shared, &mut rows, should_stop)?;
            self.store(connection, made)?;
        }
        Ok(rows)
    }

    /// Drops the recent vectors, but for those of `ids`; `None` keeps all.
    pub fn forget_all_but(&self, ids: Option<&[i64]>) {
        // If another worker is embedding, it will do this when it has finished.
        if let (Some(ids), Some(mut recent)) = (ids, self.recent.try_lock()) {
            *recent = recent.only(ids);
        }
    }

    fn read_stored(
        &self,
        connection: &mut Connection,
        wanted: &[Wanted],
        reads_all: bool,
        rows: &mut Rows,
    ) -> Result<()> {
        let hashes: HashMap<i64, u64> = wanted.iter().map(|row| (row.id, row.hash)).collect();
        let ids: Option<Vec<i64>> = (!reads_all).then(|| wanted.iter().map(|it| it.id).collect());
        Ok(connection.vectors(&self.set, ids.as_deref(), &mut |Vector { id, hash, values }| {
            // One that is damaged is just made again.
            if hashes.get(id) == Some(hash) && values.len() == self.width && is_unit(values) {
                rows.insert(*id, *hash, values);
            }
        })?)
    }

    /// Adds the batch's vectors to `rows`, and gives those that nobody had made before.
    fn embed(
        &self,
        batch: &[Wanted],
        shared: &RwLock<Rows>,
        rows: &mut Rows,
        should_stop: ShouldStop,
    ) -> Result<Vec<Vector>> {
        let mut recent = lock_unless_stopped(&self.recent, should_stop)?;
        let is_new = |row: &&Wanted| !row.copy(&recent, rows) && !row.copy(&shared.read(), rows);
        let new: Vec<&Wanted> = batch.iter().filter(is_new).collect();

        let mut texts: Vec<&str> = new.iter().map(|row| row.text.as_str()).collect();
        texts.sort_unstable();
        texts.dedup();
        let mut vectors = self.embedder.embed(&texts, should_stop)?;
        vectors.iter_mut().for_each(|vector| scale_to_unit(vector));

        let keep = |&Wanted { id, hash, ref text }| {
            let values = vectors[texts.partition_point(|other| *other < text.as_str())].clone();
            recent.insert(id, hash, &values);
            rows.insert(id, hash, &values);
            Vector { id, hash, values }
        };
        Ok(new.into_iter().map(keep).collect())
    }

    fn store(&self, connection: &mut Connection, vectors: Vec<Vector>) -> Result<()> {
        if vectors.is_empty() {
            return Ok(());
        }
        match connection.put_vectors(&self.set, vectors) {
            // Stored vectors only save the next process time, so a busy database fails no search.
            Err(error) if error.kind != ErrorKind::Locked => Err(Error::Store(error)),
            _ => Ok(()),
        }
    }
}

impl Wanted {
    /// Copies this row's vector, and tells whether there was one.
    fn copy(&self, from: &Rows, to: &mut Rows) -> bool {
        from.get(self.id, self.hash).map(|vector| to.insert(self.id, self.hash, vector)).is_some()
    }
}

/// Stands for a text as one model reads it. It is stored, so it must never change.
fn hash(fingerprint: u32, text: &str) -> u64 {
    let mut context = Context::new(&SHA256);
    context.update(&fingerprint.to_le_bytes());
    context.update(text.as_bytes());
    context.finish().as_ref().iter().take(8).fold(0, |hash, &byte| hash << 8 | u64::from(byte))
}
