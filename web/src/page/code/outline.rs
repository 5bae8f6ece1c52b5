//! Moves a range of operations into a function of its own.

use flin_bytecode::{Capture, Function, Opcode};

use super::liveness::Local;
use super::{Body, Liveness, Op, Program};

impl Program {
    /// Makes `ops`, which were part of `parent` and end with `Return`, a function that `parent`
    /// makes a closure of. It captures just the locals that it reads, since a browser may be sent them.
    pub fn outline(&mut self, parent: u32, mut ops: Vec<Op>) -> u32 {
        let Function { unit, slots, cells, captures: outer, .. } =
            self.bodies[parent as usize].function.clone();
        let inherited = Liveness::of(self, &ops).before(0).clone();
        let mut captures = Vec::new();
        let mut capture = |wanted: Capture| {
            let position = captures.iter().position(|&it| it == wanted).unwrap_or(captures.len());
            captures.extend((position == captures.len()).then_some(wanted));
            position as u32
        };
        let of_parent = |index: u32| match outer[index as usize].is_cell() {
            true => Capture::OuterCell(index),
            false => Capture::OuterValue(index),
        };

        let mut prologue = Vec::new();
        for &local in &inherited {
            if let Local::Slot(slot) = local {
                prologue.push(Op::new(Opcode::LoadCapture, capture(Capture::Slot(slot))));
                prologue.push(Op::new(Opcode::StoreLocal16, slot));
            }
        }
        let is_inherited = |cell: u32| inherited.contains(&Local::Cell(cell));
        for op in &mut ops {
            use Opcode::*;
            (op.opcode, op.a) = match op.opcode {
                LoadCell if is_inherited(op.a) => (LoadCapture, capture(Capture::Cell(op.a))),
                StoreCell if is_inherited(op.a) => (StoreCapture, capture(Capture::Cell(op.a))),
                LoadCapture | StoreCapture => (op.opcode, capture(of_parent(op.a))),
                LoadSelf => (LoadCapture, capture(Capture::Running)),
                _ => (op.opcode, op.a),
            };
        }
        let mut made: Vec<u32> =
            ops.iter().filter(|op| op.opcode == Opcode::Closure).map(|op| op.a).collect();
        made.sort_unstable();
        made.dedup();
        for inner in made {
            for source in &mut self.bodies[inner as usize].function.captures {
                *source = match *source {
                    Capture::Cell(cell) if is_inherited(cell) => {
                        Capture::OuterCell(capture(*source))
                    }
                    Capture::OuterCell(_) => Capture::OuterCell(capture(*source)),
                    Capture::OuterValue(_) | Capture::Running => {
                        Capture::OuterValue(capture(*source))
                    }
                    own => own,
                };
            }
        }

        prologue.append(&mut ops);
        let function = Function { unit, slots, cells, captures, ..Function::default() };
        self.bodies.push(Body { function, ops: prologue });
        self.bodies.len() as u32 - 1
    }
}
