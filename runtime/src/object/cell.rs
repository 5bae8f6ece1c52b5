//! The box of a variable that closures share.

use super::{Header, Mutable};
use crate::{Runtime, Tag, Value, layout};

#[repr(C)]
pub(crate) struct CellBody {
    header: Header,
    pub(crate) tag: Mutable<Tag>,
    pub(crate) bits: Mutable<u64>,
}

object_pointer! {
    /// A variable that is both captured and assigned.
    Cell(Cell) => CellBody
}

impl Cell {
    /// A cell that holds `value`.
    #[inline(always)]
    pub fn new(rt: &mut Runtime, value: Value) -> Self {
        let (tag, bits) = (value.tag().into(), value.bits().into());
        let body = CellBody { header: Header::young(Tag::Cell), tag, bits };
        // SAFETY: nothing follows the body.
        unsafe { Self::allocate(&mut rt.heap, layout::CELL_BYTES, body) }
    }

    /// The variable's value.
    #[inline(always)]
    pub fn get(self) -> Value {
        // SAFETY: both halves were stored from one value, which the cell keeps alive.
        unsafe { Value::from_parts(self.body().tag.get(), self.body().bits.get()) }
    }

    /// Assigns the variable.
    #[inline(always)]
    pub fn set(self, rt: &mut Runtime, value: Value) {
        self.body().tag.set(value.tag());
        self.body().bits.set(value.bits());
        rt.heap.record_store(self.object(), value);
    }
}
