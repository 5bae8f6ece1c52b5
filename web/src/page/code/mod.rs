//! A module in a form that is easy to edit: lists of operations, with labels for addresses.
//!
//! Each jump has a label of its own, which stands as near to the jump as it can. So a statement or
//! a block is one unbroken range of operations, labels included.

mod decode;
mod encode;
mod liveness;
mod outline;

use flin_bytecode::{Builtin, Constant, Function, Instruction, Module, Opcode, Operand};
use foldhash::HashMap;

pub use liveness::Liveness;

use super::analysis::Effects;

/// A module whose functions are being edited.
pub struct Program {
    /// Everything but the code. [`Body::function`] stands in for its table of functions.
    pub module: Module,
    pub bodies: Vec<Body>,
    texts: HashMap<Box<str>, u32>,
    labels: u32,
}

/// One function.
#[derive(Default)]
pub struct Body {
    pub function: Function,
    pub ops: Vec<Op>,
}

/// An instruction, or a label. Slots are always in their wide forms, and an address is a label.
#[derive(Clone)]
pub struct Op {
    pub opcode: Opcode,
    pub a: u32,
    pub b: u32,
    /// The source line, or 0 to stay on that of the operation before.
    pub line: u32,
    /// The height of the stack before it. Only the compiler's own operations keep that.
    pub height: u32,
    pub place: Place,
    pub effects: Effects,
}

/// Where in the markup an operation stands.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Place {
    /// How many elements, start tags and markup values are open.
    pub nesting: u32,
    /// How many of those are markup values.
    pub values: u32,
    /// Whether it is among an element's attributes.
    pub is_in_tag: bool,
    /// Whether it is in an element that holds only text, where a comment cannot mark a region.
    pub is_in_raw_text: bool,
    /// Whether HTML has no room for a `<span>` here.
    pub refuses_span: bool,
}

impl Op {
    pub fn new(opcode: Opcode, a: u32) -> Self {
        let (place, effects) = Default::default();
        Self { opcode, a, b: 0, line: 0, height: 0, place, effects }
    }

    pub fn plain(opcode: Opcode) -> Self {
        Self::new(opcode, 0)
    }

    pub fn native(builtin: Builtin) -> Self {
        Self::new(Opcode::CallNative, builtin as u32)
    }

    pub fn bool(value: bool) -> Self {
        Self::plain(if value { Opcode::LoadTrue } else { Opcode::LoadFalse })
    }

    pub fn label(label: u32) -> Self {
        Self::new(Opcode::Nop, label)
    }

    pub fn as_label(&self) -> Option<u32> {
        (self.opcode == Opcode::Nop).then_some(self.a)
    }

    /// The label that it may continue at.
    pub fn target(&self) -> Option<u32> {
        (self.opcode.operands() == [Operand::Address]).then_some(self.a)
    }

    pub fn builtin(&self) -> Option<Builtin> {
        Builtin::from_id(self.a).filter(|_| self.opcode == Opcode::CallNative)
    }

    pub fn pops(&self) -> u32 {
        Instruction { opcode: self.opcode, a: self.a, b: self.b, size: 0 }.pops()
    }

    /// A message about this operation.
    pub fn error(&self, message: &str) -> String {
        match self.line {
            0 => format!("view error: {message}"),
            line => format!("view error on line {line}: {message}"),
        }
    }

    pub fn falls_through(&self) -> bool {
        use Opcode::*;
        !matches!(self.opcode, Jump | Return | Halt | Throw | Rethrow | EndFor)
    }

    /// Whether it adds to the page, once elements have been spelled out.
    pub fn is_output(&self) -> bool {
        use Opcode::*;
        matches!(self.opcode, AddText | BindText | BindAttr | AttachHandler | Instantiate)
            || matches!(self.builtin(), Some(Builtin::Document | Builtin::Choose))
    }

    pub fn steps_loop(&self) -> bool {
        matches!(self.opcode, Opcode::NextFor16 | Opcode::NextPair)
    }
}

impl Body {
    pub fn fresh_slot(&mut self) -> u32 {
        self.function.slots += 1;
        self.function.slots - 1
    }
}

impl Program {
    pub fn fresh_label(&mut self) -> u32 {
        self.labels += 1;
        self.labels
    }

    /// The constant at `index`, which the verifier has shown to be text.
    pub fn text(&self, index: u32) -> &str {
        self.module.constants[index as usize].as_text().unwrap_or_default()
    }

    /// A constant that holds `text`.
    pub fn constant(&mut self, text: &str) -> u32 {
        if let Some(&index) = self.texts.get(text) {
            return index;
        }
        let index = self.add_constant(Constant::String(text.into()));
        self.texts.insert(text.into(), index);
        index
    }

    pub fn load_text(&mut self, text: &str) -> Op {
        Op::new(Opcode::LoadConst, self.constant(text))
    }

    pub fn load_int(&mut self, int: u32) -> Op {
        match i8::try_from(int) {
            Ok(_) => Op::new(Opcode::LoadSmallInt, int),
            Err(_) => Op::new(Opcode::LoadConst, self.add_constant(Constant::Int(int.into()))),
        }
    }

    fn add_constant(&mut self, constant: Constant) -> u32 {
        self.module.constants.push(constant);
        self.module.constants.len() as u32 - 1
    }

    /// Adds a function that runs `ops`, gives `none` and never shows in an error.
    pub fn add_function(&mut self, unit: u32, mut ops: Vec<Op>) -> u32 {
        ops.extend([Opcode::LoadNone, Opcode::Return].map(Op::plain));
        let function = Function { unit, hidden: true, ..Function::default() };
        self.bodies.push(Body { function, ops });
        self.bodies.len() as u32 - 1
    }

    /// Whether `function` is the top-level code of its file.
    pub fn is_main(&self, function: u32) -> bool {
        self.module.units[self.bodies[function as usize].function.unit as usize].main == function
    }

    /// Whether the file takes props.
    pub fn is_component(&self, unit: u32) -> bool {
        let is_page = self.module.pages.iter().any(|page| page.unit == unit);
        let unit = &self.module.units[unit as usize];
        unit.is_instanced && (!is_page || self.bodies[unit.main as usize].function.arity > 0)
    }

    pub fn functions(&self) -> std::ops::Range<u32> {
        0..self.bodies.len() as u32
    }
}
