//! What a database records about itself: its format, and every entity that any program has declared.

use std::fmt;

use flin_schema::{Datum, Kind};
use serde::{Deserialize, Serialize};

use crate::driver::{Driver, Param, Purpose, corrupt};
use crate::names::{self, quote};
use crate::{Error, ErrorKind, Result, json};

/// The version of the tables' layout.
pub const FORMAT: i64 = 1;

/// What a column holds, or each item of its lists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Type {
    Int,
    Float,
    Text,
    Bool,
    Time,
    Money,
    Relation(String),
}

impl From<&Kind> for Type {
    fn from(kind: &Kind) -> Self {
        match kind {
            Kind::Int => Self::Int,
            Kind::Float => Self::Float,
            Kind::Text | Kind::SemanticText => Self::Text,
            Kind::Bool => Self::Bool,
            Kind::Time => Self::Time,
            Kind::Money => Self::Money,
            Kind::Relation(entity) => Self::Relation(entity.clone()),
        }
    }
}

impl fmt::Display for Type {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Relation(entity) => out.write_str(entity),
            _ => out.write_str(&format!("{self:?}").to_lowercase()),
        }
    }
}

/// A field as it was last declared. An export holds this too.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct StoredField {
    pub name: String,
    #[serde(rename = "type")]
    pub kind: Type,
    #[serde(rename = "list", default, skip_serializing_if = "is_default")]
    pub is_list: bool,
    #[serde(rename = "optional", default, skip_serializing_if = "is_default")]
    pub is_optional: bool,
    #[serde(rename = "unique", default, skip_serializing_if = "is_default")]
    pub is_unique: bool,
    #[serde(rename = "index", default, skip_serializing_if = "is_default")]
    pub is_indexed: bool,
    /// Its constant default, or null.
    #[serde(default, skip_serializing_if = "is_default")]
    pub default: serde_json::Value,
    /// The last `@renamed_from` that has taken effect.
    #[serde(default, skip_serializing_if = "is_default")]
    pub renamed_from: Option<String>,
    /// Whether, though it is not optional, a program that does not declare it may leave it empty.
    #[serde(default, skip_serializing_if = "is_default")]
    pub may_have_gaps: bool,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl StoredField {
    /// Its type as a program writes it, without any `?`.
    pub fn type_name(&self) -> String {
        if self.is_list { format!("[{}]", self.kind) } else { self.kind.to_string() }
    }

    /// What a new row gets from a program that does not declare this field.
    pub fn stand_in(&self) -> Datum {
        let default = json::to_datum(&self.default, self);
        default.filter(|_| !self.is_unique).unwrap_or_default()
    }

    /// Whether an index finds its values.
    pub fn has_index(&self) -> bool {
        self.is_unique
            || !self.is_list && (self.is_indexed || matches!(self.kind, Type::Relation(_)))
    }
}

/// A field and where it is kept.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Column {
    #[serde(flatten)]
    pub field: StoredField,
    /// It stays the same through renames, and names the field's indexes and vectors.
    pub number: i64,
    /// One column, or for money the amount's and the currency's.
    #[serde(rename = "columns")]
    pub names: Vec<String>,
}

impl Column {
    pub fn new(field: StoredField, number: i64, names: &mut names::Names) -> Self {
        let is_money = field.kind == Type::Money && !field.is_list;
        let suffixes = if is_money { &["", "_currency"][..] } else { &[""] };
        let names = suffixes.iter().map(|suffix| names.take(&field.name, suffix)).collect();
        Self { field, number, names }
    }

    pub fn quoted(&self) -> impl Iterator<Item = String> {
        self.names.iter().map(|name| quote(name))
    }

    /// The column of its value or amount.
    pub fn main(&self) -> String {
        quote(&self.names[0])
    }
}

/// An entity and where it is kept.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Table {
    /// It stays the same through renames, and names the entity's indexes and vectors.
    #[serde(skip)]
    pub number: i64,
    pub entity: String,
    /// The last `@renamed_from` that has taken effect.
    #[serde(default, skip_serializing_if = "is_default")]
    pub renamed_from: Option<String>,
    /// The table of each row's latest version.
    pub table: String,
    /// The table of the versions before.
    pub history: String,
    #[serde(rename = "fields")]
    pub columns: Vec<Column>,
}

impl Table {
    pub fn latest(&self) -> String {
        quote(&self.table)
    }

    pub fn past(&self) -> String {
        quote(&self.history)
    }

    /// The columns that both tables have: the built-in fields, and then the others.
    pub fn shared_columns(&self) -> Vec<String> {
        let built_in = flin_schema::BUILT_IN_FIELDS.map(String::from);
        built_in.into_iter().chain(self.columns.iter().flat_map(Column::quoted)).collect()
    }

    /// Gives the highest id of a row that exists, and an id that is at least as high as any destroyed.
    pub fn last_ids(&self) -> String {
        let (table, number) = (self.latest(), self.number);
        format!(
            "SELECT (SELECT max(id) FROM {table}), (SELECT last_id FROM flin_entities WHERE number = {number})"
        )
    }

    fn is_sound(&self) -> bool {
        let is_sound = |column: &Column| {
            let width =
                Column::new(column.field.clone(), 0, &mut names::Names::new([])).names.len();
            column.names.len() == width && column.names.iter().all(|name| names::is_safe(name))
        };
        names::is_safe(&self.table)
            && names::is_safe(&self.history)
            && self.columns.iter().all(is_sound)
    }

