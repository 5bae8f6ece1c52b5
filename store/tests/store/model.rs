//! Random queries over a random history give what plain code gives over a list of versions.

use std::cmp::Ordering;

use fastrand::Rng;
use flin_schema::Datum::{self, Bool, Float, Int, List, None as Nothing, Text, Time};
use flin_schema::{Aggregate, Comparison, Condition, Order, Output, Query, Term, TextTest};
use flin_store::{ErrorKind, Record};

use crate::support::*;

on_both!(queries_agree_with_plain_code);

const DECLARATION: &str = "T: n int? index, x float?, s text? index, z text?, b bool?, t time?, m money? index, \
    ns [int]?, xs [float]?, ss [text]?, bs [bool]?, ts [time]?, ms [money]?, r T?";
const FIELDS: [&str; 14] =
    ["n", "x", "s", "z", "b", "t", "m", "ns", "xs", "ss", "bs", "ts", "ms", "r"];
const BIG: i64 = 1 << 53;

/// Plain code met two currencies.
#[derive(Debug, PartialEq)]
struct Mixed;

fn value(random: &mut Rng, field: &str, has_nul: bool) -> Datum {
    let texts = [
        "",
        "a",
        "A",
        "ab",
        "b",
        "é",
        "%",
        "_",
        "a'\"\\",
        "\u{d7ff}",
        "\u{ffff}",
        "😀",
        "\u{10ffff}",
        "1",
        "a\0b",
        "\0",
    ];
    match field {
        "n" => Int(*random.choice(&[0, 1, 2, -3, BIG, BIG + 1, -BIG - 1]).unwrap()),
        "x" => Float(
            *random
                .choice(&[0.0, 0.1, 1.0, 1.5, -3.0, -2.5, BIG as f64, f64::INFINITY, 1e-300])
                .unwrap(),
        ),
        "s" | "z" => text(texts[random.usize(..texts.len() - if has_nul { 0 } else { 2 })]),
        "b" => Bool(random.bool()),
        "t" => Time(random.i64(0..3)),
        "m" => money(&format!(
            "{} {}",
            random.i32(-1..3),
            if random.u8(..12) == 0 { "EUR" } else { "USD" }
        )),
        "r" => Int(random.i64(1..30)),
        _ => List((0..random.usize(..3)).map(|_| value(random, &field[..1], has_nul)).collect()),
    }
}

