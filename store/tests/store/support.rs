//! Databases to test on, and short ways to write schemas, rows and queries.

use std::fmt::Debug;
use std::path::PathBuf;

use flin_schema::{
    Comparison, Condition, Datum, DefaultValue, Entity, Field, Kind, Money, Query, Rule, Schema,
    Term,
};
use flin_store::{Connection, DatumRef, ErrorKind, Pick, Record, Result, Stamp, Store};
use tempfile::TempDir;

use crate::postgres;

pub struct Database {
    pub url: String,
    pub folder: Option<TempDir>,
}

impl Database {
    pub fn sqlite() -> Self {
        let folder = TempDir::new().unwrap();
        Self { url: folder.path().join("data.sqlite").display().to_string(), folder: Some(folder) }
    }

    pub fn postgres() -> Self {
        Self { url: postgres::fresh_database(), folder: None }
    }

    pub fn is_sqlite(&self) -> bool {
        self.folder.is_some()
    }

    pub fn try_open(&self, schema: &Schema) -> Result<Store> {
        Store::open(&self.url, schema, &mut |_| panic!("no row needs a computed default"))
    }

    /// A connection of a new store.
    pub fn open(&self, declarations: &str) -> Connection {
        self.try_open(&schema(declarations)).unwrap().connect()
    }

    /// Runs SQL behind the store's back. Rows come as `psql` prints them.
    pub fn sql(&self, sql: &str) -> String {
        if !self.is_sqlite() {
            return postgres::sql(&self.url, sql);
        }
        let connection = rusqlite::Connection::open(&self.url).unwrap();
        let mut statement = connection.prepare(sql).unwrap();
        let width = statement.column_count();
        let cell = |cell| match cell {
            rusqlite::types::Value::Integer(value) => value.to_string(),
            rusqlite::types::Value::Text(text) => text,
            _ => String::new(),
        };
        let line = |row: &rusqlite::Row| {
            Ok((0..width).map(|it| cell(row.get_unwrap(it))).collect::<Vec<_>>().join("|"))
        };
        statement.query_map([], line).unwrap().map(Result::unwrap).collect::<Vec<_>>().join("\n")
    }

    pub fn export(&self) -> String {
        let mut out = Vec::new();
        flin_store::archive::export(&self.url, &mut out).unwrap();
        String::from_utf8(out).unwrap()
    }

    /// The SQLite files that hold these bytes.
    pub fn files_holding(&self, bytes: &[u8]) -> Vec<PathBuf> {
        let files = self.folder.iter().flat_map(|folder| folder.path().read_dir().unwrap());
        let holds = |path: &PathBuf| {
            std::fs::read(path).unwrap().windows(bytes.len()).any(|it| it == bytes)
        };
        files.map(|file| file.unwrap().path()).filter(holds).collect()
    }
}

/// Reads `User: name text unique, age int? =3; Post<Old: tags<labels [text]`, where `<` is a rename,
/// `=()` a computed default and `=?` one that needs the program.
pub fn schema(declarations: &str) -> Schema {
    let entities = declarations.split(';').map(|entity| {
        let (name, fields) = entity.split_once(':').unwrap();
        let (name, renamed_from) = naming(name.trim());
        let fields = fields.split(',').filter(|it| !it.trim().is_empty());
        Entity { name, renamed_from, fields: fields.map(declare).collect() }
    });
    Schema { entities: entities.collect() }
}

fn naming(word: &str) -> (String, Option<String>) {
    word.split_once('<').map_or((word.into(), None), |(new, old)| (new.into(), Some(old.into())))
}