    pub fn save(&self, driver: &mut dyn Driver) -> Result<()> {
        let sql = "INSERT INTO flin_entities VALUES (?1, 0, ?2)
            ON CONFLICT (number) DO UPDATE SET definition = excluded.definition";
        driver
            .execute(sql, &[Param::Int(self.number), Param::Text(json::write(self).into())])
            .map(drop)
    }
}

/// All that a database records about itself.
#[derive(Default)]
pub struct Catalog {
    pub tables: Vec<Table>,
    /// Whether the files may hold traces of what was erased.
    pub has_traces: bool,
}

impl Catalog {
    /// Reads the catalog of the database called `name`, unless flin has never written there.
    pub fn load(driver: &mut dyn Driver, name: &str) -> Result<Option<Self>> {
        let names = names_in_use(driver)?;
        if !names.iter().any(|name| name == "flin_meta") {
            if names.is_empty() || driver.dialect().is_shared() {
                return Ok(None);
            }
            let message =
                format!("{name} is another program's database; name another file with --db");
            return Err(Error::new(ErrorKind::Foreign, message));
        }
        match driver.ints("SELECT format FROM flin_meta", &[])? {
            [FORMAT] => {}
            [format] if format > FORMAT => return Err(newer_format(name, format)),
            _ => return Err(corrupt("it records no format")),
        }
        let mut tables = Vec::new();
        driver.query(
            "SELECT number, definition FROM flin_entities ORDER BY number",
            &[],
            &mut |row| {
                let table = serde_json::from_str(row.text(1)?).ok().filter(Table::is_sound);
                let table = table.ok_or_else(|| corrupt("an entity's definition is unreadable"))?;
                tables.push(Table { number: row.int(0)?, ..table });
                Ok(())
            },
        )?;
        let [traces] = driver.ints("SELECT traces FROM flin_meta", &[])?;
        Ok(Some(Self { tables, has_traces: traces > 0 }))
    }

    /// Runs `change` in a transaction that holds the write lock, on a database that may be new.
    pub fn change<T>(
        driver: &mut dyn Driver,
        name: &str,
        change: impl FnOnce(&mut dyn Driver, Self) -> Result<T>,
    ) -> Result<T> {
        driver.begin(Purpose::Create)?;
        let outcome = Self::lock(driver, name).and_then(|catalog| change(driver, catalog));
        outcome.and_then(|value| driver.commit().map(|()| value)).inspect_err(|_| driver.rollback())
    }

    fn lock(driver: &mut dyn Driver, name: &str) -> Result<Self> {
        if let Some(catalog) = Self::load(driver, name)? {
            driver.upgrade()?;
            return Ok(catalog);
        }
        let dialect = driver.dialect();
        if !driver.exists(dialect.is_utf8(), &[])? {
            let message =
                format!("{name} does not keep text as UTF-8; create it with that encoding");
            return Err(Error::new(ErrorKind::Foreign, message));
        }
        let (key, blob) = (dialect.key_type(), dialect.blob_type());
        driver.batch(&format!(
            "CREATE TABLE flin_meta (format BIGINT NOT NULL, writes BIGINT NOT NULL, traces BIGINT NOT NULL);
             INSERT INTO flin_meta VALUES ({FORMAT}, 0, 0);
             CREATE TABLE flin_entities (number {key}, last_id BIGINT NOT NULL, definition TEXT NOT NULL);
             CREATE TABLE flin_destroyed (entity BIGINT, sequence BIGINT, id BIGINT, PRIMARY KEY (entity, sequence));
             CREATE TABLE flin_vectors (entity BIGINT, id BIGINT, field BIGINT, model TEXT, hash BIGINT, vector {blob},
                 PRIMARY KEY (entity, id, field, model))"
        ))?;
        Ok(Self::default())
    }

    /// A number that no entity has.
    pub fn next_number(&self) -> i64 {
        self.tables.last().map_or(1, |table| table.number + 1)
    }
}

/// Records that something was erased, so that the files are scrubbed even if this process is killed.
pub fn note_traces(driver: &mut dyn Driver) -> Result<()> {
    driver.execute("UPDATE flin_meta SET traces = traces + 1", &[]).map(drop)
}

/// Clears the files of what was erased, if anything was.
pub fn scrub(driver: &mut dyn Driver) -> Result<()> {
    let [traces] = driver.ints("SELECT traces FROM flin_meta", &[])?;
    if traces > 0 {
        driver.scrub()?;
        driver.begin(Purpose::Write)?;
        // What another process erased meanwhile is still to do.
        let outcome = driver
            .execute("UPDATE flin_meta SET traces = 0 WHERE traces = ?1", &[Param::Int(traces)]);
        outcome.and_then(|_| driver.commit()).inspect_err(|_| driver.rollback())?;
    }
    Ok(())
}

pub fn names_in_use(driver: &mut dyn Driver) -> Result<Vec<String>> {
    let mut names = Vec::new();
    driver.query(driver.dialect().names_in_use(), &[], &mut |row| {
        row.text(0).map(|it| names.push(it.into()))
    })?;
    Ok(names)
}

pub fn newer_format(name: &str, format: i64) -> Error {
    let message = format!(
        "{name} is in format {format}, and this flin reads only format {FORMAT}; upgrade flin"
    );
    Error::new(ErrorKind::NewerFormat, message)
}