/// One of `fields`, of the row or behind its relation, and that field's name.
fn any_path(random: &mut Rng, fields: &[&'static str]) -> (Vec<String>, &'static str) {
    let (way, field) =
        (*random.choice(&["", "", "", "r.", "r.r."]).unwrap(), *random.choice(fields).unwrap());
    (path(&format!("{way}{field}")), field)
}

fn term(random: &mut Rng, fields: &[&'static str]) -> Term {
    match any_path(random, fields) {
        (path, _) if random.bool() => Term::Field(path),
        (_, "x") if random.u8(..10) == 0 => {
            Term::Value(Float(*random.choice(&[f64::NAN, -0.0]).unwrap()))
        }
        (_, field) => Term::Value(value(random, field, true)),
    }
}

fn condition(random: &mut Rng, depth: u8) -> Condition {
    use Comparison::*;
    let (numbers, texts, plain) = (&["n", "x"][..], &["s", "z"][..], &FIELDS[..13]);
    let alike = *random
        .choice(&[numbers, texts, &["t"], &["m"], &["b"], &["ns", "xs"], &["ss", "ms"], plain])
        .unwrap();
    let equality = if random.bool() { Equal } else { NotEqual };
    match random.u8(..if depth < 2 { 12 } else { 8 }) {
        0 => Condition::Truthy(term(random, &FIELDS)),
        1 => Condition::Compare(term(random, &FIELDS), equality, Term::Value(Nothing)),
        2 => Condition::Compare(term(random, alike), equality, term(random, alike)),
        3 | 4 => {
            let ordered = *random.choice(&[numbers, numbers, texts, &["t"], &["m"]]).unwrap();
            let comparison = *random.choice(&[Less, LessOrEqual, Greater, GreaterOrEqual]).unwrap();
            Condition::Compare(term(random, ordered), comparison, term(random, ordered))
        }
        5 => {
            let test = *random
                .choice(&[TextTest::Contains, TextTest::StartsWith, TextTest::EndsWith])
                .unwrap();
            Condition::Test(term(random, texts), test, term(random, texts))
        }
        6 => {
            let (list, field) = any_path(random, &FIELDS[7..13]);
            let items = if random.bool() { &[&field[..1]] } else { alike };
            Condition::Test(Term::Field(list), TextTest::Contains, term(random, items))
        }
        7 => {
            let item = |random: &mut Rng| match any_path(random, alike).1 {
                _ if random.u8(..8) == 0 => Nothing,
                field => value(random, field, true),
            };
            let items = List((0..random.usize(..5)).map(|_| item(random)).collect());
            Condition::Test(
                Term::Value(items),
                TextTest::Contains,
                Term::Field(any_path(random, alike).0),
            )
        }
        8 | 9 => Condition::Not(Box::new(condition(random, depth + 1))),
        10 => {
            Condition::All((0..random.usize(..4)).map(|_| condition(random, depth + 1)).collect())
        }
        _ => Condition::Any((0..random.usize(..4)).map(|_| condition(random, depth + 1)).collect()),
    }
}

fn query(random: &mut Rng, moments: &[i64]) -> Query {
    let key = |random: &mut Rng| Order {
        path: any_path(random, &FIELDS[..7]).0,
        is_descending: random.bool(),
    };
    Query {
        entity: "T".into(),
        filter: Some(condition(random, 0)),
        order: (0..random.usize(..3)).map(|_| key(random)).collect(),
        groups_currencies: false,
        limit: random.bool().then(|| random.u64(..25)),
        offset: random.u64(..6).saturating_sub(3),
        at: (random.u8(..4) == 0).then(|| *random.choice(moments).unwrap()),
        output: match random.u8(..12) {
            0 => Output::First,
            1 => Output::Count,
            2 => Output::Aggregate(Aggregate::Sum, any_path(random, &["n", "x", "m"]).0),
            3 => Output::Aggregate(
                if random.bool() { Aggregate::Min } else { Aggregate::Max },
                any_path(random, &["n", "x", "s", "t", "m"]).0,
            ),
            _ => Output::Rows,
        },
    }
}

fn order(left: &Datum, right: &Datum) -> Result<Option<Ordering>, Mixed> {
    Ok(match (left, right) {
        (Int(left), Int(right)) | (Time(left), Time(right)) => left.partial_cmp(right),
        (Float(left), Float(right)) => left.partial_cmp(right),
        (Int(int), Float(_)) => order(&Float(*int as f64), right)?,
        (Float(_), Int(int)) => order(left, &Float(*int as f64))?,
        (Text(left), Text(right)) => left.chars().partial_cmp(right.chars()),
        (Bool(left), Bool(right)) => left.partial_cmp(right),
        (Datum::Money(left), Datum::Money(right)) if left.currency != right.currency => {
            return Err(Mixed);
        }
        (Datum::Money(left), Datum::Money(right)) => left.amount.partial_cmp(&right.amount),
        _ => None,
    })
}

fn equal(left: &Datum, right: &Datum) -> bool {
    match (left, right) {
        (Nothing, Nothing) => true,
        (List(left), List(right)) => {
            left.len() == right.len() && std::iter::zip(left, right).all(|(a, b)| equal(a, b))
        }
        _ => order(left, right) == Ok(Some(Ordering::Equal)),
    }
}

/// The live rows at one moment.
struct World<'a>(Vec<&'a Record>);

impl World<'_> {
    fn read(&self, row: &Record, path: &[String]) -> Datum {
        let value = &row.fields[FIELDS.iter().position(|field| *field == path[0]).unwrap()];
        match self.0.iter().find(|target| Int(target.stamp.id) == *value) {
            None if path[0] == "r" => Nothing,
            Some(target) if path.len() > 1 => self.read(target, &path[1..]),
            _ => value.clone(),
        }
    }

    fn holds(&self, row: &Record, condition: &Condition) -> Result<bool, Mixed> {
        let get = |term: &Term| match term {
            Term::Field(path) => self.read(row, path),
            Term::Value(value) => value.clone(),
        };
        Ok(match condition {
            Condition::Truthy(term) => {
                let value = get(term);
                equal(&value, &value)
                    && ![Nothing, Bool(false), Int(0), text("")].iter().any(|it| equal(it, &value))
            }
            Condition::Compare(left, comparison, right) => match comparison {
                Comparison::Equal => equal(&get(left), &get(right)),
                Comparison::NotEqual => !equal(&get(left), &get(right)),
                _ => match order(&get(left), &get(right))? {
                    Some(Ordering::Less) => {
                        matches!(comparison, Comparison::Less | Comparison::LessOrEqual)
                    }
                    Some(Ordering::Equal) => {
                        matches!(comparison, Comparison::LessOrEqual | Comparison::GreaterOrEqual)
                    }
                    Some(Ordering::Greater) => {
                        matches!(comparison, Comparison::Greater | Comparison::GreaterOrEqual)
                    }
                    None => false,
                },
            },
            Condition::Test(left, test, right) => match (get(left), test, get(right)) {
                (List(items), _, wanted) => items.iter().any(|item| equal(item, &wanted)),
                (Text(whole), TextTest::Contains, Text(part)) => whole.contains(&part),
                (Text(whole), TextTest::StartsWith, Text(part)) => whole.starts_with(&part),
                (Text(whole), TextTest::EndsWith, Text(part)) => whole.ends_with(&part),
                _ => false,
            },
            Condition::Not(inner) => !self.holds(row, inner)?,
            Condition::All(parts) => {
                parts.iter().try_fold(true, |all, part| Ok(all && self.holds(row, part)?))?
            }
            Condition::Any(parts) => {
                parts.iter().try_fold(false, |any, part| Ok(any || self.holds(row, part)?))?
            }
        })
    }

    /// The values of a field that are not `none`, which must all be comparable.
    fn column(&self, rows: &[&Record], path: &[String]) -> Result<Vec<Datum>, Mixed> {
        let values: Vec<_> =
            rows.iter().map(|row| self.read(row, path)).filter(|it| *it != Nothing).collect();
        values.iter().try_for_each(|value| order(value, &values[0]).map(drop))?;
        Ok(values)
    }

    fn answer(&self, query: &Query) -> Result<(Vec<Record>, Datum), Mixed> {
        let mut rows = Vec::new();
        for &row in &self.0 {
            rows.extend(self.holds(row, query.filter.as_ref().unwrap())?.then_some(row));
        }
        for key in query.order.iter().rev() {
            self.column(&rows, &key.path)?;
            rows.sort_by(|a, b| {
                let (a, b) = (self.read(a, &key.path), self.read(b, &key.path));
                let ordering =
                    order(&a, &b).unwrap().unwrap_or((a != Nothing).cmp(&(b != Nothing)));
                if key.is_descending { ordering.reverse() } else { ordering }
            });
        }
        let rows: Vec<_> = rows
            .into_iter()
            .skip(query.offset as usize)
            .take(query.limit.unwrap_or(999) as usize)
            .collect();
        let (aggregate, values) = match &query.output {
            Output::Rows => return Ok((rows.into_iter().cloned().collect(), Nothing)),
            Output::First => return Ok((rows.into_iter().take(1).cloned().collect(), Nothing)),
            Output::Count => return Ok((vec![], Int(rows.len() as i64))),
            Output::Aggregate(aggregate, path) => {
                (*aggregate, self.column(&rows, path)?.into_iter())
            }
        };
        let ordering = |a: &Datum, b: &Datum| order(a, b).unwrap().unwrap();
        let add = |sum, value| match (sum, value) {
            (Int(a), Int(b)) => Int(a + b),
            (Float(a), Float(b)) => Float(a + b),
            (Datum::Money(a), Datum::Money(b)) => {
                Datum::Money(flin_schema::Money { amount: a.amount + b.amount, ..a })
            }
            other => panic!("cannot add {other:?}"),
        };
        Ok((
            vec![],
            match aggregate {
                Aggregate::Min => values.min_by(ordering).unwrap_or(Nothing),
                Aggregate::Max => values.max_by(ordering).unwrap_or(Nothing),
                _ => values.reduce(add).unwrap_or(Int(0)),
            },
        ))
    }
}

