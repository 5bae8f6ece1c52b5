//! Makes a function of each handler that stands in line, so that all handlers are alike.

use flin_bytecode::Opcode;

use crate::page::code::{Op, Program};

pub fn outline(program: &mut Program, function: u32) {
    let ops = std::mem::take(&mut program.bodies[function as usize].ops);
    let mut out: Vec<Op> = Vec::with_capacity(ops.len());
    let mut starts = Vec::new();
    for op in ops {
        match op.opcode {
            Opcode::CreateHandler => {
                starts.push(out.len());
                out.push(op);
            }
            Opcode::EndHandler => {
                let start = starts.pop().expect("the verifier checks that handlers nest");
                let mut body = out.split_off(start + 1);
                let head = out.remove(start);
                for inner in body.iter_mut() {
                    inner.height -= head.height;
                }
                body.extend((op.height == head.height).then(|| Op::plain(Opcode::LoadNone)));
                body.push(Op::plain(Opcode::Return));
                let handler = program.outline(function, body);
                out.push(Op { opcode: Opcode::Closure, a: handler, ..head.clone() });
                out.push(Op { opcode: Opcode::AttachHandler, height: head.height + 1, ..head });
            }
            Opcode::BindHandler => {}
            _ => out.push(op),
        }
    }
    program.bodies[function as usize].ops = out;
}
