//! Databases that are locked, full, damaged, foreign, newer or out of reach.

use std::time::Duration;

use flin_schema::Datum::Int;
use flin_schema::{Condition, Query, Term, TextTest};
use flin_store::{Connection, ErrorKind, Options, Result, Store};

use crate::support::*;

on_both!(
    a_lock_is_waited_for_only_so_long,
    a_wait_for_the_lock_can_be_cancelled,
    a_long_query_can_be_cancelled,
    a_cancellation_between_operations_stops_the_next,
    a_newer_format_is_refused_untouched,
    a_value_of_the_wrong_type_is_damage,
);

const COUNTER: &str = "T: n int";

fn open(url: &str) -> Result<()> {
    Store::open(url, &schema(COUNTER), &mut |_| unreachable!()).map(drop)
}

fn a_lock_is_waited_for_only_so_long(database: &Database) {
    let mut holder = database.open(COUNTER);
    let options = Options { lock_timeout: Duration::from_millis(50), ..Options::default() };
    let open = |declarations| {
        Store::open_with(&database.url, &schema(declarations), &mut |_| unreachable!(), &options)
    };
    let mut db = open(COUNTER).unwrap().connect();
    holder.begin().unwrap();
    assert_fails(db.add(0, &[Int(1)]), ErrorKind::Locked, "is locked");
    assert_fails(open("U:").map(drop), ErrorKind::Locked, "is locked");
    holder.rollback();
    // Nobody waits for a rollback to arrive.
    holder.rows("T");
    assert_eq!(db.add(0, &[Int(1)]).unwrap().id, 1);
}

/// Runs `work`, cancelling it until it ends.
fn cancelled<T: Send>(db: &mut Connection, work: impl FnOnce(&mut Connection) -> T + Send) -> T {
    let canceller = db.canceller();
    std::thread::scope(|scope| {
        let worker = scope.spawn(|| work(db));
        while !worker.is_finished() {
            std::thread::sleep(Duration::from_millis(20));
            canceller.cancel();
        }
        canceller.reset();
        worker.join().unwrap()
    })
}

fn a_cancellation_between_operations_stops_the_next(database: &Database) {
    let mut db = database.open(COUNTER);
    db.begin().unwrap();
    db.add(0, &[Int(1)]).unwrap();
    db.canceller().cancel();
    db.commit().unwrap();
    assert_fails(db.ids(&all("T")), ErrorKind::Cancelled, "cancelled");
    assert_fails(db.add(0, &[Int(2)]), ErrorKind::Cancelled, "cancelled");
    db.canceller().reset();
    assert_eq!(db.ids(&all("T")), Ok(vec![1]));
}

fn a_wait_for_the_lock_can_be_cancelled(database: &Database) {
    let (mut holder, mut db) = (database.open(COUNTER), database.open(COUNTER));
    holder.begin().unwrap();
    assert_fails(cancelled(&mut db, |db| db.add(0, &[Int(1)])), ErrorKind::Cancelled, "cancelled");
    holder.rollback();
    assert_eq!(db.add(0, &[Int(2)]).unwrap().id, 1);
}

fn a_long_query_can_be_cancelled(database: &Database) {
    let mut db = database.open("T: note text");
    db.begin().unwrap();
    for _ in 0..300 {
        db.add(0, &[text(&"ab".repeat(20_000))]).unwrap();
    }
    let has = |n| {
        Condition::Test(
            Term::Field(path("note")),
            TextTest::Contains,
            Term::Value(text(&format!("aba{n}"))),
        )
    };
    let slow = Query { filter: Some(Condition::Any((0..500).map(has).collect())), ..all("T") };
    assert_fails(cancelled(&mut db, |db| db.ids(&slow)), ErrorKind::Cancelled, "cancelled");
    assert_fails(db.commit(), ErrorKind::Cancelled, "rolled back");
    assert_eq!(db.add(0, &[text("")]).unwrap().id, 1);
}

fn a_newer_format_is_refused_untouched(database: &Database) {
    database.open("U:");
    database.sql("UPDATE flin_meta SET format = 2");
    let file = || std::fs::read(&database.url).ok();
    let before = file();
    assert_fails(open(&database.url), ErrorKind::NewerFormat, "format 2");
    assert!(file() == before && database.sql("SELECT count(*) FROM flin_entities") == "1");
}

fn a_value_of_the_wrong_type_is_damage(database: &Database) {
    let mut db = database.open("T: price money");
    db.add(0, &[money("1 USD")]).unwrap();
    database.sql("UPDATE \"T\" SET price_currency = 'ZZZ'");
    assert_fails(db.records(&all("T")), ErrorKind::Corrupt, "`price`");
    database.sql("UPDATE flin_entities SET definition = '{'");
    assert_fails(open(&database.url), ErrorKind::Corrupt, "definition");
}

