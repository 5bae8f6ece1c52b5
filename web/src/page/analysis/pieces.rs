//! Cuts top-level code into statements, and its markup into regions that can be drawn alone.

use std::collections::BTreeSet;
use std::ops::Range;

use flin_bytecode::Opcode;
use foldhash::HashMap;

use super::Variable;
use crate::page::code::{Liveness, Op, Program};
use crate::page::rewrite::OPENS_RAW_TEXT;

/// Deeper regions stay part of the one around them. It bounds both recursion and rescanning.
const MAX_DEPTH: u32 = 64;

/// A range of operations that is entered at its top, left at its end, and leaves nothing behind on
/// the stack or in a slot.
pub struct Piece {
    /// The function that it is in.
    pub main: u32,
    pub range: Range<usize>,
    /// Whether it writes to the page, rather than being a statement.
    pub is_markup: bool,
    /// Whether it can be moved into a function of its own.
    pub is_movable: bool,
    /// The regions in it that can be drawn without it.
    pub regions: Vec<Piece>,
}

impl Piece {
    /// Every piece of a file's top-level code, in order and with no gaps.
    pub fn of_main(program: &Program, main: u32) -> Vec<Self> {
        let ops = &program.bodies[main as usize].ops;
        let jumps = ops.iter().enumerate().filter_map(|(index, op)| Some((op.target()?, index)));
        let cutter =
            Cutter { main, ops, liveness: Liveness::of(program, ops), jumps: jumps.collect() };
        let (mut pieces, mut start) = (Vec::new(), 0);
        while start < ops.len() {
            let end = cutter.closed_from(start, ops.len());
            // What cannot stand alone, such as an end tag, goes with what it must.
            let range = start..end.unwrap_or_else(|| cutter.next_stop(start));
            let is_movable = end.is_some() && cutter.liveness.before(start).is_empty();
            start = range.end;
            pieces.push(Self { is_movable, ..cutter.piece(range, 0) });
        }
        pieces
    }

    /// Its operations, without those of the regions in it.
    pub fn own_ops<'o>(&self, ops: &'o [Op]) -> impl Iterator<Item = &'o Op> {
        let ends = self.regions.iter().map(|region| region.range.start).chain([self.range.end]);
        let starts =
            [self.range.start].into_iter().chain(self.regions.iter().map(|it| it.range.end));
        starts.zip(ends).flat_map(|(start, end)| &ops[start..end])
    }
}

struct Cutter<'o> {
    main: u32,
    ops: &'o [Op],
    liveness: Liveness,
    /// The position of the jump to each label.
    jumps: HashMap<u32, usize>,
}

impl Cutter<'_> {
    fn piece(&self, range: Range<usize>, depth: u32) -> Piece {
        let values = self.ops[range.start].place.values;
        let writes = |op: &Op| op.place.values == values && op.is_output();
        let is_markup = self.ops[range.clone()].iter().any(writes);
        let mut regions = Vec::new();
        let mut start = range.start + 1;
        let has_regions = depth < MAX_DEPTH && self.ops[range.clone()].iter().any(Op::is_output);
        while has_regions && start < range.end {
            let end = self.closed_from(start, range.end).filter(|&end| self.is_region(start..end));
            regions.extend(end.map(|end| self.piece(start..end, depth + 1)));
            start = end.unwrap_or(start + 1);
        }
        Piece { main: self.main, range, is_markup, is_movable: true, regions }
    }

    fn is_region(&self, range: Range<usize>) -> bool {
        let (place, ops) = (self.ops[range.start].place, &self.ops[range]);
        // What assigns a variable must run in step with the code around it.
        let is_assigned = |it: &Variable| !matches!(it, Variable::Unowned(_));
        let assigns =
            |op: &Op| op.effects.writes.iter().any(is_assigned) || op.opcode == Opcode::StoreCell;
        !place.is_in_raw_text
            && ops.iter().any(|op| op.place.values == place.values && op.is_output())
            && !ops.iter().any(assigns)
    }

    /// The end of the shortest piece that starts at `start`, if one ends by `limit`.
    fn closed_from(&self, start: usize, limit: usize) -> Option<usize> {
        let first = &self.ops[start];
        if first.opcode == Opcode::AddText && first.b != OPENS_RAW_TEXT || first.steps_loop() {
            return None;
        }
        let (mut unfinished, mut loops, mut defined) = (BTreeSet::new(), 0u32, BTreeSet::new());
        for (index, op) in (start..limit).zip(&self.ops[start..limit]) {
            let is_foreign_label = op.as_label().is_some_and(|label| self.jumps[&label] < start);
            if op.height < first.height + op.pops()
                || op.place.nesting < first.place.nesting
                || matches!(op.opcode, Opcode::Return | Opcode::Halt)
                || is_foreign_label
            {
                return None;
            }
            // A label and its jump each cancel the other, whichever comes first.
            if let Some(label) = op.as_label().or(op.target()).filter(|it| !unfinished.remove(it)) {
                unfinished.insert(label);
            }
            loops = (loops + u32::from(op.opcode.starts_loop()))
                .checked_sub((op.opcode == Opcode::EndFor).into())?;
            defined.extend(Liveness::defined(op));
            let next = self.ops.get(index + 1)?;
            if unfinished.is_empty()
                && op.falls_through()
                && (next.height, next.place.nesting) == (first.height, first.place.nesting)
                && self.liveness.before(index + 1).is_disjoint(&defined)
            {
                return Some(index + 1);
            }
        }
        None
    }

    /// The next position after `start` with an empty stack, and no jump or markup value across it.
    fn next_stop(&self, start: usize) -> usize {
        let mut unfinished = BTreeSet::new();
        for (index, op) in self.ops.iter().enumerate().skip(start) {
            if index > start && unfinished.is_empty() && op.height == 0 && op.place.values == 0 {
                return index;
            }
            if let Some(label) = op.as_label().or(op.target()).filter(|it| !unfinished.remove(it)) {
                unfinished.insert(label);
            }
        }
        self.ops.len()
    }
}
