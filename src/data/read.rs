//! Rows as entities: by query, by id, through a relation, and from the past.

use flin_runtime::{
    Entity, EntityType, ErrorKind, List, Outcome, Runtime, Text, Thrown, Value, ops,
};
use flin_schema::{Datum, Kind, Output, Query};
use flin_store::{Connection, DatumRef, Pick, Row, Visitor};

use super::{DataHost, raise};

/// What the rows of a statement become.
#[derive(Clone, Copy)]
enum Tense {
    /// Entities that can be changed and saved.
    Present,
    /// Past versions, whose relations load as of this moment.
    AsOf(i64),
    /// Past versions, each of which loads its relations as of its own start.
    Versions,
}

/// The right side of `@`.
#[derive(Clone, Copy)]
pub(super) enum When {
    Version(i64),
    Moment(i64),
}

impl When {
    pub(super) fn of(rt: &mut Runtime, value: Value) -> Outcome<Self> {
        if let Some(text) = value.as_text() {
            return rt.parse_time(text.as_str()).map(Self::Moment);
        }
        value.as_time().map(Self::Moment).or(value.as_whole().map(Self::Version)).ok_or_else(|| {
            let found = ops::describe(rt, value);
            rt.raise(ErrorKind::Type, format!("`@` needs a version or a time, but got {found}"))
        })
    }
}

impl DataHost {
    /// Runs a query: gives a list of entities, one or `none`, a count or an aggregate.
    pub fn run(&self, rt: &mut Runtime, query: &Query) -> Outcome {
        let (kind, rows) = (rt.entity_type(&query.entity)?, List::new(rt));
        let tense = query.at.map_or(Tense::Present, Tense::AsOf);
        let push = |rt: &mut Runtime, entity: Entity| rows.push(rt, entity.into());
        let folded = self.read(rt, &kind, tense, push, |store, visit| store.query(query, visit))?;
        match query.output {
            Output::Rows => Ok(rows.into()),
            Output::First => Ok(rows.get(0).unwrap_or(Value::NONE)),
            Output::Count | Output::Aggregate(..) => Value::from_datum(rt, &folded),
        }
    }

    /// One version of one row.
    pub fn find(
        &self,
        rt: &mut Runtime,
        kind: &EntityType,
        id: i64,
        pick: Pick,
    ) -> Outcome<Option<Entity>> {
        let tense = match pick {
            Pick::Live => Tense::Present,
            Pick::At(moment) => Tense::AsOf(moment),
            Pick::Version(_) => Tense::Versions,
        };
        let mut found = None;
        let keep = |_: &mut Runtime, entity| {
            found = Some(entity);
            Ok(())
        };
        self.read(rt, kind, tense, keep, |store, visit| {
            store.find(kind.position, id, pick, visit)
        })?;
        Ok(found)
    }

    /// `operand @ when`.
    pub(super) fn at(&self, rt: &mut Runtime, operand: Value, when: Value) -> Outcome {
        let pick = match When::of(rt, when)? {
            When::Version(version) => Pick::Version(version),
            When::Moment(moment) => Pick::At(moment),
        };
        if operand.as_entity().is_none() && !operand.is_none() {
            let found = operand.described();
            let message = format!("`@` needs an entity or a query on its left, but got {found}");
            return Err(rt.raise(ErrorKind::Type, message));
        }
        let Some((entity, id)) = saved(operand) else { return Ok(Value::NONE) };
        let kind = entity.kind(rt).clone();
        self.find(rt, &kind, id, pick).map(or_none)
    }

    /// The versions of an entity: all of them, or those saved after a time.
    pub(super) fn history(&self, rt: &mut Runtime, operand: Value, since: Value) -> Outcome {
        let parsed = since.as_text().map(|text| rt.parse_time(text.as_str())).transpose()?;
        let (after, versions) = (parsed.or(since.as_time()), List::new(rt));
        if let Some((entity, id)) = saved(operand) {
            let kind = entity.kind(rt).clone();
            let push = |rt: &mut Runtime, version: Entity| versions.push(rt, version.into());
            self.read(rt, &kind, Tense::Versions, push, |store, visit| {
                store.history(kind.position, id, after, visit)
            })?;
        }
        Ok(versions.into())
    }

