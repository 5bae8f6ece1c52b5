//! Shapes say which keys a record has, in which order, and where it keeps their values.

use std::rc::Rc;

use flin_bytecode::TypeSet;

use crate::{EntityType, Text};

/// The most fields that a record can have. A map with more is a dictionary.
pub const MAX_FIELDS: usize = 64;
/// `{}` is nearly always about to be filled.
const EMPTY_CAPACITY: usize = 4;
/// Shapes never die, so past this many a new order of adding fields gives a dictionary.
const MAX_SHAPES: usize = 1 << 17;
/// Data, such as JSON, may only bring the count up to this, which leaves the rest to code.
const MAX_SHAPES_FOR_DATA: usize = 1 << 14;

/// Names a shape. Two records with the same id keep the same keys at the same offsets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(transparent)]
pub struct ShapeId(pub u32);

impl ShapeId {
    /// The map is a hash table, not a record.
    pub const DICTIONARY: Self = Self(0);
    /// The shape of `{}`.
    pub const EMPTY: Self = Self(1);
}

/// The part of a shape that the collector reads, kept apart so that it stays in cache.
#[derive(Clone, Copy, Default)]
pub(crate) struct Storage {
    pub(crate) len: u8,
    pub(crate) capacity: u8,
    pub(crate) spilled: bool,
}

#[derive(Default)]
struct Shape {
    keys: Box<[Text]>,
    /// The transition taken last, which is nearly always the one taken next.
    latest: Option<(Text, ShapeId)>,
    /// The shape of a literal with the same keys.
    packed: Option<ShapeId>,
    /// In the shape of an entity, which has no `keys`, its type.
    entity: Option<Rc<EntityType>>,
}

/// Every shape of one runtime. All keys given to it must be interned.
pub struct Shapes {
    shapes: Vec<Shape>,
    storage: Vec<Storage>,
    transitions: foldhash::HashMap<(ShapeId, Text), ShapeId>,
    /// The shape without keys for each inline capacity.
    roots: [Option<ShapeId>; MAX_FIELDS + 1],
}

impl Shapes {
    pub(crate) fn new() -> Self {
        let mut shapes = Self {
            shapes: vec![Shape::default()],
            storage: vec![Storage::default()],
            transitions: foldhash::HashMap::default(),
            roots: [None; MAX_FIELDS + 1],
        };
        let empty = shapes.root(EMPTY_CAPACITY);
        debug_assert_eq!(empty, ShapeId::EMPTY);
        shapes
    }

    /// The shape of a literal with these distinct keys, or `None` if there are too many.
    pub fn literal(&mut self, keys: &[Text]) -> Option<ShapeId> {
        self.literal_with_room(keys, 0)
    }

    /// As [`literal`](Self::literal), with room inside the record for `spare` more fields.
    pub fn literal_with_room(&mut self, keys: &[Text], spare: usize) -> Option<ShapeId> {
        let least = if keys.is_empty() { EMPTY_CAPACITY } else { keys.len() };
        let root = self.root((keys.len() + spare).max(least).min(MAX_FIELDS));
        let keys = Some(keys).filter(|keys| keys.len() <= MAX_FIELDS)?;
        keys.iter().try_fold(root, |shape, &key| self.transition(shape, key, usize::MAX))
    }

    /// The shape after adding a key that it lacks, or `None` if the map must become a dictionary.
    #[inline]
    pub fn extend(&mut self, shape: ShapeId, key: Text) -> Option<ShapeId> {
        self.transition(shape, key, MAX_SHAPES)
    }

    /// As [`extend`](Self::extend), for a key that came from data.
    #[inline]
    pub(crate) fn extend_for_data(&mut self, shape: ShapeId, key: Text) -> Option<ShapeId> {
        self.transition(shape, key, MAX_SHAPES_FOR_DATA)
    }

    /// Whether no key can be added to the shape.
    pub(crate) fn is_full(&self, shape: ShapeId) -> bool {
        shape == ShapeId::DICTIONARY || self.keys(shape).len() == MAX_FIELDS
    }

    pub(crate) fn has_room_for_data(&self) -> bool {
        self.shapes.len() < MAX_SHAPES_FOR_DATA
    }

    /// The shape of a literal with the same keys, if data may have it.
    #[inline]
    pub(crate) fn packed(&mut self, shape: ShapeId) -> Option<ShapeId> {
        let index = shape.0 as usize;
        if self.shapes[index].packed.is_none() && self.has_room_for_data() {
            let keys = self.shapes[index].keys.clone();
            self.shapes[index].packed = self.literal(&keys);
        }
        self.shapes[index].packed
    }

