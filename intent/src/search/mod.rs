//! Search by meaning.
//!
//! A save knows nothing of this module. Each search first asks the store which rows have changed,
//! embeds those whose text is new, and then looks in an index that all workers share. Invariants:
//!
//! - A vector is used only for the text and the model that it was made from, as its hash shows.
//! - The shared index holds committed rows only. A transaction's own rows are laid over it.
//! - A call of the store may wait for another worker, so no lock that this other worker would wait
//!   for without end is held during one.

mod embedder;
mod field;
mod hub;
mod rows;
mod supply;

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use flin_store::{Connection, Pick, Record, VectorSet};
use flin_vectors::{Hit, best_first, scale_to_unit};
use parking_lot::{Mutex, MutexGuard};

pub use embedder::{DEFAULT_MODEL, Embedder};
use field::FieldIndex;

/// How often a wait asks whether to stop.
const POLL: Duration = Duration::from_millis(20);

/// Tells a long job to give up. What it has embedded by then is kept.
pub type ShouldStop<'a> = &'a dyn Fn() -> bool;

/// The outcome of a search.
pub type Result<T> = std::result::Result<T, Error>;

/// Why a search has no answer.
#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    /// The model cannot be had or run. The message says why, and the way out.
    Model(String),
    /// The database failed.
    Store(flin_store::Error),
    /// [`ShouldStop`] said so.
    Stopped,
}

impl From<flin_store::Error> for Error {
    fn from(error: flin_store::Error) -> Error {
        Error::Store(error)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Error::Model(message) => out.write_str(message),
            Error::Store(error) => error.fmt(out),
            Error::Stopped => out.write_str("the search was stopped"),
        }
    }
}

/// What to look for, and where.
#[derive(Clone, Copy, Debug)]
pub struct Search<'a> {
    /// The entity's position in the schema.
    pub entity: usize,
    /// The positions of some of its text fields.
    pub fields: &'a [usize],
    /// A blank one finds nothing.
    pub query: &'a str,
    /// At most so many rows.
    pub limit: usize,
}

/// A row that was found.
#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    /// Its latest version.
    pub record: Record,
    /// The cosine of the query with the nearest of its fields.
    pub score: f32,
}

/// The indexes of one database, for all of its connections.
pub struct Searcher {
    embedder: Arc<Embedder>,
    indexes: Mutex<HashMap<(usize, usize), Arc<FieldIndex>>>,
}

impl Default for Searcher {
    fn default() -> Searcher {
        Searcher::new(Embedder::shared())
    }
}

impl Searcher {
    /// One that has indexed nothing yet.
    pub fn new(embedder: Arc<Embedder>) -> Searcher {
        Searcher { embedder, indexes: Mutex::default() }
    }

    /// The rows nearest in meaning to the query, best first, as `connection` sees them.
    pub fn search(
        &self,
        connection: &mut Connection,
        search: Search,
        should_stop: ShouldStop,
    ) -> Result<Vec<Found>> {
        if is_blank(search.query) || search.limit == 0 {
            return Ok(Vec::new());
        }
        let mut query = self.embedder.embed(&[search.query], should_stop)?.remove(0);
        scale_to_unit(&mut query);
        self.nearest(connection, search, &query, should_stop)
    }

    fn nearest(
        &self,
        connection: &mut Connection,
        Search { entity, fields, limit, .. }: Search,
        query: &[f32],
        should_stop: ShouldStop,
    ) -> Result<Vec<Found>> {
        let mut wanted = limit;
        loop {
            let mut hits = Vec::new();
            for &field in fields {
                let index = self.index(entity, field, query.len());
                hits.extend(index.nearest(connection, query, wanted, should_stop)?);
            }
            let hits = best_of_each_row(hits);
            let found = fetch(connection, entity, &hits, limit)?;
            // The index may know rows that this connection does not see, which others must replace.
            if found.len() == limit || hits.len() < wanted {
                return Ok(found);
            }
            wanted = wanted.saturating_mul(4);
        }
    }

    fn index(&self, entity: usize, field: usize, width: usize) -> Arc<FieldIndex> {
        let create = || {
            let set = VectorSet { entity, field, model: self.embedder.name().to_owned() };
            Arc::new(FieldIndex::new(set, self.embedder.clone(), width))
        };
        self.indexes.lock().entry((entity, field)).or_insert_with(create).clone()
    }
}

fn best_of_each_row(mut hits: Vec<Hit>) -> Vec<Hit> {
    best_first(&mut hits, usize::MAX);
    let mut seen = HashSet::new();
    hits.retain(|hit| seen.insert(hit.id));
    hits
}

/// The first `limit` of the hits that are live rows.
fn fetch(
    connection: &mut Connection,
    entity: usize,
    hits: &[Hit],
    limit: usize,
) -> Result<Vec<Found>> {
    let mut found = Vec::new();
    for &Hit { id, score } in hits {
        if found.len() == limit {
            break;
        }
        connection.find(entity, id, Pick::Live, &mut |row| {
            found.push(Found { record: row.to_record()?, score });
            Ok(())
        })?;
    }
    Ok(found)
}

/// A blank text has a vector, but no meaning to find or to be found by.
fn is_blank(text: &str) -> bool {
    text.trim_start().is_empty()
}

fn lock_unless_stopped<'a, T>(
    mutex: &'a Mutex<T>,
    should_stop: ShouldStop,
) -> Result<MutexGuard<'a, T>> {
    loop {
        match mutex.try_lock_for(POLL) {
            Some(guard) => return Ok(guard),
            None if should_stop() => return Err(Error::Stopped),
            None => {}
        }
    }
}
