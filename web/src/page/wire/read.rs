//! Reads a table of values, which may have come from anyone.

use flin_runtime::{Entity, List, Map, Markup, Runtime, Text, Thrown, Value, ops};
use flin_schema::{Currency, Money, time};
use serde_json::Value as Json;

use super::{ENTITY, LIST, MAP, MARKUP, MONEY, NUMBER, TIME, Trust, entities};
use crate::page::analysis::{Variable, Variables};

/// Why a table was not read.
pub enum Fault {
    Malformed,
    Forged,
    Thrown(Thrown),
}

impl From<Thrown> for Fault {
    fn from(thrown: Thrown) -> Self {
        Self::Thrown(thrown)
    }
}

/// The values of a table. The caller must keep those that it wants alive before FLIN code runs.
pub struct Reader(Vec<Value>);

/// What a browser must prove, and the fields that it may change.
type Doubt<'a, 't> = Option<(&'a Trust<'t>, &'a Variables)>;

impl Reader {
    /// Reads what [`write_sealed`](super::write_sealed) wrote, and gives its values.
    pub fn sealed(rt: &mut Runtime, written: &Json) -> Result<Vec<Value>, Fault> {
        let reader = Self::read(rt, &written[0], None)?;
        items(&written[1])?.iter().map(|root| reader.value(rt, root)).collect()
    }

    /// Reads a browser's table, where entities may differ from what was sent only in `editable` fields.
    pub fn posted(
        rt: &mut Runtime,
        table: &Json,
        trust: &Trust,
        editable: &Variables,
    ) -> Result<Self, Fault> {
        Self::read(rt, table, Some((trust, editable)))
    }

    fn read(rt: &mut Runtime, table: &Json, doubt: Doubt) -> Result<Self, Fault> {
        let entries = items(table)?.iter().map(|entry| match items(entry)? {
            [kind, fields @ ..] => Ok((kind.as_u64().ok_or(Fault::Malformed)?, fields)),
            [] => Err(Fault::Malformed),
        });
        let entries: Vec<(u64, &[Json])> = entries.collect::<Result<_, _>>()?;
        let empty = entries.iter().map(|&(kind, fields)| make(rt, kind, fields, doubt));
        let reader = Self(empty.collect::<Result<_, _>>()?);

        // An entity checks the items of a list that it is given, so those must be in by then.
        for is_entities_turn in [false, true] {
            for (&(kind, fields), &value) in entries.iter().zip(&reader.0) {
                if (kind == ENTITY) == is_entities_turn {
                    reader.fill(rt, value, fields, doubt)?;
                }
            }
        }
        Ok(reader)
    }

    fn fill(
        &self,
        rt: &mut Runtime,
        target: Value,
        fields: &[Json],
        doubt: Doubt,
    ) -> Result<(), Fault> {
        if let Some(list) = target.as_list() {
            for item in fields {
                let item = self.value(rt, item)?;
                list.push(rt, item)?;
            }
        } else if let Some(map) = target.as_map() {
            for [key, value] in pairs(fields)? {
                let (key, value) = (self.value(rt, key)?, self.value(rt, value)?);
                map.set(rt, key, value).map_err(|_| Fault::Malformed)?;
            }
        } else if let Some(entity) = target.as_entity() {
            for [name, value] in pairs(fields.get(4..).ok_or(Fault::Malformed)?)? {
                let (name, value) = (field_name(rt, entity, name, doubt)?, self.value(rt, value)?);
                ops::set_field(rt, target, name, value)?;
            }
        }
        Ok(())
    }

    /// The value that `json` stands for.
    pub fn value(&self, rt: &mut Runtime, json: &Json) -> Result<Value, Fault> {
        let value = match json {
            Json::Null => Some(Value::NONE),
            Json::Bool(bool) => Some(Value::bool(*bool)),
            Json::Number(number) => {
                number.as_i64().map(Value::int).or(number.as_f64().map(Value::float))
            }
            Json::String(text) => Some(Text::new(rt, text)?.into()),
            _ => json[0].as_u64().and_then(|position| self.0.get(position as usize)).copied(),
        };
        value.ok_or(Fault::Malformed)
    }
}

/// The value of an entry, with nothing in it yet.
fn make(rt: &mut Runtime, kind: u64, fields: &[Json], doubt: Doubt) -> Result<Value, Fault> {
    let value = match (kind, fields) {
        (LIST, _) => Some(List::new(rt).into()),
        (MAP, _) => Some(Map::new(rt).into()),
        (NUMBER, [Json::String(text)]) => text.parse().ok().map(Value::float),
        (TIME, [millis]) => millis.as_i64().filter(|it| time::RANGE.contains(it)).map(Value::time),
        (MONEY, [amount, Json::String(code), ..]) => {
            let money = amount.as_i64().zip(Currency::from_code(code));
            money.map(|(amount, currency)| Value::money(rt, Money { amount, currency }))
        }
        (MARKUP, [Json::String(html)]) if doubt.is_none() => {
            let html = Text::new(rt, html)?;
            Some(Markup::new(rt, html, Value::NONE).into())
        }
        (ENTITY, [Json::String(name), id, version, token, ..]) => {
            Some(entity(rt, name, id.as_i64().zip(version.as_i64()), token, doubt)?)
        }
        _ => None,
    };
    value.ok_or(Fault::Malformed)
}

fn entity(
    rt: &mut Runtime,
    name: &str,
    row: Option<(i64, i64)>,
    token: &Json,
    doubt: Doubt,
) -> Result<Value, Fault> {
    if let Some((trust, _)) = doubt {
        let token = token.as_str().ok_or(Fault::Forged)?;
        if !row.is_some_and(|(id, version)| is_same(&trust.signature(name, id, version), token)) {
            let sealed = Reader::sealed(rt, &trust.open(token).ok_or(Fault::Forged)?)?;
            return sealed.first().copied().ok_or(Fault::Malformed);
        }
    }
    Ok(match row {
        Some((id, version)) => entities::load(rt, name, id, version, token == &Json::Bool(true))?,
        None => entities::blank(rt, name)?.into(),
    })
}

/// Takes as long wherever the two differ, so that a signature cannot be guessed byte by byte.
fn is_same(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).fold(0, |differs, (a, b)| differs | (a ^ b)) == 0
}

fn field_name(rt: &mut Runtime, entity: Entity, name: &Json, doubt: Doubt) -> Result<Text, Fault> {
    let kind = entity.kind(rt).clone();
    let index =
        name.as_str().and_then(|name| kind.declaration.position(name)).ok_or(Fault::Malformed)?;
    let (entity, field) = (kind.position as u32, index as u32);
    let ways = [Variable::Field(entity, field), Variable::DraftField(entity, field)];
    if doubt.is_some_and(|(_, editable)| !ways.iter().any(|it| editable.contains(it))) {
        return Err(Fault::Forged);
    }
    Ok(rt.intern(&kind.declaration.fields[index].name))
}

pub fn items(json: &Json) -> Result<&[Json], Fault> {
    json.as_array().map(Vec::as_slice).ok_or(Fault::Malformed)
}

pub fn pairs(fields: &[Json]) -> Result<&[[Json; 2]], Fault> {
    match fields.as_chunks() {
        (pairs, []) => Ok(pairs),
        _ => Err(Fault::Malformed),
    }
}
