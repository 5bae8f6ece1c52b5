//! Tests of entities that take several runs of `flin`, or generated programs.

#[path = "../../store/tests/support/postgres.rs"]
mod postgres;
#[path = "../support/mod.rs"]
#[allow(dead_code, reason = "each test binary uses a part")]
mod support;

#[cfg(feature = "intent")]
mod ask;
mod db_commands;
mod durability;
mod errors;
mod history_model;
mod location;
mod query_model;
mod schema_changes;

use std::fs;

use support::{Outcome, Sandbox, TIERS};

/// An empty database, and a folder to run programs against it in.
struct Site {
    sandbox: Sandbox,
    url: String,
}

impl Site {
    fn on(url: &str) -> Self {
        Self { sandbox: Sandbox::new(), url: url.into() }
    }

    fn sqlite() -> Self {
        Self::on("data.sqlite")
    }

    fn postgres() -> Self {
        Self::on(&postgres::fresh_database())
    }

    /// One on each back end.
    fn both() -> [Self; 2] {
        [Self::sqlite(), Self::postgres()]
    }

    #[track_caller]
    fn run(&self, source: &str) -> Outcome {
        self.run_with(&[], &[], source)
    }

    #[track_caller]
    fn run_with(&self, environment: &[(&str, &str)], flags: &[&str], source: &str) -> Outcome {
        fs::write(self.sandbox.path().join("app.flin"), source).unwrap();
        self.sandbox
            .flin_with(environment, &[&["run", "app.flin", "--db", &self.url], flags].concat())
    }

    /// Runs a program that must succeed in silence but for its output, and gives that.
    #[track_caller]
    fn output(&self, source: &str) -> String {
        succeeded(self.run(source))
    }

    /// Runs a program that must fail before it prints, with an error that has all of `words`.
    #[track_caller]
    fn assert_refuses(&self, source: &str, words: &[&str]) {
        let outcome = self.run(source);
        let is_told = words.iter().all(|word| outcome.stderr.contains(word));
        assert!(is_told && outcome.status == Some(1) && outcome.stdout.is_empty(), "{outcome:#?}");
    }
}

#[track_caller]
fn succeeded(outcome: Outcome) -> String {
    assert!(outcome.status == Some(0) && outcome.stderr.is_empty(), "{outcome:#?}");
    outcome.stdout
}
