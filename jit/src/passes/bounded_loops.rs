//! What knowing a loop's bound allows: one bounds check before the loop in place of one in each
//! pass, and no poll for interrupts in a loop that is sure to end soon.

use super::interval::Interval;
use super::ranges::Analysis;
use crate::ssa::{BlockId, Graph, Id, IntOp, Kind, Relation};

/// A loop of no more passes than this, none of which calls anything, ends within a moment.
pub const SHORT_LOOP: i64 = 1 << 24;

/// A check to make before a loop: `bound + margin <= len`.
pub(super) struct Hoisted {
    preheader: Id,
    bound: Id,
    margin: i64,
    len: Id,
}

impl Analysis<'_> {
    /// An int as another plus a small constant.
    pub(super) fn split(&self, id: Id) -> (Id, i64) {
        let node = &self.graph[self.graph.origin(id)];
        let constant = || i32::try_from(self.graph.bits(node.args[1])? as i64).ok().map(i64::from);
        let offset = match node.kind {
            Kind::Int(IntOp::Add) => constant(),
            Kind::Int(IntOp::Sub) => constant().map(|constant| -constant),
            _ => None,
        };
        offset
            .map_or((self.graph.origin(id), 0), |offset| (self.graph.origin(node.args[0]), offset))
    }

    /// A check before the innermost loop that would show `index < len` in all its passes.
    ///
    /// It can fail where no pass would have, if the loop is left early. That deoptimizes once.
    pub(super) fn hoist_bounds_check(&self, index: Id, len: Id) -> Option<Hoisted> {
        let header = self.innermost[self.block.0 as usize]?;
        let [entry, latch] = self.graph[header].preds[..] else { return None };
        let preheader = *self.graph[entry]
            .nodes
            .last()
            .filter(|&&id| matches!(self.graph[id].kind, Kind::Preheader(_)))?;
        let (base, offset) = self.split(index);
        let (bound, strictly) = self.upper.get(&self.dominators, self.block, &base)?;
        let invariant = |id: Id| self.homes[id.0 as usize] < header;
        let sure = self.range(index).least >= 0 && self.range(len).within(Interval::U32);
        (sure && invariant(bound) && invariant(len) && self.dominators.dominates(self.block, latch))
            .then_some(Hoisted { preheader, bound, margin: offset + i64::from(!strictly), len })
    }

    /// At a loop's only back edge: its poll, if a counter shows that it is not needed.
    ///
    /// A counter that indexes a list will do too. Such a loop takes as long as a built-in on that list,
    /// and if it keeps the list growing, that polls.
    pub(super) fn needless_poll(&self, header: BlockId) -> Option<Id> {
        let advances = |&phi: &Id| {
            let [_, next] = self.graph[phi].args[..] else { return false };
            let next = &self.graph[self.graph.origin(next)];
            let (Kind::Int(IntOp::Add | IntOp::Sub), &[from, step]) = (next.kind, &next.args[..])
            else {
                return false;
            };
            let (range, step) = (self.range(phi), self.range(step));
            let bounded = range.most - range.least <= SHORT_LOOP.into()
                || self.indexes.get(&self.dominators, self.block, &phi).is_some();
            self.graph.origin(from) == phi && (step.least > 0 || step.most < 0) && bounded
        };
        let is_quick = |block: BlockId| {
            let slow = |&id: &Id| {
                let kind = self.graph[id].kind;
                matches!(kind, Kind::Call { .. } | Kind::Runtime { .. } | Kind::New(_))
                    || matches!(kind, Kind::SameText | Kind::TextOrder | Kind::Math(_))
            };
            self.innermost[block.0 as usize] == Some(header)
                && !self.graph[block].nodes.iter().any(slow)
        };
        let poll = self.graph[header]
            .nodes
            .iter()
            .copied()
            .find(|&id| self.graph[id].kind == Kind::Uninterrupted);
        poll.filter(|_| {
            self.graph[header].phis.iter().any(advances)
                && self.graph.loop_body(header).into_iter().all(is_quick)
        })
    }
}

/// Replaces each preheader's mark by the checks that were moved there.
pub(super) fn place_checks(graph: &mut Graph, hoisted: &[Hoisted]) {
    for block in graph.block_ids() {
        for id in std::mem::take(&mut graph[block].nodes) {
            let Kind::Preheader(exit) = graph[id].kind else {
                graph[block].nodes.push(id);
                continue;
            };
            for check in hoisted.iter().filter(|check| check.preheader == id) {
                let margin = graph.int(check.margin);
                let most = graph.add(Kind::Int(IntOp::Sub), &[check.len, margin]);
                let fits = graph.add(Kind::CompareInts(Relation::LessEqual), &[check.bound, most]);
                let guard = graph.add(Kind::Check(exit), &[fits, graph[id].args[0]]);
                graph[block].nodes.extend([most, fits, guard]);
            }
        }
    }
}
