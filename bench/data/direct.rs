//! What program.flin does, as the store's own SQL through rusqlite, with each statement prepared once.

use std::hint::black_box;
use std::path::Path;
use std::time::UNIX_EPOCH;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, Result, Row, params};

const SELECT: &str = "SELECT id, version, created_at, updated_at, name, shelf, price, in_stock \
    FROM Item WHERE deleted_at IS NULL";

type Item = (i64, i64, i64, i64, String, i64, f64, bool);

pub struct Direct(Connection);

impl Direct {
    /// Opens a database that FLIN has made, with the store's settings.
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Connection::open(path)?;
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        connection.execute_batch(
            "PRAGMA synchronous = FULL; PRAGMA secure_delete = ON; PRAGMA cache_size = -65536",
        )?;
        Ok(Self(connection))
    }

    pub fn save_items(&mut self, from: i64, count: i64) -> Result<()> {
        let transaction = self.0.transaction()?;
        let mut insert = transaction.prepare_cached(
            "INSERT INTO Item (id, version, created_at, updated_at, name, shelf, price, in_stock) \
             VALUES (?1, 1, ?2, ?2, ?3, ?4, ?5, ?6)",
        )?;
        for n in from..from + count {
            let time = UNIX_EPOCH.elapsed().map_or(0, |it| it.as_millis() as i64);
            insert.execute(params![
                n + 1,
                time,
                format!("Item {n}"),
                n / 100,
                n as f64 * 0.5,
                true
            ])?;
        }
        drop(insert);
        transaction.commit()
    }

    pub fn find(&self, key: i64, size: i64) -> Result<()> {
        let mut select = self.0.prepare_cached(&format!("{SELECT} AND id = ?1"))?;
        for key in keys(key, size).take(1000) {
            black_box(select.query_row([key + 1], item)?);
        }
        Ok(())
    }

    pub fn query(&self, key: i64, size: i64) -> Result<()> {
        let mut select = self.0.prepare_cached(&format!("{SELECT} AND shelf = ?1 ORDER BY id"))?;
        for key in keys(key, size).take(10) {
            let items: Vec<_> = select.query_map([key / 100], item)?.collect::<Result<_>>()?;
            assert_eq!(black_box(items).len(), 100);
        }
        Ok(())
    }
}

fn item(row: &Row<'_>) -> Result<Item> {
    row.try_into()
}

fn keys(key: i64, size: i64) -> impl Iterator<Item = i64> {
    std::iter::successors(Some(key), move |key| Some((key + 612_947) % size)).skip(1)
}
