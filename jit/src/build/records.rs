//! The fields of records.

use flin_bytecode::{Builtin, TypeSet};
use flin_interp::code::Member;
use flin_runtime::{ShapeId, Text};
use smallvec::SmallVec;

use super::Builder;
use super::control::Join;
use crate::helpers::Helper;
use crate::reason::Reason;
use crate::ssa::{Id, Kind, Relation, Slot};

/// Shapes that treat a key alike: they keep it in one slot, or all lack it.
pub(super) struct Group {
    pub slot: Option<Slot>,
    shapes: SmallVec<[ShapeId; 2]>,
}

impl Builder<'_> {
    fn slot(&mut self, shape: ShapeId, key: Text) -> Option<Slot> {
        let shapes = &self.engine.runtime.shapes;
        let (index, spilled) = (shapes.find(shape, key)?, shapes.is_spilled(shape));
        let fresh = self.field_names.len() as u32;
        let name = *self.field_names.entry(key.address()).or_insert(fresh);
        self.graph.names.entry(name.into()).or_insert_with(|| key.as_str().to_owned());
        Some(Slot::Field { index, spilled, name })
    }

    /// The record shapes that `object` is likely to have, and whether those are all that it has had.
    pub(super) fn groups(&mut self, object: Id, key: Text) -> (Vec<Group>, bool) {
        let profile = self.profile();
        let seen = profile.shapes.all().unwrap_or_default();
        let mut groups: Vec<Group> = Vec::new();
        for &shape in seen.iter().filter(|&&shape| shape != ShapeId::DICTIONARY) {
            let slot = self.slot(shape, key);
            match groups.iter_mut().find(|group| group.slot == slot) {
                Some(group) => group.shapes.push(shape),
                None => groups.push(Group { slot, shapes: [shape].into_iter().collect() }),
            }
        }
        let complete = self.seen(0, object) == TypeSet::MAP && !seen.contains(&ShapeId::DICTIONARY);
        (groups, complete)
    }

    /// Requires a map of one of the groups' shapes, and builds `access` for each group.
    pub(super) fn by_shape(
        &mut self,
        object: Id,
        groups: &[Group],
        mut access: impl FnMut(&mut Self, Id, Option<Slot>) -> Id,
    ) -> Id {
        let map = self.expect(object, TypeSet::MAP);
        let shape = self.emit(Kind::Load(Slot::Shape), &[map]);
        let mut join = Join::default();
        let (last, others) = groups.split_last().expect("there is a group");
        for group in others {
            let fits = self.is_among(shape, &group.shapes);
            self.when(&mut join, fits, |b| access(b, map, group.slot));
        }
        let fits = self.is_among(shape, &last.shapes);
        self.require(fits, Reason::Shape);
        let result = access(self, map, last.slot);
        self.finish(join, result)
    }

    fn is_among(&mut self, shape: Id, shapes: &[ShapeId]) -> Id {
        let least = shapes.iter().map(|shape| shape.0).min().unwrap_or(0);
        if shapes.len() > 2 && shapes.iter().all(|shape| shape.0 - least < 63) {
            let members = shapes.iter().fold(0, |members, shape| members | 1 << (shape.0 - least));
            return self.emit(Kind::Among { least, members }, &[shape]);
        }
        let yes = self.graph.bool(true);
        let tests: Vec<Id> = shapes
            .iter()
            .map(|known| self.compare_to(Relation::Equal, shape, known.0.into()))
            .collect();
        tests
            .into_iter()
            .reduce(|earlier, test| self.emit(Kind::Select, &[earlier, yes, test]))
            .unwrap_or(yes)
    }

    pub(super) fn load_field(&mut self, map: Id, slot: Option<Slot>) -> Id {
        match slot {
            Some(slot) => self.emit(Kind::Load(slot), &[map]),
            None => self.none(),
        }
    }

    pub(super) fn get_field(&mut self, object: Id, member: Member) -> Id {
        let general = |b: &mut Self| {
            let key = b.constant(member.key.into());
            b.runtime(Helper::GetField(member.builtin), &[object, key])
        };
        let takes_only_receiver = |builtin: &Builtin| builtin.signature().required == 1;
        if let Some(builtin) = member.builtin.filter(takes_only_receiver)
            && !self.seen(0, object).meets(TypeSet::MAP)
        {
            return self.intrinsic(builtin, &[object], general);
        }
        match self.groups(object, member.key) {
            (groups, _) if groups.is_empty() => general(self),
            (groups, complete) => self.attempt_if(
                complete,
                |b| b.by_shape(object, &groups, Self::load_field),
                general,
            ),
        }
    }

    pub(super) fn set_field(&mut self, object: Id, key: Text, value: Id) {
        let general = |b: &mut Self| {
            let key = b.constant(key.into());
            b.runtime(Helper::SetField, &[object, key, value])
        };
        let (mut groups, complete) = self.groups(object, key);
        let adds = groups.iter().any(|group| group.slot.is_none());
        groups.retain(|group| group.slot.is_some());
        if groups.is_empty() {
            general(self);
            return;
        }
        let store = |b: &mut Self, map, slot: Option<Slot>| {
            slot.into_iter().for_each(|slot| b.store(slot, map, value));
            b.none()
        };
        self.attempt_if(complete && !adds, |b| b.by_shape(object, &groups, store), general);
    }
}
