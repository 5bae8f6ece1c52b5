//! Nested transactions, requests, and several connections at once.

use flin_schema::Datum::Int;
use flin_store::{ErrorKind, Pick};

use crate::support::*;

on_both!(
    transactions_nest,
    a_request_commits_or_rolls_back_all_that_is_open,
    a_reading_request_sees_one_snapshot_and_holds_no_lock,
    a_request_that_lost_a_race_is_a_conflict,
    writing_requests_are_serializable,
    a_connection_may_be_used_inside_tokio,
);

const COUNTER: &str = "T: n int";

fn transactions_nest(database: &Database) {
    let (mut db, mut other) = (database.open(COUNTER), database.open(COUNTER));
    db.begin().unwrap();
    db.add(0, &[Int(1)]).unwrap();
    db.begin().unwrap();
    db.begin().unwrap();
    db.add(0, &[Int(2)]).unwrap();
    db.commit().unwrap();
    db.rollback();
    db.begin().unwrap();
    assert_eq!((db.add(0, &[Int(3)]).unwrap().id, db.depth()), (2, 2));
    db.commit().unwrap();
    assert!(other.rows("T").is_empty());
    db.commit().unwrap();
    assert_eq!(other.rows("T"), [[Int(1)], [Int(3)]]);
    assert_fails(db.commit(), ErrorKind::Other, "no transaction");
}

fn a_request_commits_or_rolls_back_all_that_is_open(database: &Database) {
    let mut db = database.open(COUNTER);
    for (n, will_write, is_kept) in
        [(1, true, true), (2, true, false), (3, false, true), (4, false, false)]
    {
        db.begin_request(will_write);
        db.rows("T");
        db.begin().unwrap();
        db.add(0, &[Int(n)]).unwrap();
        if is_kept {
            db.commit_request().unwrap()
        } else {
            db.rollback_request()
        }
        assert_eq!(db.depth(), 0);
    }
    assert_eq!(database.open(COUNTER).rows("T"), [[Int(1)], [Int(3)]]);
}

fn a_reading_request_sees_one_snapshot_and_holds_no_lock(database: &Database) {
    let (mut db, mut other) = (database.open(COUNTER), database.open(COUNTER));
    db.begin_request(false);
    assert!(db.rows("T").is_empty());
    other.add(0, &[Int(1)]).unwrap();
    assert!(db.rows("T").is_empty());
    db.commit_request().unwrap();
    assert_eq!(db.rows("T").len(), 1);
    // Nor does one that will write, until it uses the database.
    db.begin_request(true);
    other.add(0, &[Int(2)]).unwrap();
    db.commit_request().unwrap();
}

fn a_request_that_lost_a_race_is_a_conflict(database: &Database) {
    let (mut db, mut other) = (database.open(COUNTER), database.open(COUNTER));
    db.begin_request(false);
    db.rows("T");
    other.add(0, &[Int(1)]).unwrap();
    assert_fails(db.add(0, &[Int(2)]), ErrorKind::Conflict, "changed after this request had read");
    assert_fails(db.records(&all("T")), ErrorKind::Conflict, "rolled back");
    assert_fails(db.commit_request(), ErrorKind::Conflict, "rolled back");
    assert_eq!(db.rows("T"), [[Int(1)]]);
}

fn writing_requests_are_serializable(database: &Database) {
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                // They also race to create the tables.
                let mut db = database.open(COUNTER);
                let mut append = |will_write| {
                    db.begin_request(will_write);
                    let count = db.ids(&all("T"))?.len();
                    db.add(0, &[Int(count as i64)])?;
                    db.commit_request()
                };
                for _ in 0..25 {
                    if let Err(error) = append(false) {
                        assert_eq!((error.kind, append(true)), (ErrorKind::Conflict, Ok(())));
                    }
                }
            });
        }
    });
    assert_eq!(database.open(COUNTER).rows("T"), (0..100).map(|n| [Int(n)]).collect::<Vec<_>>());
}

fn a_connection_may_be_used_inside_tokio(database: &Database) {
    tokio::runtime::Builder::new_current_thread().build().unwrap().block_on(async {
        let mut db = database.open(COUNTER);
        db.add(0, &[Int(1)]).unwrap();
        // More calls than a task may make without yielding.
        (0..300).for_each(|_| assert!(db.get(0, 1, Pick::Live).is_some()));
    });
}
