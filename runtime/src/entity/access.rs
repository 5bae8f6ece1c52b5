//! Reading and writing an entity's fields by name.

use super::conform::{conform, problem};
use super::kind::{DECLARED, State, UPDATED_AT};
use crate::{Entity, ErrorKind, Outcome, Runtime, Text, Thrown, Value};

impl Entity {
    /// `entity.name`, for an interned name, if it has such a field.
    pub(crate) fn get_named(self, rt: &mut Runtime, name: Text) -> Outcome<Option<Value>> {
        let kind = self.kind(rt);
        let Some(slot) = kind.slot_of(name) else { return Ok(self.implied_field(rt, name)) };
        match slot.checked_sub(DECLARED).filter(|&field| kind.fields[field].is_relation) {
            Some(field) => self.follow(rt, field).map(Some),
            None => Ok(Some(self.slot(slot))),
        }
    }

    /// A field of a version or of a search's hit. A declared one of that name hides it.
    fn implied_field(self, rt: &Runtime, name: Text) -> Option<Value> {
        let score = Some(self.state(rt, State::Score)).filter(|score| !score.is_none());
        match name.as_str() {
            "valid_from" => Some(self.slot(UPDATED_AT)),
            "valid_to" => Some(self.state(rt, State::ValidTo)),
            "score" => score,
            "entity" => score.map(|_| self.into()),
            _ => None,
        }
    }

    /// `entity.name = value`, for an interned name.
    pub(crate) fn set_named(self, rt: &mut Runtime, name: Text, value: Value) -> Outcome<()> {
        let kind = self.kind(rt).clone();
        let field = kind.slot_of(name).and_then(|slot| slot.checked_sub(DECLARED));
        let Some(field) = field.filter(|_| self.shape() == kind.shape) else {
            return Err(self.not_writable(rt, name));
        };
        let declared = &kind.declaration.fields[field];
        let Some(value) = conform(rt, declared, value)? else {
            let problems = vec![(declared.name.clone(), problem(rt, declared, value))];
            return Err(rt.invalid(&kind.declaration.name, problems));
        };
        self.set_slot(rt, DECLARED + field, value);
        if let Some(left_out) = kind.fields[field].left_out {
            self.set_slot(rt, left_out, Value::NONE);
        }
        Ok(())
    }

    #[cold]
    fn not_writable(self, rt: &mut Runtime, name: Text) -> Thrown {
        let kind = self.kind(rt);
        if kind.slot_of(name).is_none() && self.implied_field(rt, name).is_none() {
            return self.no_such_field(rt, name);
        }
        let (entity, name) = (&kind.declaration.name, name.as_str());
        let message = match self.is_past(rt) {
            true => format!("cannot set `{name}`: a past version of {entity} is read-only"),
            false => format!("`{name}` of {entity} is read-only"),
        };
        rt.raise(ErrorKind::Type, message)
    }

    #[cold]
    pub(crate) fn no_such_field(self, rt: &mut Runtime, name: Text) -> Thrown {
        let entity = &self.kind(rt).declaration.name;
        rt.raise(ErrorKind::Type, format!("{entity} has no field `{}`", name.as_str()))
    }

    /// Makes it a hit of a search, which has `score` and `entity`.
    pub fn set_score(self, rt: &mut Runtime, score: f64) {
        self.set_state(rt, State::Score, Value::float(score));
    }
}
