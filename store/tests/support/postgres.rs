//! A throwaway PostgreSQL server on loopback, for any crate's tests. It needs only `std`.
//!
//! A shell owns the server and waits on a pipe from this process. So however the tests end, it stops
//! the server and removes its files.

#![allow(dead_code, reason = "each test binary uses a part")]

use std::io::{BufRead, BufReader};
use std::net::TcpListener;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU32, Ordering};

/// Takes the folder of the programs and a port. Prints the data's folder once the server is up.
const OWNER: &str = r#"
    trap '' INT HUP TERM PIPE
    data=$(mktemp -d /tmp/flin-postgres.XXXXXX) && cd "$data" || exit
    "$1/initdb" -D . -U flin -A trust -E UTF8 --no-locale --no-sync >/dev/null &&
    "$1/pg_ctl" -D . -l log -w start -o "-p $2 -h 127.0.0.1 -k '' -c fsync=off -c full_page_writes=off \
        -c max_connections=200 -c shared_buffers=32MB -c dynamic_shared_memory_type=mmap" >/dev/null </dev/null &&
    echo "$data" && cat >/dev/null
    "$1/pg_ctl" -D . -m immediate stop >/dev/null 2>&1
    cd / && rm -rf "$data"
"#;

/// A running server.
pub struct Server {
    /// Its port on 127.0.0.1.
    pub port: u16,
    /// Its data folder.
    pub folder: PathBuf,
    owner: Child,
    databases: AtomicU32,
}

/// The URL of a new, empty database on the server that this process's tests share.
pub fn fresh_database() -> String {
    static SERVER: OnceLock<Server> = OnceLock::new();
    SERVER.get_or_init(Server::start).fresh_database()
}

/// Runs SQL with `psql`, and gives the rows: one on each line, with `|` between columns.
pub fn sql(url: &str, sql: &str) -> String {
    let mut psql = Command::new(programs().join("psql"));
    psql.args(["-XAtq", "-v", "ON_ERROR_STOP=1", "-c", sql, url]).env("PGCLIENTENCODING", "UTF8");
    let output = psql.stdin(Stdio::null()).output().expect("psql runs");
    assert!(output.status.success(), "{sql}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8_lossy(&output.stdout).trim_end().into()
}

impl Server {
    /// Starts a server of its own, for a test that changes its settings.
    pub fn start() -> Self {
        // Another process may take the port before the server does.
        (0..3).find_map(|_| Self::try_start()).expect("PostgreSQL starts")
    }

    fn try_start() -> Option<Self> {
        let port = TcpListener::bind("127.0.0.1:0").and_then(|it| it.local_addr()).ok()?.port();
        let mut shell = unprivileged("sh");
        shell.args(["-c", OWNER, "sh"]).arg(programs()).arg(port.to_string());
        let owner = shell.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().expect("sh runs");
        let mut server = Self { port, folder: PathBuf::new(), owner, databases: AtomicU32::new(0) };
        let mut line = String::new();
        BufReader::new(server.owner.stdout.take()?).read_line(&mut line).ok()?;
        server.folder = line.trim_end().into();
        (!line.is_empty()).then_some(server)
    }

    /// The URL of one of its databases.
    pub fn url(&self, database: &str) -> String {
        format!("postgres://flin@127.0.0.1:{}/{database}", self.port)
    }

    /// The URL of a new, empty database. Its collation is not by code point, as on most servers.
    pub fn fresh_database(&self) -> String {
        let name = format!("test{}", self.databases.fetch_add(1, Ordering::Relaxed));
        let create = format!(
            "CREATE DATABASE {name} TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en'"
        );
        sql(&self.url("postgres"), &create);
        self.url(&name)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        // Waiting closes the pipe first.
        let _ = self.owner.wait();
    }
}

/// A command that runs as the server's user, since PostgreSQL refuses to run as root.
pub fn unprivileged(program: &str) -> Command {
    use std::os::unix::process::CommandExt;
    let id = |arguments: &[&str]| -> u32 {
        let output = Command::new("id").args(arguments).output().expect("id runs");
        String::from_utf8_lossy(&output.stdout).trim().parse().expect("the user `postgres` exists")
    };
    let mut command = Command::new(program);
    if id(&["-u"]) == 0 {
        command.uid(id(&["-u", "postgres"])).gid(id(&["-g", "postgres"]));
    }
    // A group of its own keeps it alive to clean up when the tests' group is killed.
    command.current_dir("/").process_group(0);
    command
}

/// The folder of the newest installed PostgreSQL's programs.
fn programs() -> PathBuf {
    let versions = Path::new("/usr/lib/postgresql").read_dir().into_iter().flatten().flatten();
    let folders =
        versions.map(|version| version.path().join("bin")).filter(|it| it.join("initdb").exists());
    folders.max().expect("these tests need PostgreSQL 15 or later: apt-get install postgresql")
}
