//! From operations back to a module.

use flin_bytecode::{LineRun, Module, Opcode};
use foldhash::HashMap;

use super::{Op, Program};

impl Program {
    pub fn encode(&self) -> Module {
        let mut module = self.module.clone();
        let has_lines = self.bodies.iter().flat_map(|body| &body.ops).any(|op| op.line != 0);
        (module.code, module.lines, module.locals, module.columns) = Default::default();
        let mut addresses = HashMap::default();
        for body in &self.bodies {
            let start = module.code.len() as u32;
            module
                .functions
                .push(flin_bytecode::Function { address: start, ..body.function.clone() });

            let mut address = start;
            for op in &body.ops {
                match op.as_label() {
                    Some(label) => drop(addresses.insert(label, address)),
                    None => address += size(op),
                }
            }
            let mut line = body.ops.iter().map(|op| op.line).find(|&line| line != 0).unwrap_or(1);
            for op in body.ops.iter().filter(|op| op.as_label().is_none()) {
                let a = op.target().map_or(op.a, |label| addresses[&label]);
                write(op, a, &mut module.code);
                line = if op.line == 0 { line } else { op.line };
                match module.lines.last_mut() {
                    Some(run) if run.line == line => run.bytes += size(op),
                    _ if has_lines => module.lines.push(LineRun { line, bytes: size(op) }),
                    _ => {}
                }
            }
        }
        module
    }
}

/// The result never goes to a file, so every address is wide, and one pass lays the code out.
fn is_wide(op: &Op) -> bool {
    let operands = op.opcode.operands().iter().zip([op.a, op.b]);
    let mut widenable = operands.filter(|(kind, _)| kind.width(true) != kind.width(false));
    op.target().is_some() || widenable.any(|(_, value)| value > u16::MAX.into())
}

fn size(op: &Op) -> u32 {
    let wide = is_wide(op);
    let operands = op.opcode.operands().iter().map(|kind| kind.width(wide) as u32);
    1 + u32::from(wide) + operands.sum::<u32>()
}

fn write(op: &Op, a: u32, code: &mut Vec<u8>) {
    let wide = is_wide(op);
    code.extend(wide.then_some(Opcode::Wide as u8));
    code.push(op.opcode as u8);
    for (kind, value) in op.opcode.operands().iter().zip([a, op.b]) {
        code.extend(&value.to_le_bytes()[..kind.width(wide)]);
    }
}
