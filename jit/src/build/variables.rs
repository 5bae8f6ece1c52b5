//! Captures, cells and top-level variables.
//!
//! The code of an instanced unit serves all its instances, so it finds the record through the
//! running closure, and takes nothing in it for granted but its functions' prototypes.

use flin_bytecode::TypeSet;
use flin_interp::ProtoRef;
use flin_interp::code::{Captured, Global};
use flin_interp::profile::Steadiness;
use flin_runtime::Tag;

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
        self.here().instance.unwrap_or_else(|| self.constant(self.here().proto.instance().into()))
    }

    /// The record of a closure of `proto` that is about to be entered, if its unit is instanced.
    ///
    /// A callee of the caller's own unit is nearly always of the caller's instance. Checking that
    /// makes their variables one to the passes.
    pub(super) fn instance_for(&mut self, proto: ProtoRef, closure: Id) -> Option<Id> {
        let known = self.known.get(&closure).and_then(|known| known.as_closure());
        let own = match known {
            _ if !proto.is_instanced() => return None,
            Some(closure) => self.constant(closure.instance().into()),
            None => self.emit(Kind::Load(Slot::Instance), &[closure]),
        };
        let caller = self.activations.last().filter(|caller| caller.proto.is_beside(&proto));
        match caller.and_then(|caller| caller.instance) {
            Some(callers) if proto.is_bound() && self.may_presume() => {
                let is_same = self.compare(Relation::Equal, own, callers);
                self.check(is_same, Reason::Callee);
                Some(callers)
            }
            _ => Some(own),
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
        match self.here().proto.steadiness(global) {
            Steadiness::Function(proto) if self.may_presume() => {
                let tag = self.emit(Kind::Load(Slot::Declared(global.index)), &[instance]);
                let is_set = self.compare_to(Relation::Equal, tag, Tag::Function as i64);
                self.check(is_set, Reason::Variable);
                self.load_function(proto, global.index)
            }
            // A size or a modulus is worth a check, for what a constant lets the passes do.
            Steadiness::Always(usual) if self.may_presume() => {
                let value = self.emit(Kind::Load(slot_of(global)), &[instance]);
                let is_int = self.is(value, TypeSet::INT);
                self.check(is_int, Reason::Variable);
                let int = self.assume(value, TypeSet::INT);
                let is_usual = self.compare_to(Relation::Equal, int, usual);
                self.check(is_usual, Reason::Variable);
                self.graph.int(usual)
            }
            _ => self.emit(Kind::Load(slot_of(global)), &[instance]),
        }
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
