//! `if`, `match` and loops.

use flin_bytecode::Opcode;

use super::code::Label;
use super::exit::RegionKind;
use super::variable::SHORT_SLOT_MAX;
use super::{Dest, Emitter};
use crate::resolve::Range;
use crate::source::Span;
use crate::syntax::{Arm, BinaryOp, Branch, ExprId, ExprKind};

impl Emitter<'_> {
    pub(super) fn conditional(
        &mut self,
        branches: &[Branch],
        otherwise: Option<ExprId>,
        dest: Dest,
    ) {
        let end = self.code.label();
        for (index, branch) in branches.iter().enumerate() {
            let next = self.code.label();
            self.branch(branch.condition, false, next);
            self.expression(branch.body, dest);
            if index + 1 < branches.len() || otherwise.is_some() || dest != Dest::Discard {
                self.code.jump(Opcode::Jump, end);
            }
            self.code.bind(next);
        }
        match otherwise {
            Some(otherwise) => self.expression(otherwise, dest),
            None => self.deliver_none(dest),
        }
        self.code.bind(end);
    }

    pub(super) fn match_arms(&mut self, subject: ExprId, arms: &[Arm], dest: Dest) {
        self.value(subject);
        let slot = self.frame.slot();
        self.store_slot(slot);
        let end = self.code.label();
        for arm in arms {
            let next = self.code.label();
            self.block(|this| {
                let patterns = &this.ast[arm.patterns];
                if let Some(name) = this.resolution.bound_by(patterns) {
                    this.load_slot(slot);
                    this.store(name, this.types[subject]);
                } else {
                    this.compare_patterns(slot, patterns, next);
                }
                if let Some(guard) = arm.guard {
                    this.branch(guard, false, next);
                }
                this.expression(arm.body, dest);
            });
            self.code.jump(Opcode::Jump, end);
            self.code.bind(next);
        }
        self.frame.release(slot);
        self.deliver_none(dest);
        self.code.bind(end);
    }

    /// Jumps to `mismatch` unless the slot equals one of the patterns, or there are none.
    fn compare_patterns(&mut self, slot: u32, patterns: &[ExprId], mismatch: Label) {
        let matched = self.code.label();
        for (index, &pattern) in patterns.iter().enumerate() {
            let is_last = index + 1 == patterns.len();
            let target = if is_last { mismatch } else { matched };
            self.code.at(self.ast[pattern].span);
            self.load_slot(slot);
            if let ExprKind::None = self.ast[pattern].kind {
                self.branch_on_none(!is_last, target);
            } else {
                self.value(pattern);
                self.code.op(Opcode::Eq);
                self.code
                    .jump(if is_last { Opcode::JumpIfFalse } else { Opcode::JumpIfTrue }, target);
            }
        }
        self.code.bind(matched);
    }

    pub(super) fn while_loop(&mut self, condition: ExprId, body: ExprId) {
        let (top, end) = (self.code.label(), self.code.label());
        self.code.bind(top);
        self.branch(condition, false, end);
        self.enter(RegionKind::Loop { next: top, end });
        self.scope(|this| this.loop_body(body));
        self.code.at(self.ast[condition].span).jump(Opcode::Jump, top);
        self.code.bind(end);
        self.exit_region();
    }

    /// Emits a body, after giving this pass fresh variables where the last pass's would show.
    fn loop_body(&mut self, body: ExprId) {
        for &variable in self.flow.preset(body) {
            self.code.op(Opcode::LoadNone);
            self.create(variable);
        }
        self.effect(body);
    }

    pub(super) fn for_loop(
        &mut self,
        item: ExprId,
        second: Option<ExprId>,
        iterable: ExprId,
        body: ExprId,
    ) {
        let (start, head) = self.iteration(iterable);
        // The VM does not count the steps of a range, so a second variable needs a counter.
        let counter = second.filter(|_| start != Opcode::StartFor).map(|_| self.frame.slot());
        if let Some(counter) = counter {
            self.int(0);
            self.store_slot(counter);
        }
        let (next, end) = (self.code.label(), self.code.label());
        self.code.at(head).jump(start, end);
        self.enter(RegionKind::Loop { next, end });
        self.scope(|this| {
            this.next_step(item, second.filter(|_| counter.is_none()));
            if let Some((index, counter)) = second.zip(counter) {
                this.load_slot(counter);
                this.code.op(Opcode::Dup);
                this.code.op(Opcode::Incr);
                this.store_slot(counter);
                this.create(this.variable(index));
            }
            this.loop_body(body);
        });
        self.code.bind(next);
        self.code.at(head).end_for(end);
        self.exit_region();
        counter.into_iter().for_each(|counter| self.frame.release(counter));
    }

    /// Evaluates what a `for` walks. Gives the opcode that starts it, and where an error in it is.
    fn iteration(&mut self, iterable: ExprId) -> (Opcode, Span) {
        match self.resolution.range(self.ast, iterable) {
            Some(Range::Operator { first, rest: [before @ .., last] }) => {
                self.operations(first, before);
                self.value(last.operand);
                let is_inclusive = last.op == BinaryOp::RangeInclusive;
                (
                    if is_inclusive { Opcode::StartRangeInclusive } else { Opcode::StartRange },
                    last.span,
                )
            }
            Some(Range::Call { arguments, span }) => {
                self.values(arguments);
                (
                    if arguments.len() == 2 { Opcode::StartRange } else { Opcode::StartRangeStep },
                    span,
                )
            }
            _ => {
                if self.is_missing(iterable) {
                    self.code.op1(Opcode::CreateList, 0);
                } else {
                    self.value(iterable);
                }
                (Opcode::StartFor, self.ast[iterable].span)
            }
        }
    }

    fn next_step(&mut self, item: ExprId, second: Option<ExprId>) {
        let slot = self.frame.slot();
        let second = second.map(|name| (name, self.frame.slot()));
        match second {
            Some((_, second_slot)) => self.code.op2(Opcode::NextPair, slot, second_slot),
            None if slot <= SHORT_SLOT_MAX => self.code.op1(Opcode::NextFor, slot),
            None => self.code.op1(Opcode::NextFor16, slot),
        }
        for (name, slot) in [(item, slot)].into_iter().chain(second) {
            self.adopt_slot(name, slot);
        }
    }
}
