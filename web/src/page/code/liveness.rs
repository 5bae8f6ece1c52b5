//! Which slots and cells hold a value that is still to be read.

use std::collections::BTreeSet;

use flin_bytecode::{Capture, Opcode};
use foldhash::HashMap;

use super::{Op, Program};

/// A variable of one function.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Local {
    Slot(u32),
    Cell(u32),
}

/// What is live before each of a range of operations. Nothing is live outside the range.
pub struct Liveness(Vec<BTreeSet<Local>>);

impl Liveness {
    pub fn of(program: &Program, ops: &[Op]) -> Self {
        let successors = successors(ops);
        let mut live = vec![BTreeSet::new(); ops.len() + 1];
        let mut is_settled = false;
        while !std::mem::replace(&mut is_settled, true) {
            for (index, op) in ops.iter().enumerate().rev() {
                let mut before: BTreeSet<Local> =
                    successors[index].iter().flat_map(|&next| &live[next]).copied().collect();
                for local in Self::defined(op) {
                    before.remove(&local);
                }
                before.extend(used(program, op));
                is_settled &= before.len() == live[index].len();
                live[index] = before;
            }
        }
        Self(live)
    }

    pub fn before(&self, index: usize) -> &BTreeSet<Local> {
        &self.0[index]
    }

    /// The locals that `op` gives a new value, or a new cell.
    pub fn defined(op: &Op) -> impl Iterator<Item = Local> + use<> {
        use Opcode::*;
        let first = match op.opcode {
            StoreLocal16 | IncrLocal | DecrLocal | NextFor16 | NextPair => Some(Local::Slot(op.a)),
            NewCell => Some(Local::Cell(op.a)),
            _ => None,
        };
        first.into_iter().chain((op.opcode == NextPair).then_some(Local::Slot(op.b)))
    }
}

fn used(program: &Program, op: &Op) -> Vec<Local> {
    use Opcode::*;
    let captured = |capture: &Capture| match *capture {
        Capture::Slot(slot) => Some(Local::Slot(slot)),
        Capture::Cell(cell) => Some(Local::Cell(cell)),
        _ => None,
    };
    match op.opcode {
        LoadLocal16 | LoadLocalPush | IncrLocal | DecrLocal => vec![Local::Slot(op.a)],
        LoadCell | StoreCell => vec![Local::Cell(op.a)],
        Closure => {
            program.bodies[op.a as usize].function.captures.iter().filter_map(captured).collect()
        }
        _ => Vec::new(),
    }
}

/// For each operation, the positions of those that can run next.
fn successors(ops: &[Op]) -> Vec<Vec<usize>> {
    let labels: HashMap<u32, usize> =
        ops.iter().enumerate().filter_map(|(index, op)| Some((op.as_label()?, index))).collect();
    let (mut loops, mut handlers) = (Vec::new(), Vec::new());
    let of = |(index, op): (usize, &Op)| {
        let target = op.target().and_then(|label| labels.get(&label).copied());
        handlers.retain(|&handler| handler > index);
        match op.opcode {
            Opcode::Try | Opcode::TryFinally => handlers.extend(target),
            _ if op.opcode.starts_loop() => loops.push([Some(index + 1), target]),
            _ => {}
        }
        let round = if op.opcode == Opcode::EndFor { loops.pop() } else { None };
        let onward = [op.falls_through().then_some(index + 1), target, handlers.last().copied()];
        onward.into_iter().chain(round.into_iter().flatten()).flatten().collect()
    };
    ops.iter().enumerate().map(of).collect()
}
