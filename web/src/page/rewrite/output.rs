//! Turns what writes into calls of built-ins, and joins runs of static text.

use flin_bytecode::{Builtin, Opcode};

use crate::page::code::{Op, Program};

/// On `BindText`: a handler can change it, and its first operand is the name for its `<span>`.
pub const IS_WRAPPED: u32 = 1;

pub fn lower(program: &mut Program, function: u32) {
    let ops = std::mem::take(&mut program.bodies[function as usize].ops);
    let mut out = Vec::with_capacity(ops.len());
    let mut run = String::new();
    for op in ops {
        if op.opcode == Opcode::AddText {
            run.push_str(program.text(op.a));
            continue;
        }
        let mut call = |builtin, arguments: Vec<Op>, line| {
            out.extend(arguments);
            out.extend([Op { line, ..Op::native(builtin) }, Op::plain(Opcode::Pop)]);
        };
        if !run.is_empty() {
            call(Builtin::Write, vec![program.load_text(&std::mem::take(&mut run))], 0);
        }
        let name = Op::new(Opcode::LoadConst, op.a);
        match op.opcode {
            Opcode::BindText if op.b == IS_WRAPPED => call(Builtin::ShowLive, vec![name], op.line),
            Opcode::BindText => call(Builtin::Show, Vec::new(), op.line),
            Opcode::BindAttr => {
                call(Builtin::Attribute, vec![name, program.load_int(op.b)], op.line)
            }
            _ => out.push(op),
        }
    }
    program.bodies[function as usize].ops = out;
}
