//! Runs SQL on one connection to SQLite or PostgreSQL.
//!
//! - Parameters are written `?1`, `?2` and so on. One may be given and not used.
//! - Each database's errors leave here as an [`ErrorKind`].

mod postgres;
mod sqlite;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use crate::dialect::Dialect;
use crate::{Canceller, Error, ErrorKind, Options, Result};

/// A value bound to a statement.
#[derive(Clone, Debug)]
pub enum Param<'a> {
    Null,
    Bool(bool),
    Int(i64),
    Float(f64),
    Text(Cow<'a, str>),
    Blob(&'a [u8]),
    /// For [`Dialect::is_among`]: at least one value, all of one type.
    Set(Vec<Self>),
}

/// A value that a statement gives. A bool is 0 or 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cell<'a> {
    Null,
    Int(i64),
    Float(f64),
    /// Text or a blob.
    Bytes(&'a [u8]),
}

/// One row of a statement's answer.
#[derive(Clone, Copy)]
pub struct Cells<'a>(&'a [Cell<'a>]);

impl<'a> Cells<'a> {
    /// Reads all of a row in the driver's own loop, so that whoever takes it apart makes no calls.
    #[inline]
    fn visit(width: usize, read: impl Fn(usize) -> Cell<'a>, on_row: OnRow<'_>) -> Result<()> {
        let (mut narrow, mut wide) = ([Cell::Null; 16], Vec::new());
        let cells = narrow.get_mut(..width).unwrap_or_else(|| {
            wide.resize(width, Cell::Null);
            &mut wide
        });
        for (index, cell) in cells.iter_mut().enumerate() {
            *cell = read(index);
        }
        on_row(Cells(cells))
    }

    #[inline]
    pub fn get(self, index: usize) -> Cell<'a> {
        self.0.get(index).copied().unwrap_or(Cell::Null)
    }

    #[inline]
    pub fn optional_int(self, index: usize) -> Result<Option<i64>> {
        match self.get(index) {
            Cell::Null => Ok(None),
            Cell::Int(value) => Ok(Some(value)),
            _ => Err(corrupt("a column of ints holds something else")),
        }
    }

    #[inline]
    pub fn int(self, index: usize) -> Result<i64> {
        self.optional_int(index)?.ok_or_else(|| corrupt("an int is missing"))
    }

    pub fn text(self, index: usize) -> Result<&'a str> {
        match self.get(index) {
            Cell::Bytes(bytes) => str::from_utf8(bytes).map_err(|_| corrupt("a text is not UTF-8")),
            _ => Err(corrupt("a column of texts holds something else")),
        }
    }
}

pub type OnRow<'a> = &'a mut dyn FnMut(Cells<'_>) -> Result<()>;

/// What a transaction is opened for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// To read one snapshot.
    Read,
    /// To write, holding the write lock.
    Write,
    /// To create flin's own tables unless they exist, and then [`Driver::upgrade`].
    Create,
}

