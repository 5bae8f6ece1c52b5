//! A PostgreSQL server: its URL, the settings of our sessions, and what its errors mean.

use std::error::Error as _;
use std::fmt::Display;
use std::time::Duration;

use tokio_postgres::Config;
use tokio_postgres::config::Host;
use tokio_postgres::error::{Severity, SqlState};
use tokio_postgres_rustls::MakeRustlsConnect;

use super::tls;
use crate::{Error, ErrorKind, Options, Result, driver};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// After so long, each end gives up on a peer that has vanished, and its lock is free again.
const DEAD_AFTER: Duration = Duration::from_secs(30);

pub struct Server {
    /// It holds no password.
    pub name: String,
    pub config: Config,
    pub tls: MakeRustlsConnect,
    lock_timeout: Duration,
}

impl Server {
    pub fn parse(url: &str, options: &Options) -> Result<Self> {
        let bad =
            |reason| Error::new(ErrorKind::Unavailable, format!("bad PostgreSQL URL: {reason}"));
        let (url, tls) = tls::configure(url).map_err(bad)?;
        let mut config: Config = url.parse().map_err(|error| bad(describe(&error)))?;
        if let (None, Ok(password)) = (config.get_password(), std::env::var("PGPASSWORD")) {
            config.password(password);
        }
        if config.get_application_name().is_none() {
            config.application_name("flin");
        }
        if config.get_tcp_user_timeout().is_none() {
            config.tcp_user_timeout(DEAD_AFTER).keepalives_idle(DEAD_AFTER / 3);
            config.keepalives_interval(DEAD_AFTER / 6);
        }
        let host = match config.get_hosts().first() {
            Some(Host::Tcp(host)) => host.clone(),
            Some(Host::Unix(folder)) => folder.display().to_string(),
            None => {
                return Err(bad("it names no host, as postgres://user@localhost/shop does".into()));
            }
        };
        let port = config.get_ports().first().unwrap_or(&5432);
        let name = format!("postgres://{host}:{port}/{}", config.get_dbname().unwrap_or(""));
        Ok(Self { name, config, tls, lock_timeout: options.lock_timeout })
    }

    pub fn connect_timeout(&self) -> Duration {
        self.config.get_connect_timeout().copied().unwrap_or(CONNECT_TIMEOUT)
    }

    /// What each session runs first.
    pub fn settings(&self) -> String {
        let (lock_timeout, dead_after) =
            (self.lock_timeout.as_millis().max(1), DEAD_AFTER.as_secs());
        format!(
            "SET lock_timeout = {lock_timeout}; SET standard_conforming_strings = on;
             SET tcp_user_timeout = '{dead_after}s'; SET tcp_keepalives_idle = {};
             SET tcp_keepalives_interval = {};
             SELECT set_config('synchronous_commit', 'on', false)
             WHERE current_setting('synchronous_commit') = 'off'",
            dead_after / 3,
            dead_after / 6,
        )
    }

    pub fn unreachable(&self, reason: impl Display) -> Error {
        Error::new(ErrorKind::Unavailable, format!("cannot connect to {}: {reason}", self.name))
    }

    pub fn lost(&self) -> Error {
        Error::new(ErrorKind::ConnectionLost, format!("the connection to {} was lost", self.name))
    }

    pub fn explain(&self, error: &tokio_postgres::Error) -> Error {
        let other = || Error::new(ErrorKind::Other, format!("{}: {}", self.name, describe(error)));
        let Some(report) = error.as_db_error() else {
            let is_io = error.source().is_some_and(|cause| cause.is::<std::io::Error>());
            return if error.is_closed() || is_io { self.lost() } else { other() };
        };
        if matches!(report.parsed_severity(), Some(Severity::Fatal | Severity::Panic)) {
            return self.lost();
        }
        match *report.code() {
            SqlState::UNIQUE_VIOLATION => Error::new(ErrorKind::Unique, report.message()),
            SqlState::PROGRAM_LIMIT_EXCEEDED => Error::new(ErrorKind::Unstorable, report.message()),
            SqlState::DISK_FULL => driver::full(&self.name),
            SqlState::LOCK_NOT_AVAILABLE => driver::locked(&self.name, self.lock_timeout),
            SqlState::T_R_SERIALIZATION_FAILURE | SqlState::T_R_DEADLOCK_DETECTED => {
                driver::lost_race()
            }
            SqlState::DATA_CORRUPTED | SqlState::INDEX_CORRUPTED => {
                driver::corrupt(report.message())
            }
            SqlState::UNDEFINED_TABLE | SqlState::UNDEFINED_COLUMN => {
                driver::outdated(report.message())
            }
            _ => other(),
        }
    }
}

/// An error with its cause, which its own text leaves out.
pub fn describe(error: &tokio_postgres::Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(report), _) => report.message().into(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}
