//! The PostgreSQL driver.
//!
//! The write lock is the lock on the one row of `flin_meta`. Each writer updates that row, so a
//! snapshot that is out of date cannot take it.

mod link;
mod server;
mod tls;
mod values;

use std::pin::pin;
use std::sync::Arc;

use futures_util::StreamExt;

use super::{Cell, Cells, Driver, OnRow, Param, Purpose};
use crate::dialect::Dialect;
use crate::{Canceller, ErrorKind, Result};
use link::Link;

pub use server::Server;

const BEGIN_READING: &str = "BEGIN ISOLATION LEVEL REPEATABLE READ";
const BEGIN_WRITING: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; UPDATE flin_meta SET writes = writes + 1";
/// The number spells "flin".
const BEGIN_CREATING: &str =
    "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock(1718380910)";
/// Nobody waited for the answer to `BEGIN_READING`. The savepoint fails unless that worked.
const UPGRADE: &str =
    "SAVEPOINT flin_probe; RELEASE flin_probe; UPDATE flin_meta SET writes = writes + 1";

pub struct Postgres {
    server: Arc<Server>,
    canceller: Canceller,
    link: Option<Link>,
    stage: Stage,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Outside,
    /// A transaction begins with the next statement.
    Beginning,
    Inside,
}

impl Postgres {
    pub fn new(server: Arc<Server>, canceller: Canceller) -> Self {
        Self { server, canceller, link: None, stage: Stage::Outside }
    }

    /// Runs `work`, on a new link if the old one turns out to be dead. That is safe outside a
    /// transaction, where nothing is written.
    fn call<T>(&mut self, mut work: impl FnMut(&mut Link) -> Result<T>) -> Result<T> {
        let may_retry = self.link.is_some() && self.stage != Stage::Inside;
        match self.call_once(&mut work) {
            Err(error) if error.kind == ErrorKind::ConnectionLost && may_retry => {
                self.call_once(work)
            }
            outcome => outcome,
        }
    }

    fn call_once<T>(&mut self, work: impl FnOnce(&mut Link) -> Result<T>) -> Result<T> {
        let link = match &mut self.link {
            Some(link) => link,
            None if self.stage == Stage::Inside => return Err(self.server.lost()),
            empty => empty.insert(Link::open(&self.server, &self.canceller)?),
        };
        if self.stage == Stage::Beginning {
            link.send(BEGIN_READING);
        }
        let outcome = work(link);
        match &outcome {
            Err(error)
                if matches!(error.kind, ErrorKind::ConnectionLost | ErrorKind::Cancelled) =>
            {
                self.link = None;
            }
            _ if self.stage == Stage::Beginning => self.stage = Stage::Inside,
            _ => {}
        }
        outcome
    }
}

impl Driver for Postgres {
    fn dialect(&self) -> Dialect {
        Dialect::Postgres
    }

    fn batch(&mut self, sql: &str) -> Result<()> {
        self.call(|link| link.wait(link.client.batch_execute(sql)))
    }

    fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> Result<u64> {
        self.call(|link| {
            let statement = link.prepare(sql, params)?;
            link.wait(link.client.execute_raw(&statement, params))
        })
    }

    fn attempt(&mut self, sql: &str, params: &[Param<'_>]) -> Result<u64> {
        // Any error dooms a transaction, back to its last savepoint.
        self.call(|link| {
            let statement = link.prepare(sql, params)?;
            link.send("SAVEPOINT flin_attempt");
            let outcome = link.wait(link.client.execute_raw(&statement, params));
            link.send(match outcome {
                Ok(_) => "RELEASE flin_attempt",
                Err(_) => "ROLLBACK TO flin_attempt; RELEASE flin_attempt",
            });
            outcome
        })
    }

    fn query(&mut self, sql: &str, params: &[Param<'_>], on_row: OnRow<'_>) -> Result<()> {
        let mut rows = pin!(self.call(|link| {
            let statement = link.prepare(sql, params)?;
            link.wait(link.client.query_raw(&statement, params))
        })?);
        self.call_once(|link| {
            while let Some(row) = link.wait(async { rows.next().await.transpose() })? {
                Cells::visit(row.len(), |it| row.try_get(it).unwrap_or(Cell::Null), on_row)?;
            }
            Ok(())
        })
    }

    fn begin(&mut self, purpose: Purpose) -> Result<()> {
        let outcome = match purpose {
            Purpose::Read => {
                self.stage = Stage::Beginning;
                return Ok(());
            }
            Purpose::Write => self.batch(BEGIN_WRITING),
            Purpose::Create => self.batch(BEGIN_CREATING),
        };
        self.stage = Stage::Inside;
        outcome.inspect_err(|_| self.rollback())
    }

    fn upgrade(&mut self) -> Result<()> {
        self.batch(UPGRADE)
    }

    fn commit(&mut self) -> Result<()> {
        // A bare `COMMIT` of a doomed transaction would roll back, and report no error.
        self.batch("SELECT 1; COMMIT").map_err(|mut error| {
            if error.kind == ErrorKind::ConnectionLost {
                error.message += " during a commit, so either all of it was stored or none";
            }
            error
        })?;
        self.stage = Stage::Outside;
        Ok(())
    }

    fn rollback(&mut self) {
        if let (Stage::Inside, Some(link)) = (self.stage, &self.link) {
            link.send("ROLLBACK");
        }
        self.stage = Stage::Outside;
    }

    fn scrub(&mut self) -> Result<()> {
        // The server's files are its administrator's.
        Ok(())
    }
}
