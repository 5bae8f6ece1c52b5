//! Creates, alters and drops an entity's two tables, with their indexes, trigger and catalog entry.

use flin_schema::Datum;

use super::refuse;
use crate::catalog::{self, Column, StoredField, Table, Type};
use crate::dialect::Dialect;
use crate::driver::{Driver, Param};
use crate::layout::LASTED;
use crate::names::{Names, quote};
use crate::{ErrorKind, Result, codec};

const STAMP: &str = "version BIGINT NOT NULL, created_at BIGINT NOT NULL, updated_at BIGINT NOT NULL, deleted_at BIGINT";

/// Names the tables and creates them.
pub fn create(driver: &mut dyn Driver, table: &mut Table) -> Result<()> {
    choose_names(driver, table)?;
    let (dialect, latest, past, number) =
        (driver.dialect(), table.latest(), table.past(), table.number);
    let columns = table.columns.iter().flat_map(|column| definitions(dialect, column));
    let columns: String = columns.map(|definition| format!(", {definition}")).collect();
    let (key, counter) = (dialect.key_type(), dialect.counter_type());
    driver.batch(&format!(
        "CREATE TABLE {latest} (id {key}, {STAMP}{columns});
         CREATE TABLE {past} (flin_sequence {counter}, id BIGINT NOT NULL, {STAMP}, valid_to BIGINT NOT NULL{columns});
         CREATE UNIQUE INDEX flin_{number}_versions ON {past} (id, version);
         CREATE INDEX flin_{number}_times ON {past} (id, valid_to) WHERE {LASTED}"
    ))?;
    complete(driver, table, &[])
}

fn choose_names(driver: &mut dyn Driver, table: &mut Table) -> Result<()> {
    let mut names = Names::new(catalog::names_in_use(driver)?.iter().map(String::as_str));
    (table.table, table.history) =
        (names.take(&table.entity, ""), names.take(&table.entity, "_history"));
    Ok(())
}

/// Renames the tables of the entities whose names have changed. They step aside first, as names may be swapped.
pub fn rename(driver: &mut dyn Driver, old: &[Table], new: &mut [Table]) -> Result<()> {
    let mut moved: Vec<_> =
        old.iter().zip(new).filter(|(old, new)| old.entity != new.entity).map(|it| it.1).collect();
    let aside =
        |table: &Table| ["latest", "past"].map(|part| format!("flin_{}_{part}", table.number));
    let rename = |driver: &mut dyn Driver, from: [String; 2], to: [String; 2]| {
        from.iter()
            .zip(to)
            .try_for_each(|(from, to)| driver.batch(&format!("ALTER TABLE {from} RENAME TO {to}")))
    };
    for table in &moved {
        rename(driver, [table.latest(), table.past()], aside(table))?;
    }
    for table in &mut moved {
        choose_names(driver, table)?;
        rename(driver, aside(table), [table.latest(), table.past()])?;
    }
    Ok(())
}

/// Changes the columns and indexes from `old` to `new`, whose names the tables have. `fill` runs once
/// the columns are there, before the new indexes.
pub fn alter(
    driver: &mut dyn Driver,
    old: &Table,
    new: &Table,
    fill: impl FnOnce(&mut dyn Driver) -> Result<()>,
) -> Result<()> {
    if old == new {
        return fill(driver);
    }
    let dialect = driver.dialect();
    driver.batch(&dialect.drop_trigger(&trigger_name(old)))?;
    let (mut kept, wanted) = (Vec::new(), indexes(dialect, new));
    for index in indexes(dialect, old) {
        match wanted.iter().any(|it| it.name == index.name) {
            true => kept.push(index.name),
            false => driver.batch(&format!("DROP INDEX {}", index.name))?,
        }
    }
    for change in column_changes(dialect, old, new) {
        driver.batch(&format!(
            "ALTER TABLE {} {change}; ALTER TABLE {} {change}",
            new.latest(),
            new.past()
        ))?;
    }
    fill(driver)?;
    complete(driver, new, &kept)
}

fn column_changes(dialect: Dialect, old: &Table, new: &Table) -> Vec<String> {
    // Renamed columns step aside first, as names may be swapped.
    let (mut first, mut then) = (Vec::new(), Vec::new());
    for column in &old.columns {
        let Some(successor) = new.columns.iter().find(|it| it.number == column.number) else {
            first.extend(column.quoted().map(|name| format!("DROP COLUMN {name}")));
            continue;
        };
        for (from, to) in column.quoted().zip(successor.quoted()).filter(|(from, to)| from != to) {
            let aside = format!("flin_aside_{}", first.len());
            first.push(format!("RENAME COLUMN {from} TO {aside}"));
            then.push(format!("RENAME COLUMN {aside} TO {to}"));
        }
    }
    for column in
        new.columns.iter().filter(|new| old.columns.iter().all(|it| it.number != new.number))
    {
        let mut defaults = literals(&column.field).unwrap_or_default().into_iter();
        then.extend(definitions(dialect, column).map(|definition| match defaults.next() {
            Some(default) => format!("ADD COLUMN {definition} DEFAULT {default}"),
            None => format!("ADD COLUMN {definition}"),
        }));
    }
    [first, then].concat()
}

