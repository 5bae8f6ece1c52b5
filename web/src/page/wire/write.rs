//! Writes values that only a server will read.

use flin_runtime::{Entity, ErrorKind, Outcome, Runtime, Value};
use flin_schema::Rule;
use serde_json::{Value as Json, json};

use super::table::Table;
use super::{ENTITY, MARKUP};

/// The table, and what stands for each of `values`.
pub fn write_sealed(rt: &mut Runtime, values: impl Iterator<Item = Value>) -> Outcome<Json> {
    let mut table = Table::default();
    let roots: Vec<Json> = values.map(|value| table.refer(value)).collect();
    while let Some((position, value)) = table.next_special(rt)? {
        table.entries[position] = match (value.as_entity(), value.as_markup()) {
            (Some(entity), _) => entity_entry(rt, entity, &mut table)?,
            (_, Some(markup)) if markup.marks().is_none() => {
                json!([MARKUP, markup.html().as_str()])
            }
            _ => {
                let what = if value.as_markup().is_some() { "live markup" } else { "a function" };
                let message = format!(
                    "state that an action changes cannot hold {what}: keep a name or an id in it instead"
                );
                return Err(rt.raise(ErrorKind::View, message));
            }
        };
    }
    Ok(json!([table.entries, roots]))
}

/// An entity is its row, and the fields that differ from it. For a token, it says if it is a past version.
fn entity_entry(rt: &mut Runtime, entity: Entity, table: &mut Table) -> Outcome<Json> {
    let (kind, is_past) = (entity.kind(rt).clone(), entity.is_past(rt));
    let mut entry: Vec<Json> = vec![ENTITY.into(), kind.declaration.name.as_str().into()];
    entry.extend([entity.id().into(), entity.version().into(), is_past.into()]);
    for (index, field) in kind.declaration.fields.iter().enumerate() {
        if !is_past && !field.has(&Rule::Hidden) && entity.is_field_changed(rt, index)? {
            entry.extend([field.name.as_str().into(), table.refer(entity.raw(rt, index)?)]);
        }
    }
    Ok(Json::Array(entry))
}
