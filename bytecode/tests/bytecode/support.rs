//! Makes modules and files without the compiler. The `flin` package's tests use this file too.

use std::collections::HashMap;

use flin_bytecode::{Constant, Function, Module, Opcode, Operand, Unit};

/// Assembles instructions that are separated by `;` or line ends. The first is the entry point.
///
/// - `name:` labels an address, and `Wide` before an opcode widens it.
/// - `fn name ARITY` labels the start of a function. Every function has four slots and two cells.
/// - `byte N` is a raw byte.
/// - An operand is a number, a label, or a constant: `$name`, `'text'`, `#1`, `#1.5` or `&function`.
pub fn assemble(source: &str) -> Module {
    // The first pass finds the labels, and the second uses them.
    let mut assembler = Assembler::default();
    assembler.pass(source);
    assembler.knows_labels = true;
    assembler.pass(source);
    assembler.module
}

/// Makes the checksums of a file of format 1.x match its bytes again.
pub fn repair_checksums(file: &mut [u8]) {
    if let Some((covered, trailer)) = file.split_last_chunk_mut()
        && covered.len() >= 24
        && covered[4] == 1
    {
        let body_checksum = crc32fast::hash(&covered[24..]);
        covered[20..24].copy_from_slice(&body_checksum.to_le_bytes());
        *trailer = crc32fast::hash(covered).to_le_bytes();
    }
}

#[derive(Default)]
struct Assembler<'s> {
    module: Module,
    labels: HashMap<&'s str, u32>,
    arities: HashMap<&'s str, u8>,
    knows_labels: bool,
}

impl<'s> Assembler<'s> {
    fn pass(&mut self, source: &'s str) {
        self.module = Module { units: vec![Unit::default()], ..Module::default() };
        self.start_function(None, 0);
        for statement in source.split([';', '\n']) {
            self.statement(&statement.split_whitespace().collect::<Vec<_>>());
        }
    }

    fn statement(&mut self, words: &[&'s str]) {
        match *words {
            [] => {}
            [label, ref rest @ ..] if label.ends_with(':') => {
                self.labels.insert(label.trim_end_matches(':'), self.module.code.len() as u32);
                self.statement(rest);
            }
            ["fn", name, arity] => {
                let arity = arity.parse().unwrap();
                self.labels.insert(name, self.module.code.len() as u32);
                self.arities.insert(name, arity);
                let name = self.intern(Constant::Identifier(name.into()));
                self.start_function(Some(name), arity);
            }
            ["byte", value] => self.module.code.push(value.parse().unwrap()),
            ["Wide", name, ref operands @ ..] => {
                self.module.code.push(Opcode::Wide as u8);
                self.instruction(name, operands, true);
            }
            [name, ref operands @ ..] => self.instruction(name, operands, false),
        }
    }

    fn start_function(&mut self, name: Option<u32>, arity: u8) {
        let address = self.module.code.len() as u32;
        let function = Function { name, address, arity, slots: 4, cells: 2, ..Function::default() };
        self.module.functions.push(function);
    }

    fn instruction(&mut self, name: &str, operands: &[&str], wide: bool) {
        let opcode = Opcode::ALL.iter().find(|opcode| opcode.name() == name).expect(name);
        assert_eq!(operands.len(), opcode.operands().len(), "operands of {name}");
        self.module.code.push(*opcode as u8);
        for (&kind, word) in opcode.operands().iter().zip(operands) {
            let value = self.operand(kind, word);
            self.module.code.extend(&value.to_le_bytes()[..kind.width(wide)]);
        }
    }

    fn operand(&mut self, kind: Operand, word: &str) -> u32 {
        if let Ok(number) = word.parse::<i64>() {
            return number as u32;
        }
        if matches!(kind, Operand::Address | Operand::FarAddress) {
            return self.address(word);
        }
        let constant = match word.split_at(1) {
            ("$", name) => Constant::Identifier(name.into()),
            ("'", text) => Constant::String(text.trim_end_matches('\'').into()),
            ("#", number) => match number.parse() {
                Ok(int) => Constant::Int(int),
                Err(_) => Constant::Float(number.parse::<f64>().unwrap().to_bits()),
            },
            ("&", function) => Constant::Function {
                arity: self.arities.get(function).copied().unwrap_or(0),
                address: self.address(function) as u16,
                name: self.intern(Constant::Identifier(function.into())) as u16,
            },
            _ => panic!("bad operand {word}"),
        };
        self.intern(constant)
    }

    fn address(&self, label: &str) -> u32 {
        if self.knows_labels { *self.labels.get(label).expect(label) } else { 0 }
    }

    fn intern(&mut self, constant: Constant) -> u32 {
        let pool = &mut self.module.constants;
        let index = pool.iter().position(|known| *known == constant).unwrap_or(pool.len());
        if index == pool.len() {
            pool.push(constant);
        }
        index as u32
    }
}
