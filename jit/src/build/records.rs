//! The fields of records and entities.

use flin_bytecode::{Builtin, TypeSet};
use flin_interp::code::Member;
use flin_runtime::{Map, Runtime, ShapeId, Text, Value, native};
use smallvec::{SmallVec, smallvec};

use super::Builder;
use super::control::Join;
use crate::helpers::Helper;
use crate::reason::Reason;
use crate::ssa::{ANYTHING, Id, Kind, Object, Relation, Slot};

const MOST_GROUPS: usize = 8;
/// The types whose own fields hide the built-ins of the same names.
pub(super) const HAS_FIELDS: TypeSet = TypeSet::MAP.or(TypeSet::ENTITY);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Access {
    Read,
    Write,
}

/// Shapes that treat a key alike: they keep it in one slot, or all lack it.
pub(super) struct Group {
    pub slot: Option<Slot>,
    /// The types that a store may simply put there.
    accepts: TypeSet,
    /// For a store that adds the key, the shape that results.
    becomes: Option<ShapeId>,
    shapes: SmallVec<[ShapeId; 2]>,
}

impl Group {
    fn of(shape: ShapeId, slot: Option<Slot>) -> Self {
        Self { slot, accepts: ANYTHING, becomes: None, shapes: smallvec![shape] }
    }
}

