//! Saving, deleting and destroying rows, and reading their versions.

use flin_schema::Datum::{Bool, Float, Int, List, None as Nothing, Time};
use flin_schema::{Comparison, Query, time};
use flin_store::{ErrorKind, Pick, Store, Vector, VectorSet};

use crate::support::*;

on_both!(
    every_type_comes_back_as_it_went_in,
    what_cannot_be_stored_is_refused_by_name,
    each_save_adds_a_version,
    a_stale_save_is_a_conflict,
    times_never_go_backward,
    unique_holds_among_live_rows,
    destroying_erases_all_and_frees_no_id,
    any_name_will_do,
    tables_are_ordinary,
    the_index_rule_makes_an_index,
);

fn every_type_comes_back_as_it_went_in(database: &Database) {
    let mut db = database.open(
        "T: a int?, b float?, c text?, d bool?, e time?, f money?, g T?, \
         h [int]?, i [float]?, j [text]?, k [bool]?, l [time]?, m [money]?, n [T]?",
    );
    let (first, last) = (*time::RANGE.start(), *time::RANGE.end());
    let scalars = [
        [
            Int(i64::MIN),
            Float(0.1 + 0.2),
            text("'; DROP TABLE \"T\"; -- %_\\ ?1 $1 é😀"),
            Bool(true),
            Time(first),
            money("-4.50 USD"),
            Int(1),
        ],
        [
            Int(i64::MAX),
            Float(f64::NEG_INFINITY),
            text(""),
            Bool(false),
            Time(last),
            money("9223372036854775807 XOF"),
            Int(2),
        ],
        [Int(0), Float(3.0), text("007"), Bool(false), Time(0), money("0 EUR"), Int(9)],
        [Int(1), Float(5e-324), text("null"), Bool(true), Time(-1), money("0.001 KWD"), Int(1)],
    ];
    let mut rows = vec![vec![Nothing; 14], [vec![Nothing; 7], vec![List(vec![]); 7]].concat()];
    for row in scalars {
        rows.push(
            row.iter().cloned().chain(row.iter().map(|it| List(vec![it.clone(); 2]))).collect(),
        );
    }
    for row in &rows {
        let stamp = db.add(0, row).unwrap();
        db.change(0, &stamp, row).unwrap();
        assert_eq!(&db.get(0, stamp.id, Pick::Version(1)).unwrap().fields, row);
    }
    assert_eq!(db.rows("T"), rows);
}

fn what_cannot_be_stored_is_refused_by_name(database: &Database) {
    let mut db = database.open("T: x float?, note text? index, tags [text]?");
    let mut seed = fastrand::Rng::with_seed(1);
    let long: String = (0..9_000).map(|_| seed.alphanumeric()).collect();
    db.begin().unwrap();
    assert_fails(
        db.add(0, &[Float(f64::NAN), Nothing, Nothing]),
        ErrorKind::Unstorable,
        "T.x cannot be NaN",
    );
    assert_fails(
        db.add(0, &[Nothing, Int(1), Nothing]),
        ErrorKind::Unstorable,
        "T.note must be of type text",
    );
    let awkward = [
        ([Nothing, text("a\0b"), Nothing], "T.note holds a NUL"),
        ([Nothing, Nothing, List(vec![text("\0")])], "T.tags holds a NUL"),
        ([Nothing, text(&long), Nothing], "T.note is too long"),
    ];
    for (row, refusal) in &awkward {
        match database.is_sqlite() {
            true => assert!(db.add(0, row).is_ok()),
            false => assert_fails(db.add(0, row), ErrorKind::Unstorable, refusal),
        }
    }
    db.commit().unwrap();
    let stored = awkward.map(|it| it.0.to_vec());
    assert_eq!(db.rows("T"), if database.is_sqlite() { &stored[..] } else { &[] });
}

