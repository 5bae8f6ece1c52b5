//! The part of a condition that runs in the VM, with the database's meaning.

use flin_bytecode::{Builtin, Capture, Opcode, TypeSet};
use flin_schema::Comparison;
use foldhash::HashMap;

use super::code::Label;
use super::condition::Description;
use super::{Emitter, Job};
use crate::entities::EntityId;
use crate::query::{Guard, Identity, Operator, Part, Piece, Test};
use crate::syntax::{ExprId, ExprKind, FunctionId};

/// Where the predicate at hand finds what its query has evaluated.
#[derive(Default)]
pub(super) struct Arguments {
    /// The capture that holds the query's description.
    capture: u32,
    positions: HashMap<ExprId, (u32, Option<usize>)>,
}

impl Emitter<'_> {
    pub(super) fn needs_predicate(&self, predicate: FunctionId) -> bool {
        self.splits.parts(predicate).iter().any(|part| match part.test {
            Test::Callable(id) => self.may_be_function(id),
            _ => part.is_in_vm,
        })
    }

    /// Makes the closure. `slot` holds the description.
    pub(super) fn predicate(&mut self, id: FunctionId, slot: u32, description: &Description) {
        if !self.code.is_reachable() {
            return;
        }
        let mut entry = self.entry(id);
        let capture = entry.captures.len() as u32;
        entry.captures.push(Capture::Slot(slot));
        let own = self.splits.arguments(id).into_iter();
        let positions = own.map(|piece| (piece.id, description.positions[&piece.id])).collect();
        let index = self.enqueue(Job::Predicate(id, Arguments { capture, positions }), entry);
        self.code.op1(Opcode::Closure, index);
    }

    pub(super) fn predicate_body(&mut self, id: FunctionId, arguments: Arguments) {
        self.arguments = arguments;
        self.with_parameters(id, |this| {
            if let [Part { id: condition, test: Test::Callable(_), .. }] = *this.splits.parts(id) {
                return this.call_if_function(condition);
            }
            let rejected = this.code.label();
            this.splits.rest(id).for_each(|part| this.branch(part, false, rejected));
            this.code.op(Opcode::LoadTrue);
            this.code.op(Opcode::Return);
            this.code.bind(rejected);
            this.code.op(Opcode::LoadFalse);
            this.code.op(Opcode::Return);
        });
        self.arguments = Arguments::default();
    }

    /// Returns what a condition gives for the row if it is a function, and else itself.
    fn call_if_function(&mut self, condition: ExprId) {
        let end = self.code.label();
        self.value(condition);
        if !self.types[condition].within(TypeSet::FUNCTION) {
            self.is_of_type("function");
            self.code.jump(Opcode::JumpIfFalse, end);
        }
        self.load_slot(0);
        self.code.op1(Opcode::Call, 1);
        self.code.bind(end);
        self.code.op(Opcode::Return);
    }

    /// `v → v bool`
    fn is_of_type(&mut self, name: &str) {
        self.code.op(Opcode::Dup);
        self.code.op(Opcode::TypeOf);
        self.string(name);
        self.code.op(Opcode::Eq);
    }

    /// Emits the node if a query gives it a meaning of its own, and says whether one did.
    pub(super) fn row_code(&mut self, id: ExprId) -> bool {
        let (guards, identity) = (self.splits.guards(id), self.splits.identity(id));
        if guards.is_empty() && identity.is_none() && !self.arguments.positions.contains_key(&id) {
            return false;
        }
        let (is_none, end) = (self.code.label(), self.code.label());
        guards.iter().for_each(|&guard| self.guard(guard, is_none));
        match (identity, self.ast[id].kind) {
            (Some(identity), _) => self.compare_ids(identity),
            (None, ExprKind::Chain { links, .. }) => {
                self.piece(Piece { id, length: Some(self.ast[links].len()) });
            }
            (None, ExprKind::Binary { rest, .. }) => {
                self.piece(Piece { id, length: Some(self.ast[rest].len()) });
            }
            (None, _) => self.load_argument(self.arguments.positions[&id].0),
        }
        if !guards.is_empty() {
            self.code.jump(Opcode::Jump, end);
            self.code.bind(is_none);
            self.code.op(Opcode::LoadFalse);
            self.code.bind(end);
        }
        true
    }

    fn guard(&mut self, Guard { path, searched }: Guard, is_none: Label) {
        self.piece(path);
        let Some(searched) = searched else { return self.code.jump(Opcode::JumpIfNone, is_none) };
        let passes = self.code.label();
        self.branch_on_none(false, passes);
        self.piece(searched);
        self.code.op(Opcode::TypeOf);
        self.string("text");
        self.code.op(Opcode::Eq);
        self.code.jump(Opcode::JumpIfTrue, is_none);
        self.code.bind(passes);
    }

    fn load_argument(&mut self, position: u32) {
        self.code.op1(Opcode::LoadCapture, self.arguments.capture);
        self.int(i64::from(position) + 1);
        self.code.op(Opcode::GetIndex);
    }

    /// Evaluates a piece, starting from the argument that it begins with if there is one.
    pub(super) fn piece(&mut self, Piece { id, length }: Piece) {
        let ast = self.ast;
        let Some(length) = length else { return self.value(id) };
        let done = self.arguments.positions.get(&id).copied().map(|(position, done)| {
            self.load_argument(position);
            done.unwrap_or(length)
        });
        match (ast[id].kind, done) {
            (ExprKind::Chain { head, links }, None) => self.chain(head, &ast[links][..length]),
            (ExprKind::Chain { links, .. }, Some(done)) => self.links(&ast[links][done..length]),
            (ExprKind::Binary { first, rest }, None) => {
                self.operations(first, &ast[rest][..length])
            }
            (ExprKind::Binary { rest, .. }, Some(done)) => {
                ast[rest][done..length].iter().for_each(|operation| self.apply(operation));
            }
            _ => self.value(id),
        }
    }

    fn compare_ids(&mut self, Identity { left, operator, right, entity }: Identity) {
        for side in [left, right] {
            self.piece(side);
            self.replace_with_ids(entity);
        }
        match operator {
            Operator::Compare(Comparison::Equal) => self.code.op(Opcode::Eq),
            Operator::Compare(_) => self.code.op(Opcode::NotEq),
            Operator::Method(_) => self.code.call_native(Builtin::Contains),
        }
    }

    /// Turns the top of the stack into its id, or if it is a list, into a list of its items' ids.
    fn replace_with_ids(&mut self, entity: EntityId) {
        let [single, loop_end, end] = [(); 3].map(|()| self.code.label());
        let (ids, item) = (self.frame.slot(), self.frame.slot());
        self.is_of_type("list");
        self.code.jump(Opcode::JumpIfFalse, single);
        self.code.op1(Opcode::CreateList, 0);
        self.store_slot(ids);
        self.code.jump(Opcode::StartFor, loop_end);
        self.code.op1(Opcode::NextFor16, item);
        self.load_slot(ids);
        self.load_slot(item);
        self.replace_with_id(entity);
        self.code.op(Opcode::ListPush);
        self.code.end_for(loop_end);
        self.load_slot(ids);
        self.code.jump(Opcode::Jump, end);
        self.code.bind(single);
        self.replace_with_id(entity);
        self.code.bind(end);
        self.frame.release(ids);
        self.frame.release(item);
    }

    /// Leaves alone what is not a saved entity of this type, which then equals no id by accident.
    fn replace_with_id(&mut self, entity: EntityId) {
        let end = self.code.label();
        self.is_of_type(&self.entities[entity].schema.name);
        self.code.jump(Opcode::JumpIfFalse, end);
        self.code.op(Opcode::Dup);
        self.code.op(Opcode::EntityId);
        self.code.jump(Opcode::JumpIfNone, end);
        self.code.op(Opcode::EntityId);
        self.code.bind(end);
    }
}
