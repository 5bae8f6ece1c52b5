//! A query's arguments run where it stands, and the rest of its conditions in their predicates.

use super::Analysis;
use crate::query::{Piece, Query};
use crate::syntax::{ExprId, ExprKind};

impl Analysis<'_> {
    pub(super) fn query(&mut self, query: &Query) {
        query.operands().for_each(|operand| self.maybe(|this| this.expression(operand)));
        for condition in &query.conditions {
            let arguments = self.splits.arguments(condition.predicate);
            arguments.iter().for_each(|&piece| self.maybe(|this| this.piece(piece)));
            let rest: Vec<_> = self.splits.rest(condition.predicate).collect();
            let arguments = arguments.iter().map(|piece| (piece.id, piece.length)).collect();
            let outer = std::mem::replace(&mut self.arguments, arguments);
            self.function(query.span, condition.predicate, &rest);
            self.arguments = outer;
        }
    }

    fn piece(&mut self, Piece { id, length }: Piece) {
        let ast = self.ast;
        match (ast[id].kind, length) {
            (ExprKind::Chain { head, links }, Some(length)) => {
                self.chain(head, &ast[links][..length])
            }
            (ExprKind::Binary { first, rest }, Some(length)) => {
                self.expression(first);
                ast[rest][..length].iter().for_each(|it| self.expression(it.operand));
            }
            _ => self.expression(id),
        }
    }

    /// Walks what is left of a node whose first `length` links or operations are an argument.
    pub(super) fn after_argument(&mut self, id: ExprId, length: Option<usize>) {
        let ast = self.ast;
        match (ast[id].kind, length) {
            (ExprKind::Chain { links, .. }, Some(length)) => self.links(&ast[links][length..]),
            (ExprKind::Binary { rest, .. }, Some(length)) => {
                ast[rest][length..].iter().for_each(|it| self.expression(it.operand));
            }
            _ => {}
        }
    }
}
