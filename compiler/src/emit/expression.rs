//! Sends each kind of node to the code for it, and emits operators.

use flin_bytecode::{Builtin, Constant, Opcode, TypeSet};

use super::code::Label;
use super::exit::Exit;
use super::{Dest, Emitter};
use crate::syntax::{BinaryOp, ExprId, ExprKind, LogicOp, Operation, UnaryOp};

impl Emitter<'_> {
    pub(super) fn value(&mut self, id: ExprId) {
        self.expression(id, Dest::Stack);
    }

    pub(super) fn effect(&mut self, id: ExprId) {
        self.expression(id, Dest::Discard);
    }

    pub(super) fn expression(&mut self, id: ExprId, dest: Dest) {
        let ast = self.ast;
        // Text cannot fail, so it needs no line of its own in the table.
        if !matches!(ast[id].kind, ExprKind::Html(_)) {
            self.code.at(ast[id].span);
        }
        match ast[id].kind {
            ExprKind::None => self.deliver_none(dest),
            _ if self.row_code(id) => self.deliver(id, dest),
            ExprKind::Intrinsic { builtin, arguments } => {
                self.intrinsic(id, builtin, &ast[arguments], dest);
            }
            ExprKind::Markup(body) => self.markup(id, body, dest),
            ExprKind::Handler(function) => self.expression(function, dest),
            ExprKind::If { branches, otherwise } if self.is_block_of_markup(id, dest) => {
                self.markup_branches(&ast[branches], otherwise)
            }
            ExprKind::Transaction(body) => self.transaction(id, body, dest),
            ExprKind::Chain { head, links } => self.chain_to(id, head, &ast[links], dest),
            ExprKind::Step { target, up } => self.step(id, target, up, dest),
            ExprKind::If { branches, otherwise } => {
                self.conditional(&ast[branches], otherwise, dest)
            }
            ExprKind::Match { subject, arms } => self.match_arms(subject, &ast[arms], dest),
            ExprKind::Block(statements) => self.block(|this| match ast[statements].split_last() {
                Some((&last, before)) => {
                    before.iter().for_each(|&statement| this.effect(statement));
                    this.expression(last, dest);
                }
                None => this.deliver_none(dest),
            }),
            _ if self.statement(id) => self.deliver_none(dest),
            _ => {
                self.operand(id);
                self.deliver(id, dest);
            }
        }
    }

    /// Sends on the value of `id`, which is on the stack.
    pub(super) fn deliver(&mut self, id: ExprId, dest: Dest) {
        match dest {
            Dest::Stack => {}
            Dest::Discard => self.code.op(Opcode::Pop),
            Dest::Return => {
                self.code.at(self.ast[id].span);
                self.return_value(self.types[id]);
            }
        }
    }

    pub(super) fn deliver_none(&mut self, dest: Dest) {
        if dest != Dest::Discard {
            self.code.op(Opcode::LoadNone);
        }
        if dest == Dest::Return {
            self.return_value(TypeSet::NONE);
        }
    }

    /// Emits the node if it is one that leaves no value, and says whether it was.
    fn statement(&mut self, id: ExprId) -> bool {
        let span = self.ast[id].span;
        match self.ast[id].kind {
            ExprKind::Assign { target, value } => self.assign(target, value),
            ExprKind::Update { target, operation } => self.update(target, &operation),
            ExprKind::Let { name, value, .. } | ExprKind::Fn { name, value } => {
                self.set_variable(name, value);
            }
            ExprKind::Public { declaration, .. } => self.effect(declaration),
            ExprKind::Delete(target) => self.delete(target),
            ExprKind::While { condition, body } => self.while_loop(condition, body),
            ExprKind::For { item, second, iterable, body } => {
                self.for_loop(item, second, iterable, body);
            }
            ExprKind::Try { body, error, catch, finally } => {
                self.try_statement(body, catch.map(|catch| (error, catch)), finally);
            }
            ExprKind::Return(Some(value)) => self.expression(value, Dest::Return),
            ExprKind::Return(None) => self.deliver_none(Dest::Return),
            ExprKind::Throw(value) => {
                self.value(value);
                self.code.at(span).op(Opcode::Throw);
            }
            ExprKind::Break => self.leave(Exit::Break),
            ExprKind::Continue => self.leave(Exit::Continue),
            ExprKind::Import { .. } => self.code.op1(Opcode::Import, self.program.imported[&id]),
            ExprKind::Route { method, pattern, body } => self.route(method, pattern, body),
            ExprKind::Entity { .. } => {}
            ExprKind::Element { tag, attributes, children } => {
                self.element(tag, &self.ast[attributes], children);
            }
            ExprKind::Component { name, props } => self.component(name, props),
            ExprKind::Html(html) => {
                let html = self.constants.name(html, Constant::String);
                self.code.op1(Opcode::AddText, html);
            }
            ExprKind::Show(value) => {
                self.value(value);
                self.code.op(Opcode::BindText);
            }
            _ => return false,
        }
        true
    }

    /// Emits a node that always leaves its value on the stack.
    fn operand(&mut self, id: ExprId) {
        let (ast, span) = (self.ast, self.ast[id].span);
        match ast[id].kind {
            ExprKind::Bool(true) => self.code.op(Opcode::LoadTrue),
            ExprKind::Bool(false) => self.code.op(Opcode::LoadFalse),
            ExprKind::Int(value) => self.int(value),
            ExprKind::Float(value) => self.float(value),
            ExprKind::Money(value) => self.money(value),
            ExprKind::Text(text) => self.text(text),
            ExprKind::Template(holes) => self.template(span, holes),
            ExprKind::List(items) => self.list(&ast[items]),
            ExprKind::Map(items) => self.map(&ast[items]),
            ExprKind::Name(_) => self.load_name(id),
            ExprKind::Function(function) => self.closure(function),
            ExprKind::Unary { op, operand } => {
                self.value(operand);
                self.code.at(span).op(match op {
                    UnaryOp::Negate => Opcode::Neg,
                    UnaryOp::Not => Opcode::Not,
                    UnaryOp::BitNot => Opcode::BitNot,
                });
            }
            ExprKind::Binary { first, rest } => self.operations(first, &ast[rest]),
            ExprKind::Power { first, rest } => {
                self.value(first);
                ast[rest].iter().for_each(|operation| self.value(operation.operand));
                ast[rest].iter().rev().for_each(|it| self.code.at(it.span).op(Opcode::Pow));
            }
            ExprKind::Logic { op, operands } => self.logic(op, &ast[operands]),
            ExprKind::Pipeline { first, stages } => self.pipeline(first, &ast[stages]),
            ExprKind::Construct { entity, items } => self.construction(entity, &ast[items]),
            ExprKind::At { subject, moment } => self.dated(subject, moment),
            ExprKind::Search { query, entity, fields, limit } => {
                self.search(query, entity, &ast[fields], limit);
            }
            ExprKind::Joined(parts) => self.joined(&ast[parts]),
            ExprKind::Piped => self.load_slot(self.piped_slot),
            _ => unreachable!("statements are emitted apart, and a tree with errors never is"),
        }
    }

    pub(super) fn operations(&mut self, first: ExprId, rest: &[Operation]) {
        self.value(first);
        rest.iter().for_each(|operation| self.apply(operation));
    }

    /// Applies an operation to the top of the stack.
    pub(super) fn apply(&mut self, &Operation { op, span, operand }: &Operation) {
        match (op, self.ast[operand].kind) {
            (BinaryOp::Equal, ExprKind::None) => return self.code.op(Opcode::IsNone),
            (BinaryOp::NotEqual, ExprKind::None) => return self.code.op(Opcode::IsNotNone),
            _ => self.value(operand),
        }
        self.code.at(span);
        let opcode = match op {
            BinaryOp::Range => {
                self.code.op(Opcode::LoadNone);
                return self.code.call_native(Builtin::Range);
            }
            BinaryOp::RangeInclusive => return self.code.call_native(Builtin::RangeInclusive),
            BinaryOp::Equal => Opcode::Eq,
            BinaryOp::NotEqual => Opcode::NotEq,
            BinaryOp::Less => Opcode::Lt,
            BinaryOp::LessEqual => Opcode::LtEq,
            BinaryOp::Greater => Opcode::Gt,
            BinaryOp::GreaterEqual => Opcode::GtEq,
            BinaryOp::BitOr => Opcode::BitOr,
            BinaryOp::BitXor => Opcode::BitXor,
            BinaryOp::BitAnd => Opcode::BitAnd,
            BinaryOp::ShiftLeft => Opcode::ShiftLeft,
            BinaryOp::ShiftRight => Opcode::ShiftRight,
            BinaryOp::Join => Opcode::Join,
            BinaryOp::Add => Opcode::Add,
            BinaryOp::Subtract => Opcode::Sub,
            BinaryOp::Multiply => Opcode::Mul,
            BinaryOp::Divide => Opcode::Div,
            BinaryOp::Remainder => Opcode::Mod,
            BinaryOp::Power => Opcode::Pow,
        };
        self.code.op(opcode);
    }

    fn logic(&mut self, op: LogicOp, operands: &[ExprId]) {
        let end = self.code.label();
        self.value(operands[0]);
        for &operand in &operands[1..] {
            self.code.op(Opcode::Dup);
            match op {
                LogicOp::And => self.code.jump(Opcode::JumpIfFalse, end),
                LogicOp::Or => self.code.jump(Opcode::JumpIfTrue, end),
                LogicOp::Coalesce => self.branch_on_none(false, end),
            }
            self.code.op(Opcode::Pop);
            self.value(operand);
        }
        self.code.bind(end);
    }

    fn pipeline(&mut self, first: ExprId, stages: &[ExprId]) {
        self.value(first);
        let slot = self.frame.slot();
        let outer = std::mem::replace(&mut self.piped_slot, slot);
        for &stage in stages {
            self.store_slot(slot);
            self.value(stage);
        }
        self.piped_slot = outer;
        self.frame.release(slot);
    }

    /// Jumps to `target` if the truth of `condition` is `when`, and leaves nothing on the stack.
    pub(super) fn branch(&mut self, condition: ExprId, when: bool, target: Label) {
        let ast = self.ast;
        let jump = if when { Opcode::JumpIfTrue } else { Opcode::JumpIfFalse };
        match ast[condition].kind {
            _ if self.row_code(condition) => self.code.jump(jump, target),
            ExprKind::Bool(constant) => {
                if constant == when {
                    self.code.at(ast[condition].span).jump(Opcode::Jump, target);
                }
            }
            ExprKind::Unary { op: UnaryOp::Not, operand } => self.branch(operand, !when, target),
            ExprKind::Logic { op: op @ (LogicOp::And | LogicOp::Or), operands }
                if let Some((&last, before)) = ast[operands].split_last() =>
            {
                // The truth with which one operand settles the whole.
                let settles = op == LogicOp::Or;
                let after = self.code.label();
                let settled = if settles == when { target } else { after };
                before.iter().for_each(|&operand| self.branch(operand, settles, settled));
                self.branch(last, when, target);
                self.code.bind(after);
            }
            ExprKind::Binary { first, rest }
                if let Some((last, before)) = ast[rest].split_last()
                    && matches!(last.op, BinaryOp::Equal | BinaryOp::NotEqual)
                    && matches!(ast[last.operand].kind, ExprKind::None) =>
            {
                self.operations(first, before);
                self.branch_on_none((last.op == BinaryOp::Equal) == when, target);
            }
            _ => {
                self.value(condition);
                self.code.jump(jump, target);
            }
        }
    }

    /// Pops a value, and jumps if it is `none`, or else if it is not.
    pub(super) fn branch_on_none(&mut self, when_none: bool, target: Label) {
        if when_none {
            self.code.jump(Opcode::JumpIfNone, target);
        } else {
            self.code.op(Opcode::IsNone);
            self.code.jump(Opcode::JumpIfFalse, target);
        }
    }
}
