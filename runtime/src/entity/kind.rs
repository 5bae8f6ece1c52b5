//! Entity types, and which slot holds what.

use std::rc::Rc;

use flin_bytecode::TypeSet;
use flin_schema::{BUILT_IN_FIELDS, Field, Kind, Rule, Schema};

use crate::{Entity, ErrorKind, Outcome, Runtime, ShapeId, Text, Value};

pub(super) const ID: usize = 0;
pub(super) const VERSION: usize = 1;
pub(super) const CREATED_AT: usize = 2;
pub(super) const UPDATED_AT: usize = 3;
pub(super) const DELETED_AT: usize = 4;
/// The slot of the first declared field.
pub(super) const DECLARED: usize = BUILT_IN_FIELDS.len();

/// What an entity holds beside its fields.
#[derive(Clone, Copy)]
pub(super) enum State {
    /// True while the copies of the stored values can be trusted.
    IsStored,
    /// In a past version, when the next one was saved.
    ValidTo,
    /// In a past version, the moment as of which its relations load.
    AsOf,
    /// In a hit of a search, its score.
    Score,
}

impl State {
    const COUNT: usize = Self::Score as usize + 1;
}

/// A declared entity, as one runtime knows it.
///
/// Its slots are the built-in fields, the declared ones, a copy of each as it is stored, the
/// state, and one for each list of relations.
pub struct EntityType {
    /// What the program declares.
    pub declaration: flin_schema::Entity,
    /// Its position in the program's schema.
    pub position: usize,
    pub(crate) name: Text,
    /// The names of the built-in fields, then of the declared ones: each is at its slot.
    pub(super) keys: Box<[Text]>,
    pub(crate) fields: Box<[Layout]>,
    pub(super) shape: ShapeId,
    pub(super) past_shape: ShapeId,
    pub(super) slots: usize,
}

/// What is worked out once about a declared field.
pub(crate) struct Layout {
    pub(crate) key: Text,
    pub(crate) is_hidden: bool,
    pub(crate) is_relation: bool,
    /// The types that may be stored with no more checking or converting.
    pub(super) plain: TypeSet,
    /// For a list of relations, the slot of the ids that loading it left out.
    pub(super) left_out: Option<usize>,
}

impl EntityType {
    fn new(rt: &mut Runtime, position: usize, declaration: &flin_schema::Entity) -> Self {
        let mut slots = DECLARED + 2 * declaration.fields.len() + State::COUNT;
        let lay_out = |field: &Field| {
            let is_relation = matches!(field.kind, Kind::Relation(_));
            let left_out = (is_relation && field.is_list).then_some(slots);
            slots += usize::from(left_out.is_some());
            let (key, is_hidden) = (rt.intern(&field.name), field.has(&Rule::Hidden));
            Layout { key, is_hidden, is_relation, plain: plain_types(field), left_out }
        };
        let fields: Box<[_]> = declaration.fields.iter().map(lay_out).collect();
        let built_in = BUILT_IN_FIELDS.map(|name| rt.intern(name));
        let keys = built_in.into_iter().chain(fields.iter().map(|field| field.key)).collect();
        let [shape, past_shape] = [(); 2].map(|()| rt.shapes.for_entity(Entity::spills(slots)));
        let (name, declaration) = (rt.intern(&declaration.name), declaration.clone());
        Self { declaration, position, name, keys, fields, shape, past_shape, slots }
    }

    /// The slot of the built-in or declared field with this interned name.
    #[inline]
    pub(super) fn slot_of(&self, key: Text) -> Option<usize> {
        self.keys.iter().position(|&own| own == key)
    }

    #[inline(always)]
    pub(super) fn stored_slot(&self, field: usize) -> usize {
        DECLARED + self.fields.len() + field
    }

    #[inline(always)]
    pub(super) fn state_slot(&self, state: State) -> usize {
        DECLARED + 2 * self.fields.len() + state as usize
    }

    pub(crate) fn plain_load(&self, key: Text) -> Option<usize> {
        self.slot_of(key)
            .filter(|&slot| slot < DECLARED || !self.fields[slot - DECLARED].is_relation)
    }

    pub(crate) fn plain_store(&self, shape: ShapeId, key: Text) -> Option<(usize, TypeSet)> {
        let slot = self.slot_of(key).filter(|_| shape == self.shape)?;
        let plain = self.fields[slot.checked_sub(DECLARED)?].plain;
        (plain != TypeSet::EMPTY).then_some((slot, plain))
    }
}

/// The type of a value or an item of this kind. A relation's is that of its id.
pub(super) fn type_of_kind(kind: &Kind) -> TypeSet {
    match kind {
        Kind::Int | Kind::Relation(_) => TypeSet::INT,
        Kind::Float => TypeSet::FLOAT,
        Kind::Text | Kind::SemanticText => TypeSet::TEXT,
        Kind::Bool => TypeSet::BOOL,
        Kind::Time => TypeSet::TIME,
        Kind::Money => TypeSet::MONEY,
    }
}

fn plain_types(field: &Field) -> TypeSet {
    match field.kind {
        _ if field.is_list => TypeSet::EMPTY,
        Kind::Relation(_) => TypeSet::EMPTY,
        _ if field.is_optional => type_of_kind(&field.kind) | TypeSet::NONE,
        _ => type_of_kind(&field.kind),
    }
}

impl Runtime {
    /// Makes a program's entities known. Each takes the place of any earlier one of its name.
    pub fn declare_entities(&mut self, schema: &Schema) {
        for (position, declaration) in schema.entities.iter().enumerate() {
            let kind = Rc::new(EntityType::new(self, position, declaration));
            for shape in [kind.shape, kind.past_shape] {
                self.shapes.set_entity(shape, kind.clone());
            }
            self.entity_types.insert(declaration.name.as_str().into(), kind);
        }
    }

    /// The declared entity with this name.
    #[inline]
    pub fn entity_type(&mut self, name: &str) -> Outcome<Rc<EntityType>> {
        let found = self.entity_types.get(name).cloned();
        found.ok_or_else(|| self.raise(ErrorKind::Type, format!("no entity is called `{name}`")))
    }
}

impl Entity {
    /// Its type.
    #[inline]
    pub fn kind(self, rt: &Runtime) -> &Rc<EntityType> {
        rt.shapes.entity(self.shape()).expect("an entity has the shape of one")
    }

    /// Whether it came from `@` or a history, and so is read-only.
    #[inline]
    pub fn is_past(self, rt: &Runtime) -> bool {
        self.shape() == self.kind(rt).past_shape
    }

    #[inline]
    pub(super) fn state(self, rt: &Runtime, state: State) -> Value {
        self.slot(self.kind(rt).state_slot(state))
    }

    #[inline]
    pub(super) fn set_state(self, rt: &mut Runtime, state: State, value: Value) {
        self.set_slot(rt, self.kind(rt).state_slot(state), value);
    }
}