fn each_save_adds_a_version(database: &Database) {
    let mut db = database.open("T: n int");
    let before = moment();
    let first = db.add(0, &[Int(1)]).unwrap();
    let after_first = moment();
    let second = db.change(0, &first, &[Int(2)]).unwrap();
    let after_second = moment();
    let deleted = db.delete(0, &second).unwrap();
    let while_deleted = moment();
    assert_eq!((deleted.version, deleted.deleted_at), (3, Some(deleted.updated_at)));
    assert_eq!((db.get(0, 1, Pick::Live), db.delete(0, &deleted)), (None, Ok(deleted)));
    let restored = db.restore(0, &deleted).unwrap();
    assert_eq!(db.restore(0, &restored), Ok(restored));

    let history = db.versions(0, 1, None);
    assert_eq!(
        history.iter().map(|it| it.stamp).collect::<Vec<_>>(),
        [first, second, deleted, restored]
    );
    let ends = [Some(second.updated_at), Some(deleted.updated_at), Some(restored.updated_at), None];
    assert_eq!(history.iter().map(|it| it.valid_to).collect::<Vec<_>>(), ends);
    assert_eq!(db.versions(0, 1, Some(first.updated_at)), history[1..]);
    let picks = [
        (Pick::Live, Some(3)),
        (Pick::Version(0), Some(3)),
        (Pick::Version(4), Some(3)),
        (Pick::Version(-1), Some(2)),
        (Pick::Version(1), Some(0)),
        (Pick::Version(5), None),
        (Pick::Version(-4), None),
        (Pick::Version(i64::MIN), None),
        (Pick::At(before), None),
        (Pick::At(first.updated_at), Some(0)),
        (Pick::At(after_first), Some(0)),
        (Pick::At(after_second), Some(1)),
        (Pick::At(while_deleted), None),
        (Pick::At(i64::MAX), Some(3)),
    ];
    for (pick, index) in picks {
        assert_eq!(db.get(0, 1, pick).as_ref(), index.map(|it| &history[it]), "{pick:?}");
        if let Pick::At(at) = pick {
            assert_eq!(
                db.records(&Query { at: Some(at), ..all("T") }).unwrap().pop(),
                db.get(0, 1, pick)
            );
        }
    }
}

fn a_stale_save_is_a_conflict(database: &Database) {
    let mut db = database.open("T: n int");
    let stale = db.add(0, &[Int(1)]).unwrap();
    let fresh = database.open("T: n int").change(0, &stale, &[Int(2)]).unwrap();
    assert_fails(
        db.change(0, &stale, &[Int(3)]),
        ErrorKind::Conflict,
        "version 1, and the latest is 2",
    );
    assert_fails(db.delete(0, &stale), ErrorKind::Conflict, "T #1");
    assert_fails(db.restore(0, &stale), ErrorKind::Conflict, "T #1");
    assert_eq!((db.rows("T"), db.versions(0, 1, None).len()), (vec![vec![Int(2)]], 2));
    db.destroy(0, 1).unwrap();
    assert_fails(db.change(0, &fresh, &[Int(3)]), ErrorKind::Conflict, "no longer exists");
}

fn times_never_go_backward(database: &Database) {
    let mut db = database.open("T: n int");
    let future = db.add(0, &[Int(1)]).unwrap().updated_at + time::DAY;
    database.sql(&format!("UPDATE \"T\" SET updated_at = {future}"));
    let stamp = db.get(0, 1, Pick::Live).unwrap().stamp;
    let stamp = db.change(0, &stamp, &[Int(2)]).unwrap();
    assert_eq!(db.change(0, &stamp, &[Int(3)]).unwrap().updated_at, future);
    assert_eq!(db.get(0, 1, Pick::At(future)).unwrap().fields, [Int(3)]);
}

fn unique_holds_among_live_rows(database: &Database) {
    let mut db = database.open("T: email text? unique, n int, price money? unique");
    let culprits = |outcome: flin_store::Result<_>| {
        let error = outcome.expect_err("a duplicate");
        assert_eq!(error.kind, ErrorKind::Unique);
        error.fields.into_iter().map(|it| it.0).collect::<Vec<_>>()
    };
    let row = [text("a"), Int(1), money("1 USD")];
    let first = db.add(0, &row).unwrap();
    assert_eq!(culprits(db.add(0, &row)), ["email", "price"]);
    db.begin().unwrap();
    let second = db.add(0, &[text("A"), Int(1), money("1 EUR")]).unwrap();
    assert_eq!(culprits(db.change(0, &second, &[text("a"), Int(1), money("1 EUR")])), ["email"]);
    for _ in 0..2 {
        db.add(0, &[Nothing, Int(1), Nothing]).unwrap();
    }
    db.commit().unwrap();
    let deleted = db.delete(0, &first).unwrap();
    db.add(0, &[text("a"), Int(2), Nothing]).unwrap();
    assert_eq!(culprits(db.restore(0, &deleted)), ["email"]);
    assert_eq!(db.ids(&all("T")).unwrap(), [2, 3, 4, 5]);
}

