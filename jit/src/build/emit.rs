//! Emitting nodes, and the three ways that one can go wrong: an exit, a general path, and an error.

use flin_bytecode::TypeSet;
use flin_interp::profile::Events;

use super::control::{Edge, Join};
use super::{Builder, Trust};
use crate::helpers::Helper;
use crate::passes::fold;
use crate::reason::Reason;
use crate::ssa::{
    ANYTHING, End, Exit, ExitId, FrameLayout, Id, IntOp, Kind, Relation, THROWN, TraceId,
};

/// After this many wrong guesses, a site keeps its general path.
const MOST_WRONG_GUESSES: u8 = 3;

impl Builder<'_> {
    pub(super) fn emit(&mut self, kind: Kind, args: &[Id]) -> Id {
        if let Some(simpler) = fold(&mut self.graph, kind, args) {
            return simpler;
        }
        let id = self.graph.add(kind, args);
        self.graph[self.block].nodes.push(id);
        if kind.has_effect() {
            self.checkpoint = None;
        }
        id
    }

    pub(super) fn int(&mut self, op: IntOp, a: Id, b: Id) -> Id {
        self.emit(Kind::Int(op), &[a, b])
    }

    pub(super) fn compare(&mut self, relation: Relation, a: Id, b: Id) -> Id {
        self.emit(Kind::CompareInts(relation), &[a, b])
    }

    pub(super) fn compare_to(&mut self, relation: Relation, a: Id, b: i64) -> Id {
        let b = self.graph.int(b);
        self.compare(relation, a, b)
    }

    pub(super) fn not(&mut self, condition: Id) -> Id {
        self.emit(Kind::Not, &[condition])
    }

    pub(super) fn is(&mut self, value: Id, types: TypeSet) -> Id {
        self.emit(Kind::Is(types), &[value])
    }

    pub(super) fn assume(&mut self, value: Id, types: TypeSet) -> Id {
        self.emit(Kind::Assume(types), &[value])
    }

    /// The state to resume from. An operation must ask for it before it has any effect.
    pub(super) fn state(&mut self) -> Id {
        if let Some(checkpoint) = self.checkpoint {
            return checkpoint;
        }
        let (mut frames, mut values) = (Vec::new(), Vec::new());
        for (depth, activation) in self.activations.iter().enumerate() {
            let (code, pc) = (activation.code, activation.pc);
            let in_frame = self.loop_writes.as_ref().filter(|_| depth == 0);
            // A caller's registers from its window up belong to the callee.
            let window =
                code.ops[pc as usize].window().filter(|_| depth + 1 < self.activations.len());
            let live = code.liveness().into_iter().flat_map(|liveness| liveness.at(pc));
            let registers: Vec<_> = live
                .filter(|reg| window.is_none_or(|window| *reg < window.base))
                .filter(|reg| in_frame.is_none_or(|written| written.contains(reg)))
                .collect();
            values.extend(in_frame.is_none().then_some(activation.closure));
            values.extend(registers.iter().map(|reg| activation.registers[reg.index()]));
            frames.push(FrameLayout { has_closure: in_frame.is_none(), pc, registers });
        }
        self.graph.layouts.push(frames);
        let state = self.emit(Kind::State(self.graph.layouts.len() as u32 - 1), &values);
        *self.checkpoint.insert(state)
    }

    pub(super) fn exit(&mut self, reason: Reason) -> ExitId {
        let here = self.here();
        self.graph.exits.push(Exit { reason, proto: here.proto.id, pc: here.pc });
        ExitId(self.graph.exits.len() as u32 - 1)
    }

    /// Continues in the interpreter unless the condition holds.
    pub(super) fn check(&mut self, condition: Id, reason: Reason) {
        match self.graph.bits(condition) {
            Some(0) => self.leave(reason),
            Some(_) => {}
            None => {
                let (state, exit) = (self.state(), self.exit(reason));
                self.emit(Kind::Check(exit), &[condition, state]);
            }
        }
    }

    /// Continues in the interpreter.
    pub(super) fn leave(&mut self, reason: Reason) {
        let (state, exit) = (self.state(), self.exit(reason));
        self.end(End::Exit { exit, state });
    }

    /// Whether the current operation may leave what it has not met to the interpreter.
    pub(super) fn may_guess(&self) -> bool {
        let profile = self.profile();
        self.plan.trust < Trust::Nothing
            && profile.runs > 0
            && profile.wrong_guesses < MOST_WRONG_GUESSES
            && !profile.saw(Events::FAILED)
    }

    /// Whether it may also assume more than it has recorded, such as that numbers stay small.
    pub(super) fn may_presume(&self) -> bool {
        self.may_guess() && self.profile().wrong_guesses == 0
    }

    /// Builds `fast`, whose requirements all come before its effects. Where one fails, the code
    /// deoptimizes; or, if that has gone wrong here before or `expected` is false, runs `general`.
    pub(super) fn attempt_if(
        &mut self,
        expected: bool,
        fast: impl FnOnce(&mut Self) -> Id,
        general: impl FnOnce(&mut Self) -> Id,
    ) -> Id {
        let fallback = (!expected || !self.may_guess()).then(Vec::new);
        let outer = std::mem::replace(&mut self.fallback, fallback);
        let result = fast(self);
        let failures = std::mem::replace(&mut self.fallback, outer).unwrap_or_default();
        if failures.is_empty() {
            return result;
        }
        let mut join = Join::default();
        self.arrive(&mut join, result);
        self.start_after(failures);
        let result = general(self);
        self.finish(join, result)
    }

    pub(super) fn attempt(
        &mut self,
        fast: impl FnOnce(&mut Self) -> Id,
        general: impl FnOnce(&mut Self) -> Id,
    ) -> Id {
        self.attempt_if(true, fast, general)
    }

    /// Inside an attempt: the fast path goes on only if the condition holds.
    pub(super) fn require(&mut self, condition: Id, reason: Reason) {
        if self.fallback.is_none() {
            return self.check(condition, reason);
        }
        let otherwise = self.branch(condition);
        self.fallback.iter_mut().for_each(|failures| failures.extend(otherwise));
    }

    pub(super) fn forbid(&mut self, condition: Id, reason: Reason) {
        let opposite = self.not(condition);
        self.require(opposite, reason);
    }

    /// Requires a value to be of `types`, and gives it as such.
    pub(super) fn expect(&mut self, value: Id, types: TypeSet) -> Id {
        let fits = self.is(value, types);
        self.require(fits, Reason::Type);
        self.assume(value, types)
    }

    /// Calls the runtime, and goes on if that raises no error.
    pub(super) fn runtime(&mut self, helper: Helper, args: &[Id]) -> Id {
        let result = self.emit(Kind::Runtime { helper, depth: self.depth() + 1 }, args);
        self.unless_thrown(result)
    }

    /// Sends an error on its way, and goes on with any other result.
    pub(super) fn unless_thrown(&mut self, result: Id) -> Id {
        let thrown = self.is(result, THROWN);
        let otherwise = self.branch(thrown);
        if otherwise.is_some() {
            self.note_unlikely();
        }
        self.propagate();
        self.resume(otherwise);
        self.assume(result, ANYTHING)
    }

    /// Ends the block by taking the pending error to its handler, or out of the compiled code.
    fn propagate(&mut self) {
        if !self.is_reachable() {
            return;
        }
        let site =
            |depth: usize| self.activations[depth].code.sites[self.activations[depth].pc as usize];
        let catcher =
            (0..self.activations.len()).rev().find_map(|depth| Some((depth, site(depth).handler?)));
        let passed = (catcher.map_or(0, |(depth, _)| depth)..self.activations.len()).rev();
        let trace =
            passed.map(|depth| (self.activations[depth].proto.id, site(depth).line)).collect();
        self.graph.traces.push(trace);
        let trace = TraceId(self.graph.traces.len() as u32 - 1);
        let Some((depth, handler)) = catcher else { return self.end(End::Fail(trace)) };
        self.emit(Kind::Note(trace), &[]);
        let activation = &mut self.activations[depth];
        let edge = Edge { from: self.block, registers: activation.registers.clone() };
        activation.pending.entry(handler).or_default().push(edge);
        self.end(End::Open);
    }
}