    /// The index of the field with this key.
    #[inline]
    pub fn find(&self, shape: ShapeId, key: Text) -> Option<u32> {
        self.keys(shape).iter().position(|&candidate| candidate == key).map(|index| index as u32)
    }

    /// The index of the field that reading `key` of a record or an entity simply loads.
    pub fn plain_load(&self, shape: ShapeId, key: Text) -> Option<u32> {
        match self.entity(shape) {
            Some(kind) => kind.plain_load(key).map(|slot| slot as u32),
            None => self.find(shape, key),
        }
    }

    /// The index of the field that writing `key` simply stores to, and the types for which it does.
    pub fn plain_store(&self, shape: ShapeId, key: Text) -> Option<(u32, TypeSet)> {
        match self.entity(shape) {
            Some(kind) => kind.plain_store(shape, key).map(|(slot, types)| (slot as u32, types)),
            None => self.find(shape, key).map(|index| (index, TypeSet::ANY)),
        }
    }

    /// Whether entities have this shape. Then no map has.
    #[inline]
    pub fn is_entity(&self, shape: ShapeId) -> bool {
        self.entity(shape).is_some()
    }

    #[inline]
    pub(crate) fn entity(&self, shape: ShapeId) -> Option<&Rc<EntityType>> {
        self.shapes[shape.0 as usize].entity.as_ref()
    }

    /// A new shape, to be given to [`set_entity`](Self::set_entity).
    pub(crate) fn for_entity(&mut self, spilled: bool) -> ShapeId {
        self.add(Box::default(), Storage { spilled, ..Storage::default() })
    }

    pub(crate) fn set_entity(&mut self, shape: ShapeId, kind: Rc<EntityType>) {
        self.shapes[shape.0 as usize].entity = Some(kind);
    }

    /// A record's keys, in field order.
    #[inline]
    pub fn keys(&self, shape: ShapeId) -> &[Text] {
        &self.shapes[shape.0 as usize].keys
    }

    /// Whether the fields are in a buffer rather than in the record's own cell.
    #[inline]
    pub fn is_spilled(&self, shape: ShapeId) -> bool {
        self.storage(shape).spilled
    }

    /// How many fields fit where they now are: inline, or in the buffer of a spilled record.
    #[inline]
    pub fn capacity(&self, shape: ShapeId) -> u32 {
        self.storage(shape).capacity.into()
    }

    #[inline(always)]
    pub(crate) fn storage(&self, shape: ShapeId) -> Storage {
        self.storage[shape.0 as usize]
    }

    fn root(&mut self, capacity: usize) -> ShapeId {
        let storage = Storage { len: 0, capacity: capacity as u8, spilled: false };
        let root = self.roots[capacity].unwrap_or_else(|| self.add(Box::default(), storage));
        self.roots[capacity] = Some(root);
        root
    }

    #[inline]
    fn transition(&mut self, shape: ShapeId, key: Text, max_shapes: usize) -> Option<ShapeId> {
        self.latest_extension(shape, key).or_else(|| self.find_or_add(shape, key, max_shapes))
    }

    /// The shape after adding `key`, if that is the key that was last added to this shape.
    #[inline(always)]
    pub(crate) fn latest_extension(&self, shape: ShapeId, key: Text) -> Option<ShapeId> {
        let (latest, next) = self.shapes[shape.0 as usize].latest?;
        (latest == key).then_some(next)
    }

    fn find_or_add(&mut self, shape: ShapeId, key: Text, max_shapes: usize) -> Option<ShapeId> {
        debug_assert!(key.is_interned());
        let next = match self.transitions.get(&(shape, key)) {
            Some(&next) => next,
            None => {
                let mut storage = self.storage(shape);
                if self.is_full(shape) || self.shapes.len() >= max_shapes {
                    return None;
                }
                storage.len += 1;
                if storage.len > storage.capacity {
                    storage.capacity = storage.len.next_power_of_two().max(8);
                    storage.spilled = true;
                }
                let next = self.add([self.keys(shape), &[key]].concat().into(), storage);
                self.transitions.insert((shape, key), next);
                next
            }
        };
        self.shapes[shape.0 as usize].latest = Some((key, next));
        Some(next)
    }

    fn add(&mut self, keys: Box<[Text]>, storage: Storage) -> ShapeId {
        self.shapes.push(Shape { keys, ..Shape::default() });
        self.storage.push(storage);
        ShapeId(self.shapes.len() as u32 - 1)
    }
}
