//! Lists a module for people to read.

mod declarations;

use std::fmt::{self, Formatter};

use flin_schema::{Currency, Money, time};

use crate::instruction::sweep;
use crate::{Builtin, Constant, Instruction, LocalName, Module, Operand, TypeSet, Verified};

/// How much of a text is shown anywhere but in the constant pool.
const BRIEF_CHARS: usize = 60;

/// Lists the constants and declarations, then all of the code in address order, with a heading for each function.
pub fn disassemble(verified: &Verified, title: &str) -> String {
    Listing::new(verified, title).to_string()
}

struct Listing<'v> {
    verified: &'v Verified,
    module: &'v Module,
    title: &'v str,
    /// The function that reaches the instruction at each offset.
    owners: Vec<Option<u32>>,
    /// Ordered by [`local_key`].
    locals: Vec<&'v LocalName>,
}

fn local_key(local: &LocalName) -> ((u32, bool, u32), u32) {
    ((local.function, local.is_cell, local.index), local.live.start)
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        writeln!(out, "== {} ==\nConstants:", self.title)?;
        for (index, constant) in self.module.constants.iter().enumerate() {
            writeln!(out, "  [{index:04X}] {}", self.constant(constant, usize::MAX))?;
        }
        declarations::write(out, self.module)?;
        writeln!(out, "Code:")?;

        let mut function = self.module.units[0].main;
        let mut previous_line = None;
        for (offset, decoded) in sweep(&self.module.code) {
            if let Some(owner) = self.owners[offset as usize].filter(|&owner| owner != function) {
                (function, previous_line) = (owner, None);
                self.write_heading(out, function)?;
            }
            let line = self.verified.line_at(offset);
            match line {
                None => write!(out, "  {offset:04X}    - ")?,
                Some(_) if line == previous_line => write!(out, "  {offset:04X}    | ")?,
                Some(line) => write!(out, "  {offset:04X} {line:4} ")?,
            }
            previous_line = line;
            match decoded {
                Ok(instruction) => self.write_instruction(out, function, offset, instruction)?,
                Err(_) => writeln!(out, "(byte {:02X})", self.module.code[offset as usize])?,
            }
        }
        Ok(())
    }
}

impl<'v> Listing<'v> {
    fn new(verified: &'v Verified, title: &'v str) -> Self {
        let module = verified.module();
        let mut owners = vec![None; module.code.len()];
        for function in 0..module.functions.len() as u32 {
            for step in verified.steps(function) {
                owners[step.offset as usize] = Some(function);
            }
        }
        let mut locals: Vec<_> = module.locals.iter().collect();
        locals.sort_by_key(|local| local_key(local));
        Self { verified, module, title, owners, locals }
    }

    fn write_heading(&self, out: &mut Formatter<'_>, index: u32) -> fmt::Result {
        let function = &self.module.functions[index as usize];
        if self.module.units[function.unit as usize].main == index {
            let path = self.unit_path(function.unit);
            return writeln!(out, "Code of {}:", path.unwrap_or(format!("unit {}", function.unit)));
        }
        let name = self.function_name(index).unwrap_or_else(|| "<fn>".into());
        write!(out, "Function {index} {name} (arity {}, slots {}", function.arity, function.slots)?;
        if function.cells != 0 {
            write!(out, ", cells {}", function.cells)?;
        }
        if !function.captures.is_empty() {
            write!(out, ", captures {}", function.captures.len())?;
        }
        if function.server {
            write!(out, ", server")?;
        }
        writeln!(out, "):")
    }

    fn write_instruction(
        &self,
        out: &mut Formatter<'_>,
        function: u32,
        offset: u32,
        instruction: Instruction,
    ) -> fmt::Result {
        out.write_str(instruction.opcode.name())?;
        for (kind, value) in instruction.operands() {
            match kind {
                Operand::Constant
                | Operand::Name
                | Operand::Address
                | Operand::FarAddress
                | Operand::Types => write!(out, " {value:04X}")?,
                Operand::SmallInt => write!(out, " {}", value.cast_signed())?,
                _ => write!(out, " {value}")?,
            }
        }
        // Unreachable code is not verified, so an operand may name nothing.
        let span = (offset, offset + instruction.size);
        let notes = instruction.operands().filter_map(|(kind, value)| match kind {
            Operand::Constant | Operand::Name => {
                Some(self.constant(self.module.constants.get(value as usize)?, BRIEF_CHARS))
            }
            Operand::ShortSlot | Operand::Slot => self.local_name((function, false, value), span),
            Operand::Cell => self.local_name((function, true, value), span),
            Operand::Function => self.function_name(value),
            Operand::Unit => self.unit_path(value),
            Operand::Builtin => Some(Builtin::from_id(value)?.name().into()),
            Operand::Types => Some(TypeSet(value.try_into().ok()?).to_string()),
            _ => None,
        });
        for (position, note) in notes.enumerate() {
            write!(out, "{}{note}", if position == 0 { " ; " } else { ", " })?;
        }
        writeln!(out)
    }

    /// A variable's life may start just after the instruction that first stores it.
    fn local_name(&self, place: (u32, bool, u32), (start, end): (u32, u32)) -> Option<String> {
        let born_by = |offset: u32| {
            let after = self.locals.partition_point(|local| local_key(local) <= (place, offset));
            let local = self.locals[..after].last()?;
            (local_key(local).0 == place && start < local.live.end).then_some(local)
        };
        born_by(start).or_else(|| born_by(end)).map(|local| escape(&local.name, BRIEF_CHARS))
    }

    fn function_name(&self, function: u32) -> Option<String> {
        self.name(self.module.functions.get(function as usize)?.name?)
    }

    fn name(&self, constant: u32) -> Option<String> {
        Some(escape(self.module.constants[constant as usize].as_text()?, BRIEF_CHARS))
    }

    fn unit_path(&self, unit: u32) -> Option<String> {
        let path = &self.module.units.get(unit as usize)?.path;
        (!path.is_empty()).then(|| escape(path, BRIEF_CHARS))
    }

    fn constant(&self, constant: &Constant, max_chars: usize) -> String {
        match *constant {
            Constant::Null => "none".into(),
            Constant::Bool(value) => value.to_string(),
            Constant::Int(value) => value.to_string(),
            Constant::Float(bits) => format!("{:?}", f64::from_bits(bits)),
            Constant::String(ref text) => format!("\"{}\"", escape(text, max_chars)),
            Constant::Identifier(ref name) => format!("${}", escape(name, max_chars)),
            Constant::EntityName(ref name) => format!("@{}", escape(name, max_chars)),
            Constant::Function { arity, address, name } => {
                let name = self.name(name.into()).unwrap_or_default();
                format!("<fn {name}/{arity} at {address:04X}>")
            }
            Constant::Time(milliseconds) => time::display(milliseconds),
            Constant::Money { amount, currency } => {
                let currency = Currency::from_number(currency).expect("the verifier checks it");
                Money { amount, currency }.to_string()
            }
        }
    }
}

/// `text` on one line, with nothing in it that a terminal would act on.
fn escape(text: &str, max_chars: usize) -> String {
    let mut chars = text.chars();
    let mut escaped = String::new();
    for char in chars.by_ref().take(max_chars) {
        if char.is_control() || matches!(char, '"' | '\\') {
            escaped.extend(char.escape_debug());
        } else {
            escaped.push(char);
        }
    }
    escaped.extend(chars.next().map(|_| '…'));
    escaped
}
