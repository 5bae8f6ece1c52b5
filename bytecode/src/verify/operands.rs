//! The rules about what an instruction's operands may name.

use super::Rule;
use super::tables::{check_standalone, is_main, is_text, require};
use crate::{Builtin, Capture, Function, Instruction, Module, Opcode, Operand, TypeSet};

const AT_TIME_CODES: std::ops::RangeInclusive<u32> = 1..=7;

/// Checks the operands of one function's instructions at a time. Addresses are the walker's job.
pub(super) struct Operands<'m> {
    module: &'m Module,
    function: u32,
    /// For each function with captures, the one function that makes its closures.
    makers: Vec<Option<u32>>,
}

impl<'m> Operands<'m> {
    pub fn new(module: &'m Module) -> Self {
        Self { module, function: 0, makers: vec![None; module.functions.len()] }
    }

    pub fn start_function(&mut self, function: u32) {
        self.function = function;
    }

    /// Checks that each operand names something that exists.
    #[inline(always)]
    pub fn check_ranges(&self, running: &Function, instruction: Instruction) -> Result<(), Rule> {
        let module = self.module;
        for (kind, value) in instruction.operands() {
            let index = value as usize;
            let (holds, fault) = match kind {
                Operand::Constant => (index < module.constants.len(), "is not a constant"),
                Operand::Name => (is_text(module, value), "is not a text constant"),
                Operand::ShortSlot | Operand::Slot => (value < running.slots, "is not a slot"),
                Operand::Cell => (value < running.cells, "is not a cell"),
                Operand::Capture => (index < running.captures.len(), "is not a capture"),
                Operand::Function => (index < module.functions.len(), "is not a function"),
                Operand::Unit => (index < module.units.len(), "is not a unit"),
                Operand::Builtin => (Builtin::from_id(value).is_some(), "is not a built-in"),
                Operand::Types => {
                    (value & !u32::from(TypeSet::ANY.0) == 0, "is not a set of types")
                }
                Operand::Address
                | Operand::FarAddress
                | Operand::Global
                | Operand::ShortCount
                | Operand::Count
                | Operand::SmallInt
                | Operand::Byte
                | Operand::Position => continue,
            };
            if !holds {
                return Err(Rule::BadOperand { opcode: instruction.opcode, value, fault });
            }
        }
        Ok(())
    }

    /// Checks what a few opcodes ask of an operand besides its being in range.
    pub fn check_meaning(&mut self, instruction: Instruction) -> Result<(), Rule> {
        let Instruction { opcode, a: value, .. } = instruction;
        let module = self.module;
        let running = &module.functions[self.function as usize];
        let outcome = match opcode {
            Opcode::Closure => self.check_closure(running, value),
            Opcode::LoadFunction => check_standalone(module, value),
            Opcode::LoadSelf => require(self.is_value(), "names top-level code"),
            Opcode::StoreCapture => {
                require(running.captures[value as usize].is_cell(), "is not a captured cell")
            }
            Opcode::Import if value == 0 => Err("is the unit that starts the program"),
            Opcode::Import | Opcode::LoadImport => {
                require(!module.units[value as usize].is_instanced, "is an instanced unit")
            }
            Opcode::Instantiate => {
                require(module.units[value as usize].is_instanced, "is not an instanced unit")
            }
            Opcode::AtTime => require(AT_TIME_CODES.contains(&value), "is not a time code"),
            _ => Ok(()),
        };
        outcome.map_err(|fault| Rule::BadOperand { opcode, value, fault })
    }

    /// Whether the running function may be a value. Top-level code that runs only once may not.
    fn is_value(&self) -> bool {
        let unit = &self.module.units[self.module.functions[self.function as usize].unit as usize];
        unit.is_instanced || unit.main != self.function
    }

    fn check_closure(&mut self, running: &Function, made: u32) -> Result<(), &'static str> {
        let Function { unit, captures, .. } = &self.module.functions[made as usize];
        require(!is_main(self.module, made), "names top-level code")?;
        require(*unit == running.unit, "names a function of another unit")?;
        if captures.is_empty() {
            return Ok(());
        }
        if let Some(maker) = self.makers[made as usize].replace(self.function) {
            return require(maker == self.function, "names a closure that another function makes");
        }
        let outer_is_cell = |index| running.captures.get(index as usize).map(|it| it.is_cell());
        let exists = |&capture: &Capture| match capture {
            Capture::Slot(slot) => slot < running.slots,
            Capture::Cell(cell) => cell < running.cells,
            Capture::Running => self.is_value(),
            Capture::OuterValue(index) => outer_is_cell(index) == Some(false),
            Capture::OuterCell(index) => outer_is_cell(index) == Some(true),
        };
        require(captures.iter().all(exists), "captures something that does not exist here")
    }
}