fn queries_agree_with_plain_code(database: &Database) {
    let (mut db, mut random) = (database.open(DECLARATION), Rng::with_seed(2026));
    let mut histories: Vec<Vec<Record>> = Vec::new();
    for step in 0..90 {
        let field = |field| {
            if random.u8(..5) == 0 {
                Nothing
            } else {
                value(&mut random, field, database.is_sqlite())
            }
        };
        let fields = FIELDS.map(field).to_vec();
        if step % 3 == 0 {
            histories.push(vec![Record {
                stamp: db.add(0, &fields).unwrap(),
                valid_to: None,
                fields,
            }]);
            continue;
        }
        let history = random.choice(&mut histories).unwrap();
        let last = history.last_mut().unwrap();
        let (stamp, fields) = match last.stamp.deleted_at {
            Some(_) => (db.restore(0, &last.stamp).unwrap(), last.fields.clone()),
            None if random.u8(..4) == 0 => {
                (db.delete(0, &last.stamp).unwrap(), last.fields.clone())
            }
            None => (db.change(0, &last.stamp, &fields).unwrap(), fields),
        };
        last.valid_to = Some(stamp.updated_at);
        history.push(Record { stamp, valid_to: None, fields });
    }
    let moments: Vec<_> = histories
        .iter()
        .flatten()
        .flat_map(|it| [it.stamp.updated_at, it.stamp.updated_at - 1])
        .collect();
    for _ in 0..if database.is_sqlite() { 4_000 } else { 1_500 } {
        let query = query(&mut random, &moments);
        let then = histories.iter().filter_map(|all| {
            all.iter().rfind(|it| query.at.is_none_or(|at| it.stamp.updated_at <= at))
        });
        let expected =
            World(then.filter(|it| it.stamp.deleted_at.is_none()).collect()).answer(&query);
        let mut rows = Vec::new();
        let actual = match db.query(&query, &mut |row| row.to_record().map(|it| rows.push(it))) {
            Ok(number) => Ok((rows, number)),
            Err(error) if error.kind == ErrorKind::MixedCurrencies => Err(Mixed),
            Err(error) => panic!("{error} in {query:?}"),
        };
        assert_eq!(actual, expected, "{query:?}");
    }
}
