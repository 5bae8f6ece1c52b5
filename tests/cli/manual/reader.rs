//! Runs a page's programs and commands. What they would send elsewhere stays on this machine.

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use super::markdown::Block;
use super::mentions;
use crate::harness::{PATIENCE, Server};
use crate::postgres;
use crate::support::{Sandbox, finish_within, repository};

/// The clock of every page.
const NOW: (&str, &str) = ("FLIN_NOW", "2026-03-10T12:00:00Z");
/// Besides `flin`, the programs that are really run.
const HARMLESS: [&str; 3] = ["curl", "echo", "mkdir"];

pub struct Reader {
    tier: &'static [&'static str],
    /// The last one that a command started. It stands for port 3000.
    server: Option<Server>,
    sandbox: Sandbox,
}

impl Reader {
    pub fn new(tier: &'static [&'static str]) -> Self {
        Self { tier, server: None, sandbox: Sandbox::new() }
    }

    pub fn save(&self, path: &str, block: &Block) {
        assert_eq!(block.stated_output(), "", "{}: show what it prints in a console", block.place);
        self.sandbox.write(path, &block.text);
    }

    /// Each run has an empty database.
    pub fn run_program(&self, block: &Block, output: Option<&str>, html: Option<&str>) {
        let place = format!("{}, with {}", block.place, self.tier.join(" "));
        self.sandbox.write("example.flin", &block.text);
        let line = |verb| [&[verb, "example.flin", "--db", ":memory:"], self.tier].concat();
        let run = self.sandbox.flin_with(&[NOW], &line("run"));
        assert!(run.status == Some(0) && run.stderr.is_empty(), "{place}:\n{}", run.stderr);

        let (printed, document) =
            run.stdout.split_at(run.stdout.find("<!DOCTYPE").unwrap_or(run.stdout.len()));
        assert_eq!(printed, output.map_or_else(|| block.stated_output(), Into::into), "{place}");
        if document.is_empty() && html.is_none() {
            return assert!(!printed.is_empty(), "{place}: the example shows no result");
        }
        let server = Server::start(&self.sandbox, &line("serve"), &[NOW]);
        let page = server.get("/");
        assert_eq!(page.status, 200, "{place}");
        html.unwrap_or_default().lines().fold(page.text(), |rest, part| {
            let found = rest.split_once(part.trim());
            found.unwrap_or_else(|| panic!("{place}: `{part}` is not next in\n{}", page.text())).1
        });
    }

    /// It must succeed, unless the output that is shown is an error.
    pub fn run_command(&mut self, place: &str, command: &str, shown: Option<&str>) {
        mentions::check_command(place, command);
        let command = match command.split_once(" -- ") {
            Some((cargo, arguments)) if cargo.starts_with("cargo run") => {
                format!("flin {arguments}")
            }
            _ => command.into(),
        };
        let (settings, words) = mentions::words_of(&command);
        if words[0] != "flin" && !HARMLESS.contains(&words[0]) {
            return assert!(shown.is_none(), "{place}: `{command}` is not run; put it in `sh`");
        }
        if command.contains(" examples/") && !self.sandbox.path().join("examples").exists() {
            let mut copy = Command::new("cp");
            copy.arg("-R").arg(repository("examples")).arg(self.sandbox.path());
            assert!(copy.status().unwrap().success());
        }
        let [settings, mut words] =
            [settings, words].map(|it| it.iter().map(|word| self.local(word)).collect::<Vec<_>>());
        let verb = words.get(1).filter(|_| words[0] == "flin").cloned().unwrap_or_default();
        let serves = ["serve", "start", "dev"].contains(&&*verb);
        // A command that has a flag of the JIT has chosen its tier.
        if (serves || verb == "run") && !command.contains("-jit") {
            words.splice(2..2, self.tier.iter().map(|&flag| flag.into()));
        }
        if serves {
            assert_eq!(shown.unwrap_or_default(), "", "{place}");
            return self.serve(place, &settings, &words[1..]);
        }
        let script = format!("exec 2>&1; {}", [settings, words].concat().join(" "));
        let run = finish_within(PATIENCE, &mut self.shell(&script)).expect(place);
        let is_error = shown.is_some_and(|it| it.lines().any(|line| line.starts_with("error")));
        assert_eq!(run.status, Some(is_error.into()), "{place}: {command}\n{}", run.stdout);
        if let Some(shown) = shown {
            assert_eq!(run.stdout.trim_end(), shown.trim_end(), "{place}: {command}");
        }
    }

    /// A word of a command, with this test's own database, server or secret for the reader's.
    fn local(&self, word: &str) -> String {
        if let Some((start, _)) = word.split_once("postgres://") {
            return start.to_owned() + &postgres::fresh_database();
        }
        if let Some((start, path)) = word.split_once("localhost:3000") {
            let server = self.server.as_ref().expect("a server has been started");
            return format!("{start}{}{path}", server.address);
        }
        assert!(!word.contains("://"), "`{word}` would leave this machine");
        word.replace("0.0.0.0", "127.0.0.1").replace("=…", &format!("={}", "secret".repeat(8)))
    }

    fn serve(&mut self, place: &str, settings: &[String], words: &[String]) {
        let settings = settings.iter().map(|setting| setting.split_once('=').unwrap());
        let environment: Vec<_> = settings.chain([NOW]).collect();
        let line: Vec<_> = words.iter().map(String::as_str).filter(|&word| word != "&").collect();
        let server = self.server.insert(Server::start(&self.sandbox, &line, &environment));
        assert!(matches!(server.get("/").status, 200 | 404), "{place}");
    }

    /// A shell in the sandbox, which is also its home. It finds `flin`, and no other settings.
    fn shell(&self, script: &str) -> Command {
        let binaries = Path::new(env!("CARGO_BIN_EXE_flin")).parent().unwrap();
        let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.sandbox.path()).stdin(Stdio::null());
        shell.env_clear().envs([NOW, ("PATH", &path)]).env("HOME", self.sandbox.path());
        shell
    }

    pub fn query(&self, Block { place, text, .. }: &Block) {
        let files = fs::read_dir(self.sandbox.path().join(".flindb")).expect(place);
        let mut files = files.map(|entry| entry.unwrap().path());
        let file = files.find(|path| path.extension().is_some_and(|it| it == "sqlite"));
        let database = rusqlite::Connection::open(file.expect(place)).unwrap();
        for statement in text.trim().split_terminator(';') {
            let found = database.prepare(statement).and_then(|mut it| it.exists([]));
            assert_eq!(found, Ok(true), "{place}: {statement}");
        }
    }
}
