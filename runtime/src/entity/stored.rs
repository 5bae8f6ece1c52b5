//! An entity and its row: making one of the other, and telling whether they differ.

use flin_schema::{Datum, Field, Kind, Stamp};

use super::EntityType;
use super::conform::{conform_item, problem};
use super::kind::{CREATED_AT, DECLARED, DELETED_AT, ID, State, UPDATED_AT, VERSION};
use crate::object::Newborn;
use crate::{Entity, Outcome, Runtime, ShapeId, Value};

/// An entity that is being filled from the database, which vouches for the types of its fields.
pub struct Row<'a> {
    entity: Newborn,
    kind: &'a EntityType,
}

impl<'a> Row<'a> {
    /// A row as it is now, with every declared field `none`.
    #[inline(always)]
    pub fn current(rt: &mut Runtime, kind: &'a EntityType, stamp: Stamp) -> Outcome<Self> {
        let entity = stamped(rt, kind.shape, kind, stamp)?;
        entity.set_slot(kind.state_slot(State::IsStored), Value::bool(true));
        Ok(Self { entity, kind })
    }

    /// A read-only version that lasted until `valid_to`, whose relations load as of `as_of`.
    pub fn past(
        rt: &mut Runtime,
        kind: &'a EntityType,
        stamp: Stamp,
        valid_to: Option<i64>,
        as_of: i64,
    ) -> Outcome<Self> {
        let entity = stamped(rt, kind.past_shape, kind, stamp)?;
        entity.set_slot(kind.state_slot(State::ValidTo), valid_to.map_or(Value::NONE, Value::time));
        entity.set_slot(kind.state_slot(State::AsOf), Value::time(as_of));
        Ok(Self { entity, kind })
    }

    /// Sets a declared field to what is stored. A relation is its id.
    #[inline(always)]
    pub fn set(&self, rt: &mut Runtime, field: usize, value: Value) -> Outcome<()> {
        self.entity.set_slot(DECLARED + field, value);
        let copy = detached(rt, value)?;
        self.entity.set_slot(self.kind.stored_slot(field), copy);
        Ok(())
    }

    /// The entity.
    #[inline(always)]
    pub fn finish(self) -> Entity {
        self.entity.entity
    }
}

#[inline(always)]
fn stamped(rt: &mut Runtime, shape: ShapeId, kind: &EntityType, stamp: Stamp) -> Outcome<Newborn> {
    let entity = Newborn::new(rt, shape, kind.slots)?;
    for (slot, value) in built_in_fields(stamp).into_iter().enumerate() {
        entity.set_slot(slot, value);
    }
    Ok(entity)
}

/// In the order of their slots.
#[inline(always)]
fn built_in_fields(stamp: Stamp) -> [Value; DECLARED] {
    [
        Value::int(stamp.id),
        Value::int(stamp.version),
        Value::time(stamp.created_at),
        Value::time(stamp.updated_at),
        stamp.deleted_at.map_or(Value::NONE, Value::time),
    ]
}

/// The value, or a copy if it can change in place.
#[inline(always)]
fn detached(rt: &mut Runtime, value: Value) -> Outcome {
    value.as_list().map_or(Ok(value), |list| list.slice(rt, 0..list.len()).map(Value::from))
}

impl Entity {
    /// An unsaved entity with one datum for each declared field, which must have that field's type.
    pub fn from_data(rt: &mut Runtime, kind: &EntityType, data: &[Datum]) -> Outcome<Self> {
        let entity = Self::blank(rt, kind.shape, kind.slots)?;
        for (field, datum) in data.iter().enumerate().take(kind.fields.len()) {
            let value = Value::from_datum(rt, datum)?;
            entity.set_slot(rt, DECLARED + field, value);
        }
        Ok(entity)
    }

    /// Its id, once it has been saved.
    #[inline]
    pub fn id(self) -> Option<i64> {
        self.slot(ID).as_int()
    }

    /// Its version, once it has been saved.
    #[inline]
    pub fn version(self) -> Option<i64> {
        self.slot(VERSION).as_int()
    }

    /// Its built-in fields, once it has been saved.
    #[inline]
    pub fn stamp(self) -> Option<Stamp> {
        Some(Stamp {
            id: self.id()?,
            version: self.version()?,
            created_at: self.slot(CREATED_AT).as_time()?,
            updated_at: self.slot(UPDATED_AT).as_time()?,
            deleted_at: self.slot(DELETED_AT).as_time(),
        })
    }

    /// Sets its built-in fields. Without a stamp they are all `none`.
    #[inline]
    pub fn set_stamp(self, rt: &mut Runtime, stamp: Option<Stamp>) {
        let values = stamp.map_or([Value::NONE; DECLARED], built_in_fields);
        values.into_iter().enumerate().for_each(|(slot, value)| self.set_slot(rt, slot, value));
    }

