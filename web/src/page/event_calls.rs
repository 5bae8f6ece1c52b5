//! Finds the calls on its event that an action is sure to make.
//!
//! The event is over by the time the server runs the action, so the browser makes them for it.

use std::collections::{BTreeMap, BTreeSet};

use flin_bytecode::{Instruction, Opcode, Operand, Step, Verified};
use foldhash::{HashMap, HashSet};

/// The methods of an event that matter only while it is being dispatched.
pub const EVENT_METHODS: [&str; 2] = ["preventDefault", "stopPropagation"];

/// For each of `handlers` that has any, the methods that it calls before its first branch, itself
/// or in a function that it calls or gives there.
pub fn event_calls(
    program: &Verified,
    handlers: &BTreeSet<u32>,
) -> BTreeMap<u32, BTreeSet<&'static str>> {
    let mut texts = program.module().constants.iter().filter_map(|constant| constant.as_text());
    if !texts.any(|text| EVENT_METHODS.contains(&text)) {
        return BTreeMap::new();
    }
    let named = functions_in_globals(program);
    let calls = handlers.iter().map(|&handler| (handler, calls_of(program, &named, handler)));
    calls.filter(|(_, methods)| !methods.is_empty()).collect()
}

/// The function that each top-level variable holds, if it is never given another value.
fn functions_in_globals(program: &Verified) -> HashMap<u32, Option<u32>> {
    let mut named = HashMap::default();
    for (index, function) in (0..).zip(&program.module().functions) {
        let branches = program.steps(index).map(|step| step.instruction).filter(|it| jumps(*it));
        let (joins, mut top) = (branches.map(|it| it.a).collect::<HashSet<_>>(), None);
        for Step { instruction, offset, .. } in program.steps(index) {
            top = top.filter(|_| !joins.contains(&offset));
            if instruction.opcode == Opcode::StoreGlobal {
                let held =
                    named.entry(program.global_of(function.unit, instruction)).or_insert(top);
                *held = top.filter(|_| *held == top);
            }
            top = program.function_named(instruction);
        }
    }
    named
}

fn calls_of(
    program: &Verified,
    named: &HashMap<u32, Option<u32>>,
    handler: u32,
) -> BTreeSet<&'static str> {
    let module = program.module();
    let (mut methods, mut seen, mut waiting) = (BTreeSet::new(), HashSet::default(), vec![handler]);
    while let Some(function) = waiting.pop() {
        let unit = module.functions[function as usize].unit;
        // Which entries of the operand stack are known functions.
        let mut stack: Vec<Option<u32>> = Vec::new();
        for Step { instruction, .. } in program.steps(function) {
            let opcode = instruction.opcode;
            if jumps(instruction) {
                break;
            }
            let lowest = stack
                .drain(stack.len().saturating_sub(instruction.pops() as usize)..)
                .next()
                .flatten();
            let result = match opcode {
                Opcode::LoadGlobal | Opcode::LoadImport => {
                    named.get(&program.global_of(unit, instruction)).copied().flatten()
                }
                _ => program.function_named(instruction),
            };
            stack.extend((0..opcode.pushes()).map(|_| result));
            if opcode == Opcode::CallMethod {
                let name = module.constants[instruction.a as usize].as_text();
                methods.extend(EVENT_METHODS.into_iter().find(|method| name == Some(method)));
            } else if opcode == Opcode::Call || opcode == Opcode::Return && function == handler {
                waiting.extend(lowest.filter(|&callee| seen.insert(callee)));
            }
        }
    }
    methods
}

fn jumps(instruction: Instruction) -> bool {
    matches!(instruction.opcode.operands(), [Operand::Address | Operand::FarAddress])
}
