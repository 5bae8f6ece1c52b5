//! Finds a SQLite database, in a file or in memory, and opens connections to it.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use rusqlite::config::DbConfig;
use rusqlite::{Connection, OpenFlags};

use crate::{Canceller, Error, ErrorKind, Options, Result};

const MEMORY: &str = ":memory:";
const SETTINGS: &str =
    "PRAGMA synchronous = FULL; PRAGMA fullfsync = ON; PRAGMA secure_delete = ON;
    PRAGMA foreign_keys = OFF; PRAGMA cache_size = -65536; PRAGMA journal_size_limit = 16777216";
/// How many of SQLite's instructions run between looks at the canceller.
const POLL_INTERVAL: i32 = 10_000;

pub struct Database {
    pub name: String,
    pub lock_timeout: Duration,
    may_create: bool,
    place: Place,
}

#[derive(Clone)]
enum Place {
    File(PathBuf),
    /// It lives as long as any connection to it.
    Memory {
        uri: String,
        _keeper: Arc<Mutex<Connection>>,
    },
}

impl Place {
    fn in_memory() -> Result<Self> {
        static COUNT: AtomicU64 = AtomicU64::new(0);
        let uri = format!("file:/flin-{}?vfs=memdb", COUNT.fetch_add(1, Ordering::Relaxed));
        let keeper = Connection::open(&uri).map_err(|error| unavailable(MEMORY, error))?;
        Ok(Self::Memory { uri, _keeper: Arc::new(Mutex::new(keeper)) })
    }
}

impl Database {
    pub fn at(url: &str, options: &Options) -> Result<Self> {
        static SHARED: OnceLock<Result<Place>> = OnceLock::new();
        let place = match url {
            MEMORY => SHARED.get_or_init(Place::in_memory).clone()?,
            // SQLite would read a relative path that starts with `file:` as a URI.
            _ => Place::File(std::path::absolute(url).map_err(|error| unavailable(url, error))?),
        };
        Ok(Self::new(url, place, options))
    }

    pub fn temporary(options: &Options) -> Result<Self> {
        Ok(Self::new(MEMORY, Place::in_memory()?, options))
    }

    fn new(name: &str, place: Place, options: &Options) -> Self {
        let Options { lock_timeout, may_create } = *options;
        Self { name: name.into(), lock_timeout, may_create, place }
    }

    /// Checks that the file can be opened, and makes its folder if it is new.
    pub fn make_way(&self) -> Result<()> {
        let Place::File(path) = &self.place else { return Ok(()) };
        match fs::metadata(path) {
            // SQLite would take it for an empty database, and overwrite it.
            Ok(found) if found.len() == 1 => Err(self.not_a_database()),
            Ok(found) if found.is_file() => Ok(()),
            Ok(_) => Err(unavailable(&self.name, "it is not a file")),
            Err(error) if !self.may_create => Err(unavailable(&self.name, error)),
            Err(_) => make_folder(path.parent()).map_err(|error| unavailable(&self.name, error)),
        }
    }

    pub fn not_a_database(&self) -> Error {
        let message = format!("{} is not a database; name another file with --db", self.name);
        Error::new(ErrorKind::Foreign, message)
    }

    pub fn open(&self, canceller: Canceller) -> rusqlite::Result<Connection> {
        let path = match &self.place {
            Place::File(path) => path.as_path(),
            Place::Memory { uri, .. } => Path::new(uri),
        };
        let connection = Connection::open_with_flags(path, OpenFlags::default())?;
        // The driver does the waiting, so that it can be cancelled.
        connection.busy_timeout(Duration::ZERO)?;
        // Otherwise the quoted name of a column that is gone would read as a text.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false)?;
        // Otherwise binding a limit would prepare its statement again.
        connection.set_db_config(DbConfig::SQLITE_DBCONFIG_ENABLE_QPSG, true)?;
        connection.set_prepared_statement_cache_capacity(256);
        connection.execute_batch(SETTINGS)?;
        connection.progress_handler(POLL_INTERVAL, Some(move || canceller.should_stop()))?;
        rusqlite::vtab::array::load_module(&connection)?;
        super::functions::register(&connection)?;
        Ok(connection)
    }
}

/// Makes a folder and those above it, so that they survive a power cut.
fn make_folder(folder: Option<&Path>) -> std::io::Result<()> {
    let Some(folder) = folder else { return Ok(()) };
    let missing = folder.ancestors().take_while(|it| !it.exists()).count();
    fs::create_dir_all(folder)?;
    folder.ancestors().skip(1).take(missing).try_for_each(|parent| File::open(parent)?.sync_all())
}

fn unavailable(name: &str, reason: impl std::fmt::Display) -> Error {
    Error::new(ErrorKind::Unavailable, format!("cannot open the database {name}: {reason}"))
}