    /// In a past version, the moment as of which its relations load.
    pub fn as_of(self, rt: &Runtime) -> Option<i64> {
        self.state(rt, State::AsOf).as_time()
    }

    /// In a past version that is not the latest, when the next one was saved.
    pub fn valid_to(self, rt: &Runtime) -> Option<i64> {
        self.state(rt, State::ValidTo).as_time()
    }

    /// Notes that its row now holds what it does.
    pub fn mark_stored(self, rt: &mut Runtime) -> Outcome<()> {
        let kind = self.kind(rt).clone();
        for (field, layout) in kind.fields.iter().enumerate() {
            let raw = if layout.is_relation { self.raw(rt, field)? } else { self.held(field) };
            let copy = detached(rt, raw)?;
            self.set_slot(rt, kind.stored_slot(field), copy);
        }
        self.set_slot(rt, kind.state_slot(State::IsStored), Value::bool(true));
        Ok(())
    }

    /// Forgets what its row holds, so that every field counts as changed.
    pub fn mark_changed(self, rt: &mut Runtime) {
        self.set_state(rt, State::IsStored, Value::NONE);
    }

    /// A declared field as it was last read or saved, or else `none`. A relation is its id.
    pub fn stored(self, rt: &Runtime, field: usize) -> Value {
        match self.state(rt, State::IsStored).is_none() {
            true => Value::NONE,
            false => self.slot(self.kind(rt).stored_slot(field)),
        }
    }

    /// Whether saving it would store anything.
    pub fn is_changed(self, rt: &mut Runtime) -> Outcome<bool> {
        for field in 0..self.kind(rt).fields.len() {
            if self.is_field_changed(rt, field)? {
                return Ok(true);
            }
        }
        Ok(self.state(rt, State::IsStored).is_none())
    }

    /// Whether a declared field differs from what was last read or saved.
    pub fn is_field_changed(self, rt: &mut Runtime, field: usize) -> Outcome<bool> {
        if self.state(rt, State::IsStored).is_none() {
            return Ok(true);
        }
        let (now, stored) = (self.raw(rt, field)?, self.stored(rt, field));
        Ok(match now.as_list().zip(stored.as_list()) {
            Some((now, stored)) => {
                now.len() != stored.len() || !now.iter().zip(stored.iter()).all(is_same)
            }
            None => !is_same((now, stored)),
        })
    }

    /// A declared field as the database takes it, or else what is wrong with it.
    #[inline]
    pub fn datum(self, rt: &mut Runtime, field: usize) -> Outcome<Result<Datum, String>> {
        let (raw, held) = (self.raw(rt, field)?, self.held(field));
        let declared = &self.kind(rt).declaration.fields[field];
        let Some((raw, items)) = raw.as_list().zip(held.as_list()) else {
            return Ok(item_datum(rt, declared, raw));
        };
        if items.iter().any(|item| conform_item(rt, &declared.kind, item).is_none()) {
            return Ok(Err(problem(rt, declared, held)));
        }
        let items: Result<_, _> = raw.iter().map(|item| item_datum(rt, declared, item)).collect();
        Ok(items.map(Datum::List))
    }

    /// Every declared field as the database takes it. One that it cannot take is a `validation` error.
    pub fn data(self, rt: &mut Runtime) -> Outcome<Vec<Datum>> {
        let kind = self.kind(rt).clone();
        let fields = kind.declaration.fields.iter().enumerate();
        let datum = |(index, field): (usize, &Field)| {
            let invalid = |problem| vec![(field.name.clone(), problem)];
            self.datum(rt, index)?.map_err(|it| rt.invalid(&kind.declaration.name, invalid(it)))
        };
        fields.map(datum).collect()
    }
}

#[inline]
fn item_datum(rt: &Runtime, field: &Field, raw: Value) -> Result<Datum, String> {
    match &field.kind {
        _ if raw.is_none() => Ok(Datum::None),
        Kind::Relation(target) if raw.as_entity().is_some() => {
            Err(format!("is an unsaved {target}: save that first"))
        }
        kind => {
            let datum = conform_item(rt, kind, raw).and_then(Value::to_datum);
            datum.ok_or_else(|| problem(rt, field, raw))
        }
    }
}

/// Whether two values that are not lists would be stored alike.
fn is_same((a, b): (Value, Value)) -> bool {
    a.tag() == b.tag()
        && (a.is_none()
            || a.bits() == b.bits()
            || a.as_text().zip(b.as_text()).is_some_and(|(a, b)| a.equals(b))
            || a.as_money().is_some_and(|a| Some(a) == b.as_money()))
}
