//! `flin db export`, `import` and `drop`.

use std::fs::{self, File};
use std::time::Duration;

use crate::support::{Outcome, finish_within};
use crate::{Site, succeeded};

const NOTE: &str = "entity Note { title: text, secret: text? }\n";
const WRITE: &str =
    "note = Note { title: \"a\", secret: \"hush\" }\nsave note\nnote.title = \"b\"\nsave note";
const READ: &str = "print(Note.first.history.map(note => [note.title, note.secret]))";

fn with_input(site: &Site, arguments: &[&str], input: &str) -> Outcome {
    let path = site.sandbox.path().join("input");
    fs::write(&path, input).unwrap();
    let mut command = site.sandbox.command(&[arguments, &["--db", &site.url]].concat());
    finish_within(Duration::from_secs(120), command.stdin(File::open(path).unwrap())).unwrap()
}

#[track_caller]
fn assert_fails(outcome: &Outcome, status: i32, words: &str) {
    assert!(outcome.status == Some(status) && outcome.stderr.contains(words), "{outcome:#?}");
}

#[test]
fn an_export_moves_data_from_sqlite_to_postgres() {
    let [from, to] = Site::both();
    from.output(&[NOTE, WRITE].concat());
    let export = succeeded(from.sandbox.flin(&["db", "export", "--db", &from.url]));
    assert_fails(&with_input(&to, &["db", "import"], &export[..export.len() - 30]), 1, "cut short");
    assert_eq!(
        succeeded(with_input(&to, &["db", "import"], &export)),
        "Imported 1 row with 2 versions\n"
    );
    assert_fails(&with_input(&to, &["db", "import", "input"], &export), 1, "is not empty");
    assert_eq!(to.output(&[NOTE, READ].concat()), from.output(&[NOTE, READ].concat()));
}

#[test]
fn the_database_is_found_beside_the_program() {
    let site = Site::on(".flindb/app.sqlite");
    let flin = |arguments: &str| site.sandbox.flin(&arguments.split(' ').collect::<Vec<_>>());
    assert_fails(&flin("db export"), 2, "no database in .flindb");
    site.output(&[NOTE, WRITE].concat());
    let export = succeeded(flin("db export"));
    succeeded(flin("db export app.flin -o backup.jsonl"));
    succeeded(flin("db import backup.jsonl --db .flindb/copy.sqlite"));
    assert_fails(&flin("db export"), 2, "several databases");
    assert_fails(&flin("db export backup.jsonl"), 2, "with -o");
    assert_fails(&flin("db export app.flin -o .flindb/app.sqlite"), 2, "is the database");
    assert_fails(&flin("db export --db missing.sqlite -o backup.jsonl"), 1, "missing.sqlite");
    assert_eq!(fs::read_to_string(site.sandbox.path().join("backup.jsonl")).unwrap(), export);
}

#[test]
fn drop_asks_first() {
    for site in Site::both() {
        site.output(&[NOTE, WRITE].concat());
        for answer in ["", "n\n"] {
            let outcome = with_input(&site, &["db", "drop", "Note.secret"], answer);
            assert_fails(&outcome, 1, "Erase Note.secret for good, in 1 row with 2 versions?");
        }
        assert!(site.output(&[NOTE, READ].concat()).contains("hush"));
        assert_eq!(with_input(&site, &["db", "drop", "Note.secret"], "y\n").status, Some(0));
        assert_eq!(site.output(&[NOTE, READ].concat()), "[[\"a\", none], [\"b\", none]]\n");
        succeeded(with_input(&site, &["db", "drop", "Note", "--yes"], ""));
        assert_eq!(site.output(&[NOTE, "print(Note.count)"].concat()), "0\n");
    }
}