fn destroying_erases_all_and_frees_no_id(database: &Database) {
    let mut db = database.open("T: note text index");
    let bystander = database.open("T: note text index");
    let set = VectorSet { entity: 0, field: 0, model: "m".into() };
    let secret_float = f32::from_le_bytes(*b"SECR");
    // Scattered keys make the index's pages split and merge, which leaves copies behind.
    let mut random = fastrand::Rng::with_seed(5);
    db.begin().unwrap();
    for id in 1..=600 {
        let mut note = || {
            text(
                &format!("{} {}", random.u32(..), if id % 3 == 0 { "SECRET" } else { "public" })
                    .repeat(1 + id % 9),
            )
        };
        let stamp = db.add(0, &[note()]).unwrap();
        db.change(0, &stamp, &[note()]).unwrap();
    }
    db.commit().unwrap();
    db.put_vectors(&set, vec![Vector { id: 3, hash: 1, values: vec![secret_float; 8] }]).unwrap();
    assert_eq!(database.files_holding(b"SECR").is_empty(), !database.is_sqlite());
    db.begin().unwrap();
    (3..=600).step_by(3).for_each(|id| assert_eq!(db.destroy(0, id), Ok(true)));
    db.commit().unwrap();
    assert_eq!((db.destroy(0, 3), db.versions(0, 3, None)), (Ok(false), vec![]));
    db.vectors(&set, None, &mut |vector| panic!("{vector:?} is left")).unwrap();
    db.store().finish().unwrap();
    assert_eq!(database.files_holding(b"SECR"), Vec::<std::path::PathBuf>::new());
    assert_eq!(bystander.store().connect().add(0, &[text("")]).unwrap().id, 601);
}

fn any_name_will_do(database: &Database) {
    let long = "é".repeat(200);
    let names = [
        "order",
        "user",
        "User",
        "select",
        "true",
        "xmin",
        "rowid",
        "valid_to",
        "ID",
        "flin_meta",
        "sqlite_master",
        "pg_class",
    ];
    let more = [
        "user_history",
        "user_pkey",
        "price",
        "price_currency",
        "名前",
        "a\"b'?1",
        &format!("{long}1"),
        &format!("{long}2"),
        "old",
        "t",
    ];
    let names = [&names[..], &more].concat();
    let fields: Vec<_> = names.iter().map(|name| format!("{name} money")).collect();
    let entities: Vec<_> =
        names.iter().map(|name| format!("{name}: {}", fields.join(", "))).collect();
    let mut db = database.open(&entities.join("; "));
    for (entity, name) in names.iter().enumerate() {
        let row: Vec<_> =
            (0..names.len()).map(|field| money(&format!("{entity}{field} XOF"))).collect();
        let stamp = db.add(entity, &row).unwrap();
        db.change(entity, &stamp, &row).unwrap();
        let query = Query {
            filter: Some(compare(name, Comparison::Equal, row[entity].clone())),
            ..all(name)
        };
        assert_eq!(db.records(&query).unwrap()[0].fields, row);
        assert_eq!(db.get(entity, 1, Pick::Version(1)).unwrap().fields, row);
    }
}

fn tables_are_ordinary(database: &Database) {
    let mut db = database.open("User: name text, price money, tags [text]");
    let row = |name| [text(name), money("4.50 USD"), List(vec![text("a")])];
    let stamp = db.add(0, &row("Ada")).unwrap();
    db.change(0, &stamp, &row("Ada L.")).unwrap();
    let select = |table| {
        database
            .sql(&format!("SELECT id, version, name, price, price_currency, tags FROM \"{table}\""))
    };
    assert_eq!(select("User"), "1|2|Ada L.|450|USD|[\"a\"]");
    assert_eq!(select("User_history"), "1|1|Ada|450|USD|[\"a\"]");
}

fn the_index_rule_makes_an_index(database: &Database) {
    let listing = match database.is_sqlite() {
        true => "SELECT sql FROM sqlite_schema WHERE type = 'index' AND tbl_name = 'User'",
        false => "SELECT indexdef FROM pg_indexes WHERE tablename = 'User'",
    };
    for (rule, is_indexed) in [("", false), ("index", true), ("", false)] {
        database.open(&format!("User: nickname text {rule}"));
        assert_eq!(database.sql(listing).contains("nickname"), is_indexed);
    }
}

#[test]
fn memory_is_one_database_for_the_process() {
    let open =
        || Store::open(":memory:", &schema("Shared: n int"), &mut |_| unreachable!()).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| {
                let mut db = open().connect();
                (0..50).for_each(|n| {
                    assert!(db.add(0, &[Int(n)]).is_ok() && !db.rows("Shared").is_empty())
                });
            });
        }
    });
    assert_eq!(open().connect().rows("Shared").len(), 200);
    assert!(
        Store::temporary(&schema("Shared: n int")).unwrap().connect().rows("Shared").is_empty()
    );
}

#[test]
fn the_default_location_is_named_after_the_program() {
    let folder = tempfile::TempDir::new().unwrap();
    let app = folder.path().join("my.shop");
    std::fs::create_dir(&app).unwrap();
    assert_eq!(flin_store::locate(Some("x.db"), &app), "x.db");
    assert_eq!(flin_store::locate(None, "todo.flinc".as_ref()), ".flindb/todo.sqlite");
    let url = flin_store::locate(None, &app);
    Store::open(&url, &schema("T:"), &mut |_| unreachable!())
        .unwrap()
        .connect()
        .add(0, &[])
        .unwrap();
    assert!(app.join(".flindb/my.shop.sqlite").is_file());
}