impl Builder<'_> {
    fn slot(&mut self, shape: ShapeId, key: Text) -> Option<Slot> {
        let shapes = &self.engine.runtime.shapes;
        let (index, spilled) = (shapes.plain_load(shape, key)?, shapes.is_spilled(shape));
        let fresh = self.field_names.len() as u32;
        let name = *self.field_names.entry(key.address()).or_insert(fresh);
        self.graph.names.entry(name.into()).or_insert_with(|| key.as_str().to_owned());
        Some(Slot::Field { index, spilled, name })
    }

    fn type_with(&self, shape: ShapeId) -> TypeSet {
        if self.engine.runtime.shapes.is_entity(shape) { TypeSet::ENTITY } else { TypeSet::MAP }
    }

    /// A shape on its own, unless only the runtime can do this to it.
    fn group_of(&mut self, shape: ShapeId, key: Text, access: Access) -> Option<Group> {
        if shape == ShapeId::DICTIONARY {
            return None;
        }
        let group = Group::of(shape, self.slot(shape, key));
        match access {
            _ if self.type_with(shape) == TypeSet::MAP => Some(group),
            Access::Read => group.slot.is_some().then_some(group),
            Access::Write => {
                let (_, accepts) = self.engine.runtime.shapes.plain_store(shape, key)?;
                Some(Group { accepts, ..group })
            }
        }
    }

    /// The shapes that `object` is likely to have, and whether those are all that it has had.
    /// They are all of records, or all of entities.
    pub(super) fn groups(&mut self, object: Id, key: Text, access: Access) -> (Vec<Group>, bool) {
        let (profile, seen) = (self.profile(), self.seen(0, object));
        let owner =
            if seen & HAS_FIELDS == TypeSet::ENTITY { TypeSet::ENTITY } else { TypeSet::MAP };
        let (mut groups, mut complete) = (Vec::<Group>::new(), seen == owner);
        for &shape in profile.shapes.all().unwrap_or_default() {
            if self.type_with(shape) != owner {
                continue;
            }
            let Some(new) = self.group_of(shape, key, access) else {
                complete = false;
                continue;
            };
            match groups.iter_mut().find(|it| (it.slot, it.accepts) == (new.slot, new.accepts)) {
                Some(group) => group.shapes.push(shape),
                None => groups.push(new),
            }
        }
        // Testing for more places than this would cost what asking the runtime does.
        let all_kept = groups.len() <= MOST_GROUPS;
        groups.truncate(MOST_GROUPS);
        (groups, complete && all_kept)
    }

    /// Requires an object of one of the groups' shapes, and builds `access` for each group.
    pub(super) fn by_shape(
        &mut self,
        object: Id,
        groups: &[Group],
        mut access: impl FnMut(&mut Self, Id, &Group) -> Id,
    ) -> Id {
        let (last, others) = groups.split_last().expect("there is a group");
        let owner = self.expect(object, self.type_with(last.shapes[0]));
        let shape = self.emit(Kind::Load(Slot::Shape), &[owner]);
        let mut join = Join::default();
        for group in others {
            let fits = self.is_among(shape, &group.shapes);
            self.when(&mut join, fits, |b| access(b, owner, group));
        }
        let fits = self.is_among(shape, &last.shapes);
        self.require(fits, Reason::Shape);
        let result = access(self, owner, last);
        self.finish(join, result)
    }

    /// Comes before a call of the runtime that may change anything if `subject` is of `types`.
    pub(super) fn forget_memory_if(&mut self, subject: Id, types: TypeSet) {
        if !self.graph[subject].types.meets(types) {
            return;
        }
        if self.may_guess() && !self.seen(0, subject).meets(types) {
            let is_one = self.is(subject, types);
            let is_other = self.not(is_one);
            self.check(is_other, Reason::Type);
        } else {
            self.emit(Kind::Forget, &[]);
        }
    }

    /// Shapes with nearby numbers are tested together, as bits of one word.
    fn is_among(&mut self, shape: Id, shapes: &[ShapeId]) -> Id {
        let mut numbers: Vec<u32> = shapes.iter().map(|shape| shape.0).collect();
        numbers.sort_unstable();
        let (mut rest, yes, mut found) =
            (&numbers[..], self.graph.bool(true), self.graph.bool(false));
        while let Some(&least) = rest.first() {
            let near;
            (near, rest) = rest.split_at(rest.partition_point(|number| number - least < 63));
            let members = near.iter().fold(0, |members, number| members | 1 << (number - least));
            let test = match near {
                [_] => self.compare_to(Relation::Equal, shape, least.into()),
                _ => self.emit(Kind::Among { least, members }, &[shape]),
            };
            found = self.emit(Kind::Select, &[found, yes, test]);
        }
        found
    }

    pub(super) fn new_record(&mut self, shape: ShapeId, fields: &[Id]) -> Id {
        let capacity = self.engine.runtime.shapes.capacity(shape);
        self.emit(Kind::New(Object::Record { shape: shape.0, capacity }), fields)
    }

    /// The shape that the runtime gives to a merge of two records, found by having it merge blank ones.
    fn merged_shape(&mut self, builtin: Builtin, shapes: [ShapeId; 2]) -> Option<ShapeId> {
        let rt = &mut self.engine.runtime;
        let is_inline = |rt: &Runtime, shape| {
            shape != ShapeId::DICTIONARY
                && !rt.shapes.is_spilled(shape)
                && !rt.shapes.is_entity(shape)
        };
        let mut blank = |shape| {
            let fields = vec![Value::NONE; rt.shapes.keys(shape).len()];
            is_inline(rt, shape).then(|| Value::from(Map::record(rt, shape, &fields)))
        };
        let operands = [blank(shapes[0])?, blank(shapes[1])?];
        // An error may be on its way through the code that is being compiled.
        let pending = rt.pending.take();
        let merged = native(builtin)?(rt, &operands);
        rt.pending = pending;
        Some(merged.ok()?.as_map()?.shape()).filter(|&shape| is_inline(rt, shape))
    }

    /// A spread or a `merge` of records of known shapes is one new record.
    pub(super) fn merge(
        &mut self,
        builtin: Builtin,
        maps: [Id; 2],
        general: impl FnOnce(&mut Self) -> Id,
    ) -> Id {
        let shapes = self
            .profile()
            .shapes
            .only()
            .copied()
            .zip(self.profile().second_shapes.only().copied())
            .map(<[_; 2]>::from);
        let Some((shapes, merged)) =
            shapes.and_then(|shapes| Some((shapes, self.merged_shape(builtin, shapes)?)))
        else {
            return general(self);
        };
        let inline = |b: &mut Self| {
            let [first, second] = [0, 1].map(|index| {
                b.by_shape(maps[index], &[Group::of(shapes[index], None)], |_, map, _| map)
            });
            let mut fields = Vec::new();
            for key in b.engine.runtime.shapes.keys(merged).to_vec() {
                let from_second = b.slot(shapes[1], key).map(|slot| (slot, second));
                let source = from_second.or_else(|| Some((b.slot(shapes[0], key)?, first)));
                fields.extend(source.map(|(slot, map)| b.emit(Kind::Load(slot), &[map])));
            }
            b.new_record(merged, &fields)
        };
        self.attempt(inline, general)
    }

    pub(super) fn load_field(&mut self, map: Id, group: &Group) -> Id {
        match group.slot {
            Some(slot) => self.emit(Kind::Load(slot), &[map]),
            None => self.none(),
        }
    }

    pub(super) fn get_field(&mut self, object: Id, member: Member) -> Id {
        let general = |b: &mut Self| {
            // Reading a relation may load it.
            if b.engine.has_entities {
                b.forget_memory_if(object, TypeSet::ENTITY);
            }
            let key = b.constant(member.key.into());
            b.runtime(Helper::GetField(member.builtin), &[object, key])
        };
        let takes_only_receiver = |builtin: &Builtin| builtin.signature().required == 1;
        // `none` has no fields, not even the built-ins that would take it as an argument.
        if let Some(builtin) = member.builtin.filter(takes_only_receiver)
            && !self.seen(0, object).meets(HAS_FIELDS | TypeSet::NONE)
        {
            return self.intrinsic(builtin, &[object], general);
        }
        match self.groups(object, member.key, Access::Read) {
            (groups, _) if groups.is_empty() => general(self),
            (groups, complete) => self.attempt_if(
                complete,
                |b| b.by_shape(object, &groups, Self::load_field),
                general,
            ),
        }
    }

    /// How a record of `shape` gains the key, if it has room for that.
    fn growth(&mut self, shape: ShapeId, key: Text) -> Option<Group> {
        let shapes = &mut self.engine.runtime.shapes;
        let next = shapes
            .extend(shape, key)
            .filter(|&next| shapes.capacity(next) == shapes.capacity(shape))?;
        Some(Group { becomes: Some(next), ..Group::of(shape, self.slot(next, key)) })
    }

    pub(super) fn set_field(&mut self, object: Id, key: Text, value: Id) {
        let general = |b: &mut Self| {
            let key = b.constant(key.into());
            b.runtime(Helper::SetField, &[object, key, value])
        };
        let (mut groups, mut complete) = self.groups(object, key, Access::Write);
        let lacking =
            groups.extract_if(.., |group| group.slot.is_none()).next().map(|group| group.shapes);
        let lacking = lacking.unwrap_or_default();
        complete &= lacking.len() <= MOST_GROUPS;
        for shape in lacking.into_iter().take(MOST_GROUPS) {
            let growth = self.growth(shape, key);
            complete &= growth.is_some();
            groups.extend(growth);
        }
        if groups.is_empty() {
            general(self);
            return;
        }
        complete &= groups.iter().all(|group| self.seen(1, value).within(group.accepts));
        let store = |b: &mut Self, map, group: &Group| {
            let value = b.expect(value, group.accepts);
            group.slot.into_iter().for_each(|slot| b.store(slot, map, value));
            if let Some(shape) = group.becomes {
                let shape = b.graph.int(shape.0.into());
                b.store(Slot::Shape, map, shape);
            }
            b.none()
        };
        self.attempt_if(complete, |b| b.by_shape(object, &groups, store), general);
    }
}
