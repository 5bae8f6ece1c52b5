//! Loops: their phis, the peeling of their first passes, and entering one mid-run.
//!
//! Peeling is how checks and loads are hoisted. The first pass runs them where the program does, so
//! none is made on behalf of code that never runs, and the passes then find the loop's own copies
//! redundant. It also settles types: a sum that starts as `0` is a float by the second pass.

use flin_interp::code::{Op, Pc, RangeKind, Reg};
use foldhash::{HashMap, HashSet};

use super::{Builder, MAX_NODES, Progress};
use crate::reason::{Reason, Refusal};
use crate::ssa::{ANYTHING, End, Kind};

/// A loop over a constant range is unrolled if it has at most this many passes and, in all, operations.
const MOST_UNROLLED_PASSES: i64 = 8;
const MOST_UNROLLED: usize = 120;
/// The most operations, inlined ones included, in a loop that is peeled.
const MOST_PEELED: usize = 160;

/// For each loop's header, its last back edge.
pub(super) fn extents(ops: &[Op]) -> HashMap<Pc, Pc> {
    let back_edge =
        |(pc, op): (Pc, &Op)| matches!(op, Op::Loop { .. }).then(|| Some((op.target()?, pc)))?;
    (0..).zip(ops).filter_map(back_edge).collect()
}

impl Builder<'_> {
    fn written(&self, header: Pc, last: Pc) -> HashSet<Reg> {
        self.here().code.ops[header as usize..=last as usize].iter().flat_map(Op::writes).collect()
    }

    fn live(&self, pc: Pc) -> Vec<Reg> {
        self.here().code.liveness().into_iter().flat_map(|liveness| liveness.at(pc)).collect()
    }

    /// Compiles one loop, to be entered from the interpreter's frame and to leave back into it.
    pub(super) fn whole_loop(&mut self, header: Pc) -> Progress {
        let (last, ops) = (self.here().loops[&header], &self.here().code.ops);
        self.here_mut().pc = header;
        let written = self.written(header, last);
        self.loop_writes = Some(written.clone());
        for reg in self.live(header) {
            let value = match self.here().code.constant_in(reg) {
                Some(constant) => self.constant(constant),
                None => self.emit(Kind::Register(reg.index() as u32), &[]),
            };
            self.set(reg, value);
        }
        // Every exit restores those that are still live. Callees' frames have been in the temporaries.
        let temporaries = self
            .live(header)
            .last()
            .map_or(0, |reg| reg.index() + 1)
            .max(self.here().code.first_temporary.index());
        let mut stale: Vec<usize> =
            written.iter().map(|reg| reg.index()).filter(|&index| index < temporaries).collect();
        stale.sort_unstable();
        for index in stale.into_iter().chain(temporaries..self.here().code.frame_size as usize) {
            self.emit(Kind::Release(index as u32), &[]);
        }
        let room = self.emit(Kind::HasRoom, &[]);
        self.check(room, Reason::Stack);
        self.mark();
        if let Op::RangeNext { state, .. } = ops[header as usize] {
            let start = header
                .checked_sub(1)
                .map(|start| self.here().code.profiles[start as usize].borrow().events);
            for reg in [state.cursor(), state.subject()] {
                let bound = self.hidden_int(reg);
                self.presume_small(bound, start.unwrap_or_default());
                self.set(reg, bound);
            }
        }
        self.natural_loop(header, last)?;
        while let Some((&pc, _)) = self.here().pending.first_key_value() {
            self.land(pc);
            self.leave(Reason::Finished);
        }
        Ok(())
    }

    /// One for a small innermost loop. For a tiny loop over a constant range, all, and the test that ends it.
    fn passes_to_peel(&self, header: Pc, last: Pc) -> usize {
        let (code, size) = (self.here().code, self.straight_size(self.here().code, header..=last));
        let constant = |reg| self.graph.bits(self.get(reg)).map(|bits| bits as i64);
        let passes = match code.ops[header as usize] {
            Op::RangeNext {
                kind: kind @ (RangeKind::Below | RangeKind::Through), state, ..
            } => {
                let span = constant(state.subject())
                    .zip(constant(state.cursor()))
                    .and_then(|(end, at)| end.checked_sub(at));
                span.filter(|span| (0..=MOST_UNROLLED_PASSES).contains(span))
                    .map(|span| span as usize + usize::from(kind == RangeKind::Through))
            }
            _ => None,
        };
        let calls = || {
            code.profiles[header as usize..=last as usize]
                .iter()
                .any(|profile| profile.borrow().callees.all() != Some(&[]))
        };
        let whole = size.or_else(|| (!calls()).then_some((last - header) as usize));
        match passes.zip(whole) {
            _ if !self.is_reachable() => 0,
            Some((passes, size))
                if passes * size <= MOST_UNROLLED && self.graph.nodes.len() < MAX_NODES / 16 =>
            {
                passes + 1
            }
            _ => size.is_some_and(|size| size <= MOST_PEELED).into(),
        }
    }

    pub(super) fn natural_loop(&mut self, header: Pc, last: Pc) -> Progress {
        let overlaps = |pc| self.here().loops.get(&pc).is_some_and(|&other| other > last);
        if self.here().pending.range(header..=last).next().is_some()
            || (header..=last).any(overlaps)
        {
            return Err(Refusal::Tangled);
        }
        for _ in 0..self.passes_to_peel(header, last) {
            let budget = self.inlining_budget;
            self.walk(header..=last, true)?;
            self.land(header);
            // The loop itself must inline all that its first pass did.
            self.inlining_budget = budget;
        }
        if !self.is_reachable() {
            return Ok(());
        }
        if self.may_presume() {
            let (state, exit) = (self.state(), self.exit(Reason::Bounds));
            self.emit(Kind::Preheader(exit), &[state]);
        }
        self.start_after(vec![self.block]);
        let (top, written) = (self.block, self.written(header, last));
        let carried: Vec<Reg> =
            self.live(header).into_iter().filter(|reg| written.contains(reg)).collect();
        for &reg in &carried {
            let phi = self.graph.add(Kind::Phi, &[self.get(reg)]);
            self.graph[phi].types = ANYTHING;
            self.graph[top].phis.push(phi);
            self.set(reg, phi);
        }
        let uninterrupted = self.emit(Kind::Uninterrupted, &[]);
        self.check(uninterrupted, Reason::Interrupt);
        self.checkpoint = None;
        self.walk(header..=last, true)?;
        for edge in self.here_mut().pending.remove(&header).unwrap_or_default() {
            self.graph[edge.from].end = End::Jump(top);
            self.graph[top].preds.push(edge.from);
            for (reg, phi) in carried.iter().zip(self.graph[top].phis.clone()) {
                self.graph[phi].args.push(edge.registers[reg.index()]);
            }
        }
        Ok(())
    }
}
