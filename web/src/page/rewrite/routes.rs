//! Lets a file's top-level code run without its markup, as it does before a route.

use flin_bytecode::{Builtin, Opcode};

use crate::page::analysis::Piece;
use crate::page::code::{Op, Program};

pub fn make_markup_optional(program: &mut Program, main: u32) {
    let pieces = Piece::of_main(program, main);
    let ops = std::mem::take(&mut program.bodies[main as usize].ops);
    let mut out = Vec::with_capacity(ops.len());
    // An assignment in a hole is part of its element.
    let is_markup = |piece: &Piece| piece.is_markup || ops[piece.range.start].place.nesting > 0;
    for run in pieces.chunk_by(|before, after| is_markup(before) == is_markup(after)) {
        let run_ops = &ops[run[0].range.start..run[run.len() - 1].range.end];
        if is_markup(&run[0]) && run_ops.last().is_some_and(|op| op.opcode != Opcode::Halt) {
            let skipped = program.fresh_label();
            out.push(Op::native(Builtin::WantsMarkup));
            out.push(Op { height: 1, ..Op::new(Opcode::JumpIfFalse, skipped) });
            out.extend_from_slice(run_ops);
            out.push(Op::label(skipped));
        } else {
            out.extend_from_slice(run_ops);
        }
    }
    program.bodies[main as usize].ops = out;
}