fn declare(declaration: &str) -> Field {
    let mut words = declaration.split_whitespace();
    let ((name, renamed_from), written) = (naming(words.next().unwrap()), words.next().unwrap());
    let kind = match written.trim_matches(['[', ']', '?']) {
        "int" => Kind::Int,
        "float" => Kind::Float,
        "text" => Kind::Text,
        "semantic" => Kind::SemanticText,
        "bool" => Kind::Bool,
        "time" => Kind::Time,
        "money" => Kind::Money,
        entity => Kind::Relation(entity.into()),
    };
    let (is_list, is_optional) = (written.starts_with('['), written.ends_with('?'));
    let mut field = Field { name, renamed_from, kind, is_list, is_optional, ..Field::default() };
    for word in words {
        match word {
            "unique" => field.rules.push(Rule::Unique),
            "index" => field.rules.push(Rule::Index),
            "=()" => field.default = DefaultValue::Function(7),
            "=?" => field.default = DefaultValue::NeedsProgram,
            _ => {
                field.default =
                    DefaultValue::Constant(word[1..].parse().map_or(text(&word[1..]), Datum::Int))
            }
        }
    }
    field
}

pub fn text(text: &str) -> Datum {
    Datum::Text(text.into())
}

pub fn money(text: &str) -> Datum {
    Datum::Money(Money::parse(text).unwrap())
}

pub fn path(path: &str) -> Vec<String> {
    path.split('.').map(String::from).collect()
}

pub fn all(entity: &str) -> Query {
    Query { entity: entity.into(), ..Query::default() }
}

pub fn compare(field: &str, comparison: Comparison, value: Datum) -> Condition {
    Condition::Compare(Term::Field(path(field)), comparison, Term::Value(value))
}

/// Checks an error's kind, and that its message holds `words`.
#[track_caller]
pub fn assert_fails<T: Debug>(outcome: Result<T>, kind: ErrorKind, words: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind == kind && error.message.contains(words), "{error:?}");
}

/// Lets the clock move on, and gives a time that is after every save so far and before the next.
pub fn moment() -> i64 {
    let pause = || std::thread::sleep(std::time::Duration::from_millis(2));
    pause();
    let now = flin_schema::time::now().unwrap();
    pause();
    now
}

/// The store's operations on owned values.
pub trait Owned {
    fn add(&mut self, entity: usize, fields: &[Datum]) -> Result<Stamp>;
    fn change(&mut self, entity: usize, stamp: &Stamp, fields: &[Datum]) -> Result<Stamp>;
    fn get(&mut self, entity: usize, id: i64, pick: Pick) -> Option<Record>;
    fn versions(&mut self, entity: usize, id: i64, after: Option<i64>) -> Vec<Record>;
    fn ids(&mut self, query: &Query) -> Result<Vec<i64>>;
    fn rows(&mut self, entity: &str) -> Vec<Vec<Datum>>;
}

impl Owned for Connection {
    fn add(&mut self, entity: usize, fields: &[Datum]) -> Result<Stamp> {
        self.insert(entity, &fields.iter().map(DatumRef::from).collect::<Vec<_>>())
    }

    fn change(&mut self, entity: usize, stamp: &Stamp, fields: &[Datum]) -> Result<Stamp> {
        self.update(entity, stamp, &fields.iter().map(DatumRef::from).collect::<Vec<_>>())
    }

    fn get(&mut self, entity: usize, id: i64, pick: Pick) -> Option<Record> {
        let mut found = None;
        self.find(entity, id, pick, &mut |row| {
            row.to_record().map(|it| assert!(found.replace(it).is_none()))
        })
        .unwrap();
        found
    }

    fn versions(&mut self, entity: usize, id: i64, after: Option<i64>) -> Vec<Record> {
        let mut found = Vec::new();
        self.history(entity, id, after, &mut |row| row.to_record().map(|it| found.push(it)))
            .unwrap();
        found
    }

    fn ids(&mut self, query: &Query) -> Result<Vec<i64>> {
        Ok(self.records(query)?.iter().map(|record| record.stamp.id).collect())
    }

    fn rows(&mut self, entity: &str) -> Vec<Vec<Datum>> {
        self.records(&all(entity)).unwrap().into_iter().map(|record| record.fields).collect()
    }
}
