//! Turns a function's instructions into bytes, lines and columns.

use flin_bytecode::{Column, LineRun, Module, Opcode, Operand};

use super::code::{Code, Instruction};
use crate::source::Locator;

const NARROW_MAX: u32 = u16::MAX as u32;

pub struct Encoder<'a> {
    locator: Locator<'a>,
    /// The address of each instruction of the last function, then of its end.
    addresses: Vec<u32>,
}

impl<'a> Encoder<'a> {
    pub fn new(locator: Locator<'a>) -> Self {
        Self { locator, addresses: Vec::new() }
    }

    pub fn address(&self, position: u32) -> u32 {
        self.addresses[position as usize]
    }

    pub fn append(&mut self, code: &Code, module: &mut Module) {
        // Widening one jump moves the targets of others. So a function that reaches past what a
        // narrow address can say has every address wide, and is laid out at most twice.
        let start = module.code.len() as u32;
        let is_far = self.lay_out(code, start, false) > NARROW_MAX;
        if is_far {
            self.lay_out(code, start, true);
        }
        for instruction in code.instructions() {
            let offset = module.code.len() as u32;
            self.write(code, instruction, is_wide(instruction, is_far), &mut module.code);

            let bytes = module.code.len() as u32 - offset;
            let line = self.locator.line(instruction.source).number;
            match module.lines.last_mut() {
                Some(run) if run.line == line => run.bytes += bytes,
                _ => module.lines.push(LineRun { line, bytes }),
            }
            if can_fail(instruction.opcode) {
                let column = self.locator.column(instruction.source);
                module.columns.push(Column { offset, column });
            }
        }
    }

    /// Fills `addresses`, and gives the last.
    fn lay_out(&mut self, code: &Code, start: u32, is_far: bool) -> u32 {
        self.addresses.clear();
        let mut address = start;
        for instruction in code.instructions() {
            self.addresses.push(address);
            let wide = is_wide(instruction, is_far);
            let operands = instruction.opcode.operands().iter().map(|kind| kind.width(wide));
            address += 1 + u32::from(wide) + operands.sum::<usize>() as u32;
        }
        self.addresses.push(address);
        address
    }

    fn write(&self, code: &Code, instruction: &Instruction, wide: bool, out: &mut Vec<u8>) {
        if wide {
            out.push(Opcode::Wide as u8);
        }
        out.push(instruction.opcode as u8);
        for (&kind, value) in instruction.opcode.operands().iter().zip(instruction.operands) {
            let value = match kind {
                Operand::Address => self.address(code.position_of(value)),
                _ => value,
            };
            out.extend(value.to_le_bytes().into_iter().take(kind.width(wide)));
        }
    }
}

fn is_wide(instruction: &Instruction, is_far: bool) -> bool {
    match instruction.opcode.operands() {
        [Operand::Address] => is_far,
        _ => instruction.operands.iter().any(|&value| value > NARROW_MAX),
    }
}

#[rustfmt::skip]
fn can_fail(opcode: Opcode) -> bool {
    use Opcode::*;
    !matches!(
        opcode,
        Halt | Jump | JumpIfTrue | JumpIfFalse | JumpIfNone | Return | Try | TryFinally | Rethrow
            | Pop | Dup | Dup2 | Swap | Over | Not | IsNone | IsNotNone | TypeOf
            | LoadConst | LoadNone | LoadTrue | LoadFalse | LoadInt0 | LoadInt1 | LoadIntN1
            | LoadSmallInt | Closure | LoadFunction | LoadSelf | CreateList | CreateObject
            | LoadLocal | StoreLocal | LoadLocal16 | StoreLocal16 | NewCell | LoadCell | StoreCell
            | LoadCapture | StoreCapture | LoadGlobal | StoreGlobal | LoadImport
            | CreateElement | CloseElement | SelfClose | SetAttribute | AddText | StartIf | EndIf
            | CreateHandler | TriggerUpdate | EndHandler | BindHandler
    )
}
