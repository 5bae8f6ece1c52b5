//! Forms for the fields of records and entities, with their inline caches.

use std::cell::Cell;

use flin_bytecode::TypeSet;
use flin_runtime::{Outcome, Runtime, ShapeId, Text, Value, layout};

use super::machine::{C, Call, D, Done, Machine, Source, steps, tagged};
use crate::code::Op;

/// A map or an entity. Both keep their shape and their fields in the same places.
#[derive(Clone, Copy)]
pub(super) struct Owner {
    value: Value,
    shape: ShapeId,
}

impl Owner {
    #[inline(always)]
    pub fn map(value: Value) -> Option<Self> {
        Some(Self { value, shape: value.as_map()?.shape() })
    }

    #[inline(always)]
    fn entity(value: Value) -> Option<Self> {
        Some(Self { value, shape: value.as_entity()?.shape() })
    }
}

/// Where one shape keeps one field, inside the record itself.
#[derive(Clone, Copy)]
#[repr(C)]
pub(super) struct Place {
    shape: u32,
    tag: u16,
    payload: u16,
}

impl Place {
    /// No record has this shape.
    const NOWHERE: Self = Self { shape: u32::MAX, tag: 0, payload: 0 };

    pub fn of(runtime: &Runtime, shape: ShapeId, key: Text) -> Option<Self> {
        let inline = shape != ShapeId::DICTIONARY && !runtime.shapes.is_spilled(shape);
        let index = inline.then(|| runtime.shapes.plain_load(shape, key))??;
        let offset = |within: usize| (layout::MAP_FIELDS + within) as u16;
        Some(Self {
            shape: shape.0,
            tag: offset(layout::field_tag(index as usize)),
            payload: offset(layout::field_payload(index as usize)),
        })
    }

    pub fn to_bits(self) -> u64 {
        // SAFETY: both are eight bytes of plain integers.
        unsafe { std::mem::transmute(self) }
    }

    #[inline(always)]
    fn at(&self, owner: Owner, offset: u16) -> Option<*mut u8> {
        let address = owner.value.bits() as usize + usize::from(offset);
        (owner.shape.0 == self.shape).then(|| std::ptr::with_exposed_provenance_mut(address))
    }

    #[inline(always)]
    pub fn read(&self, owner: Owner) -> Option<Value> {
        let (tag, payload) = (self.at(owner, self.tag)?, self.at(owner, self.payload)?);
        // SAFETY: the owner has the shape that the offsets were taken from.
        Some(unsafe { tagged(tag.read(), payload.cast::<u64>().read()) })
    }

    /// Leaves a store that needs the write barrier to the general code.
    #[inline(always)]
    fn write(&self, owner: Owner, value: Value) -> Option<Done> {
        let (tag, payload) = (self.at(owner, self.tag)?, self.at(owner, self.payload)?);
        if owner.value.needs_barrier(value) {
            return Some(Done::Detour);
        }
        // SAFETY: as for reading.
        unsafe {
            tag.write(value.tag() as u8);
            payload.cast::<u64>().write(value.bits());
        }
        Some(Done::Yes)
    }
}

const CACHED_SHAPES: usize = 128;

/// The places of one field in several shapes, indexed by the low bits of the shape.
pub(super) struct FieldCache([Cell<Place>; CACHED_SHAPES]);

impl FieldCache {
    pub fn new() -> Self {
        Self([const { Cell::new(Place::NOWHERE) }; CACHED_SHAPES])
    }

    #[inline(always)]
    fn entry(&self, shape: u32) -> &Cell<Place> {
        &self.0[shape as usize % CACHED_SHAPES]
    }

    /// Gives false if another shape has the entry.
    pub fn add(&self, place: Place) -> bool {
        let entry = self.entry(place.shape);
        let free = [Place::NOWHERE.shape, place.shape].contains(&entry.get().shape);
        if free {
            entry.set(place);
        }
        free
    }
}

/// What the wide field holds.
pub(super) trait Cache: 'static {
    fn place<'a>(m: Machine, owner: Owner) -> &'a Place;
}

/// A place.
pub(super) struct OneShape;
/// The address of a [`FieldCache`].
pub(super) struct FewShapes;

impl Cache for OneShape {
    #[inline(always)]
    fn place<'a>(m: Machine, _: Owner) -> &'a Place {
        // SAFETY: selection stored a place's bits, and changes them only between handlers.
        unsafe { &*m.instr().wide.as_ptr().cast() }
    }
}

impl Cache for FewShapes {
    #[inline(always)]
    fn place<'a>(m: Machine, owner: Owner) -> &'a Place {
        let cache = std::ptr::with_exposed_provenance::<FieldCache>(m.instr().wide.get() as usize);
        // SAFETY: the function's code owns the cache, and changes it only between handlers.
        unsafe { &*(*cache).entry(owner.shape.0).as_ptr() }
    }
}

steps! {
    GetField<H: Cache> |m| {
        let map = Owner::map(C::value(m))?;
        m.give(H::place(m, map).read(map)?)
    }

    SetField<H: Cache> |m| {
        let map = Owner::map(C::value(m))?;
        H::place(m, map).write(map, D::value(m))
    }

    GetEntityField<H: Cache> |m| {
        let entity = Owner::entity(C::value(m))?;
        m.give(H::place(m, entity).read(entity)?)
    }

    /// Field `b` has the types that need neither checking nor converting.
    SetEntityField<H: Cache> |m| {
        let (entity, value) = (Owner::entity(C::value(m))?, D::value(m));
        let is_plain = value.types().meets(TypeSet(m.instr().b.get() as u16));
        if is_plain { H::place(m, entity).write(entity, value) } else { Some(Done::Detour) }
    }
}

/// The operation, whose address is in the wide field.
#[inline(always)]
pub(super) fn operation<'a>(m: Machine) -> &'a Op {
    // SAFETY: the function's code owns its operations, and never changes them.
    unsafe { &*std::ptr::with_exposed_provenance(m.instr().wide.get() as usize) }
}

/// An operation whose effect stays in its frame, run by the general code but without its lookups.
pub(super) struct Simple;

impl Call for Simple {
    #[inline(always)]
    fn call(m: Machine) -> Outcome<()> {
        m.engine().compute(m.at.frame, operation(m))
    }
}

/// The same, for the types already seen. Field `b` has those of the operand in `c` in its low half,
/// and of that in `d` in its high half.
pub(super) struct Typed;

impl Call for Typed {
    #[inline(always)]
    fn fits(m: Machine) -> bool {
        super::builtins::types_seen(m, m.instr().b.get() as u32)
    }

    #[inline(always)]
    fn call(m: Machine) -> Outcome<()> {
        Simple::call(m)
    }
}
