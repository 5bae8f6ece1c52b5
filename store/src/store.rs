//! An open database.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use flin_schema::Schema;

use crate::driver::Target;
use crate::layout::Layout;
use crate::session::Session;
use crate::{Connection, Defaults, Result, catalog, migrate};

/// How to open a database.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// How long to wait for another connection's lock.
    pub lock_timeout: Duration,
    /// Whether a SQLite file that does not exist is made.
    pub may_create: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { lock_timeout: Duration::from_secs(10), may_create: true }
    }
}

/// An open database whose tables fit a schema. `Send + Sync`, and cheap to clone.
#[derive(Clone)]
pub struct Store(Arc<Shared>);

struct Shared {
    target: Target,
    schema: Schema,
    layouts: Vec<Layout>,
    /// The session that opened the database, until a connection takes it over.
    spare: Mutex<Option<Session>>,
    has_traces: AtomicBool,
}

impl Store {
    /// Opens or creates the database at `url` (a path, `:memory:` or `postgres://…`) and migrates it.
    /// `:memory:` is one database for the whole process.
    pub fn open(url: &str, schema: &Schema, defaults: Defaults<'_>) -> Result<Self> {
        Self::open_with(url, schema, defaults, &Options::default())
    }

    /// As [`Store::open`], with other options.
    pub fn open_with(
        url: &str,
        schema: &Schema,
        defaults: Defaults<'_>,
        options: &Options,
    ) -> Result<Self> {
        Self::at(Target::parse(url, options)?, schema, defaults)
    }

    /// A new database in memory that no other store shares, as tests want.
    pub fn temporary(schema: &Schema) -> Result<Self> {
        let no_defaults = &mut |_| Err("a new database has no rows".into());
        Self::at(Target::temporary(&Options::default())?, schema, no_defaults)
    }

    fn at(target: Target, schema: &Schema, defaults: Defaults<'_>) -> Result<Self> {
        let mut session = Session::new(&target);
        let catalog = migrate::migrate(&mut session, target.name(), schema, defaults)?;
        let layouts = schema.entities.iter().flat_map(|entity| {
            let table = catalog.tables.iter().find(|table| table.entity == entity.name);
            table.map(|table| Layout::new(entity, table.clone()))
        });
        Ok(Self(Arc::new(Shared {
            target,
            schema: schema.clone(),
            layouts: layouts.collect(),
            spare: Mutex::new(Some(session)),
            has_traces: catalog.has_traces.into(),
        })))
    }

    /// The schema that it was opened with.
    pub fn schema(&self) -> &Schema {
        &self.0.schema
    }

    /// A connection, for one VM. It reaches the database on first use, and again after a loss.
    pub fn connect(&self) -> Connection {
        let spare = self.0.spare.lock().ok().and_then(|mut spare| spare.take());
        Connection::new(self.clone(), spare.unwrap_or_else(|| Session::new(&self.0.target)))
    }

    /// Call this when the program ends, however it ends, with no transaction open. If rows were
    /// destroyed, it clears their last traces from SQLite's files; otherwise it costs nothing.
    pub fn finish(&self) -> Result<()> {
        self.0.finish()
    }

    pub(crate) fn layouts(&self) -> &[Layout] {
        &self.0.layouts
    }

    pub(crate) fn note_traces(&self) {
        self.0.has_traces.store(true, Ordering::Relaxed);
    }
}

impl Shared {
    fn finish(&self) -> Result<()> {
        if !self.has_traces.swap(false, Ordering::Relaxed) {
            return Ok(());
        }
        catalog::scrub(Session::new(&self.target).driver()).map_err(|mut error| {
            error.message = format!("destroyed rows may leave traces until the next run: {error}");
            error
        })
    }
}

impl Drop for Shared {
    fn drop(&mut self) {
        // After a failure the database still records the traces, for the next run.
        let _ = self.finish();
    }
}
