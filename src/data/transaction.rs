//! Transactions and requests.

use flin_runtime::{ErrorKind, Outcome, Runtime};
use flin_store::Connection;

use super::journal::Scope;
use super::{DataHost, raise};

/// Each savepoint makes a database slower, so a runaway recursion must not open one for every call.
const MAX_DEPTH: usize = 1000;

impl DataHost {
    /// Opens a request's transaction, which costs nothing until it is used.
    ///
    /// With `will_write` it loses no race. Without, its first write may be a `conflict`.
    pub fn begin_request(&self, will_write: bool) {
        self.canceller.reset();
        self.if_connected(|connection| connection.begin_request(will_write));
        self.journal.borrow_mut().open(Scope::Request);
    }

    /// Commits the request and any transaction open in it. If that fails, they are rolled back.
    pub fn commit_request(&self, rt: &mut Runtime) -> flin_store::Result<()> {
        let committed = self.if_connected(Connection::commit_request).unwrap_or(Ok(()));
        self.journal.borrow_mut().close_all(rt, committed.is_ok());
        committed
    }

    /// Rolls back the request and any open transaction.
    pub fn rollback_request(&self, rt: &mut Runtime) {
        // What was embedded before the time ran out is stored now.
        self.canceller.reset();
        self.if_connected(Connection::rollback_request);
        self.journal.borrow_mut().close_all(rt, false);
    }

    pub(super) fn begin(&self, rt: &mut Runtime) -> Outcome<()> {
        if self.journal.borrow().depth() == MAX_DEPTH {
            let message = format!("transactions are nested more than {MAX_DEPTH} deep");
            return Err(rt.raise(ErrorKind::Stack, message));
        }
        let scope = if rt.is_replaying() { Scope::Replay } else { Scope::Transaction };
        if scope == Scope::Transaction {
            self.if_connected(Connection::begin).transpose().map_err(|error| raise(rt, error))?;
        }
        self.journal.borrow_mut().open(scope);
        Ok(())
    }

    pub(super) fn commit(&self, rt: &mut Runtime) -> Outcome<()> {
        let committed = self.end(rt, Connection::commit)?.unwrap_or(Ok(()));
        self.journal.borrow_mut().close(rt, committed.is_ok());
        committed.map_err(|error| raise(rt, error))
    }

    pub(super) fn rollback(&self, rt: &mut Runtime) -> Outcome<()> {
        self.end(rt, Connection::rollback)?;
        self.journal.borrow_mut().close(rt, false);
        Ok(())
    }

    /// Ends the innermost transaction in the database, if it is one there.
    fn end<T>(&self, rt: &mut Runtime, end: fn(&mut Connection) -> T) -> Outcome<Option<T>> {
        match self.journal.borrow().innermost() {
            Some(Scope::Replay) => Ok(None),
            Some(Scope::Transaction) => Ok(self.if_connected(end)),
            Some(Scope::Request) | None => {
                Err(rt.raise(ErrorKind::Database, "no transaction is open"))
            }
        }
    }

    /// A program without entities has nothing to commit, but may still have transactions.
    fn if_connected<T>(&self, operation: impl FnOnce(&mut Connection) -> T) -> Option<T> {
        self.connection.borrow_mut().as_mut().map(operation)
    }
}
