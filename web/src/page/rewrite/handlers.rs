//! Makes all handlers alike, by giving a function to each that stands in line, and checks them.

use flin_bytecode::{Capture, Opcode};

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

/// Refuses a function's variable that a handler assigns and the function reads. Each draw
/// would start it afresh, so the handler would seem to do nothing.
pub fn refuse_local_state(program: &Program, function: u32) -> Result<(), String> {
    let ops = &program.bodies[function as usize].ops;
    let is_attached =
        |pair: &&[Op]| (pair[0].opcode, pair[1].opcode) == (Opcode::Closure, Opcode::AttachHandler);
    for pair in ops.windows(2).filter(is_attached) {
        let handler = &program.bodies[pair[0].a as usize];
        for store in handler.ops.iter().filter(|op| op.opcode == Opcode::StoreCapture) {
            let cell = handler.function.captures[store.a as usize];
            if ops.iter().any(|op| op.opcode == Opcode::LoadCell && Capture::Cell(op.a) == cell) {
                return Err(store.error(
                    "this handler assigns a variable of the function that draws it, which cannot be state: \
                     declare it at the top level, in a component's file if each instance needs its own",
                ));
            }
        }
    }
    Ok(())
}
