//! A connection and its transactions. Its other operations are in the modules of their topics.

use crate::session::Session;
use crate::{Canceller, Result, Store, Vector, VectorSet};

/// One thread's way into a [`Store`]. `Send`. It blocks, and may be used on a tokio thread.
///
/// An error other than the refusal of a row or a query rolls back every open transaction. Each must
/// still be closed, and until then all else fails with that kind.
pub struct Connection {
    // Dropped first, since the last store may need the database to itself.
    pub(crate) session: Session,
    pub(crate) store: Store,
    /// What `put_vectors` was given during the open transaction.
    pub(crate) waiting_vectors: Vec<(VectorSet, Vec<Vector>)>,
}

impl Connection {
    pub(crate) fn new(store: Store, session: Session) -> Self {
        Self { session, store, waiting_vectors: Vec::new() }
    }

    /// The store that it belongs to.
    pub fn store(&self) -> &Store {
        &self.store
    }

    /// A `Send + Sync + Clone` handle that stops whatever SQL this connection is running.
    pub fn canceller(&self) -> Canceller {
        self.session.canceller.clone()
    }

    /// Opens a transaction, or a nested one. It waits for the database's one write lock.
    pub fn begin(&mut self) -> Result<()> {
        self.session.begin()
    }

    /// Closes the innermost transaction, keeping its writes. On an error it is closed too, and rolled back.
    pub fn commit(&mut self) -> Result<()> {
        self.closing(Session::commit)
    }

    /// Closes the innermost transaction, undoing its writes.
    pub fn rollback(&mut self) {
        self.closing(Session::rollback);
    }

    /// How many transactions are open, not counting a request's.
    pub fn depth(&self) -> usize {
        self.session.depth
    }

    /// Opens a request's transaction, touching nothing until the first operation.
    ///
    /// With `will_write`, that one takes the write lock, and no race can be lost. Without, the request
    /// reads a snapshot and locks at its first write, which is a `Conflict` if anyone has written since:
    /// then run it again with `will_write`.
    pub fn begin_request(&mut self, will_write: bool) {
        self.session.begin_request(will_write);
    }

    /// Commits the request, and any transactions open in it. It fails if the request's transaction has
    /// failed, as after a lost race, even if the program caught that error.
    pub fn commit_request(&mut self) -> Result<()> {
        self.closing(Session::commit_all)
    }

    /// Rolls back the request, and any transactions open in it (also outside a request).
    pub fn rollback_request(&mut self) {
        self.closing(Session::rollback_all);
    }

    fn closing<T>(&mut self, close: impl FnOnce(&mut Session) -> T) -> T {
        let outcome = close(&mut self.session);
        if !self.session.is_in_transaction() {
            for (set, vectors) in std::mem::take(&mut self.waiting_vectors) {
                // Vectors that were not stored are made again, and must not fail a finished transaction.
                let _ = self.put_vectors(&set, vectors);
            }
        }
        outcome
    }
}
