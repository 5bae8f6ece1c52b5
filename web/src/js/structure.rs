//! Finds JavaScript's statements in a function's jumps, leaving the code in its order.
//!
//! `for` loops and `try` regions nest already, and are entered only at the top. Inside each, a
//! forward jump becomes a `break` out of a block that ends at its target, and a backward one a
//! `continue` of a loop that starts there. Blocks start earlier and loops end later until all of
//! them nest. If a jump enters such a loop from the side, the region gets a dispatch loop instead.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use flin_bytecode::{Opcode, Step};

/// Blocks that would nest deeper in one region give way to a dispatch loop, which is flat.
const MAX_NESTING: u32 = 300;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Kind {
    /// `for(p=start;;)switch(p){…}`, with a case for each target.
    Dispatch,
    /// `{…}`, left by a jump to its end.
    Block,
    /// `if(…){…}`: a block that only its first instruction jumps out of.
    If,
    /// `for(;;){…}`, repeated by a jump to its start.
    Loop,
}

/// A statement around the instructions whose offsets are in `start..end`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Scope {
    pub kind: Kind,
    pub start: u32,
    pub end: u32,
}

/// The function's body, or that of a `for` loop or a `try`, without the regions inside it.
struct Region {
    /// The offset of the instruction that opens it.
    opener: u32,
    start: u32,
    end: u32,
    is_for: bool,
    jumps: Vec<Jump>,
}

/// A jump to an instruction of a region, from one of its own or from a region inside it.
struct Jump {
    /// The extent of that instruction or inner region.
    source: (u32, u32),
    target: u32,
    is_plain_branch: bool,
}

/// Where an instruction may jump, unless it opens a region.
pub(super) fn jump_target(step: &Step) -> Option<u32> {
    use Opcode::*;
    let jumps = matches!(
        step.instruction.opcode,
        Jump | JumpFar | JumpIfTrue | JumpIfFalse | JumpIfNone | StartIf
    );
    jumps.then_some(step.instruction.a)
}

/// The scopes of a function that starts at `entry`, in the order in which they open.
pub(super) fn scopes(steps: &[Step], entry: u32) -> Vec<Scope> {
    use Opcode::*;
    let first = steps[0].offset;
    let body = Region { opener: first, start: first, end: u32::MAX, is_for: false, jumps: vec![] };
    let (mut open, mut scopes) = (vec![body], Vec::new());
    for step in steps {
        while let Some(region) = open.pop_if(|region| region.end <= step.offset) {
            scopes.extend(region.scopes(false));
        }
        let (opcode, after) = (step.instruction.opcode, step.offset + step.instruction.size);
        let is_for = opcode.starts_loop();
        if is_for || matches!(opcode, Try | TryFinally) {
            let (opener, end) = (step.offset, step.instruction.a);
            open.push(Region { opener, start: after, end, is_for, jumps: Vec::new() });
        } else if let Some(target) = jump_target(step) {
            let holder = open.iter().rposition(|it| (it.start..it.end).contains(&target));
            let holder = holder.expect("the body holds every instruction");
            let inner = open.get(holder + 1);
            // A `for` statement has its own `break` and `continue`.
            let is_break = inner.is_some_and(|inner| inner.is_for && inner.end == target);
            let is_continue = open[holder].is_for && open[holder].start == target;
            let jump = self::Jump {
                source: inner.map_or((step.offset, after), |inner| (inner.opener, inner.end)),
                target,
                is_plain_branch: inner.is_none() && !matches!(opcode, Jump | JumpFar),
            };
            if !is_break && !is_continue {
                open[holder].jumps.push(jump);
            }
        }
    }
    while let Some(region) = open.pop() {
        scopes.extend(region.scopes(open.is_empty() && entry != first));
    }
    scopes.sort_by_key(|scope| (scope.start, Reverse(scope.end), scope.kind));
    scopes
}

impl Region {
    fn scopes(&self, is_entered_midway: bool) -> Vec<Scope> {
        let dispatch = Scope { kind: Kind::Dispatch, start: self.start, end: self.end };
        self.nested_scopes().filter(|_| !is_entered_midway).unwrap_or_else(|| vec![dispatch])
    }

    fn nested_scopes(&self) -> Option<Vec<Scope>> {
        let mut scopes = self.tightest_scopes();
        // Inner ones first. `outermost` holds those that are in no other yet, with their depths.
        scopes.sort_by_key(|scope| (scope.end, scope.kind != Kind::Loop, Reverse(scope.start)));
        let mut outermost: Vec<(Scope, u32)> = Vec::new();
        for scope in &mut scopes {
            let mut depth = 1;
            while let Some((inner, below)) = outermost.pop_if(|(it, _)| it.end > scope.start) {
                if inner.start <= scope.start && scope.kind != Kind::Loop {
                    (scope.kind, scope.start) = (Kind::Block, inner.start);
                }
                depth = depth.max(below + 1);
                if inner.start < scope.start || depth > MAX_NESTING {
                    return None;
                }
            }
            outermost.push((*scope, depth));
        }
        Some(scopes)
    }

    /// A block for each forward target and a loop for each backward one. Only the loops nest.
    fn tightest_scopes(&self) -> Vec<Scope> {
        let (mut blocks, mut loop_ends) = (BTreeMap::new(), BTreeMap::new());
        for &Jump { source: (start, after), target, is_plain_branch } in &self.jumps {
            if target > start {
                let kind = if is_plain_branch { Kind::If } else { Kind::Block };
                (blocks.entry(target).and_modify(|block: &mut Scope| block.kind = Kind::Block))
                    .or_insert(Scope { kind, start, end: target });
            } else {
                loop_ends.insert(target, after);
            }
        }
        let mut scopes: Vec<Scope> = blocks.into_values().collect();
        let mut later_loops: Vec<Scope> = Vec::new();
        for (start, mut end) in loop_ends.into_iter().rev() {
            while let Some(inner) = later_loops.pop_if(|inner| inner.start < end) {
                end = end.max(inner.end);
            }
            later_loops.push(Scope { kind: Kind::Loop, start, end });
            scopes.extend(later_loops.last());
        }
        scopes
    }
}
