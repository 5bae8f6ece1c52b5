//! Forms for registers, top-level variables, captures and cells.

use flin_bytecode::TypeSet;
use flin_runtime::{Tag, Value};

use super::machine::{C, D, Done, Machine, Source, steps};
use crate::code;

/// The capture whose index is in field `c`.
pub(super) struct Capture;

impl Source for Capture {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        m.at.frame.capture(m.instr().c.get() as u32)
    }
}

/// The running closure.
pub(super) struct Running;

impl Source for Running {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        m.at.frame.closure().into()
    }
}

impl code::Global {
    /// Where the variable's value is.
    pub fn address(self) -> usize {
        // SAFETY: only the address is taken.
        unsafe { self.instance.items() }
            .cast::<Value>()
            .wrapping_add(self.index as usize)
            .expose_provenance()
    }
}

/// The top-level variable whose address is in the wide field.
pub(super) struct Global;

fn global(m: Machine) -> *mut Value {
    std::ptr::with_exposed_provenance_mut(m.instr().wide.get() as usize)
}

impl Source for Global {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        // SAFETY: an instance record is rooted and its items never move.
        unsafe { global(m).read() }
    }
}

steps! {
    Move<S: Source> |m| { m.give(S::value(m)) }

    /// A value that needs the write barrier takes the general way.
    StoreGlobal |m| {
        let value = C::value(m);
        if value.tag() as u8 >= Tag::Text as u8 {
            return Some(Done::Detour);
        }
        // SAFETY: as for reading it.
        unsafe { global(m).write(value) };
        Some(Done::Yes)
    }

    LoadCell<S: Source> |m| { m.give(S::value(m).as_cell()?.get()) }

    StoreCell<S: Source> |m| {
        S::value(m).as_cell()?.set(&mut m.engine().runtime, D::value(m));
        Some(Done::Yes)
    }

    /// An annotation that the value meets as it is. Field `d` has the types seen to do so.
    CheckType |m| {
        let value = C::value(m);
        if value.types().meets(TypeSet(m.instr().d.get() as u16)) { m.give(value) } else { None }
    }
}
