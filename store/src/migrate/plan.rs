//! Works out the catalog that a program's declarations call for, or why they are refused.

use flin_schema::{Datum, DefaultValue, Entity, Field, Rule, Schema};

use super::{refuse, tables};
use crate::catalog::{Catalog, Column, StoredField, Table, Type};
use crate::names::Names;
use crate::{Result, json};

/// The catalog's tables as they should be, and after them the new ones, which have no names yet.
pub fn plan(catalog: &Catalog, schema: &Schema) -> Result<Vec<Table>> {
    let stored: Vec<_> =
        catalog.tables.iter().map(|it| (&*it.entity, it.renamed_from.as_deref())).collect();
    let declared: Vec<_> =
        schema.entities.iter().map(|it| (&*it.name, it.renamed_from.as_deref())).collect();
    let places = pair("", &stored, &declared)?;
    let mut tables = catalog.tables.clone();
    for column in tables.iter_mut().flat_map(|table| &mut table.columns) {
        if let Type::Relation(target) = &mut column.field.kind
            && let Some(index) =
                places.iter().position(|it| it.is_some_and(|it| stored[it].0 == target))
        {
            target.clone_from(&schema.entities[index].name);
        }
    }
    let mut number = catalog.next_number();
    for (entity, place) in schema.entities.iter().zip(places) {
        let index = place.unwrap_or_else(|| {
            tables.push(Table { number, ..Table::default() });
            number += 1;
            tables.len() - 1
        });
        declare(&mut tables[index], entity, place.is_none())?;
    }
    Ok(tables)
}

/// A name, and the one that it was renamed from.
type Naming<'a> = (&'a str, Option<&'a str>);

/// For each declaration, the position of what is stored for it. `owner` goes before names in messages.
fn pair(owner: &str, stored: &[Naming<'_>], declared: &[Naming<'_>]) -> Result<Vec<Option<usize>>> {
    let position = |name: &str| stored.iter().position(|it| it.0 == name);
    let renames: Vec<_> = declared
        .iter()
        .map(|naming| naming.1.filter(|_| !stored.contains(naming)).and_then(position))
        .collect();
    let place = |(index, (name, _)): (usize, &Naming<'_>)| {
        let namesake = position(name).filter(|&it| !renames.contains(&Some(it)));
        let Some(source) = renames[index] else { return Ok(namesake) };
        let old = stored[source].0;
        if namesake.is_some() {
            return Err(refuse(
                &format!("`{owner}{name}` is renamed from `{old}`, but the database has both"),
                &format!(
                    "Remove `@renamed_from`, or first erase one with `flin db drop {owner}{name}`"
                ),
            ));
        }
        if renames[..index].contains(&Some(source)) {
            let reason = format!("`{owner}{old}` is renamed twice");
            return Err(refuse(&reason, "Keep one `@renamed_from`"));
        }
        Ok(Some(source))
    };
    declared.iter().enumerate().map(place).collect()
}

fn declare(table: &mut Table, entity: &Entity, is_new: bool) -> Result<()> {
    table.entity.clone_from(&entity.name);
    table.renamed_from = entity.renamed_from.clone().or(table.renamed_from.take());
    let stored: Vec<_> = table
        .columns
        .iter()
        .map(|it| (&*it.field.name, it.field.renamed_from.as_deref()))
        .collect();
    let declared: Vec<_> =
        entity.fields.iter().map(|it| (&*it.name, it.renamed_from.as_deref())).collect();
    let places = pair(&format!("{}.", entity.name), &stored, &declared)?;

    let mut kept_names = Vec::new();
    for (index, column) in table.columns.iter_mut().enumerate() {
        let declaration =
            places.iter().position(|&it| it == Some(index)).map(|it| &entity.fields[it]);
        if declaration.is_none_or(|field| field.name == column.field.name) {
            kept_names.extend(column.names.clone());
        }
        if declaration.is_none() && !column.field.is_optional {
            column.field.may_have_gaps |= column.field.stand_in() == Datum::None;
        }
    }
    let mut names = Names::of_columns(kept_names.iter().map(String::as_str));
    for (field, place) in entity.fields.iter().zip(places) {
        let mut wanted = describe(field);
        if let Some(index) = place {
            let column = &mut table.columns[index];
            check(&entity.name, &column.field, &wanted)?;
            wanted.renamed_from = wanted.renamed_from.or(column.field.renamed_from.take());
            wanted.may_have_gaps = column.field.may_have_gaps && !wanted.is_optional;
            if wanted.name == column.field.name {
                column.field = wanted;
            } else {
                *column = Column::new(wanted, column.number, &mut names);
            }
            continue;
        }
        if !is_new && !field.is_optional {
            if field.default == DefaultValue::Absent {
                return Err(refuse(
                    &format!(
                        "`{}.{}` is new, and stored rows would have no value for it",
                        entity.name, field.name
                    ),
                    "Give it a default, make it optional with `?`, or name its old self with `@renamed_from(\"old\")`",
                ));
            }
            // Programs that are running now will go on saving rows without it.
            wanted.may_have_gaps = tables::literals(&wanted).is_none();
        }
        let number = table.columns.last().map_or(1, |column| column.number + 1);
        table.columns.push(Column::new(wanted, number, &mut names));
    }
    Ok(())
}

fn describe(field: &Field) -> StoredField {
    StoredField {
        name: field.name.clone(),
        kind: (&field.kind).into(),
        is_list: field.is_list,
        is_optional: field.is_optional,
        is_unique: field.has(&Rule::Unique),
        is_indexed: field.has(&Rule::Index),
        default: match &field.default {
            DefaultValue::Constant(value) => json::from_datum(value),
            _ => serde_json::Value::Null,
        },
        renamed_from: field.renamed_from.clone(),
        may_have_gaps: false,
    }
}

/// Refuses a change of a stored field that its values might not survive.
fn check(entity: &str, old: &StoredField, new: &StoredField) -> Result<()> {
    let name = &new.name;
    let replace = format!(
        "declare a field with a new name and copy the values, or erase them with `flin db drop {entity}.{}`",
        old.name
    );
    if (&old.kind, old.is_list) != (&new.kind, new.is_list) {
        let (old, new) = (old.type_name(), new.type_name());
        let reason = format!("`{entity}.{name}` is stored as `{old}`, but declared as `{new}`");
        return Err(refuse(&reason, &format!("Change its type back; or {replace}")));
    }
    if old.is_optional && !new.is_optional {
        let reason = format!(
            "`{entity}.{name}` is stored as optional, so it may be `none` in stored versions"
        );
        return Err(refuse(
            &reason,
            &format!("Keep its `?`, and add `@required` for new saves; or {replace}"),
        ));
    }
    Ok(())
}
