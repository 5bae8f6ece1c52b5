//! Built-ins, called by name or used as values.

use flin_bytecode::{Builtin, Function, Opcode};

use super::{Dest, Emitter, Job};
use crate::source::Span;
use crate::syntax::ExprId;

/// The opcode that means the same as a call with this many arguments.
fn dedicated_opcode(builtin: Builtin, arguments: usize) -> Option<Opcode> {
    Some(match (builtin, arguments) {
        (Builtin::Len, _) => Opcode::Len,
        (Builtin::TypeOf, _) => Opcode::TypeOf,
        (Builtin::ToText, _) => Opcode::ToString,
        (Builtin::ToInt, _) => Opcode::ToInt,
        (Builtin::ToFloat, _) => Opcode::ToFloat,
        (Builtin::Compare, _) => Opcode::Compare,
        (Builtin::IntDiv, _) => Opcode::IntDiv,
        (Builtin::Abs, _) => Opcode::Abs,
        (Builtin::Floor, _) => Opcode::Floor,
        (Builtin::Ceil, _) => Opcode::Ceil,
        (Builtin::Sqrt, _) => Opcode::Sqrt,
        (Builtin::Pow, _) => Opcode::PowFn,
        (Builtin::Replace, _) => Opcode::Replace,
        (Builtin::Ask, _) => Opcode::Ask,
        (Builtin::Embed, _) => Opcode::Embed,
        (Builtin::Round, 1) => Opcode::Round,
        (Builtin::Min, 2) => Opcode::Min,
        (Builtin::Max, 2) => Opcode::Max,
        _ => return None,
    })
}

/// `min(xs)` and `min(a, b)` are two functions under one name, each with only required arguments.
fn has_two_forms(builtin: Builtin) -> bool {
    matches!(builtin, Builtin::Min | Builtin::Max)
}

impl Emitter<'_> {
    pub(super) fn builtin_call(&mut self, builtin: Builtin, arguments: &[ExprId], span: Span) {
        if builtin == Builtin::Print {
            self.print(arguments, span);
            return self.code.op(Opcode::LoadNone);
        }
        self.values(arguments);
        self.code.at(span);
        self.invoke(builtin, arguments.len());
    }

    pub(super) fn intrinsic(
        &mut self,
        id: ExprId,
        builtin: Builtin,
        arguments: &[ExprId],
        dest: Dest,
    ) {
        self.values(arguments);
        self.code.at(self.ast[id].span);
        if builtin == Builtin::Save {
            self.code.op(Opcode::Save);
            return self.deliver_none(dest);
        }
        self.invoke(builtin, arguments.len());
        self.deliver(id, dest);
    }

    /// Calls a built-in with this many arguments, which are on the stack.
    fn invoke(&mut self, builtin: Builtin, arguments: usize) {
        if let Some(opcode) = dedicated_opcode(builtin, arguments) {
            return self.code.op(opcode);
        }
        for _absent in arguments..builtin.signature().parameters.len() {
            self.code.op(Opcode::LoadNone);
        }
        self.code.call_native(builtin);
    }

    /// Leaves nothing on the stack.
    pub(super) fn print(&mut self, arguments: &[ExprId], span: Span) {
        match arguments {
            [] => self.string(""),
            [only] => self.value(*only),
            [first, rest @ ..] => {
                self.value(*first);
                for &argument in rest {
                    self.string(" ");
                    self.value(argument);
                }
                self.code.at(span).op1(Opcode::Interpolate, 1 + 2 * rest.len() as u32);
            }
        }
        self.code.at(span).op(Opcode::Print);
    }

    pub(super) fn builtin_value(&mut self, builtin: Builtin, span: Span) {
        let index = self.wrappers.get(&builtin).copied().unwrap_or_else(|| {
            let arity = builtin.signature().required as u8 + u8::from(has_two_forms(builtin));
            // It has no name, so that a search of the prelude by name cannot find it.
            let entry = Function { unit: self.unit, arity, hidden: true, ..Function::default() };
            self.enqueue(Job::Wrapper(builtin, span), entry)
        });
        self.wrappers.insert(builtin, index);
        self.code.op1(Opcode::LoadFunction, index);
    }

    pub(super) fn wrapper_body(&mut self, builtin: Builtin, first_use: Span) {
        self.code.restart(first_use);
        if has_two_forms(builtin) {
            // A list picks the first form, whatever follows: `lists.map(max)` passes an index too.
            let not_list = self.code.label();
            self.load_slot(0);
            self.code.op(Opcode::TypeOf);
            self.string("list");
            self.code.op(Opcode::Eq);
            self.code.jump(Opcode::JumpIfFalse, not_list);
            self.forward(builtin, 1);
            self.code.bind(not_list);
        }
        self.forward(builtin, self.frame.slots);
    }

    /// Returns the result of calling a built-in with so many of the function's own arguments.
    fn forward(&mut self, builtin: Builtin, arguments: u32) {
        (0..arguments).for_each(|slot| self.load_slot(slot));
        self.invoke(builtin, arguments as usize);
        self.code.op(Opcode::Return);
    }
}
