//! What the verifier knows about each byte of code.

use foldhash::HashMap;

use super::regions::RegionId;
use crate::instruction::sweep;
use crate::{Instruction, Opcode};

/// The state in which an instruction was first reached, or that it has none.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Mark {
    pub region: RegionId,
    pub height: u32,
}

impl Mark {
    /// No instruction starts at this byte.
    const INSIDE: Self = Self { region: RegionId::MAX, height: u32::MAX };
    /// An instruction starts here, and no path has come to it yet.
    pub const UNREACHED: Self = Self { region: RegionId::MAX, height: 0 };
    /// The height recorded at a `try` handler, which no ordinary path can match.
    pub const HANDLER_HEIGHT: u32 = u32::MAX;
}

/// A mark for each byte of the code.
pub(super) struct Marks {
    marks: Vec<Mark>,
    /// For each `CreateHandler`, the address after its `EndHandler`.
    event_handler_ends: HashMap<u32, u32>,
}

impl Marks {
    /// Finds where instructions start. Bytes that do not decode are a fault only once reached.
    pub fn new(code: &[u8]) -> Self {
        let mut marks = vec![Mark::INSIDE; code.len()];
        let mut event_handler_ends = HashMap::default();
        let mut open_handlers = Vec::new();
        for (offset, decoded) in sweep(code) {
            marks[offset as usize] = Mark::UNREACHED;
            match decoded {
                Ok(Instruction { opcode: Opcode::CreateHandler, .. }) => open_handlers.push(offset),
                Ok(Instruction { opcode: Opcode::EndHandler, size, .. }) => {
                    let start = open_handlers.pop();
                    event_handler_ends.extend(start.map(|start| (start, offset + size)));
                }
                _ => {}
            }
        }
        Self { marks, event_handler_ends }
    }

    pub fn starts_instruction(&self, offset: u32) -> bool {
        self.marks.get(offset as usize).is_some_and(|&mark| mark != Mark::INSIDE)
    }

    /// The mark of the instruction that starts at `offset`.
    pub fn at(&mut self, offset: u32) -> &mut Mark {
        &mut self.marks[offset as usize]
    }

    pub fn event_handler_end(&self, create_handler: u32) -> Option<u32> {
        self.event_handler_ends.get(&create_handler).copied()
    }
}
