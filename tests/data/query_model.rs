//! A generated query gives what the same condition gives over plain values, in SQL and in the VM.

use std::fmt::Write;

use fastrand::Rng;

use crate::{Site, TIERS, succeeded};

/// Each program's tier and number of queries. Compiling every predicate is slow in a debug build.
const PROGRAMS: [(&[&str], usize); 4] =
    [(TIERS[0], 180), (TIERS[0], 180), (TIERS[0], 180), (TIERS[1], 20)];
const ROWS: usize = 30;

/// What every program starts with. `plain` holds a map for each row that is not deleted.
const PRELUDE: &str = "
entity Owner { name: text, rank: int? }
entity Row {
    i: int @index, n: int?, f: float?, t: text, s: text? @index, b: bool, o: bool?, at: time?
    m: money?, tags: [text], owner: Owner?
}
fn in_vm(answer) { answer }
fn outcome(query) {
    try { result = query() } catch e { return e.kind }
    if type_of(result) == 'list' { return result.map(row => row.id) }
    return type_of(result) == 'Row' || type_of(result) == 'map' ? result.id : [type_of(result), result]
}
fn rank(a, b) {
    if a == none || b == none { return (a == none ? 0 : 1) - (b == none ? 0 : 1) }
    type_of(a) == 'bool' ? (a ? 1 : 0) - (b ? 1 : 0) : compare(a, b)
}
fn present(values) { values.filter(value => value != none) }
fn mean(values) { values.len == 0 ? none : values.sum / values.len }
answers = {}
fn check(source, expected, forms) {
    wanted = outcome(expected)
    answers[to_text(wanted)] = true
    for form, index in forms {
        got = outcome(form)
        if got != wanted { print(source, 'in form', index, 'gave', got, 'and not', wanted) }
    }
}
owners = []
plain = []
fn add_owner(fields, is_deleted) {
    owner = Owner { ...fields }
    save owner
    if is_deleted { delete owner }
    owners.push(is_deleted ? none : {...fields, id: owner.id})
}
fn add_row(fields, is_deleted) {
    row = Row { ...fields }
    save row
    if is_deleted { delete row; return }
    plain.push({...fields, id: row.id, owner: fields.owner == none ? none : owners[fields.owner - 1]})
}
";

/// Literals of each type, chosen to collide, and to trip collations, patterns and rounding.
#[derive(Clone, Copy, PartialEq)]
struct Pool(&'static [&'static str]);

const INTS: Pool = Pool(&["0", "1", "2", "-1", "7", "9007199254740993", "-9007199254740992"]);
const FLOATS: Pool =
    Pool(&["0.0", "-0.0", "1.0", "0.1", "2.5", "-1.5", "9007199254740992.0", "1e300"]);
const TEXTS: Pool = Pool(&[
    "''",
    "'a'",
    "'A'",
    "'ab'",
    "'a b'",
    "'a '",
    "'b'",
    "'é'",
    "'Z'",
    "'%'",
    "'a%'",
    "'_'",
    "'\\\\'",
    "'\\''",
    "'😀'",
    "'\\u{FF5E}'",
    "'1'",
]);
const BOOLS: Pool = Pool(&["true", "false"]);
const TIMES: Pool = Pool(&["time('1969-12-31')", "time('1970-01-01')", "time('2026-03-10 12:00')"]);
const AMOUNTS: Pool = Pool(&["(0 USD)", "(0.01 USD)", "(-2.50 USD)", "(10 USD)"]);
const POOLS: [Pool; 6] = [INTS, FLOATS, TEXTS, BOOLS, TIMES, AMOUNTS];

/// Each field's path, its values, and whether it may be `none`.
const FIELDS: [(&str, Pool, bool); 12] = [
    ("i", INTS, false),
    ("n", INTS, true),
    ("f", FLOATS, true),
    ("t", TEXTS, false),
    ("s", TEXTS, true),
    ("b", BOOLS, false),
    ("o", BOOLS, true),
    ("at", TIMES, true),
    ("m", AMOUNTS, true),
    ("id", INTS, false),
    ("owner.name", TEXTS, true),
    ("owner.rank", INTS, true),
];
/// How many of the fields a row is given.
const OWN_FIELDS: usize = 9;

/// Code as a query says it, and as plain code must, with its own tests for `none`.
#[derive(Clone)]
struct Code {
    query: String,
    plain: String,
}

