//! From verified bytecode to operations.

use std::cmp::Reverse;

use flin_bytecode::{Constant, Opcode, Step, Verified};
use foldhash::HashMap;

use super::{Body, Op, Program};
use crate::page::analysis::Variable;

impl Program {
    pub fn decode(verified: &Verified) -> Self {
        let mut module = verified.module().clone();
        let functions = std::mem::take(&mut module.functions);
        let by_address: HashMap<u32, u32> =
            functions.iter().map(|it| it.address).zip(0..).collect();
        let mut program = Self { module, bodies: Vec::new(), texts: HashMap::default(), labels: 0 };
        for (index, function) in (0..).zip(functions) {
            let mut ops = program.decode_function(verified, index);
            // Addresses are about to change, so functions go by their numbers.
            for op in ops.iter_mut().filter(|op| op.opcode == Opcode::LoadConst) {
                if let Constant::Function { address, .. } = program.module.constants[op.a as usize]
                {
                    (op.opcode, op.a) = (Opcode::LoadFunction, by_address[&address.into()]);
                }
            }
            program.bodies.push(Body { function, ops });
        }
        for constant in &mut program.module.constants {
            if matches!(constant, Constant::Function { .. }) {
                *constant = Constant::Null;
            }
        }
        program
    }

    fn decode_function(&mut self, verified: &Verified, index: u32) -> Vec<Op> {
        let function = &verified.module().functions[index as usize];
        let steps = verified.flow(index);
        let mut listed: Vec<(u32, Op)> = Vec::with_capacity(steps.len());
        if steps[0].offset != function.address {
            listed.push((0, Op::new(Opcode::Jump, function.address)));
        }
        let mut ends: Vec<(u32, Op)> = Vec::new();
        for step in &steps {
            // The end of a loop or a handler marks its extent, even if nothing reaches it.
            while let Some((offset, end)) = ends.pop_if(|(offset, _)| *offset <= step.offset) {
                listed.extend((offset < step.offset).then_some((offset, end)));
            }
            let op = normalized(verified, function.unit, step);
            let height = step.height - op.pops();
            let ending = |opcode| Op { height, ..Op::plain(opcode) };
            if op.opcode.starts_loop() {
                ends.push((op.a - 1, ending(Opcode::EndFor)));
            } else if op.opcode == Opcode::CreateHandler {
                ends.push((handler_end(verified, step.offset), ending(Opcode::EndHandler)));
            }
            listed.push((step.offset, op));
        }

        // At one address, what ends there comes before what starts there, and the inner before the outer.
        let mut labels = Vec::new();
        for (position, (offset, op)) in listed.iter_mut().enumerate() {
            if let Some(address) = op.target() {
                op.a = self.fresh_label();
                labels.push((address, address <= *offset, Reverse(position), op.a));
            }
        }
        labels.sort_unstable();
        let mut labels = labels.into_iter().peekable();
        let mut ops = Vec::with_capacity(listed.len() + labels.len());
        for (position, (offset, op)) in listed.into_iter().enumerate() {
            let is_entry_jump = position == 0 && steps[0].offset != function.address;
            while let Some((.., label)) = labels.next_if(|it| it.0 <= offset && !is_entry_jump) {
                ops.push(Op { height: op.height, ..Op::label(label) });
            }
            use Opcode::*;
            if !matches!(op.opcode, Nop | EndIf | TriggerUpdate | Breakpoint | SourceLoc) {
                ops.push(op);
            }
        }
        ops
    }
}

/// The operation for a step, in the one form that the rewriting knows.
fn normalized(verified: &Verified, unit: u32, step: &Step) -> Op {
    use Opcode::*;
    let instruction = step.instruction;
    let opcode = match instruction.opcode {
        JumpFar => Jump,
        StartIf => JumpIfFalse,
        LoadLocal => LoadLocal16,
        StoreLocal => StoreLocal16,
        NextFor => NextFor16,
        other => other,
    };
    let line = verified.line_at(step.offset).unwrap_or(0);
    let mut op =
        Op { b: instruction.b, line, height: step.height, ..Op::new(opcode, instruction.a) };
    let variable = || Variable::Global(verified.global_of(unit, instruction));
    match opcode {
        LoadGlobal | LoadGlobalDirect | LoadImport => op.effects.reads.extend([variable()]),
        StoreGlobal | StoreGlobalDirect => op.effects.writes.extend([variable()]),
        _ => {}
    }
    op
}

/// The offset of the `EndHandler` that belongs to the `CreateHandler` at `offset`.
fn handler_end(verified: &Verified, mut offset: u32) -> u32 {
    let (code, mut open) = (&verified.module().code, 0);
    while (offset as usize) < code.len() {
        let decoded = flin_bytecode::decode(code, offset);
        match decoded.map(|instruction| instruction.opcode) {
            Ok(Opcode::CreateHandler) => open += 1,
            Ok(Opcode::EndHandler) if open == 1 => break,
            Ok(Opcode::EndHandler) => open -= 1,
            _ => {}
        }
        offset += decoded.map_or(1, |instruction| instruction.size);
    }
    offset
}
