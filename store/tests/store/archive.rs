//! Export and import, and the samples of format 1, which every later flin must still read.

use flin_schema::Datum::{Bool, Float, Int, None as Nothing};
use flin_schema::time;
use flin_store::archive::{self, Totals};
use flin_store::{ErrorKind, Pick, Result};

use crate::support::*;

on_both!(
    the_sample_export_imports_and_exports_unchanged,
    an_import_is_whole_or_nothing,
    only_an_empty_database_takes_an_import,
    an_export_is_one_snapshot,
);

const SAMPLE: &str = include_str!("samples/format-1.jsonl");
const USERS: &str = "User: email text unique, active bool, height float?";

fn import(database: &Database, export: &str) -> Result<Totals> {
    archive::import(&database.url, &mut export.as_bytes())
}

fn check_sample(database: &Database) {
    assert_eq!(database.export(), SAMPLE);
    let mut db = database.open(USERS);
    let old = db.get(0, 1, Pick::At(time::parse("2026-03-11").unwrap())).unwrap();
    assert_eq!(old.fields, [text("ada@example.com"), Bool(true), Float(1.65)]);
    assert_eq!(old.valid_to, time::parse("2026-03-11T08:30:00.250Z"));
    assert_fails(
        db.add(0, &[text("ada@example.org"), Bool(true), Nothing]),
        ErrorKind::Unique,
        "email",
    );
    assert_eq!(db.add(0, &[text("new"), Bool(true), Nothing]).unwrap().id, 5);
    let stamp = db.get(0, 1, Pick::Live).unwrap().stamp;
    db.delete(0, &stamp).unwrap();
    assert_eq!(db.versions(0, 1, None).len(), 3);
}

fn the_sample_export_imports_and_exports_unchanged(database: &Database) {
    assert_eq!(import(database, SAMPLE), Ok(Totals { rows: 3, versions: 5 }));
    check_sample(database);
}

#[test]
fn the_sample_database_opens() {
    let database = Database::sqlite();
    std::fs::copy(
        concat!(env!("CARGO_MANIFEST_DIR"), "/tests/store/samples/format-1.sqlite"),
        &database.url,
    )
    .unwrap();
    // When this fails, the layout has changed: give it the next format, and add a sample of that.
    let fresh = Database::sqlite();
    import(&fresh, SAMPLE).unwrap();
    for layout in ["SELECT sql FROM sqlite_schema ORDER BY name", "SELECT * FROM flin_entities"] {
        assert_eq!(fresh.sql(layout), database.sql(layout));
    }
    check_sample(&database);
}

fn an_import_is_whole_or_nothing(database: &Database) {
    for length in (40..SAMPLE.len() - 1)
        .step_by(331)
        .chain([SAMPLE.rfind("{\"end").unwrap(), SAMPLE.len() - 2])
    {
        assert_fails(
            archive::import(&database.url, &mut &SAMPLE.as_bytes()[..length]),
            ErrorKind::BadImport,
            "cut short",
        );
    }
    let without = |line: usize| SAMPLE.replace(SAMPLE.lines().nth(line).unwrap(), "");
    let faults = [
        (String::new(), "not a file that"),
        (without(3), "at line 5, version 2 of User #1 is out of order"),
        (without(7), "should have 5 versions, but has 4"),
        (without(2), "Order is not declared"),
        (SAMPLE.repeat(2), "more than one export"),
        (SAMPLE.replace("\"next_id\":5", "\"next_id\":3"), "out of order"),
        (SAMPLE.replace("4.50 USD", "4.501 USD"), "Order.total is missing, or is no money"),
        (SAMPLE.replace("\"deleted_at\":\"2026-03-13T00:00:00Z\",", ""), "User #3"),
        (SAMPLE.replace("\"height\":1.65", "\"height\":1.65,\"x\":1"), "more fields"),
        (SAMPLE.replace("1.65", &"[".repeat(100_000)), "malformed"),
    ];
    for (export, words) in faults {
        assert_fails(import(database, &export), ErrorKind::BadImport, words);
    }
    assert_fails(
        import(database, &SAMPLE.replace("\"format\":1", "\"format\":2")),
        ErrorKind::NewerFormat,
        "format 2",
    );
    import(database, &format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"))).unwrap();
}

fn only_an_empty_database_takes_an_import(database: &Database) {
    database.open("User: other int");
    import(database, SAMPLE).unwrap();
    assert_fails(import(database, SAMPLE), ErrorKind::BadImport, "is not empty");
    assert_eq!(database.export(), SAMPLE);
}

fn an_export_is_one_snapshot(database: &Database) {
    struct Meddler(flin_store::Connection);
    impl std::io::Write for Meddler {
        fn write(&mut self, bytes: &[u8]) -> std::io::Result<usize> {
            self.0.add(0, &[Int(2)]).unwrap();
            Ok(bytes.len())
        }

        fn flush(&mut self) -> std::io::Result<()> {
            Ok(())
        }
    }
    let mut db = database.open("T: n int");
    db.add(0, &[Int(1)]).unwrap();
    assert_eq!(archive::export(&database.url, &mut Meddler(db)).unwrap().rows, 1);
}

#[test]
fn exporting_makes_no_database() {
    let database = Database::sqlite();
    assert_fails(
        archive::export(&database.url, &mut Vec::new()),
        ErrorKind::Unavailable,
        "No such file",
    );
    assert!(!std::path::Path::new(&database.url).exists());
}
