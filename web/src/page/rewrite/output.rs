//! Turns what writes into calls of built-ins, and joins runs of static text.

use flin_bytecode::{Builtin, Opcode};

use crate::page::code::{Op, Program};

/// On `BindText`: a handler can change it, and its first operand is the name for its `<span>`.
pub const IS_WRAPPED: u32 = 1;

pub fn lower(program: &mut Program, function: u32) {
    let ops = std::mem::take(&mut program.bodies[function as usize].ops);
    let mut out = Vec::with_capacity(ops.len());
    let mut ops = ops.into_iter().peekable();
    while let Some(op) = ops.next() {
        let mut run = |program: &mut Program, mut text: String| {
            while let Some(next) = ops.next_if(|next| next.opcode == Opcode::AddText) {
                text.push_str(program.text(next.a));
            }
            program.load_text(&text)
        };
        let name = Op::new(Opcode::LoadConst, op.a);
        let (builtin, arguments) = match op.opcode {
            Opcode::AddText => {
                let first = program.text(op.a).to_owned();
                (Builtin::Write, vec![run(program, first)])
            }
            Opcode::BindText if op.b == IS_WRAPPED => (Builtin::ShowLive, vec![name]),
            // Nearly every hole has text after it, which then costs no call of its own.
            Opcode::BindText => (Builtin::Show, vec![run(program, String::new())]),
            Opcode::BindAttr => (Builtin::Attribute, vec![name, program.load_int(op.b)]),
            _ => {
                out.push(op);
                continue;
            }
        };
        out.extend(arguments);
        out.extend([Op { line: op.line, ..Op::native(builtin) }, Op::plain(Opcode::Pop)]);
    }
    program.bodies[function as usize].ops = out;
}
