//! Changes of the declarations, and programs that declare different things.

use flin_schema::Datum::{self, Int, None as Nothing};
use flin_schema::DefaultValue;
use flin_store::{ErrorKind, Pick, Store, archive};

use crate::support::*;

on_both!(
    new_fields_reach_every_version,
    defaults_of_every_type_reach_stored_rows_and_running_programs,
    a_computed_default_is_asked_for_once_for_each_row,
    renames_keep_data_and_history,
    names_can_be_swapped,
    rules_can_come_and_go,
    unsafe_changes_are_refused_and_alter_nothing,
    undeclared_data_survives,
    gaps_left_by_another_program_are_filled_or_refused,
    opening_an_unchanged_database_takes_no_lock,
    dropping_erases_a_field_or_an_entity,
);

/// Saves one row with two versions.
fn seed(database: &Database, declarations: &str, first: &[Datum], second: &[Datum]) {
    let mut db = database.open(declarations);
    let stamp = db.add(0, first).unwrap();
    db.change(0, &stamp, second).unwrap();
}

fn history(database: &Database, declarations: &str, id: i64) -> Vec<Vec<Datum>> {
    database.open(declarations).versions(0, id, None).into_iter().map(|it| it.fields).collect()
}

fn new_fields_reach_every_version(database: &Database) {
    seed(database, "T: a int", &[Int(1)], &[Int(2)]);
    let expected = [1, 2].map(|a| [Nothing, Int(a), text("it's"), Int(5), Nothing]);
    assert_eq!(
        history(database, "T: b text?, a int?, c text =it's, d int? =5, e int? =?; New: x int", 1),
        expected
    );
    assert_eq!(
        history(database, "T: b text?, a int?, c semantic =other, d int?, e int?", 1),
        expected
    );
}

fn defaults_of_every_type_reach_stored_rows_and_running_programs(database: &Database) {
    let mut running = database.open("T:");
    running.add(0, &[]).unwrap();
    let mut wider =
        schema("T: a bool, b bool, c float, d float, e time, f money, g [text], h text");
    let (list, truth) = (Datum::List(vec![text("a'\\")]), [true, false].map(Datum::Bool));
    let defaults = [
        &truth[..],
        &[-2.0, 0.1].map(Datum::Float),
        &[Datum::Time(5), money("1.50 EUR"), list, text("?1\\")],
    ]
    .concat();
    for (field, default) in wider.entities[0].fields.iter_mut().zip(&defaults) {
        field.default = DefaultValue::Constant(default.clone());
    }
    database.try_open(&wider).unwrap();
    running.add(0, &[]).unwrap();
    assert_eq!(
        database.try_open(&wider).unwrap().connect().rows("T"),
        [defaults.clone(), defaults]
    );
}

fn a_computed_default_is_asked_for_once_for_each_row(database: &Database) {
    database.open("T: a int; Empty:");
    seed(database, "T: a int", &[Int(1)], &[Int(2)]);
    seed(database, "T: a int", &[Int(3)], &[Int(4)]);
    let wider = "T: a int, token int =() unique; Empty: x int =(), y int =?";
    let failing =
        Store::open(&database.url, &schema(wider), &mut |_| Err("division by zero".into()));
    assert_fails(failing.map(drop), ErrorKind::UnsafeChange, "`T.token` failed: division by zero");
    let mut tokens = 10..;
    Store::open(&database.url, &schema(wider), &mut |function| {
        Ok(Int(tokens.next().unwrap() * i64::from(function)))
    })
    .unwrap();
    assert_eq!(history(database, wider, 1), [[Int(1), Int(70)], [Int(2), Int(70)]]);
    assert_eq!(history(database, wider, 2), [[Int(3), Int(77)], [Int(4), Int(77)]]);
}

fn renames_keep_data_and_history(database: &Database) {
    seed(
        database,
        "user: name text unique, fee money; Post: by user",
        &[text("a"), money("1 USD")],
        &[text("b"), money("2 USD")],
    );
    let renamed = "User<user: title<name text unique, price<fee money, name int =0";
    let expected = [[text("a"), money("1 USD"), Int(0)], [text("b"), money("2 USD"), Int(0)]];
    for declarations in
        [renamed, renamed, "User: title text unique, price money, name int; Post: by User"]
    {
        assert_eq!(history(database, declarations, 1), expected);
    }
    assert_fails(database.open(renamed).add(0, &expected[1]), ErrorKind::Unique, "User.title");
    assert_eq!(database.sql("SELECT title, price_currency, name FROM \"User_history\""), "a|USD|0");
}

fn names_can_be_swapped(database: &Database) {
    seed(database, "A: x int, y text; B: z int", &[Int(1), text("a")], &[Int(2), text("b")]);
    for _ in 0..2 {
        let swapped = history(database, "B<A: x<y text, y<x int; A<B: z int", 1);
        assert_eq!(swapped, [[text("a"), Int(1)], [text("b"), Int(2)]]);
    }
    assert_eq!(database.sql("SELECT x, y FROM \"B\""), "b|2");
}

