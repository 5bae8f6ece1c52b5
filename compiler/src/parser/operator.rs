//! Operators, by precedence climbing. A run of operators becomes one flat node.

use super::mistake::not_yet;
use super::{Parsed, Parser, Pending};
use crate::syntax::{
    BinaryOp, Branch, ExprId, ExprKind, Gap, Link, LinkKind, LogicOp, Operation, Stores, TokenKind,
    UnaryOp,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Infix {
    Logic(LogicOp),
    Binary(BinaryOp),
}

/// `not` binds looser than `==`, which is the next level.
const NOT: u8 = 4;

/// The operators that group to the left, with their precedence.
pub(super) fn infix(kind: TokenKind) -> Option<(Infix, u8)> {
    use Infix::{Binary, Logic};
    Some(match kind {
        TokenKind::QuestionQuestion => (Logic(LogicOp::Coalesce), 1),
        TokenKind::BarBar | TokenKind::Or => (Logic(LogicOp::Or), 2),
        TokenKind::AmpAmp | TokenKind::And => (Logic(LogicOp::And), 3),
        TokenKind::EqualEqual => (Binary(BinaryOp::Equal), 5),
        TokenKind::BangEqual => (Binary(BinaryOp::NotEqual), 5),
        TokenKind::Less => (Binary(BinaryOp::Less), 6),
        TokenKind::LessEqual => (Binary(BinaryOp::LessEqual), 6),
        TokenKind::Greater => (Binary(BinaryOp::Greater), 6),
        TokenKind::GreaterEqual => (Binary(BinaryOp::GreaterEqual), 6),
        TokenKind::DotDot => (Binary(BinaryOp::Range), 7),
        TokenKind::DotDotEqual => (Binary(BinaryOp::RangeInclusive), 7),
        TokenKind::Bar => (Binary(BinaryOp::BitOr), 8),
        TokenKind::Caret => (Binary(BinaryOp::BitXor), 9),
        TokenKind::Amp => (Binary(BinaryOp::BitAnd), 10),
        TokenKind::LessLess => (Binary(BinaryOp::ShiftLeft), 11),
        TokenKind::GreaterGreater => (Binary(BinaryOp::ShiftRight), 11),
        TokenKind::PlusPlus => (Binary(BinaryOp::Join), 12),
        TokenKind::Plus => (Binary(BinaryOp::Add), 13),
        TokenKind::Minus => (Binary(BinaryOp::Subtract), 13),
        TokenKind::Star => (Binary(BinaryOp::Multiply), 14),
        TokenKind::Slash => (Binary(BinaryOp::Divide), 14),
        TokenKind::Percent => (Binary(BinaryOp::Remainder), 14),
        _ => return None,
    })
}

impl Parser<'_> {
    pub(super) fn expression(&mut self) -> Parsed {
        let start = self.token.span;
        let first = self.conditional()?;
        if !self.at(TokenKind::Pipe) {
            return Ok(first);
        }
        let mut stages = Pending::new();
        while self.eat(TokenKind::Pipe) {
            let piped = self.ast.add(ExprKind::Piped, start.to(self.previous));
            stages.push(self.stage(piped)?);
        }
        let stages = self.ast.list(&stages);
        Ok(self.finish(ExprKind::Pipeline { first, stages }, start))
    }

    /// What follows `|>`, rewritten as a call with `piped` as its first argument.
    fn stage(&mut self, piped: ExprId) -> Parsed {
        let start = self.token.span;
        let callee = self.conditional()?;
        let span = self.ast[callee].span;
        let (head, mut links) = match self.ast[callee].kind {
            ExprKind::Chain { head, links } if span.start == start.start => {
                (head, Pending::from_slice(&self.ast[links]))
            }
            _ => (callee, Pending::new()),
        };
        let mut arguments = Pending::from_slice(&[piped]);
        if let Some(&Link { kind: LinkKind::Call(written), .. }) = links.last() {
            arguments.extend_from_slice(&self.ast[written]);
            links.pop();
        }
        links.push(self.call_link(&arguments, span));
        let links = self.ast.list(&links);
        Ok(self.finish(ExprKind::Chain { head, links }, start))
    }

    fn conditional(&mut self) -> Parsed {
        let start = self.token.span;
        let mut last = self.binary(0)?;
        if !self.at(TokenKind::Question) {
            return Ok(last);
        }
        let mut branches = Pending::new();
        while self.eat(TokenKind::Question) {
            branches.push(Branch { condition: last, body: self.branching(Self::expression)? });
            self.expect(TokenKind::Colon, "`:` and the value for a false condition")?;
            last = self.skippable(|parser| parser.binary(0))?;
        }
        let branches = self.ast.list(&branches);
        Ok(self.finish(ExprKind::If { branches, otherwise: Some(last) }, start))
    }

    /// The operator here, if it continues the expression and binds at least this tightly.
    fn operator(&self, loosest: u8) -> Option<(Infix, u8)> {
        let found = infix(self.token.kind).filter(|&(_, precedence)| precedence >= loosest)?;
        let continues = match self.token.kind {
            // It starts a closing tag.
            TokenKind::Less if self.lexer.rest().starts_with('/') => false,
            TokenKind::Minus | TokenKind::Less => self.on_same_line(),
            TokenKind::Bar => !self.context.in_pattern,
            // It may be the next key of a map.
            TokenKind::And | TokenKind::Or => {
                self.on_same_line() || self.peek().kind != TokenKind::Colon
            }
            _ => true,
        };
        continues.then_some(found)
    }

    fn binary(&mut self, loosest: u8) -> Parsed {
        let start = self.token.span;
        let mut left = self.unary()?;
        while let Some((operator, precedence)) = self.operator(loosest) {
            let kind = match operator {
                Infix::Logic(op) => self.logic(left, op, precedence)?,
                Infix::Binary(_) => self.operations(left, loosest)?,
            };
            left = self.finish(kind, start);
        }
        Ok(left)
    }

    fn logic(&mut self, first: ExprId, op: LogicOp, precedence: u8) -> Parsed<ExprKind> {
        let mut operands = Pending::from_slice(&[first]);
        while self.operator(precedence).is_some() {
            self.advance();
            operands.push(self.skippable(|parser| parser.binary(precedence + 1))?);
        }
        Ok(ExprKind::Logic { op, operands: self.ast.list(&operands) })
    }

    fn operations(&mut self, first: ExprId, loosest: u8) -> Parsed<ExprKind> {
        let mut rest = Pending::new();
        while let Some((Infix::Binary(op), precedence)) = self.operator(loosest) {
            let span = self.advance().span;
            rest.push(Operation { op, span, operand: self.binary(precedence + 1)? });
        }
        Ok(ExprKind::Binary { first, rest: self.ast.list(&rest) })
    }

    fn prefix(&self) -> Option<UnaryOp> {
        match self.token.kind {
            TokenKind::Minus => Some(UnaryOp::Negate),
            TokenKind::Bang | TokenKind::Not => Some(UnaryOp::Not),
            TokenKind::Tilde => Some(UnaryOp::BitNot),
            _ => None,
        }
    }

    fn unary(&mut self) -> Parsed {
        let Some(op) = self.prefix() else { return self.power() };
        let operator = self.advance();
        if op == UnaryOp::Negate && self.at_whole_operand_number() {
            return Ok(self.number(Some(operator.span)));
        }
        let operand = match operator.kind {
            TokenKind::Not => self.nested(|parser| parser.binary(NOT))?,
            _ => self.nested(Self::unary)?,
        };
        Ok(self.finish(ExprKind::Unary { op, operand }, operator.span))
    }

    /// Whether the token is a number that nothing binds more tightly than a minus before it.
    pub(super) fn at_whole_operand_number(&self) -> bool {
        use TokenKind::{Dot, QuestionDot, StarStar};
        if !self.at(TokenKind::Number) {
            return false;
        }
        let mut ahead = self.lexer;
        let next = ahead.next();
        let after = if self.currency(next).is_some() { ahead.next() } else { next };
        !matches!(after.kind, StarStar | Dot | QuestionDot)
    }

    fn power(&mut self) -> Parsed {
        let start = self.token.span;
        let first = self.dated()?;
        if !self.at(TokenKind::StarStar) {
            self.reject_future_operator()?;
            return Ok(first);
        }
        let mut rest = Pending::new();
        while self.at(TokenKind::StarStar) {
            let span = self.advance().span;
            let operand = if self.prefix().is_some() { self.unary()? } else { self.dated()? };
            rest.push(Operation { op: BinaryOp::Power, span, operand });
        }
        let rest = self.ast.list(&rest);
        Ok(self.finish(ExprKind::Power { first, rest }, start))
    }

    fn reject_future_operator(&mut self) -> Parsed<()> {
        if self.at_word("is") && self.token.gap != Gap::LineEnd {
            let error = not_yet("`is` is", self.token.span);
            return self.fail(error.hint("compare `type_of(value)` instead"));
        }
        Ok(())
    }
}
