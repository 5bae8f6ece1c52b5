//! The corners of queries that random ones rarely reach.

use flin_schema::Datum::{self, Float, Int, List, None as Nothing};
use flin_schema::{Aggregate, Comparison, Condition, Output, Query, Term, TextTest};
use flin_store::{Connection, ErrorKind, Result};

use crate::support::*;

on_both!(
    sums_are_exact_or_overflow,
    huge_conditions_work,
    queries_may_share_a_check_of_currencies,
    a_relation_is_none_while_its_row_is_deleted,
    nonsense_is_refused_and_spares_the_transaction,
);

fn fold(db: &mut Connection, aggregate: Aggregate, field: &str, limit: u64) -> Result<Datum> {
    let query =
        Query { output: Output::Aggregate(aggregate, path(field)), limit: Some(limit), ..all("T") };
    db.query(&query, &mut |_| panic!("an aggregate has no rows"))
}

fn filtered(filter: Condition) -> Query {
    Query { filter: Some(filter), ..all("T") }
}

fn sums_are_exact_or_overflow(database: &Database) {
    let mut db = database.open("T: n int, x float, price money");
    for (n, x, price) in
        [(i64::MAX, 1e308, "-0.01 USD"), (1, 1e308, "-0.02 USD"), (-2, 1.0, "1 EUR")]
    {
        db.add(0, &[Int(n), Float(x), money(price)]).unwrap();
    }
    assert_fails(fold(&mut db, Aggregate::Sum, "n", 2), ErrorKind::Overflow, "`n`");
    assert_fails(
        fold(&mut db, Aggregate::Sum, "price", 3),
        ErrorKind::MixedCurrencies,
        "EUR and USD",
    );
    let answers = [
        (Aggregate::Sum, "n", 3, Int(i64::MAX - 1)),
        (Aggregate::Average, "n", 2, Float(2_f64.powi(62))),
        (Aggregate::Sum, "x", 3, Float(f64::INFINITY)),
        (Aggregate::Average, "price", 2, money("-0.02 USD")),
        (Aggregate::Sum, "price.amount", 3, Int(97)),
        (Aggregate::Min, "price.currency", 3, text("EUR")),
        (Aggregate::Sum, "price", 0, Int(0)),
        (Aggregate::Average, "x", 0, Nothing),
    ];
    for (aggregate, field, limit, answer) in answers {
        assert_eq!(fold(&mut db, aggregate, field, limit), Ok(answer));
    }
}

fn huge_conditions_work(database: &Database) {
    let mut db = database.open("T: n int");
    for n in [5, -1, 1_999] {
        db.add(0, &[Int(n)]).unwrap();
    }
    let listed = Condition::Test(
        Term::Value(List((0..100_000).map(Int).collect())),
        TextTest::Contains,
        Term::Field(path("n")),
    );
    let chained =
        Condition::Any((0..2_000).map(|n| compare("n", Comparison::Equal, Int(n))).collect());
    let nested = |depth| {
        (0..depth).fold(compare("n", Comparison::Greater, Int(0)), |inner, _| {
            Condition::Not(Box::new(inner))
        })
    };
    for filter in [listed, chained, nested(250)] {
        assert_eq!(db.ids(&filtered(filter)), Ok(vec![1, 3]));
    }
    assert_fails(db.ids(&filtered(nested(251))), ErrorKind::BadQuery, "nested");
    assert_eq!(db.ids(&Query { limit: Some(u64::MAX), offset: u64::MAX, ..all("T") }), Ok(vec![]));
}

fn queries_may_share_a_check_of_currencies(database: &Database) {
    let mut db = database.open("T: price money, n int, note text");
    db.add(0, &[money("2 USD"), Int(1), text("a")]).unwrap();
    for (field, value) in [("n", Int(1)), ("note", text("a"))] {
        let both = vec![
            compare("price", Comparison::Greater, money("1 USD")),
            compare(field, Comparison::Equal, value),
        ];
        assert_eq!(db.ids(&filtered(Condition::All(both))), Ok(vec![1]));
    }
}

fn a_relation_is_none_while_its_row_is_deleted(database: &Database) {
    let mut db = database.open("T: boss T?, friends [T]");
    let boss = db.add(0, &[Nothing, List(vec![])]).unwrap();
    db.add(0, &[Int(1), List(vec![Int(1)])]).unwrap();
    let before = moment();
    db.delete(0, &boss).unwrap();
    let befriends =
        Condition::Test(Term::Field(path("friends")), TextTest::Contains, Term::Value(Int(1)));
    for filter in [
        compare("boss", Comparison::Equal, Int(1)),
        Condition::Truthy(Term::Field(path("boss.version"))),
        befriends,
        compare("friends", Comparison::NotEqual, List(vec![])),
        compare("friends", Comparison::Equal, List(vec![Int(1)])),
    ] {
        assert_eq!(db.ids(&filtered(filter.clone())), Ok(vec![]));
        assert_eq!(db.ids(&Query { at: Some(before), ..filtered(filter) }), Ok(vec![2]));
    }
}

fn nonsense_is_refused_and_spares_the_transaction(database: &Database) {
    let mut db = database.open("T: n int, on bool?");
    db.begin().unwrap();
    db.add(0, &[Int(1), Nothing]).unwrap();
    assert_fails(db.ids(&all("U")), ErrorKind::BadQuery, "no entity `U`");
    assert_fails(
        db.ids(&filtered(compare("n.x", Comparison::Equal, Int(1)))),
        ErrorKind::BadQuery,
        "no field `n.x`",
    );
    assert_fails(
        db.ids(&filtered(compare("n", Comparison::Less, text("x")))),
        ErrorKind::BadQuery,
        "`n` (int) and text",
    );
    assert_fails(fold(&mut db, Aggregate::Sum, "on", 1), ErrorKind::BadQuery, "cannot add up `on`");
    db.commit().unwrap();
    assert_eq!(db.rows("T").len(), 1);
}