fn rules_can_come_and_go(database: &Database) {
    let mut db = database.open("T: a int");
    let stamp = db.add(0, &[Int(1)]).unwrap();
    db.add(0, &[Int(1)]).unwrap();
    db.delete(0, &stamp).unwrap();
    assert_fails(database.open("T: a int unique").add(0, &[Int(1)]), ErrorKind::Unique, "T.a");
    database.open("T: a int index").add(0, &[Int(1)]).unwrap();
}

fn unsafe_changes_are_refused_and_alter_nothing(database: &Database) {
    for _ in 0..2 {
        seed(
            database,
            "T: a int, b text?, r T?; U:",
            &[Int(1), Nothing, Nothing],
            &[Int(2), Nothing, Nothing],
        );
    }
    let before = database.export();
    let refusals = [
        ("a text", "stored as `int`, but declared as `text`"),
        ("a float", "flin db drop T.a"),
        ("a [int]", "declared as `[int]`"),
        ("r U?", "stored as `T`"),
        ("c<a text", "flin db drop T.a"),
        ("b text =x", "Keep its `?`"),
        ("c int", "Give it a default"),
        ("c int =?", "unknown until the program runs"),
        ("a int unique", "rows #1 and #2"),
        ("c int =1 unique", "cannot be `@unique`"),
        ("b<a int", "has both"),
        ("c<a int, d<a int", "renamed twice"),
    ];
    for (fields, words) in refusals {
        let changed = schema(&format!("New: x int; T: harmless int =1, {fields}"));
        assert_fails(database.try_open(&changed).map(drop), ErrorKind::UnsafeChange, words);
    }
    assert_fails(database.try_open(&schema("U<T:")).map(drop), ErrorKind::UnsafeChange, "has both");
    assert_eq!(database.export(), before);
}

fn undeclared_data_survives(database: &Database) {
    let whole = "T: a int, b text =none; U: c int";
    let mut early = database.open("T: a int");
    seed(database, whole, &[Int(1), text("x")], &[Int(2), text("y")]);
    database.open(whole).add(1, &[Int(9)]).unwrap();
    for (db, a) in [(&mut early, 3), (&mut database.open("T: a int"), 4)] {
        let stamp = db.get(0, 1, Pick::Live).unwrap().stamp;
        db.change(0, &stamp, &[Int(a)]).unwrap();
        let id = db.add(0, &[Int(a)]).unwrap().id;
        assert_eq!(history(database, whole, id), [[Int(a), text("none")]]);
    }
    assert_eq!(history(database, whole, 1)[1..], [2, 3, 4].map(|a| [Int(a), text("y")]));
    assert_eq!(database.open(whole).rows("U"), [[Int(9)]]);
}

fn gaps_left_by_another_program_are_filled_or_refused(database: &Database) {
    database.open("T: a int, b text").add(0, &[Int(1), text("x")]).unwrap();
    let mut narrow = database.open("T: a int");
    database.open("T: a int, b text");
    narrow.add(0, &[Int(2)]).unwrap();
    assert_fails(
        database.try_open(&schema("T: a int, b text")).map(drop),
        ErrorKind::UnsafeChange,
        "some rows have no `T.b`",
    );
    assert_eq!(database.open("T: b text =y").rows("T"), [[text("x")], [text("y")]]);
}

fn opening_an_unchanged_database_takes_no_lock(database: &Database) {
    let declarations = "T<Old: a int =1 index, b<c text? unique";
    let mut writer = database.open(declarations);
    writer.begin().unwrap();
    writer.add(0, &[Int(1), Nothing]).unwrap();
    assert!(database.open(declarations).rows("T").is_empty());
}

fn dropping_erases_a_field_or_an_entity(database: &Database) {
    seed(
        database,
        "T: a int, b text unique; U: t T",
        &[Int(1), text("SECRET 1")],
        &[Int(2), text("SECRET 2")],
    );
    let url = &database.url;
    assert_eq!(
        archive::count_affected(url, "T", Some("b")),
        Ok(archive::Totals { rows: 1, versions: 2 })
    );
    assert_fails(archive::erase(url, "T", Some("c")), ErrorKind::BadQuery, "it has a, b");
    assert_fails(archive::erase(url, "V", None), ErrorKind::BadQuery, "it has T, U");
    assert_fails(archive::erase(url, "T", None), ErrorKind::UnsafeChange, "U.t refers to T");
    archive::erase(url, "T", Some("b")).unwrap();
    assert!(database.files_holding(b"SECRET").is_empty());
    assert_eq!(history(database, "T: a int, b int?", 1), [[Int(1), Nothing], [Int(2), Nothing]]);
    archive::erase(url, "U", None).and_then(|()| archive::erase(url, "T", None)).unwrap();
    assert_eq!(database.open("T: a text").add(0, &[text("")]).unwrap().id, 1);
}
