//! Reads a condition as a [`Test`].

use flin_bytecode::Builtin;
use flin_schema::{Comparison, Kind, TextTest};

use super::{Operator, Part, Piece, Side, Splitter, Test};
use crate::diagnostic::Diagnostic;
use crate::resolve::{Binding, Home};
use crate::syntax::{BinaryOp, ExprId, ExprKind, Link, LinkKind, LogicOp, UnaryOp};

/// A part that nests deeper is left to the VM, since databases limit that.
const MAX_DEPTH: u32 = 32;

pub(super) fn comparison(op: BinaryOp) -> Option<Comparison> {
    Some(match op {
        BinaryOp::Equal => Comparison::Equal,
        BinaryOp::NotEqual => Comparison::NotEqual,
        BinaryOp::Less => Comparison::Less,
        BinaryOp::LessEqual => Comparison::LessOrEqual,
        BinaryOp::Greater => Comparison::Greater,
        BinaryOp::GreaterEqual => Comparison::GreaterOrEqual,
        _ => return None,
    })
}

impl Splitter<'_> {
    /// `follows_vm` says whether the VM may run any part of the query so far.
    pub(super) fn run(&mut self, follows_vm: &mut bool) {
        let ast = self.ast;
        let id = match *ast.statements(ast[self.condition.predicate].body) {
            [only] if let ExprKind::Return(Some(value)) = ast[only].kind => value,
            [only] => only,
            _ => ast[self.condition.predicate].body,
        };
        let mut tests = Vec::new();
        if self.condition.is_lambda || self.depends_on_row(id.into()) {
            self.parts(id, &mut tests);
        } else {
            tests.push((id, Test::Callable(id)));
        }
        let parts = tests.into_iter().map(|(id, test)| {
            let is_in_vm = test.needs_vm() || *follows_vm && self.orders_money(&test);
            *follows_vm |= is_in_vm || matches!(test, Test::Callable(_));
            Part { id, test, is_in_vm }
        });
        let parts = parts.collect();
        self.splits.parts.insert(self.condition.predicate, parts);
        let rest: Vec<_> = self.splits.rest(self.condition.predicate).collect();
        rest.into_iter().for_each(|part| self.adapt(part));
    }

    fn parts(&mut self, id: ExprId, parts: &mut Vec<(ExprId, Test)>) {
        match self.ast[id].kind {
            ExprKind::Logic { op: LogicOp::And, operands } => {
                self.ast[operands].iter().for_each(|&operand| self.parts(operand, parts));
            }
            _ => parts.push((id, self.test(id, 0))),
        }
    }

    fn orders_money(&self, test: &Test) -> bool {
        let is_money = |side: &Side| match side {
            Side::Field(path) => self.entities.kind_at(self.entity, path) == Some(&Kind::Money),
            Side::Argument(_) => false,
        };
        match test {
            Test::Pair(_, Operator::Compare(Comparison::Equal | Comparison::NotEqual), _) => false,
            Test::Pair(left, Operator::Compare(_), right) => is_money(left) || is_money(right),
            Test::Not(test) => self.orders_money(test),
            Test::All(tests) | Test::Any(tests) => tests.iter().any(|it| self.orders_money(it)),
            _ => false,
        }
    }

    fn test(&mut self, id: ExprId, depth: u32) -> Test {
        let ast = self.ast;
        match ast[id].kind {
            _ if !self.depends_on_row(id.into()) => Test::Given(id),
            _ if depth == MAX_DEPTH => Test::Code(Vec::new()),
            ExprKind::Unary { op: UnaryOp::Not, operand } => {
                Test::Not(self.test(operand, depth + 1).into())
            }
            ExprKind::Logic { op: op @ (LogicOp::And | LogicOp::Or), operands } => {
                let tests =
                    ast[operands].iter().map(|&operand| self.test(operand, depth + 1)).collect();
                if op == LogicOp::And { Test::All(tests) } else { Test::Any(tests) }
            }
            _ if let Some(field) = self.whole_path(id.into()) => Test::Truthy(field.names),
            _ => self.pair_test(id).unwrap_or_else(|| {
                let mut arguments = Vec::new();
                self.arguments(id, &mut arguments);
                Test::Code(arguments)
            }),
        }
    }

    fn pair_test(&mut self, id: ExprId) -> Option<Test> {
        let (left, operator, right) = self.pair(id)?;
        // A list of relations leaves out deleted rows, whose ids the database still has in it.
        let is_list_of_rows =
            |side| self.whole_path(side).is_some_and(|it| matches!(it.relation, Some((_, true))));
        if is_list_of_rows(right)
            || is_list_of_rows(left) && matches!(operator, Operator::Compare(_))
        {
            return None;
        }
        let (left, right) = (self.side(left)?, self.side(right)?);
        if let (Side::Field(first), Side::Field(second)) = (&left, &right)
            && first == second
            && !self.condition.is_lambda
        {
            let field = first.join(".");
            let other_form = match operator {
                Operator::Compare(Comparison::Equal) => format!("row.{field} == {field}"),
                _ => format!("row.{field} …"),
            };
            self.diagnostics.push(
                Diagnostic::error(format!("this compares `{field}` with itself"))
                    .at(self.ast[id].span, "in `where`, a field's name means the row's field")
                    .hint(format!(
                        "to use a variable of that name, write `where(row => {other_form})`"
                    )),
            );
        }
        Some(Test::Pair(left, operator, right))
    }

    /// The two sides of a comparison, or of a method that the database knows.
    pub(super) fn pair(&self, id: ExprId) -> Option<(Piece, Operator, Piece)> {
        let ast = self.ast;
        let (length, operator, right) = match ast[id].kind {
            ExprKind::Binary { first, rest } => {
                let (last, before) = ast[rest].split_last()?;
                let operator = Operator::Compare(comparison(last.op)?);
                if before.is_empty() {
                    return Some((first.into(), operator, last.operand.into()));
                }
                (before.len(), operator, last.operand)
            }
            ExprKind::Chain { head, links } => {
                let [before @ .., method, call] = &ast[links] else { return None };
                let (LinkKind::Field { name, .. }, LinkKind::Call(arguments)) =
                    (method.kind, call.kind)
                else {
                    return None;
                };
                let test = match Builtin::method(&ast.names[name])? {
                    Builtin::Contains => TextTest::Contains,
                    Builtin::StartsWith => TextTest::StartsWith,
                    Builtin::EndsWith => TextTest::EndsWith,
                    _ => return None,
                };
                let &[argument] = &ast[arguments] else { return None };
                let may_skip =
                    ast[links].iter().any(Link::is_optional) && self.path(id.into()).is_none();
                if may_skip || before.len() < self.resolution.links_taken(head) {
                    return None;
                }
                (before.len(), Operator::Method(test), argument)
            }
            _ => return None,
        };
        Some((Piece { id, length: Some(length) }, operator, right.into()))
    }

    fn side(&self, piece: Piece) -> Option<Side> {
        match self.whole_path(piece) {
            Some(field) => Some(Side::Field(field.names)),
            None => (!self.depends_on_row(piece)).then_some(Side::Argument(piece)),
        }
    }

    /// Finds what is worth evaluating once, among the operands that the VM would always evaluate.
    fn arguments(&self, id: ExprId, found: &mut Vec<Piece>) {
        let ast = self.ast;
        match ast[id].kind {
            ExprKind::None | ExprKind::Bool(_) | ExprKind::Int(_) | ExprKind::Float(_) => {}
            ExprKind::Text(_) | ExprKind::Money(_) | ExprKind::Piped => {}
            _ if !self.depends_on_row(id.into()) => found.push(id.into()),
            ExprKind::Unary { .. } | ExprKind::Binary { .. } | ExprKind::Power { .. } => {
                ast.for_each_child(id, |operand| self.arguments(operand, found));
            }
            ExprKind::List(_) | ExprKind::Map(_) => {
                ast.for_each_child(id, |item| self.arguments(item, found));
            }
            ExprKind::Template(holes) => {
                self.resolution.holes(ast, holes).for_each(|it| self.arguments(it.value, found));
            }
            ExprKind::Chain { head, links } => self.chain_arguments(id, head, &ast[links], found),
            _ => {}
        }
    }

    fn chain_arguments(&self, id: ExprId, head: ExprId, links: &[Link], found: &mut Vec<Piece>) {
        let ast = self.ast;
        let taken = self.resolution.links_taken(head);
        let certain = links.iter().position(Link::is_optional).unwrap_or(links.len()).max(taken);
        let mut start = taken;
        if ast.name(head).is_none() && self.depends_on_row(head.into()) {
            self.arguments(head, found);
        } else if !self.depends_on_row(Piece { id, length: Some(taken) }) {
            let depends =
                |link| ast.operands(link).iter().any(|&it| self.depends_on_row(it.into()));
            start += links[taken..certain].iter().take_while(|&link| !depends(link)).count();
            // A method's name stays with its arguments.
            let is_method =
                start > taken && matches!(links[start - 1].kind, LinkKind::Field { .. });
            start -= usize::from(is_method && links.get(start).is_some_and(Link::is_call));
            if start > taken || ast.name(head).is_none() || self.resolution.query(head).is_some() {
                found.push(Piece { id, length: Some(start) });
            }
        }
        let operands = links[start..certain].iter().flat_map(|link| ast.operands(link));
        operands.for_each(|&operand| self.arguments(operand, found));
    }

    /// Whether it reads the row, or otherwise cannot be moved out of the predicate.
    fn depends_on_row(&self, piece: Piece) -> bool {
        let (ast, resolution) = (self.ast, self.resolution);
        let mut is_tied = |id: ExprId| match (ast[id].kind, resolution.binding(id)) {
            (ExprKind::Return(_) | ExprKind::Let { .. } | ExprKind::Fn { .. }, _) => true,
            (ExprKind::For { .. } | ExprKind::While { .. } | ExprKind::Try { .. }, _) => true,
            (_, Binding::Variable(it) | Binding::Declares(it) | Binding::Field(it)) => matches!(
                resolution[it].home,
                Home::Local { function, .. } if function == Some(self.condition.predicate)
            ),
            _ => false,
        };
        let mut depends = |id| resolution.contains(ast, id, &mut is_tied);
        match (ast[piece.id].kind, piece.length) {
            (ExprKind::Binary { first, rest }, Some(length)) => {
                depends(first) || ast[rest][..length].iter().any(|it| depends(it.operand))
            }
            (ExprKind::Chain { head, links }, Some(length)) => {
                let mut operands = ast[links][..length].iter().flat_map(|link| ast.operands(link));
                depends(head) || operands.any(|&operand| depends(operand))
            }
            _ => depends(piece.id),
        }
    }
}
