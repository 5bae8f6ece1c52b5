//! `save`, `delete`, `restore` and `destroy`.

use flin_runtime::{Entity, EntityType, ErrorKind, Outcome, Runtime, Value, ops};
use flin_schema::{Datum, Field, Kind};
use flin_store::{Connection, DatumRef, Pick, Stamp};
use smallvec::SmallVec;

use super::room::check_room_to_copy;
use super::{DataHost, raise, rules};

type Fields<'a> = SmallVec<[DatumRef<'a>; 12]>;

impl DataHost {
    pub(super) fn save(&self, rt: &mut Runtime, operand: Value) -> Outcome<()> {
        let entity = operand_of(rt, "save", operand)?;
        if entity.is_past(rt) {
            return Err(read_only(rt, "save", entity));
        }
        if rt.is_replaying() || !entity.is_changed(rt)? {
            return Ok(());
        }
        let kind = entity.kind(rt).clone();
        let mut fields = Fields::new();
        self.check_fields(rt, &kind, entity, &mut fields)?;
        self.write(rt, entity, |connection| match entity.stamp() {
            Some(stamp) => connection.update(kind.position, &stamp, &fields),
            None => connection.insert(kind.position, &fields),
        })?;
        entity.mark_stored(rt)
    }

    pub(super) fn delete(&self, rt: &mut Runtime, operand: Value) -> Outcome<()> {
        let Some((entity, table, stamp)) = row_of(rt, "delete", operand)? else { return Ok(()) };
        self.write(rt, entity, |connection| connection.delete(table, &stamp))
    }

    pub(super) fn restore(&self, rt: &mut Runtime, operand: Value) -> Outcome<()> {
        let Some((entity, table, stamp)) = row_of(rt, "restore", operand)? else { return Ok(()) };
        self.write(rt, entity, |connection| connection.restore(table, &stamp))
    }

    pub(super) fn destroy(&self, rt: &mut Runtime, operand: Value) -> Outcome<()> {
        let Some((entity, table, stamp)) = row_of(rt, "destroy", operand)? else { return Ok(()) };
        // Relations that hold this very entity then read as `none`, as those that load it do.
        let gone = Stamp { deleted_at: Some(stamp.deleted_at.unwrap_or(rt.now()?)), ..stamp };
        self.write(rt, entity, |connection| connection.destroy(table, stamp.id).map(|_| gone))?;
        // So that saving it again is a conflict, and never passes for a success.
        entity.mark_changed(rt);
        Ok(())
    }

    /// Writes an entity's row, and gives it the built-in fields that result.
    fn write(
        &self,
        rt: &mut Runtime,
        entity: Entity,
        operation: impl FnOnce(&mut Connection) -> flin_store::Result<Stamp>,
    ) -> Outcome<()> {
        let written = operation(&mut *self.connection(rt)?);
        let stamp = written.map_err(|error| match error.fields.is_empty() {
            true => raise(rt, error),
            false => rt.invalid(&entity.kind(rt).clone().declaration.name, error.fields),
        })?;
        self.journal.borrow_mut().note_write(rt, entity, stamp.id);
        entity.set_stamp(rt, Some(stamp));
        Ok(())
    }

    /// Adds the declared fields as the store takes them. One error names all that break a rule.
    fn check_fields(
        &self,
        rt: &mut Runtime,
        kind: &EntityType,
        entity: Entity,
        fields: &mut Fields<'_>,
    ) -> Outcome<()> {
        let mut problems = Vec::new();
        for (index, field) in kind.declaration.fields.iter().enumerate() {
            let problem = match plain_datum(field, entity.held(index)) {
                Some(datum) => {
                    fields.push(datum);
                    fields.last().and_then(|datum| rules::first_broken(field, datum))
                }
                None => self.check_any_field(rt, entity, index, field, fields)?,
            };
            if let Some(problem) = problem {
                problems.push((field.name.clone(), problem));
            }
        }
        if problems.is_empty() { Ok(()) } else { Err(rt.invalid(&kind.declaration.name, problems)) }
    }

