//! The signatures of the store.

use flin_schema::{Datum, Query, Schema};

use crate::{DatumRef, Pick, Record, Result, Stamp};

/// Gives the value of a `DefaultValue::Function`. It is called once for each stored row that needs one.
pub type Defaults<'a> = &'a mut dyn FnMut(u32) -> Result<Datum, String>;
/// Takes each row of an answer. Its error ends the statement, and is passed on.
pub type Visitor<'a> = &'a mut dyn FnMut(&Row<'_>) -> Result<()>;

/// An open database whose tables fit a schema. `Send + Sync`, and cheap to clone.
#[derive(Clone)]
pub struct Store(std::sync::Arc<Schema>);

impl Store {
    /// Opens or creates the database at `url` (a path, `:memory:` or `postgres://…`) and migrates it.
    /// `:memory:` is one database for the whole process.
    pub fn open(url: &str, schema: &Schema, defaults: Defaults<'_>) -> Result<Self> {
        todo!()
    }
    /// A new database in memory that no other store shares, as tests want.
    pub fn temporary(schema: &Schema) -> Result<Self> {
        todo!()
    }
    /// The schema that it was opened with.
    pub fn schema(&self) -> &Schema {
        &self.0
    }
    /// A connection, for one VM. It reaches the database on first use, and again after a loss.
    pub fn connect(&self) -> Connection {
        todo!()
    }
    /// Call this when the program ends, however it ends, with no transaction open. If rows were
    /// destroyed, it clears their last traces from SQLite's files; otherwise it costs nothing.
    pub fn finish(&self) -> Result<()> {
        todo!()
    }
}

/// One thread's way into a [`Store`]. `Send`. It blocks, and may be used on a tokio thread.
pub struct Connection(Store);

impl Connection {
    /// The store that it belongs to.
    pub fn store(&self) -> &Store {
        &self.0
    }
    /// A `Send + Sync + Clone` handle that stops whatever SQL this connection is running.
    pub fn canceller(&self) -> Canceller {
        todo!()
    }

    /// Stores a new row, given every declared field in order. Of the rules, it checks only `@unique`.
    pub fn insert(&mut self, entity: usize, fields: &[DatumRef<'_>]) -> Result<Stamp> {
        todo!()
    }
    /// Stores a new version, changed or not. `Conflict` unless `stamp` is the latest.
    pub fn update(
        &mut self,
        entity: usize,
        stamp: &Stamp,
        fields: &[DatumRef<'_>],
    ) -> Result<Stamp> {
        todo!()
    }
    /// Adds a version with `deleted_at` set and the stored fields; none if it is set already. `Conflict` as `update`.
    pub fn delete(&mut self, entity: usize, stamp: &Stamp) -> Result<Stamp> {
        todo!()
    }
    /// Adds a version with `deleted_at` cleared; none if it is clear already. `Conflict` as `update`, or `Unique`.
    pub fn restore(&mut self, entity: usize, stamp: &Stamp) -> Result<Stamp> {
        todo!()
    }
    /// Erases a row, its history and its vectors. Tells whether there was one.
    pub fn destroy(&mut self, entity: usize, id: i64) -> Result<bool> {
        todo!()
    }

    /// Visits one version of a row, if there is such a version.
    pub fn find(&mut self, entity: usize, id: i64, pick: Pick, visit: Visitor<'_>) -> Result<()> {
        todo!()
    }
    /// Visits a row's versions, oldest first: all, or those saved after the time `after`.
    pub fn history(
        &mut self,
        entity: usize,
        id: i64,
        after: Option<i64>,
        visit: Visitor<'_>,
    ) -> Result<()> {
        todo!()
    }
    /// Runs a query. For `Rows` and `First` it visits the rows and gives `Datum::None`; otherwise it gives the number.
    ///
    /// - `==` between different types is false. Ordering them, or a test on what has no such method, is `BadQuery`.
    /// - A relation whose row is deleted is `none`, as in plain code. A path may end in a money's `amount` or `currency`.
    /// - Ordering or folding several currencies is `MixedCurrencies`, if plain code would meet them.
    /// - `sum` of nothing is `Int(0)`. An average is a float, or money rounded half away from zero.
    pub fn query(&mut self, query: &Query, visit: Visitor<'_>) -> Result<Datum> {
        todo!()
    }
    /// The rows of a query, copied.
    pub fn records(&mut self, query: &Query) -> Result<Vec<Record>> {
        todo!()
    }
    /// Visits each distinct value but `none` that a field holds in the live rows, in any order; of a list, each
    /// distinct list. It may skip a text of more than `longest` characters.
    pub fn distinct_values(
        &mut self,
        entity: usize,
        field: usize,
        longest: usize,
        visit: &mut dyn FnMut(DatumRef<'_>),
    ) -> Result<()> {
        todo!()
    }

    /// Opens a transaction, or a nested one. It waits for the database's one write lock.
    pub fn begin(&mut self) -> Result<()> {
        todo!()
    }
    /// Closes the innermost transaction, keeping its writes. On an error it is closed too, and rolled back.
    pub fn commit(&mut self) -> Result<()> {
        todo!()
    }
    /// Closes the innermost transaction, undoing its writes.
    pub fn rollback(&mut self) {
        todo!()
    }
    /// How many transactions are open, not counting a request's.
    pub fn depth(&self) -> usize {
        todo!()
    }
    /// Opens a request's transaction, touching nothing until the first operation. With `will_write`, that one takes the
    /// write lock, and no race can be lost. Without, the request reads a snapshot and locks at its first write, which is a
    /// `Conflict` if anyone has written since: then run it again with `will_write`.
    pub fn begin_request(&mut self, will_write: bool) {
        todo!()
    }
    /// Commits the request, and any transactions open in it. It fails if the request's transaction has failed, as after
    /// a lost race, even if the program caught that error.
    pub fn commit_request(&mut self) -> Result<()> {
        todo!()
    }
    /// Rolls back the request, and any transactions open in it (also outside a request).
    pub fn rollback_request(&mut self) {
        todo!()
    }

    /// Which rows may differ from what a reader saw after it got `cursor`, and moves the cursor on. Call it before
    /// reading the rows. It covers every process's commits, and this connection's uncommitted writes and their rollback.
    /// A cursor belongs to one entity, and may pass between connections.
    pub fn changes(&mut self, entity: usize, cursor: &mut Cursor) -> Result<Changes> {
        todo!()
    }
    /// Whether the open transaction has written rows of the entity, which other connections do not see.
    pub fn has_uncommitted(&self, entity: usize) -> bool {
        todo!()
    }
    /// Visits the id and text of the live rows whose text `field` is not `none`: all, or those among `ids`.
    pub fn texts(
        &mut self,
        entity: usize,
        field: usize,
        ids: Option<&[i64]>,
        visit: &mut dyn FnMut(i64, &str),
    ) -> Result<()> {
        todo!()
    }
    /// Visits the stored vectors of a set: all, or those of `ids`. Those of deleted rows and older texts are among them.
    pub fn vectors(
        &mut self,
        set: &VectorSet,
        ids: Option<&[i64]>,
        visit: &mut dyn FnMut(&Vector),
    ) -> Result<()> {
        todo!()
    }
    /// Stores vectors in one transaction, replacing those of the same rows and skipping destroyed rows. Inside a
    /// transaction or a request they are written once it has ended, either way, so that a search never makes it a writer.
    pub fn put_vectors(&mut self, set: &VectorSet, vectors: Vec<Vector>) -> Result<()> {
        todo!()
    }
}

/// One version of a row, while the statement that reads it is on it.
pub struct Row<'a>(&'a str);

impl<'a> Row<'a> {
    /// Its built-in fields.
    pub fn stamp(&self) -> Stamp {
        todo!()
    }
    /// When the next version was saved; `None` for the latest.
    pub fn valid_to(&self) -> Option<i64> {
        todo!()
    }
    /// The declared field at this position. Only a list allocates.
    pub fn field(&self, index: usize) -> Result<DatumRef<'a>> {
        todo!()
    }
    /// A copy.
    pub fn to_record(&self) -> Result<Record> {
        todo!()
    }
}

/// Stops a connection's running SQL from another thread.
#[derive(Clone)]
pub struct Canceller(());

impl Canceller {
    /// Makes the running statement or wait, if there is one, fail as `Cancelled`. It does not block.
    pub fn cancel(&self) {
        todo!()
    }
}

/// How far a reader has followed an entity's changes. The default has seen nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Cursor(());

/// What has changed since a [`Cursor`].
#[derive(Clone, Debug, PartialEq)]
pub enum Changes {
    /// Any row may have.
    Everything,
    /// At most the rows with these ids, ascending, were saved, deleted, restored, destroyed or rolled back.
    Rows(Vec<i64>),
}

/// The vectors that one model makes of one field.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct VectorSet {
    /// The entity's position.
    pub entity: usize,
    /// The field's position.
    pub field: usize,
    /// The model's name.
    pub model: String,
}

/// The embedding of one row's text.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Vector {
    /// The row.
    pub id: i64,
    /// The caller's hash of the text.
    pub hash: u64,
    /// The embedding.
    pub values: Vec<f32>,
}
