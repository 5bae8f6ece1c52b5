//! Gives each handler, region and component the keys that tell its occurrences apart.
//!
//! They are a number for the place in the code, the function's arguments, and for each loop around
//! it the item or the `key`. The server and the browser hash them alike, so that an action names
//! one handler of one row, and a component keeps its state when its row moves.

use flin_bytecode::{Builtin, Opcode};

use super::elements::CALLS_COMPONENT;
use crate::page::analysis::Summaries;
use crate::page::code::{Op, Program};
use crate::page::html::AttributeKind;

pub fn assign(program: &mut Program, summaries: &Summaries) {
    let mut places = 0;
    for function in program.functions() {
        let is_identified = |op: &Op| is_identified(op, summaries);
        let ops = std::mem::take(&mut program.bodies[function as usize].ops);
        let needs_keys = ops.iter().any(is_identified);
        let arity = program.bodies[function as usize].function.arity;
        let arguments = if needs_keys && !program.is_main(function) { arity.into() } else { 0 };

        // The compiler reuses slots, so each key gets one of its own.
        let (mut out, mut keys) = (Vec::with_capacity(ops.len()), Vec::new());
        let copy = |program: &mut Program, slot: u32, out: &mut Vec<Op>| {
            let key = program.bodies[function as usize].fresh_slot();
            out.extend([Op::new(Opcode::LoadLocal16, slot), Op::new(Opcode::StoreLocal16, key)]);
            key
        };
        keys.extend((0..arguments).map(|slot| copy(program, slot, &mut out)));
        for op in ops {
            let mut list = vec![Op::plain(Opcode::LoadNone)];
            if is_identified(&op) {
                places += 1;
                list = vec![program.load_int(places)];
                list.extend(keys.iter().map(|&key| Op::new(Opcode::LoadLocal16, key)));
                list.push(Op::new(Opcode::CreateList, list.len() as u32));
            }
            match op.opcode {
                _ if needs_keys && op.steps_loop() => {
                    let item = op.a;
                    out.push(op);
                    keys.push(copy(program, item, &mut out));
                }
                Opcode::EndFor if needs_keys => {
                    keys.pop();
                    out.push(op);
                }
                Opcode::BindAttr
                    if op.b == AttributeKind::Key as u32 && keys.len() > arguments as usize =>
                {
                    out.extend([
                        Op::plain(Opcode::Dup),
                        Op::new(Opcode::StoreLocal16, keys[keys.len() - 1]),
                        op,
                    ]);
                }
                Opcode::AttachHandler => {
                    out.push(Op { line: op.line, ..Op::new(Opcode::LoadConst, op.a) });
                    out.extend(list);
                    out.extend([Op::native(Builtin::Listen), Op::plain(Opcode::Pop)]);
                }
                Opcode::Call if op.b == CALLS_COMPONENT => {
                    let outer = program.bodies[function as usize].fresh_slot();
                    out.push(Op { line: op.line, ..Op::plain(Opcode::Dup2) });
                    out.extend(list);
                    out.extend([
                        Op::native(Builtin::EnterComponent),
                        Op::new(Opcode::StoreLocal16, outer),
                    ]);
                    out.extend([op, Op::new(Opcode::LoadLocal16, outer)]);
                    out.extend([Op::native(Builtin::Leave), Op::plain(Opcode::Pop)]);
                }
                _ if op.builtin() == Some(Builtin::EnterRegion) => {
                    out.extend(list.into_iter().chain([op]))
                }
                _ => out.push(op),
            }
        }
        program.bodies[function as usize].ops = out;
    }
}

/// A handler needs no identity unless it may be an action.
fn is_identified(op: &Op, summaries: &Summaries) -> bool {
    match op.opcode {
        Opcode::AttachHandler => {
            op.effects.handlers.iter().any(|&it| summaries.may_need_server(it))
        }
        Opcode::Call => op.b == CALLS_COMPONENT,
        _ => op.builtin() == Some(Builtin::EnterRegion),
    }
}