/// Drops the tables, and all that is recorded about their rows.
pub fn remove(driver: &mut dyn Driver, table: &Table) -> Result<()> {
    let (trigger, number) = (driver.dialect().drop_trigger(&trigger_name(table)), table.number);
    driver.batch(&format!(
        "{trigger}; DROP TABLE {}; DROP TABLE {}; DELETE FROM flin_entities WHERE number = {number};
         DELETE FROM flin_vectors WHERE entity = {number}; DELETE FROM flin_destroyed WHERE entity = {number}",
        table.latest(),
        table.past()
    ))
}

/// Makes the trigger, the catalog entry, and the indexes that are not `present`.
fn complete(driver: &mut dyn Driver, table: &Table, present: &[String]) -> Result<()> {
    let dialect = driver.dialect();
    for index in indexes(dialect, table).iter().filter(|index| !present.contains(&index.name)) {
        let name = format!("`{}.{}`", table.entity, index.column.field.name);
        if index.is_unique {
            refuse_duplicates(driver, table, index.column, &name)?;
        }
        let unique = if index.is_unique { "UNIQUE " } else { "" };
        let sql =
            format!("CREATE {unique}INDEX {} ON {} {}", index.name, table.latest(), index.body);
        driver.batch(&sql).map_err(|error| match error.kind {
            ErrorKind::Unstorable => refuse(
                &format!("{name} holds a text too long for PostgreSQL to index"),
                "Shorten it first, or remove the rule",
            ),
            _ => error,
        })?;
    }
    let columns = table.shared_columns();
    let (names, values) = (columns.join(", "), columns.join(", OLD."));
    let action = format!(
        "INSERT INTO {} (valid_to, {names}) VALUES (NEW.updated_at, OLD.{values})",
        table.past()
    );
    driver.batch(&dialect.create_trigger(&trigger_name(table), &table.latest(), &action))?;
    table.save(driver)
}

fn refuse_duplicates(
    driver: &mut dyn Driver,
    table: &Table,
    column: &Column,
    name: &str,
) -> Result<()> {
    let sql = format!(
        "SELECT min(id), max(id) FROM {} WHERE deleted_at IS NULL AND {} IS NOT NULL \
         GROUP BY {} HAVING count(*) > 1 ORDER BY 1 LIMIT 1",
        table.latest(),
        column.main(),
        column.quoted().collect::<Vec<_>>().join(", ")
    );
    match driver.ints(&sql, &[])? {
        [0, _] => Ok(()),
        [first, last] => Err(refuse(
            &format!("{name} cannot be `@unique`: rows #{first} and #{last} have the same value"),
            "Run the program without the rule, and change or delete such rows first",
        )),
    }
}

fn trigger_name(table: &Table) -> String {
    format!("flin_{}_keep", table.number)
}

struct Index<'a> {
    name: String,
    column: &'a Column,
    is_unique: bool,
    body: String,
}

fn indexes(dialect: Dialect, table: &Table) -> Vec<Index<'_>> {
    let mut indexes = Vec::new();
    for column in &table.columns {
        let mut add = |role: &str, body| {
            let name = format!("flin_{}_{}_{role}", table.number, column.number);
            indexes.push(Index { name, column, is_unique: role == "unique", body });
        };
        let field = &column.field;
        if field.has_index() {
            // Amounts are compared within a currency, so that comes first.
            let columns: Vec<_> = column.names.iter().rev().map(|name| quote(name)).collect();
            let key = dialect.index_key(&columns.join(", "), field.is_unique);
            add(
                if field.is_unique { "unique" } else { "index" },
                format!("({key}) WHERE deleted_at IS NULL"),
            );
        }
        if field.may_have_gaps {
            // It is empty as a rule, and spares each start a scan.
            add("gaps", format!("({0}) WHERE {0} IS NULL", column.main()));
        }
    }
    indexes
}

/// The name and type of each of a field's columns. All may be NULL, for programs that do not declare it.
fn definitions(dialect: Dialect, column: &Column) -> impl Iterator<Item = String> {
    let main = if column.field.is_list { &Type::Text } else { &column.field.kind };
    column
        .quoted()
        .zip([main, &Type::Text])
        .map(move |(name, kind)| format!("{name} {}", dialect.column_type(kind)))
}

/// A field's stand-in as the default of each of its columns, if it has one that SQL can spell exactly.
pub fn literals(field: &StoredField) -> Option<Vec<String>> {
    let value = field.stand_in();
    let main = match codec::param(&(&value).into()) {
        Param::Bool(value) => format!("'{}'", i64::from(value)),
        Param::Int(value) => value.to_string(),
        Param::Float(value) if value == f64::from(value as i32) => value.to_string(),
        Param::Text(text) if !text.contains('\0') && !text.contains("\\u0000") => {
            format!("'{}'", text.replace('\'', "''"))
        }
        _ => return None,
    };
    Some(match value {
        Datum::Money(money) => vec![main, format!("'{}'", money.currency.code())],
        _ => vec![main],
    })
}
