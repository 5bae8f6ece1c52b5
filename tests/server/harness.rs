//! Writes apps, and starts servers on them.

use std::fs::{self, File};
use std::net::SocketAddr;
use std::path::PathBuf;
use std::process::{Child, Command};
use std::time::{Duration, Instant};

use tempfile::TempDir;
use wait_timeout::ChildExt;

use crate::client::{Connection, Headers, Reply};
use crate::support::Sandbox;

/// Far more than any test needs. It only keeps a hang from stalling the suite.
pub const PATIENCE: Duration = Duration::from_secs(60);
pub const TIERS: [&[&str]; 3] = [&["--no-jit"], &[], &["--stress", "jit,gc,deopt"]];

pub type Files<'f> = &'f [(&'f str, &'f str)];

/// A program in a sandbox.
pub struct App {
    pub sandbox: Sandbox,
    /// What the command line calls it.
    pub path: &'static str,
}

impl App {
    /// The lone file `main.flin`.
    pub fn file(source: &str) -> Self {
        let app = Self { sandbox: Sandbox::new(), path: "main.flin" };
        app.write("main.flin", source);
        app
    }

    /// The folder `site`, which holds these files.
    pub fn folder(files: Files) -> Self {
        let app = Self { sandbox: Sandbox::new(), path: "site" };
        for (name, text) in files {
            app.write(&format!("site/{name}"), text);
        }
        app
    }

    pub fn at(&self, name: &str) -> PathBuf {
        self.sandbox.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        fs::create_dir_all(self.at(name).parent().unwrap()).unwrap();
        fs::write(self.at(name), contents).unwrap();
    }

    pub fn serve(&self, flags: &[&str]) -> Server {
        self.start("serve", flags, &[])
    }

    pub fn start(&self, command: &str, flags: &[&str], environment: Headers) -> Server {
        Server::start(&self.sandbox, &[&[command, self.path], flags].concat(), environment)
    }

    /// Tests a server in each tier, from source and from a `.flinc`, each with a new database.
    #[track_caller]
    pub fn in_every_mode(&self, flags: &[&str], test: impl Fn(&Server)) {
        let built = self.sandbox.flin(&["build", self.path, "--release", "-o", "app.flinc"]);
        assert_eq!(built.status, Some(0), "{}", built.stderr);
        for path in [self.path, "app.flinc"] {
            for tier in TIERS {
                let line = [&["serve", path, "--db", ":memory:"], tier, flags].concat();
                test(&Server::start(&self.sandbox, &line, &[]));
            }
        }
    }
}

/// A running server, which is killed when this is dropped.
pub struct Server {
    pub address: SocketAddr,
    process: Child,
    line: String,
    streams: TempDir,
}

impl Server {
    /// It has one worker unless the command line says otherwise.
    pub fn start(sandbox: &Sandbox, line: &[&str], environment: Headers) -> Self {
        let streams = TempDir::new().unwrap();
        let stream = |name| File::create(streams.path().join(name)).unwrap();
        let mut command = sandbox.command(line);
        command.env_remove("FLIN_SECRET").envs(environment.iter().copied());
        for (flag, value) in [("--port", "0"), ("--workers", "1")] {
            command.args((!line.contains(&flag)).then_some([flag, value]).into_iter().flatten());
        }
        let process = command.stdout(stream("stdout")).stderr(stream("stderr")).spawn().unwrap();
        let mut server =
            Self { address: ([127, 0, 0, 1], 0).into(), process, line: line.join(" "), streams };
        server.address = eventually("the server listens", || {
            assert!(server.process.try_wait().unwrap().is_none(), "the server ended");
            server.log().split_once("http://")?.1.split_once('\n')?.0.parse().ok()
        });
        server
    }

    pub fn connect(&self) -> Connection {
        Connection::open(self.address)
    }

    #[track_caller]
    pub fn ask(&self, line: &str, headers: Headers, body: impl AsRef<[u8]>) -> Reply {
        self.connect().send(line, headers, body).read()
    }

    #[track_caller]
    pub fn get(&self, path: &str) -> Reply {
        self.ask(&format!("GET {path}"), &[], "")
    }

    #[track_caller]
    pub fn post(&self, path: &str, json: &str) -> Reply {
        self.ask(&format!("POST {path}"), &[("Content-Type", "application/json")], json)
    }

    /// Its standard output so far.
    pub fn printed(&self) -> String {
        fs::read_to_string(self.streams.path().join("stdout")).unwrap()
    }

    /// Its standard error so far.
    pub fn log(&self) -> String {
        fs::read_to_string(self.streams.path().join("stderr")).unwrap()
    }

    #[track_caller]
    pub fn logged(&self, part: &str) -> &Self {
        assert!(self.log().contains(part), "the log lacks `{part}`");
        self
    }

    pub fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.process.id());
        assert!(Command::new("sh").args(["-c", &script]).status().unwrap().success());
    }

    /// Waits for its end.
    pub fn exit_status(&mut self) -> Option<i32> {
        self.process.wait_timeout(PATIENCE).unwrap().expect("the server ends").code()
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
        if std::thread::panicking() {
            eprintln!("flin {} logged:\n{}", self.line, self.log());
        } else {
            assert!(!self.log().contains("panicked"), "{}", self.log());
        }
    }
}

/// Tries until `attempt` gives something.
#[track_caller]
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let started = Instant::now();
    loop {
        if let Some(found) = attempt() {
            return found;
        }
        assert!(started.elapsed() < PATIENCE, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}
