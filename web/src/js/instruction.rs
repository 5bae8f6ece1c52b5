//! The JavaScript for each instruction that goes on to the next one.

use flin_bytecode::{Builtin, Capture, Constant, Instruction, Opcode, Step, TypeSet};
use flin_schema::Currency;

use super::builtins::function_name;
use super::literal;
use super::stack::{Expression, Known, Timing};
use super::translate::Translation;

/// The library's function for an opcode that is one call with what it pops, and what that gives.
fn operator(opcode: Opcode) -> Option<(&'static str, Known)> {
    use Opcode as O;
    let name = match opcode {
        O::Lt => return Some(("isLess", Known::Bool)),
        O::LtEq => return Some(("isLessOrEqual", Known::Bool)),
        O::Gt => return Some(("isGreater", Known::Bool)),
        O::GtEq => return Some(("isGreaterOrEqual", Known::Bool)),
        O::Add => "plus",
        O::Sub => "minus",
        O::Mul => "times",
        O::Div => "dividedBy",
        O::Mod => "remainder",
        O::Pow | O::PowFn => "power",
        O::IntDiv => "intQuotient",
        O::Join => "joinValues",
        O::Neg => "negated",
        O::Incr => "stepped",
        O::BitAnd => "bitAnd",
        O::BitOr => "bitOr",
        O::BitXor => "bitXor",
        O::BitNot => "bitNot",
        O::ShiftLeft => "shiftLeft",
        O::ShiftRight => "shiftRight",
        O::Call => "callValue",
        O::GetIndex | O::GetFieldDyn | O::MapGet => "getIndex",
        O::SetIndex | O::SetFieldDyn | O::MapSet => "setIndex",
        O::MapDelete => "deleteItem",
        _ => return None,
    };
    Some((name, Known::Nothing))
}

