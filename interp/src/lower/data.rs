//! The opcodes for entities, time and search, which all become calls of built-ins.

use flin_bytecode::{Builtin, Instruction, Opcode, Step};
use flin_runtime::Value;
use smallvec::{SmallVec, smallvec};

use super::Lowering;
use crate::code::{Comparison, Member, Op, Operand, Reg, Test, Window};

impl Lowering<'_> {
    /// Lowers an instruction that is not just a built-in by another name. Gives whether it knew it.
    pub(super) fn data_instruction(&mut self, step: Step) -> bool {
        use Opcode as O;
        let Instruction { opcode, a, b, .. } = step.instruction;
        match opcode {
            O::CreateEntity => {
                self.map(b);
                self.with_names(Builtin::NewEntity, &[a]);
            }
            O::EntityId => {
                let key = self.engine.runtime.intern("id");
                let (object, member) =
                    (self.pop_register(), Member { key, builtin: None, bare: true });
                self.produce(|dst| Op::GetField { dst, object, member });
            }
            O::QueryAll => self.with_names(Builtin::QueryAll, &[a]),
            O::QueryFind => self.with_names(Builtin::QueryFind, &[a]),
            O::QueryFirst => self.with_names(Builtin::QueryFirst, &[a]),
            O::QueryCount => self.with_names(Builtin::QueryCount, &[a]),
            O::QueryOrder => self.with_names(Builtin::QueryOrder, &[a, b]),
            O::QueryWhere => self.query_where(step),
            O::Search => {
                self.pool_constant(b);
                self.search(a, 1);
            }
            O::SearchMulti => self.search(a, b),
            O::LoadNow => self.moment(1),
            O::LoadToday => self.moment(2),
            O::LoadYesterday => self.moment(3),
            O::AtTime => {
                self.moment(a);
                self.builtin(Builtin::At, 2);
            }
            _ => return false,
        }
        true
    }

    fn moment(&mut self, code: u32) {
        self.constant(Value::int(code.into()));
        self.builtin(Builtin::Moment, 1);
    }

    /// Calls a built-in that takes these constants, and then what is on the stack.
    fn with_names(&mut self, builtin: Builtin, names: &[u32]) {
        names.iter().for_each(|&name| self.pool_constant(name));
        self.call_rotated(builtin, names.len());
    }

    /// Calls a built-in whose first `count` arguments were pushed last.
    fn call_rotated(&mut self, builtin: Builtin, count: usize) {
        let all = builtin.signature().parameters.len() as u32;
        let mut args: SmallVec<[Reg; 4]> = self.pop_many(all, Self::pop_register);
        args.rotate_right(count);
        self.call(|window| Op::Builtin { window, builtin, args });
    }

    fn search(&mut self, entity: u32, fields: u32) {
        self.pool_constant(entity);
        let mut items: Box<[Operand]> = self.pop_many(fields + 1, Self::pop_operand);
        items.rotate_right(1);
        self.produce(|dst| Op::NewList { dst, items });
        self.call_rotated(Builtin::Search, 1);
    }

    /// Runs a description as a query, and a function as a filter of every row.
    fn query_where(&mut self, step: Step) {
        let subject = self.pop_in_place();
        let spare = subject.plus(1);
        let (filters, end) = (!step.offset, !(step.offset + 1));
        let call =
            |builtin, dst, args| Op::Builtin { window: Window { dst, base: dst }, builtin, args };
        let function = Operand::Const(self.engine.runtime.intern("function").into());
        let entity = Operand::Const(self.text(step.instruction.a).into());

        self.emit(call(Builtin::TypeOf, spare, smallvec![subject]));
        let test = Test::Compare(Comparison::Equal, spare, function);
        self.emit(Op::Branch { test, when: true, to: filters });
        self.emit(call(Builtin::Query, subject, smallvec![subject]));
        self.emit(Op::Jump { to: end });
        self.skip_to_here(filters);
        self.emit(Op::Move { dst: spare, src: entity });
        self.emit(call(Builtin::QueryAll, spare, smallvec![spare]));
        self.emit(call(Builtin::Filter, subject, smallvec![spare, subject]));
        self.mark();
        self.skip_to_here(end);
        self.variable(subject);
    }
}
