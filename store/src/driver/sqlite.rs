//! The SQLite driver.

mod database;
mod functions;

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rusqlite::types::{ToSqlOutput, Value, ValueRef};
use rusqlite::{CachedStatement, Connection, ErrorCode, ToSql, ffi};

use super::{Cell, Cells, Driver, OnRow, Param, Purpose};
use crate::dialect::Dialect;
use crate::{Canceller, Error, ErrorKind, Result};

pub use database::Database;

/// The longest sleep between tries for a lock. Waiters do not queue, so one that slept long would starve.
const LONGEST_PAUSE: Duration = Duration::from_millis(1);

pub struct Sqlite {
    database: Arc<Database>,
    canceller: Canceller,
    connection: Option<Connection>,
}

impl Sqlite {
    pub fn new(database: Arc<Database>, canceller: Canceller) -> Self {
        Self { database, canceller, connection: None }
    }

    /// Runs `work` until no other connection's lock is in its way. Such a lock stops a statement
    /// before it has had any effect.
    fn patiently<T>(
        &mut self,
        mut work: impl FnMut(&Connection) -> rusqlite::Result<T>,
    ) -> Result<T> {
        let mut waiting_since = None;
        loop {
            let outcome = match &self.connection {
                Some(connection) => work(connection),
                None => {
                    self.database.make_way()?;
                    let opened = self.database.open(self.canceller.clone());
                    opened.and_then(|connection| work(self.connection.insert(connection)))
                }
            };
            match outcome {
                Err(error) if is_busy(&error) => {}
                outcome => return outcome.map_err(|error| self.explain(&error)),
            }
            let waited = waiting_since.get_or_insert_with(Instant::now).elapsed();
            if self.canceller.should_stop() {
                return Err(super::cancelled());
            }
            if waited >= self.database.lock_timeout {
                return Err(super::locked(&self.database.name, self.database.lock_timeout));
            }
            std::thread::sleep((waited / 4).min(LONGEST_PAUSE));
        }
    }

    fn explain(&self, error: &rusqlite::Error) -> Error {
        let name = &self.database.name;
        let detail = match error {
            rusqlite::Error::SqlInputError { msg, .. } => msg.clone(),
            _ => error.to_string(),
        };
        let is_duplicate = |it: &ffi::Error| it.extended_code == ffi::SQLITE_CONSTRAINT_UNIQUE;
        let (kind, message) = match error.sqlite_error_code() {
            _ if error.sqlite_error().is_some_and(is_duplicate) => (ErrorKind::Unique, detail),
            Some(ErrorCode::DiskFull) => return super::full(name),
            Some(ErrorCode::OperationInterrupted) => return super::cancelled(),
            Some(ErrorCode::DatabaseCorrupt) => {
                return super::corrupt(&format!("{name}: {detail}"));
            }
            Some(ErrorCode::NotADatabase) => return self.database.not_a_database(),
            Some(ErrorCode::CannotOpen | ErrorCode::PermissionDenied) => (
                ErrorKind::Unavailable,
                format!("cannot open {name}; check its permissions and its folder's"),
            ),
            Some(ErrorCode::ReadOnly) => (ErrorKind::Unavailable, format!("{name} is read-only")),
            Some(ErrorCode::SystemIoFailure) => {
                let causes = "the disk may be full or failing, or the file at its size limit";
                (ErrorKind::Other, format!("cannot read or write {name}: {causes}"))
            }
            Some(ErrorCode::TooBig) => {
                (ErrorKind::Unstorable, "a row may take at most 1 GB".into())
            }
            _ if detail.starts_with("no such ") || detail.contains("has no column") => {
                return super::outdated(&detail);
            }
            _ => (ErrorKind::Other, format!("{name}: {detail}")),
        };
        Error::new(kind, message)
    }
}

impl Driver for Sqlite {
    fn dialect(&self) -> Dialect {
        Dialect::Sqlite
    }

    fn batch(&mut self, sql: &str) -> Result<()> {
        self.patiently(|connection| connection.execute_batch(sql))
    }

