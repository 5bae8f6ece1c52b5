//! Captures, cells and top-level variables.
//!
//! The code of an instanced unit serves all its instances, so it finds the record through the
//! running closure, and takes nothing in it for granted but its functions' prototypes.

use flin_bytecode::TypeSet;
use flin_interp::ProtoRef;
use flin_interp::code::{Captured, Global};

use super::Builder;
use crate::reason::Reason;
use crate::ssa::{CELL, Id, Kind, Object, Relation, Slot};

fn slot_of(global: Global) -> Slot {
    Slot::Global { index: global.index, address: global.address() }
}

impl Builder<'_> {
    pub(super) fn captured(&mut self, source: Captured) -> Id {
        let closure = self.here().closure;
        match source {
            Captured::Reg(reg) => self.get(reg),
            Captured::Running => closure,
            Captured::Capture(index) => {
                match self.known.get(&closure).and_then(|known| known.as_closure()) {
                    Some(closure) => self.constant(ProtoRef::capture(closure, index)),
                    None => self.emit(Kind::Load(Slot::Capture(index)), &[closure]),
                }
            }
        }
    }

    pub(super) fn cell(&mut self, source: Captured) -> Id {
        let cell = self.captured(source);
        self.emit(Kind::Assume(CELL), &[cell])
    }

    /// The record of the running function's top-level variables.
    pub(super) fn instance(&mut self) -> Id {
        let (proto, closure) = (self.here().proto, self.here().closure);
        match self.known.get(&closure).and_then(|known| known.as_closure()) {
            Some(closure) => self.constant(closure.instance().into()),
            None if proto.is_instanced() => self.emit(Kind::Load(Slot::Instance), &[closure]),
            None => self.constant(proto.instance().into()),
        }
    }

    fn instance_of(&mut self, global: Global) -> Id {
        match global.only_instance {
            Some(instance) => self.constant(instance.into()),
            None => self.instance(),
        }
    }

    pub(super) fn load_global(&mut self, global: Global) -> Id {
        let current = global.only_instance.and_then(|record| record.get(global.index as usize));
        if let Some(value) = current.filter(|value| global.is_constant() && !value.is_none()) {
            return self.constant(value);
        }
        let instance = self.instance_of(global);
        let value = self.emit(Kind::Load(slot_of(global)), &[instance]);
        // A size or a modulus is worth a check, for what a constant lets the passes do.
        let Some(steady) = self.here().proto.steady_int(global).filter(|_| self.may_presume())
        else {
            return value;
        };
        let is_int = self.is(value, TypeSet::INT);
        self.check(is_int, Reason::Variable);
        let int = self.assume(value, TypeSet::INT);
        let is_same = self.compare_to(Relation::Equal, int, steady);
        self.check(is_same, Reason::Variable);
        self.graph.int(steady)
    }

    pub(super) fn store_global(&mut self, global: Global, value: Id) {
        let instance = self.instance_of(global);
        self.store(slot_of(global), instance, value);
    }

    pub(super) fn load_function(&mut self, proto: ProtoRef, item: u32) -> Id {
        let (code, instance) = (self.code_address(proto), self.instance());
        self.emit(Kind::Load(Slot::Function { item, code }), &[instance])
    }

    pub(super) fn new_closure(&mut self, proto: ProtoRef, captures: &[Captured]) -> Id {
        let mut contents = vec![self.instance()];
        contents.extend(captures.iter().map(|&source| self.captured(source)));
        let code = self.code_address(proto);
        self.emit(Kind::New(Object::Closure { code, arity: proto.arity }), &contents)
    }
}
