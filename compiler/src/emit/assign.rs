//! Changing a variable, a field or an item.

use flin_bytecode::{Opcode, TypeSet};

use super::{Dest, Emitter};
use crate::check::rules;
use crate::source::Span;
use crate::syntax::{BinaryOp, ExprId, ExprKind, LinkKind, Operation};

/// A field or item whose container, and index if it has one, are on the stack.
#[derive(Clone, Copy)]
enum Member {
    Field { name: u32, span: Span },
    Item { span: Span },
}

impl Emitter<'_> {
    /// Evaluates what `target` needs before it is read or set. A variable needs nothing.
    fn member(&mut self, target: ExprId) -> Option<Member> {
        let ExprKind::Chain { head, links } = self.ast[target].kind else { return None };
        let (last, before) = self.ast[links].split_last()?;
        self.chain(head, before);
        self.values(self.ast.operands(last));
        Some(match last.kind {
            LinkKind::Field { name, .. } => {
                Member::Field { name: self.identifier(name), span: last.span }
            }
            _ => Member::Item { span: last.span },
        })
    }

    /// Reads a member, and keeps what setting it will need.
    fn read_member(&mut self, member: Member) {
        match member {
            Member::Field { name, span } => {
                self.code.op(Opcode::Dup);
                self.code.at(span).op1(Opcode::GetField, name);
            }
            Member::Item { span } => {
                self.code.op(Opcode::Dup2);
                self.code.at(span).op(Opcode::GetIndex);
            }
        }
    }

    fn set_member(&mut self, member: Member) {
        match member {
            Member::Field { name, span } => self.code.at(span).op1(Opcode::SetField, name),
            Member::Item { span } => self.code.at(span).op(Opcode::SetIndex),
        }
    }

    pub(super) fn assign(&mut self, target: ExprId, value: ExprId) {
        if let Some(member) = self.member(target) {
            self.value(value);
            return self.set_member(member);
        }
        let is_fused = matches!(
            self.ast[value].kind,
            ExprKind::Binary { first, rest }
                if self.resolution.variable(first) == self.resolution.variable(target)
                    && matches!(&self.ast[rest], [only] if self.fuse_step(first, only))
        );
        if !is_fused {
            self.set_variable(target, value);
        }
    }

    /// Emits `name += 1` or `name -= 1` as one instruction where that means the same.
    fn fuse_step(&mut self, name: ExprId, operation: &Operation) -> bool {
        let opcode = match (operation.op, self.ast[operation.operand].kind) {
            (BinaryOp::Add, ExprKind::Int(1)) => Opcode::IncrLocal,
            (BinaryOp::Subtract, ExprKind::Int(1)) => Opcode::DecrLocal,
            _ => return false,
        };
        let is_number = self.types[name].within(TypeSet::NUMBER);
        let slot = self.short_slot(self.variable(name)).filter(|_| is_number);
        slot.map(|slot| self.code.at(operation.span).op1(opcode, slot)).is_some()
    }

    pub(super) fn update(&mut self, target: ExprId, operation: &Operation) {
        if let Some(member) = self.member(target) {
            self.read_member(member);
            self.apply(operation);
            self.set_member(member);
        } else if !self.fuse_step(target, operation) {
            self.value(target);
            self.apply(operation);
            let (left, right) = (self.types[target], self.types[operation.operand]);
            self.store(target, rules::binary(operation.op, left, right));
        }
    }

    /// `target++` or `target--`, whose value is the old one.
    pub(super) fn step(&mut self, id: ExprId, target: ExprId, up: bool, dest: Dest) {
        let keeps_old = dest != Dest::Discard;
        let whole = self.ast[id].span;
        let operator = Span { start: whole.end - 2, ..whole };
        let opcode = if up { Opcode::Incr } else { Opcode::Decr };
        if let Some(member) = self.member(target) {
            self.read_member(member);
            let old = keeps_old.then(|| self.frame.slot());
            if let Some(old) = old {
                self.code.op(Opcode::Dup);
                self.store_slot(old);
            }
            self.code.at(operator).op(opcode);
            self.set_member(member);
            if let Some(old) = old {
                self.load_slot(old);
                self.frame.release(old);
            }
        } else if let Some(slot) = self.short_slot(self.variable(target)) {
            if keeps_old {
                self.load_slot(slot);
            }
            self.code
                .at(operator)
                .op1(if up { Opcode::IncrLocal } else { Opcode::DecrLocal }, slot);
        } else {
            self.value(target);
            if keeps_old {
                self.code.op(Opcode::Dup);
            }
            self.code.at(operator).op(opcode);
            self.store(target, self.types[id]);
        }
        if keeps_old {
            self.deliver(id, dest);
        }
    }

    pub(super) fn delete(&mut self, target: ExprId) {
        let is_member = self.resolution.is_member(self.ast, target);
        match is_member.then(|| self.member(target)).flatten() {
            Some(Member::Field { name, span }) => self.code.at(span).op1(Opcode::DeleteField, name),
            Some(Member::Item { span }) => self.code.at(span).op(Opcode::MapDelete),
            None => {
                self.value(target);
                self.code.at(self.ast[target].span).op(Opcode::Delete);
            }
        }
    }
}
