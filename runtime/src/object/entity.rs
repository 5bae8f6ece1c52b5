//! The memory of an entity: a fixed row of slots, laid out as a record's fields are.

use std::mem::offset_of;
use std::ptr;

use super::Header;
use super::fields::Fields;
use crate::heap::Marker;
use crate::layout::{MAP_FIELDS, MAP_SHAPE, MAX_CELL, fields_bytes, record_bytes};
use crate::{Outcome, Runtime, ShapeId, Tag, Value};

const _: () = assert!(offset_of!(EntityBody, shape) == MAP_SHAPE);
const _: () = assert!(size_of::<EntityBody>() == MAP_FIELDS);

#[repr(C)]
struct EntityBody {
    header: Header,
    /// How many slots follow the body. With none, a [`Spill`] does.
    inline_slots: u16,
    shape: ShapeId,
}

/// Where the slots are, if they are too many for a cell.
#[derive(Clone, Copy)]
#[repr(C)]
struct Spill {
    start: *mut u8,
    slots: usize,
}

object_pointer! {
    /// A row of a declared entity, saved or not. `==` compares identity.
    Entity(Entity) => EntityBody
}

/// An entity that no collection has seen, so that a store needs no barrier. It is not kept across one.
#[derive(Clone, Copy)]
pub(crate) struct Newborn {
    pub(crate) entity: Entity,
    fields: Fields,
    slots: usize,
}

impl Newborn {
    /// As [`Entity::blank`].
    #[inline(always)]
    pub(crate) fn new(rt: &mut Runtime, shape: ShapeId, slots: usize) -> Outcome<Self> {
        let entity = Entity::blank(rt, shape, slots)?;
        Ok(Self { entity, fields: entity.storage().0, slots })
    }

    #[inline(always)]
    pub(crate) fn set_slot(self, index: usize, value: Value) {
        assert!(index < self.slots);
        debug_assert!(!self.entity.object().needs_barrier(value));
        // SAFETY: the slot is there, and the entity is young.
        unsafe { self.fields.write(index, value) };
    }
}

impl Entity {
    /// Whether so many slots go in a buffer rather than in the entity's own cell.
    pub(crate) const fn spills(slots: usize) -> bool {
        record_bytes(slots) > MAX_CELL
    }

    /// An entity whose slots are all `none`.
    #[inline]
    pub(crate) fn blank(rt: &mut Runtime, shape: ShapeId, slots: usize) -> Outcome<Self> {
        const { assert!(Tag::None as u8 == 0) };
        assert!(slots > 0);
        if rt.heap.is_overdrawn() {
            return Err(rt.out_of_memory());
        }
        let body =
            |inline_slots| EntityBody { header: Header::young(Tag::Entity), inline_slots, shape };
        // SAFETY: the cell has room for the slots or for their spill, and all are written at once.
        unsafe {
            let entity = if Self::spills(slots) {
                let buffer = rt.heap.allocate_buffer(fields_bytes(slots));
                let start = buffer.ok_or_else(|| rt.out_of_memory())?.start;
                let entity = Self::allocate(&mut rt.heap, MAP_FIELDS + size_of::<Spill>(), body(0));
                entity.interior::<Spill>(MAP_FIELDS).write(Spill { start, slots });
                entity
            } else {
                Self::allocate(&mut rt.heap, record_bytes(slots), body(slots as u16))
            };
            ptr::write_bytes(entity.storage().0.0, 0, fields_bytes(slots));
            Ok(entity)
        }
    }

    /// The shape of its type, or that of its type's past versions. It never changes.
    #[inline(always)]
    pub fn shape(self) -> ShapeId {
        self.body().shape
    }

    #[inline(always)]
    fn storage(self) -> (Fields, usize) {
        if self.body().inline_slots > 0 {
            return (Fields(self.interior(MAP_FIELDS)), self.body().inline_slots.into());
        }
        // SAFETY: an entity without inline slots has a spill.
        let spill = unsafe { self.interior::<Spill>(MAP_FIELDS).read() };
        (Fields(spill.start), spill.slots)
    }

    #[inline(always)]
    pub(crate) fn slot(self, index: usize) -> Value {
        let (fields, slots) = self.storage();
        assert!(index < slots);
        // SAFETY: every slot has been written.
        unsafe { fields.read(index) }
    }

    #[inline(always)]
    pub(crate) fn set_slot(self, rt: &mut Runtime, index: usize, value: Value) {
        let (fields, slots) = self.storage();
        assert!(index < slots);
        // SAFETY: the slot is there, and the barrier follows.
        unsafe { fields.write(index, value) };
        rt.heap.record_store(self.object(), value);
    }

    pub(super) fn trace(self, marker: &mut Marker) {
        let (fields, slots) = self.storage();
        // SAFETY: spilled slots start a buffer, and every slot has been written.
        unsafe {
            if self.body().inline_slots == 0 {
                marker.buffer(fields.0);
            }
            fields.trace(slots, marker);
        }
    }
}