    fn execute(&mut self, sql: &str, params: &[Param<'_>]) -> Result<u64> {
        self.patiently(|connection| Ok(bind(connection, sql, params)?.raw_execute()? as u64))
    }

    fn attempt(&mut self, sql: &str, params: &[Param<'_>]) -> Result<u64> {
        self.execute(sql, params)
    }

    fn query(&mut self, sql: &str, params: &[Param<'_>], on_row: OnRow<'_>) -> Result<()> {
        self.patiently(|connection| {
            let mut statement = bind(connection, sql, params)?;
            let (width, mut rows) = (statement.column_count(), statement.raw_query());
            while let Some(row) = rows.next()? {
                if let Err(error) = Cells::visit(width, |index| cell(row, index), on_row) {
                    return Ok(Err(error));
                }
            }
            Ok(Ok(()))
        })?
    }

    fn begin(&mut self, purpose: Purpose) -> Result<()> {
        if purpose == Purpose::Create {
            // The file keeps this, so it is set only once the file is known to be ours.
            self.batch("PRAGMA journal_mode = WAL")?;
        }
        let sql = if purpose == Purpose::Read { "BEGIN" } else { "BEGIN IMMEDIATE" };
        self.execute(sql, &[]).map(drop)
    }

    fn upgrade(&mut self) -> Result<()> {
        // Waiting would not help: the lock's holder is about to outdate the snapshot.
        let is_locked = self.patiently(|connection| {
            let sql = "UPDATE flin_meta SET writes = writes WHERE 0";
            match connection.prepare_cached(sql).and_then(|mut it| it.raw_execute()) {
                Err(error) if is_busy(&error) => Ok(false),
                outcome => outcome.map(|_| true),
            }
        })?;
        if is_locked { Ok(()) } else { Err(super::lost_race()) }
    }

    fn commit(&mut self) -> Result<()> {
        self.execute("COMMIT", &[]).map(drop)
    }

    fn rollback(&mut self) {
        let is_open = self.connection.as_ref().is_some_and(|it| !it.is_autocommit());
        if is_open && self.execute("ROLLBACK", &[]).is_err() {
            self.connection = None;
        }
    }

    fn scrub(&mut self) -> Result<()> {
        // `secure_delete` zeroes a deleted row, but not the copies left by moving it between pages.
        self.batch("VACUUM")?;
        self.patiently(|connection| {
            match connection
                .query_row("PRAGMA wal_checkpoint(TRUNCATE)", [], |row| row.get::<_, i64>(0))?
            {
                0 => Ok(()),
                _ => Err(rusqlite::Error::SqliteFailure(ffi::Error::new(ffi::SQLITE_BUSY), None)),
            }
        })
    }
}

fn is_busy(error: &rusqlite::Error) -> bool {
    error.sqlite_error_code() == Some(ErrorCode::DatabaseBusy)
}

#[inline]
fn bind<'a>(
    connection: &'a Connection,
    sql: &str,
    params: &[Param<'_>],
) -> rusqlite::Result<CachedStatement<'a>> {
    let mut statement = connection.prepare_cached(sql)?;
    for (index, param) in params.iter().take(statement.parameter_count()).enumerate() {
        statement.raw_bind_parameter(index + 1, param)?;
    }
    Ok(statement)
}

impl Param<'_> {
    #[inline]
    fn scalar(&self) -> ValueRef<'_> {
        match self {
            Self::Null | Self::Set(_) => ValueRef::Null,
            Self::Bool(value) => ValueRef::Integer(i64::from(*value)),
            Self::Int(value) => ValueRef::Integer(*value),
            Self::Float(value) => ValueRef::Real(*value),
            Self::Text(text) => ValueRef::Text(text.as_bytes()),
            Self::Blob(bytes) => ValueRef::Blob(bytes),
        }
    }
}

impl ToSql for Param<'_> {
    #[inline]
    fn to_sql(&self) -> rusqlite::Result<ToSqlOutput<'_>> {
        Ok(match self {
            Self::Set(items) => ToSqlOutput::Array(Rc::new(
                items.iter().map(|it| Value::from(it.scalar())).collect(),
            )),
            _ => ToSqlOutput::Borrowed(self.scalar()),
        })
    }
}

#[inline]
fn cell<'a>(row: &'a rusqlite::Row<'_>, index: usize) -> Cell<'a> {
    match row.get_ref(index) {
        Ok(ValueRef::Integer(value)) => Cell::Int(value),
        Ok(ValueRef::Real(value)) => Cell::Float(value),
        Ok(ValueRef::Text(bytes) | ValueRef::Blob(bytes)) => Cell::Bytes(bytes),
        Ok(ValueRef::Null) | Err(_) => Cell::Null,
    }
}

#[cfg(test)]
mod tests {
    use flin_schema::{Entity, Field, Kind, Query, Schema};

    use crate::{DatumRef, ErrorKind, Store};

    /// A limit on pages makes SQLite fail as it does on a full disk.
    #[test]
    fn a_full_disk_rolls_back_the_whole_transaction() {
        let fields = vec![Field { name: "note".into(), kind: Kind::Text, ..Field::default() }];
        let schema =
            Schema { entities: vec![Entity { name: "T".into(), renamed_from: None, fields }] };
        let mut db = Store::temporary(&schema).unwrap().connect();
        db.session.driver().batch("PRAGMA max_page_count = 40").unwrap();
        let large = "x".repeat(1 << 20);
        let (small, large) = ([DatumRef::Text("x")], [DatumRef::Text(&large)]);
        let stamp = db.insert(0, &small).unwrap();
        assert_eq!(db.update(0, &stamp, &large).unwrap_err().kind, ErrorKind::Full);
        db.begin().unwrap();
        db.insert(0, &small).unwrap();
        assert_eq!(db.insert(0, &large).unwrap_err().kind, ErrorKind::Full);
        assert_eq!(db.insert(0, &small).unwrap_err().kind, ErrorKind::Full);
        assert_eq!(db.commit().unwrap_err().kind, ErrorKind::Full);
        let rows = db.records(&Query { entity: "T".into(), ..Query::default() }).unwrap();
        assert_eq!(rows.iter().map(|row| row.stamp).collect::<Vec<_>>(), [stamp]);
    }
}
