//! One function's instructions, with labels in place of addresses.
//!
//! It tracks the height of the operand stack, and drops instructions that nothing can reach.

use flin_bytecode::{Builtin, Opcode};

use crate::source::Span;

#[derive(Clone, Copy)]
pub struct Instruction {
    pub opcode: Opcode,
    /// An address is a label's number.
    pub operands: [u32; 2],
    /// The offset in the source of what it does.
    pub source: u32,
}

#[derive(Clone, Copy)]
pub struct Label(u32);

#[derive(Clone, Copy, Default)]
struct Target {
    /// The instruction that the label stands before.
    position: u32,
    /// The stack's height there, once a reachable instruction refers to it.
    height: Option<u32>,
}

#[derive(Default)]
pub struct Code {
    instructions: Vec<Instruction>,
    targets: Vec<Target>,
    /// None where the code is unreachable.
    height: Option<u32>,
    source: u32,
}

impl Code {
    /// Starts a new function, keeping the buffers.
    pub fn restart(&mut self, span: Span) {
        self.instructions.clear();
        self.targets.clear();
        (self.height, self.source) = (Some(0), span.start);
    }

    pub fn instructions(&self) -> &[Instruction] {
        &self.instructions
    }

    /// The index that the next instruction will have.
    pub fn position(&self) -> u32 {
        self.instructions.len() as u32
    }

    pub fn position_of(&self, label: u32) -> u32 {
        self.targets[label as usize].position
    }

    pub fn is_reachable(&self) -> bool {
        self.height.is_some()
    }

    pub fn height(&self) -> u32 {
        self.height.unwrap_or(0)
    }

    /// Gives the instructions that follow this place in the source.
    pub fn at(&mut self, span: Span) -> &mut Self {
        self.source = span.start;
        self
    }

    pub fn op(&mut self, opcode: Opcode) {
        self.op2(opcode, 0, 0);
    }

    pub fn op1(&mut self, opcode: Opcode, operand: u32) {
        self.op2(opcode, operand, 0);
    }

    pub fn op2(&mut self, opcode: Opcode, first: u32, second: u32) {
        use Opcode::*;
        let Some(height) = self.height else { return };
        self.instructions.push(Instruction {
            opcode,
            operands: [first, second],
            source: self.source,
        });
        let pops = flin_bytecode::Instruction { opcode, a: first, b: second, size: 0 }.pops();
        let continues = !matches!(opcode, Jump | Return | Throw | Rethrow | Halt | EndFor);
        self.height = continues.then(|| height - pops + u32::from(opcode.pushes()));
    }

    pub fn call_native(&mut self, builtin: Builtin) {
        self.op1(Opcode::CallNative, builtin as u32);
    }

    pub fn label(&mut self) -> Label {
        self.targets.push(Target::default());
        Label(self.targets.len() as u32 - 1)
    }

    /// Adds an instruction whose operand is an address.
    pub fn jump(&mut self, opcode: Opcode, label: Label) {
        let Some(before) = self.height else { return };
        self.op1(opcode, label.0);
        self.targets[label.0 as usize].height = match opcode {
            Opcode::Jump => Some(before),
            Opcode::Try | Opcode::TryFinally => Some(before + 1),
            _ => self.height,
        };
    }

    pub fn bind(&mut self, label: Label) {
        let position = self.position();
        let target = &mut self.targets[label.0 as usize];
        target.position = position;
        self.height = self.height.or(target.height);
    }

    /// Ends a `for`. `EndFor` marks its end, so it stays even if every pass leaves early.
    pub fn end_for(&mut self, end: Label) {
        self.height = self.targets[end.0 as usize].height;
        self.op(Opcode::EndFor);
        self.bind(end);
    }

    /// Ends a handler, and with it the value that its body left.
    pub fn end_handler(&mut self) {
        self.op(Opcode::EndHandler);
        self.height = self.height.map(|height| height - 1);
    }

    pub fn pop_to(&mut self, height: u32) {
        for _ in height..self.height() {
            self.op(Opcode::Pop);
        }
    }
}
