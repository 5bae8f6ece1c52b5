//! What the verifier knows about each byte of code.

use foldhash::HashMap;

use super::regions::RegionId;
use crate::{Opcode, decode};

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
    /// Reads the code from its first byte as one run of instructions, so that none can overlap.
    /// A byte that does not decode is stepped over: it is a fault only if a path reaches it.
    pub fn sweep(code: &[u8]) -> Self {
        let mut marks = vec![Mark::INSIDE; code.len()];
        let mut event_handler_ends = HashMap::default();
        let mut open_handlers = Vec::new();
        let mut offset = 0;
        while let Some(mark) = marks.get_mut(offset as usize) {
            *mark = Mark::UNREACHED;
            let Ok(instruction) = decode(code, offset) else {
                offset += 1;
                continue;
            };
            let next = offset + instruction.size;
            match instruction.opcode {
                Opcode::CreateHandler => open_handlers.push(offset),
                Opcode::EndHandler => {
                    event_handler_ends.extend(open_handlers.pop().map(|start| (start, next)));
                }
                _ => {}
            }
            offset = next;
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