/// One connection.
pub trait Driver: Send {
    fn dialect(&self) -> Dialect;
    /// Runs statements that have no parameters, and does not keep them prepared.
    fn batch(&mut self, sql: &str) -> Result<()>;
    /// Runs a statement, and tells how many rows it changed.
    fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> Result<u64>;
    /// As `execute`, but the transaction survives an index's refusal of the row.
    fn attempt(&mut self, sql: &str, params: &[Param<'_>]) -> Result<u64>;
    fn query(&mut self, sql: &str, params: &[Param<'_>], on_row: OnRow<'_>) -> Result<()>;

    fn begin(&mut self, purpose: Purpose) -> Result<()>;
    /// Takes the write lock in an open transaction. A `Conflict` if its snapshot is out of date.
    fn upgrade(&mut self) -> Result<()>;
    fn commit(&mut self) -> Result<()>;
    /// Ends the transaction if there is one, by closing the connection if need be.
    fn rollback(&mut self);
    /// Rewrites the database's files, so that they hold nothing but what is stored.
    fn scrub(&mut self) -> Result<()>;
}

impl dyn Driver + '_ {
    /// The ints of a statement's last row, with 0 for NULL and for no row.
    pub fn ints<const N: usize>(&mut self, sql: &str, params: &[Param<'_>]) -> Result<[i64; N]> {
        let mut ints = [0; N];
        self.query(sql, params, &mut |row| {
            for (index, int) in ints.iter_mut().enumerate() {
                *int = row.optional_int(index)?.unwrap_or(0);
            }
            Ok(())
        })?;
        Ok(ints)
    }

    /// The first column of a statement's rows, which holds ids.
    pub fn ids(&mut self, sql: &str, params: &[Param<'_>]) -> Result<Vec<i64>> {
        let mut ids = Vec::new();
        self.query(sql, params, &mut |row| row.int(0).map(|id| ids.push(id)))?;
        Ok(ids)
    }

    /// Whether a `SELECT` gives any row.
    pub fn exists(&mut self, select: &str, params: &[Param<'_>]) -> Result<bool> {
        Ok(self.ints(&format!("SELECT EXISTS ({select})"), params)? == [1])
    }
}

/// A database, and how to reach it.
#[derive(Clone)]
pub enum Target {
    Sqlite(Arc<sqlite::Database>),
    Postgres(Arc<postgres::Server>),
}

impl Target {
    pub fn parse(url: &str, options: &Options) -> Result<Self> {
        let scheme = url.split_once("://").map(|(scheme, _)| scheme);
        Ok(match scheme.filter(|scheme| !scheme.contains('/')) {
            Some("postgres" | "postgresql") => {
                Self::Postgres(Arc::new(postgres::Server::parse(url, options)?))
            }
            None if !url.is_empty() => Self::Sqlite(Arc::new(sqlite::Database::at(url, options)?)),
            other => {
                let given = other.map_or("an empty text".into(), |scheme| format!("{scheme}://"));
                let forms = "a file's path, :memory: or postgres://…";
                let message = format!("a database is named by {forms}, not by {given}");
                return Err(Error::new(ErrorKind::Unavailable, message));
            }
        })
    }

    /// A new database in memory.
    pub fn temporary(options: &Options) -> Result<Self> {
        Ok(Self::Sqlite(Arc::new(sqlite::Database::temporary(options)?)))
    }

    /// A driver, which connects when it is first used.
    pub fn driver(&self, canceller: Canceller) -> Box<dyn Driver> {
        match self {
            Self::Sqlite(database) => Box::new(sqlite::Sqlite::new(database.clone(), canceller)),
            Self::Postgres(server) => Box::new(postgres::Postgres::new(server.clone(), canceller)),
        }
    }

    /// What messages call it.
    pub fn name(&self) -> &str {
        match self {
            Self::Sqlite(database) => &database.name,
            Self::Postgres(server) => &server.name,
        }
    }
}

#[cold]
pub fn corrupt(detail: &str) -> Error {
    let message = format!("the database is damaged ({detail}); restore it from a backup");
    Error::new(ErrorKind::Corrupt, message)
}

pub fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "the database operation was cancelled")
}

fn full(name: &str) -> Error {
    Error::new(ErrorKind::Full, format!("the disk that holds {name} is full; nothing was changed"))
}

fn locked(name: &str, waited: Duration) -> Error {
    let seconds = waited.as_secs_f64();
    let message = format!("{name} is locked: another connection held it for over {seconds} s");
    Error::new(ErrorKind::Locked, message)
}

fn lost_race() -> Error {
    Error::new(ErrorKind::Conflict, "the database changed after this request had read it")
}

fn outdated(detail: &str) -> Error {
    let advice = "if its tables were changed while this program ran, start the program again";
    Error::new(ErrorKind::Other, format!("the database says {detail}; {advice}"))
}
