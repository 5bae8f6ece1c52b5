//! Regions: the stretches of code that must nest, and that a path may enter only at the top.

use super::{Block, Rule, VerifyError};

/// Bounds the work of a jump, which leaves regions one at a time. Source nests at most 256 deep.
const MAX_DEPTH: u32 = 2048;

pub(super) const ENTERED_FROM_OUTSIDE: Rule =
    Rule::BadNesting("a path enters a loop, try region or event handler from outside");

/// Regions are numbered across the whole module, so a region also tells its function.
pub(super) type RegionId = u32;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// The outermost region of a function, which spans all the code.
    Function,
    /// From the `Next` instruction to the byte after `EndFor`.
    Loop,
    /// From after `Try` to the handler.
    Try,
    /// From after `CreateHandler` to the byte after `EndHandler`.
    EventHandler,
}

#[derive(Clone, Copy)]
pub(super) struct Region {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
    /// The height of the stack at `start`, below which it may not go.
    pub floor: u32,
    /// Where an error continues.
    pub handler: Option<u32>,
    /// Whether it is, or is in, a loop or an event handler.
    pub repeats: bool,
    parent: RegionId,
    depth: u32,
}

/// The regions of the function that is being walked.
#[derive(Default)]
pub(super) struct Regions {
    /// The id of its outermost region. Lower ids are those of earlier functions.
    root: RegionId,
    regions: Vec<Region>,
    /// Scratch space for [`Self::check_blocks`].
    by_start: Vec<RegionId>,
}

impl Regions {
    /// Moves on to the next function, and gives its outermost region.
    pub fn start_function(&mut self, code_size: u32) -> RegionId {
        self.root += self.regions.len() as RegionId;
        self.regions.clear();
        self.regions.push(Region {
            kind: Kind::Function,
            start: 0,
            end: code_size,
            floor: 0,
            handler: None,
            repeats: false,
            parent: self.root,
            depth: 0,
        });
        self.root
    }

    pub fn get(&self, id: RegionId) -> Region {
        self.regions[(id - self.root) as usize]
    }

    pub fn is_of_earlier_function(&self, id: RegionId) -> bool {
        id < self.root
    }

    /// Adds a region inside `parent`. The instruction at `end` must be in `parent` too.
    pub fn open(
        &mut self,
        parent: RegionId,
        kind: Kind,
        (start, end): (u32, u32),
        floor: u32,
    ) -> Result<RegionId, Rule> {
        let outer = self.get(parent);
        if end <= start {
            return Err(Rule::BadNesting("a loop or try region does not end after its start"));
        }
        if end >= outer.end {
            return Err(Rule::BadNesting("a region reaches the end of the one around it"));
        }
        if outer.depth == MAX_DEPTH {
            return Err(Rule::Limit("loops, try regions and event handlers nest too deeply"));
        }
        let handler = match kind {
            Kind::Try => Some(end),
            Kind::Loop => outer.handler,
            // By the time an event fires, the code around its handler has finished.
            Kind::Function | Kind::EventHandler => None,
        };
        let (repeats, depth) = (outer.repeats || kind != Kind::Try, outer.depth + 1);
        self.regions.push(Region { kind, start, end, floor, handler, repeats, parent, depth });
        Ok(self.root + self.regions.len() as RegionId - 1)
    }

    /// The region that a jump from `from` is in when it lands on `target`, inside the code.
    pub fn after_jump(&self, mut from: RegionId, target: u32) -> Result<RegionId, Rule> {
        loop {
            let region = self.get(from);
            if (region.start..region.end).contains(&target) {
                return Ok(from);
            }
            if region.kind == Kind::EventHandler {
                return Err(Rule::BadNesting("a jump leaves an event handler"));
            }
            from = region.parent;
        }
    }

    /// Checks that each block, given in address order, was reached in the innermost region that
    /// holds its bytes. This finds a path into a part of a region that nothing inside reaches.
    pub fn check_blocks(&mut self, blocks: &[Block]) -> Result<(), VerifyError> {
        let mut by_start = std::mem::take(&mut self.by_start);
        by_start.clear();
        by_start.extend(self.root + 1..self.root + self.regions.len() as RegionId);
        by_start.sort_unstable_by_key(|&id| self.get(id).start);

        // Each region starts with a block, and its parent is the region of the block before that.
        let mut unopened = by_start.iter().copied().peekable();
        let mut innermost = self.root;
        for block in blocks {
            while self.get(innermost).end <= block.start {
                innermost = self.get(innermost).parent;
            }
            if let Some(id) = unopened.next_if(|&id| self.get(id).start == block.start) {
                innermost = id;
            }
            if block.region != innermost {
                return Err(ENTERED_FROM_OUTSIDE.at(block.start));
            }
        }
        self.by_start = by_start;
        Ok(())
    }
}