#[test]
fn a_foreign_file_is_left_alone() {
    let database = Database::sqlite();
    database.sql("CREATE TABLE theirs (x)");
    let theirs = std::fs::read(&database.url).unwrap();
    for (bytes, words) in [
        (theirs, "another program's"),
        (b"Dear diary,\n".repeat(50), "not a database"),
        (b"x".into(), "not a database"),
    ] {
        std::fs::write(&database.url, &bytes).unwrap();
        assert_fails(open(&database.url), ErrorKind::Foreign, words);
        assert_eq!(std::fs::read(&database.url).unwrap(), bytes);
    }
}

#[test]
fn foreign_tables_on_postgres_are_left_alone() {
    let database = Database::postgres();
    database.sql("CREATE TABLE \"T\" AS SELECT 'theirs' AS x");
    database.open(COUNTER).add(0, &[Int(1)]).unwrap();
    assert_eq!(database.sql("SELECT * FROM \"T\""), "theirs");
}

#[test]
fn a_damaged_file_is_named() {
    let database = Database::sqlite();
    database.open(COUNTER).add(0, &[Int(1)]).unwrap();
    let mut bytes = std::fs::read(&database.url).unwrap();
    bytes[4096..].fill(0xAB);
    for length in [bytes.len(), 5_000] {
        std::fs::write(&database.url, &bytes[..length]).unwrap();
        assert_fails(open(&database.url), ErrorKind::Corrupt, "data.sqlite");
    }
}

#[test]
fn what_cannot_be_reached_is_named_without_its_password() {
    let folder = tempfile::TempDir::new().unwrap();
    assert_fails(open(folder.path().to_str().unwrap()), ErrorKind::Unavailable, "not a file");
    assert_fails(
        open("mysql://me:secret@localhost/shop"),
        ErrorKind::Unavailable,
        "not by mysql://",
    );
    assert_fails(open(""), ErrorKind::Unavailable, "empty");
    let url = Database::postgres().url.replace("flin@", "flin:secret@");
    for (suffix, words) in [
        ("_missing", "does not exist"),
        ("?sslmode=maybe", "sslmode is"),
        ("?colour=red", "colour"),
    ] {
        let error = open(&format!("{url}{suffix}")).unwrap_err();
        assert!(error.kind == ErrorKind::Unavailable && error.message.contains(words), "{error}");
        assert!(!error.message.contains("secret"));
    }
}

#[test]
fn a_server_that_says_nothing_is_given_up_on() {
    let silent = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let url = format!("postgres://flin@{}/shop?connect_timeout=1", silent.local_addr().unwrap());
    assert_fails(open(&url), ErrorKind::Unavailable, "no answer in 1 s");
}

#[test]
fn a_lost_connection_fails_its_transaction_and_is_made_again() {
    let database = Database::postgres();
    let cut = || {
        database.sql("SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE application_name = 'flin' AND datname = current_database()")
    };
    let mut db = database.open(COUNTER);
    cut();
    db.add(0, &[Int(1)]).unwrap();
    cut();
    db.begin_request(false);
    assert_eq!(db.rows("T").len(), 1);
    db.add(0, &[Int(2)]).unwrap();
    cut();
    assert_fails(db.add(0, &[Int(3)]), ErrorKind::ConnectionLost, "was lost");
    assert_fails(db.add(0, &[Int(4)]), ErrorKind::ConnectionLost, "rolled back");
    assert_fails(db.commit_request(), ErrorKind::ConnectionLost, "rolled back");
    db.begin().unwrap();
    db.add(0, &[Int(5)]).unwrap();
    cut();
    assert_fails(db.commit(), ErrorKind::ConnectionLost, "during a commit");
    assert_eq!(db.rows("T"), [[Int(1)]]);
}

/// The server is made to report what it does on a full disk. SQLite's case is beside its driver.
#[test]
fn a_full_disk_on_postgres_leaves_no_half_version() {
    let database = Database::postgres();
    let mut db = database.open(COUNTER);
    let stamp = db.add(0, &[Int(1)]).unwrap();
    database.sql(
        "CREATE FUNCTION no_room() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN RAISE disk_full; END $$;
         CREATE TRIGGER no_room AFTER INSERT ON \"T_history\" EXECUTE FUNCTION no_room()",
    );
    assert_fails(db.change(0, &stamp, &[Int(2)]), ErrorKind::Full, "is full");
    assert_eq!(db.rows("T"), [[Int(1)]]);
}
