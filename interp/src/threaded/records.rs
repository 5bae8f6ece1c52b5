//! Forms for the fields of records, with their inline caches.

use std::cell::Cell;

use flin_runtime::{Map, Outcome, Runtime, ShapeId, Tag, Text, Value, layout};

use super::machine::{C, Call, D, Done, Machine, Source, steps, tagged};
use crate::code::Op;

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
        let index = inline.then(|| runtime.shapes.find(shape, key))??;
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
    fn at(&self, map: Map, offset: u16) -> Option<*mut u8> {
        (map.shape().0 == self.shape)
            .then(|| std::ptr::with_exposed_provenance_mut(map.address() + usize::from(offset)))
    }

    #[inline(always)]
    pub fn read(&self, map: Map) -> Option<Value> {
        let (tag, payload) = (self.at(map, self.tag)?, self.at(map, self.payload)?);
        // SAFETY: the map has the shape that the offsets were taken from.
        Some(unsafe { tagged(tag.read(), payload.cast::<u64>().read()) })
    }

    /// Leaves a store that needs the write barrier to the general code.
    #[inline(always)]
    fn write(&self, map: Map, value: Value) -> Option<Done> {
        let (tag, payload) = (self.at(map, self.tag)?, self.at(map, self.payload)?);
        let age = |address: usize| {
            // SAFETY: every object starts with a header.
            unsafe { std::ptr::with_exposed_provenance::<u8>(address + layout::OBJECT_AGE).read() }
        };
        let on_heap = value.tag() as u8 >= Tag::Text as u8;
        if on_heap
            && age(map.address()) == layout::OLD
            && age(value.bits() as usize) == layout::YOUNG
        {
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
    fn place<'a>(m: Machine, map: Map) -> &'a Place;
}

/// A place.
pub(super) struct OneShape;
/// The address of a [`FieldCache`].
pub(super) struct FewShapes;

impl Cache for OneShape {
    #[inline(always)]
    fn place<'a>(m: Machine, _: Map) -> &'a Place {
        // SAFETY: selection stored a place's bits, and changes them only between handlers.
        unsafe { &*m.instr().wide.as_ptr().cast() }
    }
}

impl Cache for FewShapes {
    #[inline(always)]
    fn place<'a>(m: Machine, map: Map) -> &'a Place {
        let cache = std::ptr::with_exposed_provenance::<FieldCache>(m.instr().wide.get() as usize);
        // SAFETY: the function's code owns the cache, and changes it only between handlers.
        unsafe { &*(*cache).entry(map.shape().0).as_ptr() }
    }
}

steps! {
    GetField<H: Cache> |m| {
        let map = C::value(m).as_map()?;
        m.give(H::place(m, map).read(map)?)
    }

    SetField<H: Cache> |m| {
        let map = C::value(m).as_map()?;
        H::place(m, map).write(map, D::value(m))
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