impl Translation<'_> {
    pub(super) fn instruction(&mut self, step: &Step) {
        use Opcode as O;
        let Instruction { opcode, a, b, .. } = step.instruction;
        match opcode {
            O::Nop | O::Breakpoint | O::SourceLoc | O::EndIf => {}
            O::LoadConst => self.pool_constant(step),
            O::LoadNone => self.constant("null", Known::Primitive),
            O::LoadTrue => self.constant("true", Known::Bool),
            O::LoadFalse => self.constant("false", Known::Bool),
            O::LoadInt0 => self.constant("0", Known::Nothing),
            O::LoadInt1 => self.constant("1", Known::Nothing),
            O::LoadIntN1 => self.constant("-1", Known::Nothing),
            O::LoadSmallInt => self.constant((a as i8).to_string(), Known::Nothing),
            O::Pop => self.stack.discard(),
            O::Dup => self.stack.copy(0),
            O::Over => self.stack.copy(1),
            O::Dup2 => (0..2).for_each(|_| self.stack.copy(1)),
            O::Swap => self.stack.swap(),

            O::Closure => self.closure(a),
            O::LoadFunction => self.shared_function(a),
            O::LoadSelf => {
                self.names_itself = true;
                self.constant("self", Known::Nothing);
            }
            O::Instantiate => self.produce(format!("closure({},{{}},[])", self.main_of(a))),
            O::Import => {
                self.stack.statement(format!("importUnit({a},{})", self.main_of(a)));
                self.line = None;
            }

            O::LoadLocal | O::LoadLocal16 => self.slot(a),
            O::LoadLocalPush => (0..2).for_each(|_| self.slot(a)),
            O::StoreLocal | O::StoreLocal16 => {
                let value = self.stack.pop().code;
                self.stack.assign_slot(a, &value);
            }
            O::IncrLocal | O::DecrLocal => {
                self.note_line(step);
                let sign = if opcode == O::DecrLocal { ",\"-\"" } else { "" };
                self.stack.assign_slot(a, &format!("stepped(l{a}{sign})"));
            }
            O::NewCell => {
                let value = self.stack.pop().code;
                self.stack.statement(format_args!("v{a}={{value:{value}}}"));
            }
            O::LoadCell => self.produce(format!("v{a}.value")),
            O::StoreCell => self.assign(format!("v{a}.value")),
            O::LoadCapture if self.function.captures[a as usize].is_cell() => {
                self.produce(format!("c{a}.value"))
            }
            O::LoadCapture => self.constant(format!("c{a}"), Known::Nothing),
            O::StoreCapture => self.assign(format!("c{a}.value")),
            O::LoadGlobal | O::LoadGlobalDirect | O::LoadImport => {
                self.produce(format!("({}??null)", self.global(step.instruction)))
            }
            O::StoreGlobal | O::StoreGlobalDirect => self.assign(self.global(step.instruction)),

            O::Not => {
                let code = self.stack.pop().condition(false);
                self.produce_bool(if code.starts_with('!') { code } else { format!("!!{code}") });
            }
            O::And | O::Or => {
                let operands = self.stack.pop_list(2);
                let quantifier = if opcode == O::And { "every" } else { "some" };
                self.produce_bool(format!("[{operands}].{quantifier}(isTruthy)"));
            }
            O::IsNone | O::IsNotNone => {
                self.constant("null", Known::Primitive);
                self.equality(step, opcode == O::IsNone);
            }
            O::Eq | O::NotEq => self.equality(step, opcode == O::Eq),
            O::CreateList => {
                let items = self.stack.pop_list(a);
                self.produce(format!("[{items}]"));
            }

            O::CreateObject | O::CreateMap => self.call(step, "makeMap([", "])", Known::Nothing),
            O::Interpolate => self.call(step, "interpolate([", "])", Known::Primitive),
            O::Decr => self.call(step, "stepped(", ",\"-\")", Known::Nothing),
            O::CheckType if TypeSet::ANY.within(TypeSet(a as u16)) => {}
            O::CheckType => {
                let rest = format!(",\"{}\",{})", TypeSet(a as u16), self.name(b));
                self.call(step, "checkType(", &rest, Known::Nothing);
            }
            O::GetField => self.get_field(step),
            O::SetField => {
                self.note_line(step);
                let (value, object) = (self.stack.pop().code, self.stack.pop().code);
                self.stack.statement(format!("setField({object},{},{value})", self.name(a)));
            }
            O::HasField | O::DeleteField => {
                let function = if opcode == O::HasField { "builtinHasKey(" } else { "deleteItem(" };
                self.call(step, function, &format!(",{})", self.name(a)), Known::Nothing);
            }
            O::CallMethod => {
                let builtin = Builtin::method(self.text(a)).map_or("0".into(), function_name);
                let start = format!("callMethod({},{builtin},", self.name(a));
                self.call(step, &start, ")", Known::Nothing);
            }
            O::CallNative => self.builtin(step, Builtin::from_id(a).expect("ids are verified")),
            O::LoadNow => self.produce("builtinMoment(1)".into()),
            O::LoadToday => self.produce("builtinMoment(2)".into()),
            O::LoadYesterday => self.produce("builtinMoment(3)".into()),
            O::EntityId => self.call(step, "getField(", ",\"id\")", Known::Nothing),

            _ => match (operator(opcode), opcode.builtin()) {
                (Some((name, known)), _) => self.call(step, &format!("{name}("), ")", known),
                (_, Some(builtin)) => self.builtin(step, builtin),
                _ => self.call(step, "needsServer(", ")", Known::Nothing),
            },
        }
    }

    fn constant(&mut self, code: impl Into<String>, known: Known) {
        self.stack.push(Expression::new(code, Timing::Constant, known));
    }

    fn slot(&mut self, slot: u32) {
        self.stack.push(Expression::new(format!("l{slot}"), Timing::Slot(slot), Known::Nothing));
    }

    fn produce(&mut self, code: String) {
        self.stack.push(Expression::new(code, Timing::InOrder, Known::Nothing));
    }

    fn produce_bool(&mut self, code: String) {
        self.stack.push(Expression::new(code, Timing::InOrder, Known::Bool));
    }

    fn assign(&mut self, place: String) {
        let value = self.stack.pop().code;
        self.stack.statement(format_args!("{place}={value}"));
    }

    /// A call that can fail, with what the instruction pops between `start` and `end`.
    fn call(&mut self, step: &Step, start: &str, end: &str, known: Known) {
        self.note_line(step);
        let code = [start, &self.stack.pop_list(step.instruction.pops()), end].concat();
        match step.instruction.opcode.pushes() {
            0 => self.stack.statement(code),
            _ => self.stack.push(Expression::new(code, Timing::InOrder, known)),
        }
    }

    fn builtin(&mut self, step: &Step, builtin: Builtin) {
        let is_bool = builtin.signature().result == TypeSet::BOOL;
        let known = if is_bool { Known::Bool } else { Known::Nothing };
        self.call(step, &(function_name(builtin) + "("), ")", known);
        // The page's script may run other code, and need not put the line back.
        if builtin.domain().is_some() {
            self.line = None;
        }
    }

    fn equality(&mut self, step: &Step, when: bool) {
        let not = if when { "" } else { "!" };
        if self.stack.top(2).iter().any(|operand| operand.known != Known::Nothing) {
            let (right, left) = (self.stack.pop().code, self.stack.pop().code);
            self.produce_bool(format!("{not}({left}==={right})"));
        } else {
            self.call(step, &format!("{not}equals("), ")", Known::Bool);
        }
    }

    /// Names a built-in only if it can be called without parentheses, so that no other is linked.
    fn get_field(&mut self, step: &Step) {
        let mut rest = format!(",{}", self.name(step.instruction.a));
        if let Some(builtin) = Builtin::method(self.text(step.instruction.a))
            && let [receivers, ..] = builtin.signature().parameters
        {
            rest += &format!(",\"{receivers}\"");
            if builtin.signature().required == 1 {
                rest += &format!(",{}", function_name(builtin));
            }
        }
        self.call(step, "getField(", &(rest + ")"), Known::Nothing);
    }

    fn text(&self, constant: u32) -> &str {
        self.verified.module().constants[constant as usize].as_text().expect("names are verified")
    }

    fn name(&self, constant: u32) -> String {
        literal::text(self.text(constant))
    }

    fn main_of(&self, unit: u32) -> u32 {
        self.verified.module().units[unit as usize].main
    }

    fn instance(&self, unit: u32) -> String {
        if unit == self.function.unit { "I".into() } else { format!("unitInstance({unit})") }
    }

    fn global(&self, instruction: Instruction) -> String {
        let global = self.verified.global_of(self.function.unit, instruction);
        format!("{}[{global}]", self.instance(self.verified.globals()[global as usize].unit))
    }

    fn pool_constant(&mut self, step: &Step) {
        match self.verified.module().constants[step.instruction.a as usize] {
            Constant::Null => self.constant("null", Known::Primitive),
            Constant::Bool(value) => self.constant(value.to_string(), Known::Bool),
            Constant::Int(int) if literal::is_exact(int) => {
                self.constant(int.to_string(), Known::Nothing)
            }
            Constant::Int(int) => self.call(step, &literal::int(int), "", Known::Nothing),
            Constant::Float(bits) => {
                self.constant(literal::float(f64::from_bits(bits)), Known::Nothing)
            }
            Constant::String(_) | Constant::Identifier(_) | Constant::EntityName(_) => {
                self.constant(self.name(step.instruction.a), Known::Primitive)
            }
            Constant::Function { .. } => {
                let index = self.verified.function_named(step.instruction);
                self.shared_function(index.expect("the constant is a function"));
            }
            Constant::Time(millis) => self.constant(format!("new Time({millis})"), Known::Nothing),
            Constant::Money { amount, currency } => {
                let currency = Currency::from_number(currency).expect("currencies are verified");
                let (amount, code) = (literal::int(amount), currency.code());
                let money = format!("new Money({amount},\"{code}\",{})", currency.decimals());
                self.call(step, &money, "", Known::Nothing);
            }
        }
    }

    fn shared_function(&mut self, index: u32) {
        let function = &self.verified.module().functions[index as usize];
        // A built-in as a value is the same one in every file and instance.
        let instance = if function.hidden { "units".into() } else { self.instance(function.unit) };
        self.constant(format!("sharedClosure({index},{instance})"), Known::Nothing);
    }

    fn closure(&mut self, index: u32) {
        let function = &self.verified.module().functions[index as usize];
        self.names_itself |= function.captures.contains(&Capture::Running);
        let captured = |capture: &Capture| match capture {
            Capture::Slot(slot) => format!("l{slot}"),
            Capture::Cell(cell) => format!("v{cell}"),
            Capture::OuterValue(outer) | Capture::OuterCell(outer) => format!("c{outer}"),
            Capture::Running => "self".into(),
        };
        let captures = function.captures.iter().map(captured).collect::<Vec<_>>().join(",");
        self.produce(format!("closure({index},{},[{captures}])", self.instance(function.unit)));
    }
}
