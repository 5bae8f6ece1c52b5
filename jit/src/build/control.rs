//! Blocks, branches and merges, and the walk over a function's operations.

use std::ops::RangeInclusive;

use flin_interp::code::{Op, Pc};
use flin_runtime::Value;

use super::{Builder, MAX_NODES, Progress, Trust};
use crate::reason::{Reason, Refusal};
use crate::ssa::{BlockId, End, Id, Kind};

/// A jump whose target has no block yet.
pub(super) struct Edge {
    pub from: BlockId,
    pub registers: Vec<Id>,
}

/// The ends of the ways through one operation, each with its result.
#[derive(Default)]
pub(super) struct Join(Vec<(BlockId, Id)>);

/// Whether an operation compiles well though it has never run.
fn needs_no_profile(op: &Op) -> bool {
    matches!(
        op,
        Op::Move { .. }
            | Op::Jump { .. }
            | Op::Loop { .. }
            | Op::Return { .. }
            | Op::LoadGlobal { .. }
            | Op::LoadFunction { .. }
            | Op::Mark
    )
}

impl Builder<'_> {
    pub(super) fn is_reachable(&self) -> bool {
        self.graph.is_reachable(self.block)
    }

    /// Ends the block. Until another is started, nothing is reachable.
    pub(super) fn end(&mut self, end: End) {
        if self.is_reachable() {
            self.graph[self.block].end = end;
            self.resume(None);
        }
    }

    /// Goes on in a block that `branch` gave.
    pub(super) fn resume(&mut self, block: Option<BlockId>) {
        self.block = block.unwrap_or_else(|| self.graph.add_block(Vec::new(), true));
        self.checkpoint = None;
    }

    /// Goes on where the condition holds, and gives the block where it does not, if there is one.
    pub(super) fn branch(&mut self, condition: Id) -> Option<BlockId> {
        let from = self.block;
        match self.graph.bits(condition) {
            _ if !self.is_reachable() => None,
            Some(0) => {
                self.resume(None);
                Some(from)
            }
            Some(_) => None,
            None => {
                let cold = self.graph[from].cold;
                let [yes, no] = [(); 2].map(|()| self.graph.add_block(vec![from], cold));
                self.graph[from].end = End::Branch { condition, yes, no };
                self.block = yes;
                Some(no)
            }
        }
    }

    /// As `when`, where the condition is so likely that what remains of the operation is out of the way.
    pub(super) fn mostly(
        &mut self,
        join: &mut Join,
        condition: Id,
        then: impl FnOnce(&mut Self) -> Id,
    ) {
        self.when(join, condition, then);
        // Where the condition is known to be false, this is still the block that came before.
        if self.graph.bits(condition).is_none() {
            self.note_unlikely();
        }
    }

    /// Marks the way of a branch that has just been taken up as the one that is seldom taken.
    pub(super) fn note_unlikely(&mut self) {
        let block = &mut self.graph[self.block];
        (block.unlikely, block.cold) = (true, true);
    }

    /// Starts the block that all of `preds` jump to.
    pub(super) fn start_after(&mut self, preds: Vec<BlockId>) {
        let cold = preds.iter().all(|&pred| self.graph[pred].cold);
        let block = self.graph.add_block(preds.clone(), cold);
        preds.into_iter().for_each(|pred| self.graph[pred].end = End::Jump(block));
        self.resume(Some(block));
    }

    /// One value for the block just started, from one for each of its predecessors.
    fn unite(&mut self, values: &[Id]) -> Id {
        if values.iter().all(|&value| value == values[0]) {
            return values[0];
        }
        let phi = self.graph.add(Kind::Phi, values);
        self.graph[self.block].phis.push(phi);
        phi
    }

    /// Ends this way through the operation.
    pub(super) fn arrive(&mut self, join: &mut Join, result: Id) {
        if self.is_reachable() {
            join.0.push((self.block, result));
            self.end(End::Open);
        }
    }

    /// Ends the last way through the operation, and goes on after all of them.
    pub(super) fn finish(&mut self, mut join: Join, result: Id) -> Id {
        if join.0.is_empty() {
            return result;
        }
        self.arrive(&mut join, result);
        let (preds, results): (Vec<_>, Vec<_>) = join.0.into_iter().unzip();
        self.start_after(preds);
        self.unite(&results)
    }

    /// Builds `then` as one way through the operation, and goes on where the condition is false.
    pub(super) fn when(
        &mut self,
        join: &mut Join,
        condition: Id,
        then: impl FnOnce(&mut Self) -> Id,
    ) {
        let checkpoint = self.checkpoint;
        let otherwise = self.branch(condition);
        let result = then(self);
        self.arrive(join, result);
        self.resume(otherwise);
        self.checkpoint = checkpoint;
    }

    /// `then` where the condition holds, and `otherwise` where it does not.
    pub(super) fn either(
        &mut self,
        condition: Id,
        then: impl FnOnce(&mut Self) -> Id,
        otherwise: impl FnOnce(&mut Self) -> Id,
    ) -> Id {
        let mut join = Join::default();
        self.when(&mut join, condition, then);
        let result = otherwise(self);
        self.finish(join, result)
    }

    pub(super) fn jump(&mut self, to: Pc) {
        if self.is_reachable() {
            let from = self.block;
            let here = self.here_mut();
            here.pending
                .entry(to)
                .or_default()
                .push(Edge { from, registers: here.registers.clone() });
            self.end(End::Open);
        }
    }

    pub(super) fn jump_if(&mut self, condition: Id, to: Pc) {
        let otherwise = self.branch(condition);
        self.jump(to);
        self.resume(otherwise);
    }

    pub(super) fn give_back(&mut self, value: Id) {
        if self.depth() > 0 {
            let mut returns = std::mem::take(&mut self.here_mut().returns);
            self.arrive(&mut returns, value);
            self.here_mut().returns = returns;
        } else if self.graph.is_loop {
            self.leave(Reason::Finished);
        } else {
            self.end(End::Return(value));
        }
    }

    /// Merges the jumps to `pc` with whatever falls into it.
    pub(super) fn land(&mut self, pc: Pc) {
        self.here_mut().pc = pc;
        if !self.here().pending.contains_key(&pc) {
            return;
        }
        self.jump(pc);
        let edges = self.here_mut().pending.remove(&pc).unwrap_or_default();
        self.start_after(edges.iter().map(|edge| edge.from).collect());
        let liveness = self.here().code.liveness();
        for reg in liveness.into_iter().flat_map(|liveness| liveness.at(pc)) {
            let values: Vec<Id> = edges.iter().map(|edge| edge.registers[reg.index()]).collect();
            let value = self.unite(&values);
            self.set(reg, value);
        }
    }

    /// Translates the whole of the innermost function.
    pub(super) fn body(&mut self) -> Progress {
        self.walk(0..=self.here().code.ops.len() as Pc - 1, false)?;
        if self.here().pending.is_empty() { Ok(()) } else { Err(Refusal::Tangled) }
    }

    /// Translates a stretch of operations. With `opened`, the loop at its start is being built already.
    pub(super) fn walk(&mut self, stretch: RangeInclusive<Pc>, opened: bool) -> Progress {
        let mut pc = *stretch.start();
        while pc <= *stretch.end() {
            if self.graph.nodes.len() > MAX_NODES {
                return Err(Refusal::TooLarge);
            }
            self.land(pc);
            match self.here().loops.get(&pc) {
                Some(&last) if !(opened && pc == *stretch.start()) => {
                    self.natural_loop(pc, last)?;
                    pc = last;
                }
                _ if self.is_reachable() => self.step(pc)?,
                _ => {}
            }
            pc += 1;
        }
        Ok(())
    }

    fn step(&mut self, pc: Pc) -> Progress {
        let op = &self.here().code.ops[pc as usize];
        let trusts = self.plan.trust == Trust::Full;
        if self.profile().runs == 0 && trusts && !needs_no_profile(op) {
            self.checkpoint = None;
            self.leave(Reason::Unreached);
            return Ok(());
        }
        if self.plan.stress_deopt && !needs_no_profile(op) {
            let lucky = self.emit(Kind::Lucky, &[]);
            self.check(lucky, Reason::Stress);
        }
        let result = self.operation(op)?;
        if let Some(dst) = op.destination() {
            let result = result.unwrap_or_else(|| self.graph.value(Value::NONE));
            self.set(dst, result);
        }
        Ok(())
    }
}