    /// The rows that a relation leads to. Those that are deleted are `none`, or left out of a list.
    pub(super) fn load_relation(&self, rt: &mut Runtime, owner: Value, name: Value) -> Outcome {
        let relation = owner.as_entity().zip(name.as_text()).and_then(|(owner, name)| {
            let declaration = &self.schema().entities[owner.kind(rt).position];
            let index = declaration.position(name.as_str())?;
            let Kind::Relation(target) = &declaration.fields[index].kind else { return None };
            Some((owner, index, target))
        });
        let (owner, index, target) =
            relation.ok_or_else(|| rt.raise(ErrorKind::Type, "that field is not a relation"))?;
        let (target, ids) = (rt.entity_type(target)?, owner.raw(rt, index)?);
        let pick = owner.as_of(rt).map_or(Pick::Live, Pick::At);
        let load = |rt: &mut Runtime, id: Value| match id.as_int() {
            Some(id) => self.find(rt, &target, id, pick).map(|found| found.map(Value::from)),
            None => Ok(None),
        };
        let Some(ids) = ids.as_list() else { return Ok(load(rt, ids)?.unwrap_or(Value::NONE)) };
        let found = List::new(rt);
        for id in ids.iter() {
            load(rt, id)?.map_or(Ok(()), |entity| found.push(rt, entity))?;
        }
        Ok(found.into())
    }

    /// Has a rollback reach an entity that was read in some other way than here.
    #[cfg(feature = "intent")]
    pub(crate) fn note_read(&self, rt: &mut Runtime, entity: Entity) {
        self.journal.borrow_mut().note_read(rt, entity);
    }

    /// Runs a statement, and hands each of its rows to `take` as an entity.
    #[inline]
    fn read<T>(
        &self,
        rt: &mut Runtime,
        kind: &EntityType,
        tense: Tense,
        mut take: impl FnMut(&mut Runtime, Entity) -> Outcome<()>,
        statement: impl FnOnce(&mut Connection, Visitor<'_>) -> flin_store::Result<T>,
    ) -> Outcome<T> {
        let (mut connection, mut has_thrown) = (self.connection(rt)?, false);
        let mut journal = self.journal.borrow_mut();
        let may_be_uncommitted = journal.has_writes();
        let mut take = |rt: &mut Runtime, entity| {
            if may_be_uncommitted {
                journal.note_read(rt, entity);
            }
            take(rt, entity)
        };
        let result = statement(&mut connection, &mut |row| {
            entity_of(rt, kind, row, tense).and_then(|entity| take(rt, entity)).map_err(|Thrown| {
                has_thrown = true;
                let kind = flin_store::ErrorKind::Other;
                flin_store::Error { kind, message: String::new(), fields: Vec::new() }
            })
        });
        result.map_err(|error| if has_thrown { Thrown } else { raise(rt, error) })
    }
}

pub(super) fn or_none(found: Option<Entity>) -> Value {
    found.map_or(Value::NONE, Value::from)
}

fn saved(value: Value) -> Option<(Entity, i64)> {
    let entity = value.as_entity()?;
    Some((entity, entity.id()?))
}

#[inline(always)]
fn entity_of(rt: &mut Runtime, kind: &EntityType, row: &Row<'_>, tense: Tense) -> Outcome<Entity> {
    let stamp = row.stamp();
    let entity = match tense {
        Tense::Present => flin_runtime::Row::current(rt, kind, stamp)?,
        Tense::AsOf(moment) => flin_runtime::Row::past(rt, kind, stamp, row.valid_to(), moment)?,
        Tense::Versions => {
            flin_runtime::Row::past(rt, kind, stamp, row.valid_to(), stamp.updated_at)?
        }
    };
    for index in 0..kind.declaration.fields.len() {
        let value = if let Some(int) = row.int(index) {
            Value::int(int)
        } else if let Some(text) = row.text(index) {
            Text::new(rt, text)?.into()
        } else {
            any_field(rt, row, index)?
        };
        entity.set(rt, index, value)?;
    }
    Ok(entity.finish())
}

#[inline(never)]
fn any_field(rt: &mut Runtime, row: &Row<'_>, index: usize) -> Outcome {
    match row.field(index).map_err(|error| raise(rt, error))? {
        DatumRef::None => Ok(Value::NONE),
        DatumRef::Bool(bool) => Ok(Value::bool(bool)),
        DatumRef::Float(float) => Ok(Value::float(float)),
        other => Value::from_datum(rt, &Datum::from(other)),
    }
}
