//! The embedder's functions. Each becomes a FLIN function that hands its arguments over, so it can be
//! called, passed and inlined as any other.

use flin_bytecode::{Builtin, Function, Opcode};

use super::{Emitter, Job};
use crate::source::Span;
use crate::syntax::Name;

impl Emitter<'_> {
    pub(super) fn host_function(&mut self, name: Name, arity: u8, span: Span) {
        let index = self.host_functions.get(&name).copied().unwrap_or_else(|| {
            let entry = Function { unit: self.unit, arity, hidden: true, ..Function::default() };
            let entry = Function { name: Some(self.identifier(name)), ..entry };
            self.enqueue(Job::HostFunction(name, span), entry)
        });
        self.host_functions.insert(name, index);
        self.code.op1(Opcode::LoadFunction, index);
    }

    pub(super) fn host_function_body(&mut self, name: Name, first_use: Span) {
        let arity = self.frame.slots;
        self.code.restart(first_use);
        self.text(name);
        (0..arity).for_each(|slot| self.load_slot(slot));
        self.code.op1(Opcode::CreateList, arity);
        self.code.call_native(Builtin::CallHost);
        self.code.op(Opcode::Return);
    }
}