    /// Adds one field if the store can take it, and gives what is wrong with it.
    #[inline(never)]
    fn check_any_field(
        &self,
        rt: &mut Runtime,
        entity: Entity,
        index: usize,
        field: &Field,
        fields: &mut Fields<'_>,
    ) -> Outcome<Option<String>> {
        check_room_to_copy(rt, entity.held(index))?;
        let datum = match entity.datum(rt, index)? {
            Ok(datum) => without_text(datum),
            Err(problem) => return Ok(Some(problem)),
        };
        let broken = rules::first_broken(field, &datum);
        fields.push(datum);
        if broken.is_some() { Ok(broken) } else { self.dangling_id(rt, entity, index, field) }
    }

    /// The problem with a relation that was given an id that no row has. Some later row would have it.
    fn dangling_id(
        &self,
        rt: &mut Runtime,
        entity: Entity,
        index: usize,
        field: &Field,
    ) -> Outcome<Option<String>> {
        let Kind::Relation(target) = &field.kind else { return Ok(None) };
        let mut stored = ids_in(entity.stored(rt, index));
        stored.sort_unstable();
        for id in
            ids_in(entity.held(index)).into_iter().filter(|id| stored.binary_search(id).is_err())
        {
            let target = rt.entity_type(target)?;
            if self.find(rt, &target, id, Pick::Version(0))?.is_none() {
                return Ok(Some(format!(
                    "names {} #{id}, which does not exist",
                    target.declaration.name
                )));
            }
        }
        Ok(None)
    }
}

/// A value that needs no converting or copying, and leads to no other row.
#[inline(always)]
fn plain_datum<'a>(field: &Field, value: Value) -> Option<DatumRef<'a>> {
    match field.kind {
        _ if let Some(text) = value.as_text() => Some(DatumRef::Text(text.as_str())),
        _ if field.is_list => None,
        Kind::Int => value.as_int().map(DatumRef::Int),
        Kind::Float => value.as_float().map(DatumRef::Float),
        Kind::Bool => value.as_bool().map(DatumRef::Bool),
        _ => None,
    }
}

/// The bare ids in a relation or a list of them.
fn ids_in(relation: Value) -> SmallVec<[i64; 4]> {
    match relation.as_list() {
        Some(list) => list.iter().filter_map(Value::as_whole).collect(),
        None => relation.as_int().into_iter().collect(),
    }
}

/// Texts are borrowed from the heap instead, and never come here.
fn without_text<'a>(datum: Datum) -> DatumRef<'a> {
    match datum {
        Datum::Bool(bool) => DatumRef::Bool(bool),
        Datum::Int(int) => DatumRef::Int(int),
        Datum::Float(float) => DatumRef::Float(float),
        Datum::Time(time) => DatumRef::Time(time),
        Datum::Money(money) => DatumRef::Money(money),
        Datum::List(items) => DatumRef::List(items.into()),
        Datum::None | Datum::Text(_) => DatumRef::None,
    }
}

fn operand_of(rt: &mut Runtime, statement: &str, operand: Value) -> Outcome<Entity> {
    operand.as_entity().ok_or_else(|| {
        let found = ops::describe(rt, operand);
        rt.raise(ErrorKind::Type, format!("`{statement}` needs an entity, but got {found}"))
    })
}

/// The operand with its table and its built-in fields, unless the statement is being replayed.
///
/// The latest version of a history will do, since that is how a deleted row is reached.
fn row_of(
    rt: &mut Runtime,
    statement: &str,
    operand: Value,
) -> Outcome<Option<(Entity, usize, Stamp)>> {
    let entity = operand_of(rt, statement, operand)?;
    if entity.valid_to(rt).is_some() {
        return Err(read_only(rt, statement, entity));
    }
    let kind = entity.kind(rt);
    match entity.stamp() {
        _ if rt.is_replaying() => Ok(None),
        Some(stamp) => Ok(Some((entity, kind.position, stamp))),
        None => {
            let name = &kind.declaration.name;
            let message = format!("cannot {statement} this {name}: it has never been saved");
            Err(rt.raise(ErrorKind::Value, message))
        }
    }
}

fn read_only(rt: &mut Runtime, statement: &str, entity: Entity) -> flin_runtime::Thrown {
    let name = &entity.kind(rt).declaration.name;
    rt.raise(
        ErrorKind::Type,
        format!("cannot {statement} a past version of {name}: it is read-only"),
    )
}
