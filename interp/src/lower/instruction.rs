//! The register code for each opcode.

use flin_bytecode::{
    Builtin, Capture, Constant, Instruction, Opcode, Origin, Signature, Step, TypeSet,
};
use flin_runtime::{Text, Value};
use flin_schema::{Currency, Money};
use smallvec::{SmallVec, smallvec};

use super::stack::Entry;
use super::{Lowering, OpenLoop};
use crate::code::{
    Binary, Captured, Comparison, Global, LoopState, Member, Op, Operand, RangeKind, Reg, Test,
    Unary,
};
use crate::profile::Steadiness;
use crate::program::Place;

impl Lowering<'_> {
    pub(super) fn instruction(&mut self, step: Step) {
        use Opcode as O;
        let Instruction { opcode, a, b, .. } = step.instruction;
        match opcode {
            O::Nop | O::Breakpoint | O::SourceLoc | O::EndIf => {}
            O::Halt if self.proto.is_top_level() && self.proto.is_instanced() => {
                let src =
                    if step.height > 0 { self.pop_operand() } else { Operand::Const(Value::NONE) };
                self.end_path(Op::Return { src });
            }
            O::Halt => self.end_path(Op::Halt),
            O::Jump | O::JumpFar => self.jump(step.offset, a),
            O::JumpIfTrue => self.branch(step, Test::Truthy, true),
            O::JumpIfFalse | O::StartIf => self.branch(step, Test::Truthy, false),
            O::JumpIfNone => self.branch(step, Test::IsNone, true),
            O::Return => {
                let src = self.pop_operand();
                self.end_path(Op::Return { src });
            }
            O::Throw | O::Rethrow => {
                let src = self.pop_register();
                self.end_path(if opcode == O::Throw {
                    Op::Throw { src }
                } else {
                    Op::Rethrow { src }
                });
            }
            O::Try | O::TryFinally => {
                self.leave_for(a);
                self.labels.entry(a).or_default().catches = Some(opcode == O::TryFinally);
                self.block_start = self.ops.len();
            }

            O::Call => {
                self.pop_many::<_, Vec<_>>(a + 1, Self::pop_in_place);
                self.call(|window| Op::Call { window, count: a as u8 });
            }
            O::CallNative => {
                let builtin = Builtin::from_id(a).expect("the verifier checks ids");
                self.builtin(builtin, step.instruction.pops());
            }
            O::CallMethod => {
                let member = self.member(a, false);
                let pop =
                    if member.builtin.is_some() { Self::pop_register } else { Self::pop_in_place };
                let args = self.pop_many(b + 1, pop);
                self.call(|window| Op::Method { window, member, args });
            }
            O::Import => {
                // The unit may set variables that pending entries refer to.
                self.settle();
                let main = self.engine.unit_main(&self.proto.program, a);
                self.call(|window| Op::Import { window, main });
                self.stack.pop();
            }
            O::Instantiate => {
                let main = self.engine.unit_main(&self.proto.program, a);
                self.produce(|dst| Op::Instantiate { dst, main });
            }

            O::LoadConst | O::LoadFunction => {
                match self.proto.program.verified.function_named(step.instruction) {
                    Some(function) => self.load_function(function),
                    None => self.pool_constant(a),
                }
            }
            O::LoadNone => self.constant(Value::NONE),
            O::LoadTrue | O::LoadFalse => self.constant(Value::bool(opcode == O::LoadTrue)),
            O::LoadInt0 => self.constant(Value::int(0)),
            O::LoadInt1 => self.constant(Value::int(1)),
            O::LoadIntN1 => self.constant(Value::int(-1)),
            O::LoadSmallInt => self.constant(Value::int(i64::from(a as i8))),
            O::Pop => _ = self.stack.pop(),
            O::Dup => self.push(self.stack.peek(0)),
            O::Over => self.push(self.stack.peek(1)),
            O::Dup2 => (0..2).for_each(|_| self.push(self.stack.peek(1))),
            O::Swap => self.swap(),
            O::Closure => self.closure(a),
            O::LoadSelf => self.produce(|dst| Op::LoadCaptured { dst, src: Captured::Running }),

            O::LoadLocal | O::LoadLocal16 => self.variable(Reg(a)),
            O::LoadLocalPush => (0..2).for_each(|_| self.variable(Reg(a))),
            O::StoreLocal | O::StoreLocal16 => self.store(Reg(a)),
            O::IncrLocal | O::DecrLocal => {
                self.before_writing(Reg(a));
                let op = if opcode == O::IncrLocal { Unary::Increment } else { Unary::Decrement };
                self.emit(Op::Unary { op, dst: Reg(a), src: Reg(a) });
            }
            O::NewCell => {
                let src = self.pop_operand();
                self.emit(Op::NewCell { dst: self.first_cell.plus(a), src });
            }
            O::LoadCell => self.load_cell(Captured::Reg(self.first_cell.plus(a))),
            O::StoreCell => self.store_cell(Captured::Reg(self.first_cell.plus(a))),
            O::LoadCapture if self.function.captures[a as usize].is_cell() => {
                self.load_cell(Captured::Capture(a))
            }
            O::LoadCapture => {
                self.produce(|dst| Op::LoadCaptured { dst, src: Captured::Capture(a) })
            }
            O::StoreCapture => self.store_cell(Captured::Capture(a)),
            O::LoadGlobal | O::LoadGlobalDirect | O::LoadImport => {
                match self.place(step.instruction) {
                    Place::Private(index) => self.variable(self.first_private.plus(index)),
                    Place::Shared(global) if global.is_constant() => {
                        self.push(Entry::Fixed(global))
                    }
                    Place::Shared(global) => self.produce(|dst| Op::LoadGlobal { dst, global }),
                }
            }
            O::StoreGlobal | O::StoreGlobalDirect => match self.place(step.instruction) {
                Place::Private(index) => self.store(self.first_private.plus(index)),
                Place::Shared(global) => {
                    self.note_declaration(global);
                    let src = self.pop_register();
                    if global.is_constant() {
                        self.settle();
                    }
                    self.emit(Op::StoreGlobal { global, src });
                }
            },

            O::Add => self.binary(Binary::Add),
            O::Sub => self.binary(Binary::Sub),
            O::Mul => self.binary(Binary::Mul),
            O::Div => self.binary(Binary::Div),
            O::Mod => self.binary(Binary::Rem),
            O::Pow | O::PowFn => self.binary(Binary::Pow),
            O::IntDiv => self.binary(Binary::IntDiv),
            O::Join => self.binary(Binary::Join),
            O::BitAnd => self.binary(Binary::BitAnd),
            O::BitOr => self.binary(Binary::BitOr),
            O::BitXor => self.binary(Binary::BitXor),
            O::ShiftLeft => self.binary(Binary::ShiftLeft),
            O::ShiftRight => self.binary(Binary::ShiftRight),
            O::Neg => self.unary(Unary::Neg),
            O::BitNot => self.unary(Unary::BitNot),
            O::Incr => self.unary(Unary::Increment),
            O::Decr => self.unary(Unary::Decrement),
            O::Eq | O::NotEq => self.compare(Comparison::Equal, opcode == O::Eq),
            O::Lt => self.compare(Comparison::Less, true),
            O::LtEq => self.compare(Comparison::LessEqual, true),
            O::Gt => self.compare(Comparison::Greater, true),
            O::GtEq => self.compare(Comparison::GreaterEqual, true),
            O::IsNone | O::IsNotNone => self.test(Test::IsNone, opcode == O::IsNone),
            O::Not => match self.producer_of_top() {
                Some(Op::Test { when, .. }) => *when = !*when,
                _ => self.test(Test::Truthy, false),
            },
            O::And | O::Or => self.both_or_either(step, opcode == O::Or),
            O::CheckType => {
                let (src, what) = (self.pop_register(), self.text(b));
                self.produce(|dst| Op::CheckType { dst, src, allowed: TypeSet(a as u16), what });
            }

            O::Interpolate => {
                let parts = self.pop_many(a, Self::pop_operand);
                self.produce(|dst| Op::Interpolate { dst, parts });
            }
            O::CreateList => {
                let items = self.pop_many(a, Self::pop_operand);
                self.produce(|dst| Op::NewList { dst, items });
            }
            O::CreateObject | O::CreateMap => self.map(a),
            O::GetField => {
                let (object, member) = (self.pop_register(), self.member(a, true));
                match member.builtin.map(Builtin::signature) {
                    Some(Signature { origin: Origin::Prelude, required: 1, .. }) => {
                        self.call(|window| Op::Method { window, member, args: smallvec![object] });
                    }
                    _ => self.produce(|dst| Op::GetField { dst, object, member }),
                }
            }
            O::SetField => {
                let (src, object, key) = (self.pop_register(), self.pop_register(), self.text(a));
                self.emit(Op::SetField { object, key, src });
            }
            O::HasField | O::DeleteField => {
                self.pool_constant(a);
                self.builtin(
                    if opcode == O::HasField { Builtin::HasKey } else { Builtin::DeleteItem },
                    2,
                );
                self.drop_unless_kept(opcode);
            }
            O::GetIndex | O::GetFieldDyn | O::MapGet => {
                let (index, object) = (self.pop_operand(), self.pop_register());
                self.produce(|dst| Op::GetIndex { dst, object, index });
            }
            O::SetIndex | O::SetFieldDyn | O::MapSet => {
                let (src, index, object) =
                    (self.pop_operand(), self.pop_register(), self.pop_register());
                self.emit(Op::SetIndex { object, index, src });
            }

            O::StartFor | O::StartRange | O::StartRangeInclusive | O::StartRangeStep => {
                self.start_loop(step)
            }
            O::NextFor | O::NextFor16 => self.next(Reg(a), None),
            O::NextPair => self.next(Reg(a), Some(Reg(b))),
            O::EndFor => self.jump(step.offset, self.innermost().next),

            _ => match opcode.builtin() {
                Some(builtin) => {
                    self.builtin(builtin, step.instruction.pops());
                    self.drop_unless_kept(opcode);
                }
                None if self.data_instruction(step) => {}
                None => self.unsupported(opcode, step.height - step.instruction.pops()),
            },
        }
    }

    fn drop_unless_kept(&mut self, opcode: Opcode) {
        if opcode.pushes() == 0 {
            self.stack.pop();
        }
    }

    fn unsupported(&mut self, opcode: Opcode, height: u32) {
        self.emit(Op::Unsupported { opcode });
        self.stack.restart(height + u32::from(opcode.pushes()), Vec::new());
    }

    fn end_path(&mut self, op: Op) {
        self.emit(op);
        self.stack.restart(0, Vec::new());
    }

    pub(super) fn constant(&mut self, value: Value) {
        self.push(Entry::At(Operand::Const(value)));
    }

    pub(super) fn variable(&mut self, reg: Reg) {
        self.push(Entry::At(Operand::Reg(reg)));
    }

    pub(super) fn text(&mut self, index: u32) -> Text {
        self.engine.runtime.intern(self.proto.program.text(index))
    }

    fn member(&mut self, index: u32, bare: bool) -> Member {
        Member {
            key: self.text(index),
            builtin: Builtin::method(self.proto.program.text(index)),
            bare,
        }
    }

    fn place(&self, instruction: Instruction) -> Place {
        self.proto.program.place(self.function.unit, instruction)
    }

    pub(super) fn pool_constant(&mut self, index: u32) {
        let value = match self.proto.program.module().constants[index as usize] {
            Constant::Null => Value::NONE,
            Constant::Bool(value) => Value::bool(value),
            Constant::Int(value) => Value::int(value),
            Constant::Float(bits) => Value::float(f64::from_bits(bits)),
            Constant::String(_) | Constant::Identifier(_) | Constant::EntityName(_) => {
                self.text(index).into()
            }
            Constant::Function { .. } => unreachable!("only LoadConst names one, as a function"),
            Constant::Time(millis) => Value::time(millis),
            Constant::Money { amount, currency } => {
                let currency = Currency::from_number(currency).expect("the verifier checks it");
                let money = Value::money(&mut self.engine.runtime, Money { amount, currency });
                // Never released: lowered code holds it as a constant.
                let _handle = self.engine.runtime.root(money);
                money
            }
        };
        self.constant(value);
    }

    fn load_function(&mut self, index: u32) {
        let proto = self.engine.proto(&self.proto.program, index);
        if let Some(item) = self.proto.program.item_of(index) {
            return self.produce(|dst| Op::LoadFunction { dst, proto, item });
        }
        let closure = self.engine.shared_closure(proto);
        self.constant(closure.into());
    }

    /// Records that the only store of an instance's variable is that of a function made just before.
    fn note_declaration(&mut self, global: Global) {
        if let Some(&mut (Op::NewClosure { proto, .. } | Op::LoadFunction { proto, .. })) =
            self.producer_of_top()
            && let Some(steadiness) = self.proto.unit().steadiness_of(global)
            && steadiness.get() == Steadiness::Unknown
        {
            steadiness.set(Steadiness::Function(proto));
        }
    }

    fn closure(&mut self, index: u32) {
        let proto = self.engine.proto(&self.proto.program, index);
        let captured = |capture: &Capture| match *capture {
            Capture::Slot(slot) => Captured::Reg(Reg(slot)),
            Capture::Cell(cell) => Captured::Reg(self.first_cell.plus(cell)),
            Capture::OuterValue(index) | Capture::OuterCell(index) => Captured::Capture(index),
            Capture::Running => Captured::Running,
        };
        let captures = proto.function().captures.iter().map(captured).collect();
        self.produce(|dst| Op::NewClosure { dst, proto, captures });
    }

    fn load_cell(&mut self, cell: Captured) {
        self.produce(|dst| Op::LoadCell { dst, cell });
    }

    fn store_cell(&mut self, cell: Captured) {
        let src = self.pop_register();
        self.emit(Op::StoreCell { cell, src });
    }

    fn unary(&mut self, op: Unary) {
        let src = self.pop_register();
        self.produce(|dst| Op::Unary { op, dst, src });
    }

    fn binary(&mut self, op: Binary) {
        let rhs = self.pop_operand();
        let lhs = match rhs {
            Operand::Reg(_) => self.pop_operand(),
            Operand::Const(_) => Operand::Reg(self.pop_register()),
        };
        self.produce(|dst| Op::Binary { op, dst, lhs, rhs });
    }

    fn test(&mut self, test: fn(Reg) -> Test, when: bool) {
        let test = test(self.pop_register());
        self.produce(|dst| Op::Test { test, when, dst });
    }

    fn compare(&mut self, comparison: Comparison, when: bool) {
        let test = match (self.pop_operand(), self.pop_register()) {
            (Operand::Const(rhs), lhs) if rhs.is_none() && comparison == Comparison::Equal => {
                Test::IsNone(lhs)
            }
            (rhs, lhs) => Test::Compare(comparison, lhs, rhs),
        };
        self.produce(|dst| Op::Test { test, when, dst });
    }

    /// A label in the middle of an instruction's operations, at an address that no code has.
    pub(super) fn skip_to_here(&mut self, address: u32) {
        self.labels.entry(address).or_default().pc = self.ops.len() as u32;
        self.block_start = self.ops.len();
    }

    fn both_or_either(&mut self, step: Step, decides: bool) {
        let (rhs, dst, end) = (self.pop_in_place(), self.pop_in_place(), !step.offset);
        self.produce(|_| Op::Test { test: Test::Truthy(dst), when: true, dst });
        self.emit(Op::Branch { test: Test::Truthy(dst), when: decides, to: end });
        self.emit(Op::Test { test: Test::Truthy(rhs), when: true, dst });
        self.skip_to_here(end);
    }

    fn jump(&mut self, from: u32, to: u32) {
        self.leave_for(to);
        self.end_path(if to <= from { Op::Loop { to } } else { Op::Jump { to } });
    }

    fn branch(&mut self, step: Step, plain: fn(Reg) -> Test, taken: bool) {
        let asks_truth = matches!(plain(Reg(0)), Test::Truthy(_));
        let (test, when) = match self.producer_of_top() {
            Some(&mut Op::Test { test, when, .. }) if asks_truth => {
                self.ops.pop();
                self.site = self.sites.pop().unwrap_or(self.site);
                self.stack.pop();
                (test, when == taken)
            }
            _ => (plain(self.pop_register()), taken),
        };
        let to = step.instruction.a;
        self.leave_for(to);
        if to > step.offset {
            self.emit(Op::Branch { test, when, to });
        } else {
            self.emit(Op::Branch { test, when: !when, to: !step.offset });
            self.emit(Op::Loop { to });
            self.skip_to_here(!step.offset);
        }
        // What came before the branch is also seen at its target, so it must stay as it is.
        self.block_start = self.ops.len();
    }

    pub(super) fn builtin(&mut self, builtin: Builtin, mut count: u32) {
        let signature = builtin.signature();
        if count as usize > signature.required
            && matches!(self.stack.peek(0), Entry::At(Operand::Const(last)) if last.is_none())
        {
            self.stack.pop();
            count -= 1;
        }
        match builtin {
            Builtin::IntDiv => self.binary(Binary::IntDiv),
            Builtin::Pow => self.binary(Binary::Pow),
            _ => {
                let args: SmallVec<_> = self.pop_many(count, Self::pop_register);
                self.call(|window| Op::Builtin { window, builtin, args });
            }
        }
    }

    /// A literal whose keys are distinct constant texts is a record.
    pub(super) fn map(&mut self, count: u32) {
        let first = self.stack.height() - 2 * count;
        let is_key = |position: u32| position >= first && (position - first).is_multiple_of(2);
        let keys: Vec<Text> = self
            .stack
            .texts()
            .iter()
            .filter(|known| is_key(known.0))
            .map(|known| known.1)
            .collect();
        let repeats =
            |index: usize| keys[..index].iter().any(|key| key.address() == keys[index].address());
        let is_record = keys.len() == count as usize && !(0..keys.len()).any(repeats);
        let shape = is_record.then(|| self.engine.runtime.shapes.literal(&keys)).flatten();
        let pairs: Box<[Operand]> = self.pop_many(2 * count, Self::pop_operand);
        self.produce(|dst| match shape {
            Some(shape) => Op::NewRecord {
                dst,
                shape,
                fields: pairs.iter().skip(1).step_by(2).copied().collect(),
            },
            None => Op::NewMap { dst, pairs },
        });
    }

    fn innermost(&self) -> &OpenLoop {
        self.loops.last().expect("the verifier checks that loops nest")
    }

    fn start_loop(&mut self, step: Step) {
        let Instruction { opcode: start, a: end, size, .. } = step.instruction;
        let state = LoopState(self.first_loop.plus(self.loops.len() as u32 * LoopState::SIZE));
        let op = match range_kind(start) {
            None => Op::EachStart { state, iterable: self.pop_register() },
            Some(kind) => {
                if kind == RangeKind::Stepped {
                    self.store(state.extra());
                }
                let (to, from) = (self.pop_register(), self.pop_operand());
                Op::RangeStart { kind, state, from, to }
            }
        };
        self.emit(op);
        self.loops.push(OpenLoop { start, next: step.offset + size, end, state });
    }

    fn next(&mut self, first: Reg, second: Option<Reg>) {
        let &OpenLoop { start, end: exit, state, .. } = self.innermost();
        self.leave_for(exit);
        self.emit(match range_kind(start) {
            Some(kind) => Op::RangeNext { kind, state, item: first, exit },
            None => Op::EachNext { state, first, second, exit },
        });
    }
}

fn range_kind(start: Opcode) -> Option<RangeKind> {
    match start {
        Opcode::StartRange => Some(RangeKind::Below),
        Opcode::StartRangeInclusive => Some(RangeKind::Through),
        Opcode::StartRangeStep => Some(RangeKind::Stepped),
        _ => None,
    }
}
