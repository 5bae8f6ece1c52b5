//! Forms for registers, top-level variables, captures and cells.

use flin_bytecode::TypeSet;
use flin_runtime::{List, Value};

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
    /// Where the variable's value is, unless its unit is instanced.
    pub fn address(self) -> Option<usize> {
        Some(item(self.only_instance?, self.index as usize).expose_provenance())
    }
}

#[inline(always)]
fn item(instance: List, index: usize) -> *mut Value {
    // SAFETY: only the address is taken.
    unsafe { instance.items() }.cast::<Value>().wrapping_add(index)
}

/// An item of an instance record.
pub(super) trait Home: 'static {
    fn address(m: Machine) -> *mut Value;
}

/// The top-level variable whose address is in the wide field.
pub(super) struct Global;

impl Home for Global {
    #[inline(always)]
    fn address(m: Machine) -> *mut Value {
        std::ptr::with_exposed_provenance_mut(m.instr().wide.get() as usize)
    }
}

/// The item of the running closure's instance whose index is in the wide field.
pub(super) struct OfInstance;

impl Home for OfInstance {
    #[inline(always)]
    fn address(m: Machine) -> *mut Value {
        item(m.at.frame.closure().instance(), m.instr().wide.get() as usize)
    }
}

impl<H: Home> Source for H {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        // SAFETY: the record is rooted or the running closure's, and has this item, which never moves.
        unsafe { H::address(m).read() }
    }
}

steps! {
    Move<S: Source> |m| { m.give(S::value(m)) }

    /// A value that needs the write barrier takes the general way.
    StoreGlobal<H: Home> |m| {
        let value = C::value(m);
        if value.tag().is_heap() {
            return Some(Done::Detour);
        }
        // SAFETY: as for reading it.
        unsafe { H::address(m).write(value) };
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