impl Code {
    fn same(code: &str) -> Self {
        Self { query: code.into(), plain: code.into() }
    }

    fn field(path: &str) -> Self {
        Self { query: format!("r.{path}"), plain: format!("r.{}", path.replace('.', "?.")) }
    }

    fn join(&self, other: &Self, shape: impl Fn(&str, &str) -> String) -> Self {
        Self { query: shape(&self.query, &other.query), plain: shape(&self.plain, &other.plain) }
    }

    /// As `join`, but false where either side is `none`.
    fn join_present(&self, other: &Self, shape: impl Fn(&str, &str) -> String) -> Self {
        let Self { query, plain } = self.join(other, shape);
        let (left, right) = (&self.plain, &other.plain);
        Self { query, plain: format!("({left} != none && {right} != none && {plain})") }
    }
}

struct Generator(Rng);

impl Generator {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.0.usize(..choices.len())]
    }

    fn literal(&mut self, pool: Pool, may_be_none: bool) -> &'static str {
        if may_be_none && self.0.u8(..4) == 0 { "none" } else { self.pick(pool.0) }
    }

    fn list(&mut self, pool: Pool, may_hold_none: bool) -> String {
        let items: Vec<_> =
            (0..self.0.usize(..4)).map(|_| self.literal(pool, may_hold_none)).collect();
        format!("[{}]", items.join(", "))
    }

    fn field_of(&mut self, is_wanted: impl Fn(Pool) -> bool) -> (&'static str, Pool) {
        let fields = FIELDS.iter().filter(|field| is_wanted(field.1));
        self.pick(&fields.map(|field| (field.0, field.1)).collect::<Vec<_>>())
    }

    /// A field and another field or a value that can be ordered with it, either way round.
    fn pair(&mut self, is_wanted: impl Fn(Pool) -> bool) -> (Code, Code) {
        let (path, pool) = self.field_of(is_wanted);
        let pool = if [INTS, FLOATS].contains(&pool) { self.pick(&[INTS, FLOATS]) } else { pool };
        let other = match self.0.u8(..4) {
            0 => Code::field(self.field_of(|it| it == pool).0),
            _ => Code::same(self.literal(pool, false)),
        };
        if self.0.u8(..4) == 0 { (other, Code::field(path)) } else { (Code::field(path), other) }
    }

    fn condition(&mut self, depth: u32) -> Code {
        match self.0.u8(if depth == 0 { 5..14 } else { 0..14 }) {
            0..4 => {
                let operator = self.pick(&["&&", "||"]);
                let (left, right) = (self.condition(depth - 1), self.condition(depth - 1));
                left.join(&right, |left, right| format!("({left} {operator} {right})"))
            }
            4 => self
                .condition(depth - 1)
                .join(&Code::same("!"), |inner, not| format!("{not}({inner})")),
            5 => Code::field(self.pick(&[
                "i",
                "n",
                "f",
                "t",
                "s",
                "b",
                "o",
                "m",
                "owner",
                "owner.rank",
            ])),
            6 | 7 => {
                let (operator, (left, right)) =
                    (self.pick(&["<", "<=", ">", ">="]), self.pair(|it| it != BOOLS));
                left.join_present(&right, |left, right| format!("{left} {operator} {right}"))
            }
            8 | 9 => {
                let (operator, (left, right)) = (self.pick(&["==", "!="]), self.pair(|_| true));
                left.join(&right, |left, right| format!("{left} {operator} {right}"))
            }
            10 => {
                let (operator, pool) = (self.pick(&["==", "!="]), self.pick(&POOLS));
                let any = Code::same(self.literal(pool, true));
                Code::field(self.field_of(|_| true).0)
                    .join(&any, |left, right| format!("{left} {operator} {right}"))
            }
            11 => {
                let method = self.pick(&["contains", "starts_with", "ends_with"]);
                let (left, right) = self.pair(|it| it == TEXTS);
                left.join_present(&right, |left, right| format!("{left}.{method}({right})"))
            }
            12 => {
                let (path, pool) = self.field_of(|_| true);
                let list = Code::same(&self.list(pool, true));
                list.join(&Code::field(path), |list, item| format!("{list}.contains({item})"))
            }
            _ => Code::same(&match self.0.u8(..3) {
                0 => format!("r.tags == {}", self.list(TEXTS, false)),
                1 => "r.tags.contains(r.t)".into(),
                _ => format!("r.tags.contains({})", self.literal(TEXTS, true)),
            }),
        }
    }

    /// What follows `where` in a query, and a function from the plain rows that pass to its answer.
    fn rest(&mut self) -> (String, impl Fn(&str) -> String + use<>) {
        let (mut query, mut plain) = (String::new(), String::new());
        // The first key counts most, so a stable sort takes it last.
        for _ in 0..self.0.u8(..3) {
            let (path, (direction, sign)) =
                (self.field_of(|_| true).0, self.pick(&[("asc", 1), ("desc", -1)]));
            let optional = path.replace('.', "?.");
            write!(query, ".order({path}, '{direction}')").unwrap();
            plain.insert_str(
                0,
                &format!(".sort((x, y) => {sign} * rank(x.{optional}, y.{optional}))"),
            );
        }
        if self.0.u8(..3) == 0 {
            let (offset, limit) = (self.0.u8(..4), self.0.u8(..8));
            write!(query, ".offset({offset}).limit({limit})").unwrap();
            write!(plain, ".slice({offset}, {})", offset + limit).unwrap();
        }
        let output =
            self.pick(&["all", "all", "all", "first", "count", "sum", "avg", "min", "max"]);
        let is_summed = ["sum", "avg"].contains(&output);
        let path =
            self.field_of(|it| it != BOOLS && !(is_summed && [TEXTS, TIMES].contains(&it))).0;
        match output {
            "all" | "first" | "count" => write!(query, ".{output}").unwrap(),
            _ => write!(query, ".{output}({path})").unwrap(),
        }
        let answer = move |rows: &str| {
            let values = format!("present({rows}{plain}.map(r => {}))", Code::field(path).plain);
            match output {
                "all" => format!("{rows}{plain}"),
                "first" => format!("{rows}{plain}.first"),
                "count" => format!("{rows}{plain}.len"),
                "avg" => format!("mean({values})"),
                _ => format!("{values}.{output}"),
            }
        };
        (query, answer)
    }

    fn program(&mut self, queries: usize) -> String {
        let mut out = format!("{PRELUDE}transaction {{\n");
        for owner in 0..5 {
            let (name, rank) = (self.literal(TEXTS, false), self.literal(INTS, true));
            writeln!(out, "add_owner({{name: {name}, rank: {rank}}}, {})", owner == 2).unwrap();
        }
        for row in 0..ROWS {
            out += "add_row({";
            for &(name, pool, is_optional) in &FIELDS[..OWN_FIELDS] {
                write!(out, "{name}: {}, ", self.literal(pool, is_optional)).unwrap();
            }
            let (tags, owner) =
                (self.list(TEXTS, false), self.literal(Pool(&["1", "2", "3", "4", "5"]), true));
            writeln!(out, "tags: {tags}, owner: {owner}}}, {})", row % 10 == 3).unwrap();
        }
        out += "}\n";
        for _ in 0..queries {
            let (first, second, (rest, answer)) =
                (self.condition(3), self.condition(0), self.rest());
            let operator = self.pick(&["&&", "||", "||"]);
            let (a, b) = (&first.query, &second.query);
            let forms = [
                format!("{a} {operator} {b}"),
                format!("in_vm({a} {operator} {b})"),
                format!("{a} {operator} in_vm({b})"),
            ];
            let forms = forms.map(|condition| format!("() => Row.where(r => {condition}){rest}"));
            let expected =
                answer(&format!("plain.filter(r => {} {operator} {})", first.plain, second.plain));
            let line = out.lines().count() + 1;
            writeln!(out, "check('line {line}', () => {expected}, [{}])", forms.join(", "))
                .unwrap();
        }
        // Generated queries that all gave the same few answers would prove little.
        out + &format!("print('varied:', answers.len() > {})\n", queries / 3)
    }
}

#[test]
fn a_query_gives_what_plain_code_does() {
    for (seed, (tier, queries)) in (0..).zip(PROGRAMS) {
        let program = Generator(Rng::with_seed(seed)).program(queries);
        for site in Site::both() {
            let output = succeeded(site.run_with(&[], tier, &program));
            let number = output.split(' ').nth(1).and_then(|number| number.parse::<usize>().ok());
            let line =
                number.and_then(|number| program.lines().nth(number - 1)).unwrap_or_default();
            assert!(output == "varied: true\n", "seed {seed} on {}:\n{output}\n{line}", site.url);
        }
    }
}
