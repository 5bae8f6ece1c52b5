//! `if`, `match`, loops, `try` and the statements that jump.

use super::mistake::not_yet;
use super::{Context, Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::syntax::{Arm, Branch, ExprId, ExprKind, Gap, Stores, TokenKind};

pub(super) struct LoopHead {
    pub item: ExprId,
    pub second: Option<ExprId>,
    pub iterable: ExprId,
}

impl Parser<'_> {
    /// Takes `else`, `catch` or `finally`, unless it is the next key of a map.
    fn eat_clause(&mut self, keyword: TokenKind) -> bool {
        self.at(keyword) && self.peek().kind != TokenKind::Colon && self.eat(keyword)
    }

    fn condition(&mut self) -> Parsed {
        if self.at(TokenKind::Let) {
            let span = self.previous.to(self.token.span);
            return self.fail(not_yet(&format!("`{} let` is", self.slice(self.previous)), span));
        }
        self.head()
    }

    pub(super) fn if_expression(&mut self) -> Parsed {
        let start = self.token.span;
        let mut branches = Pending::new();
        let otherwise = loop {
            self.advance();
            let condition = self.condition()?;
            let body = if self.eat_word("then") { Self::body } else { Self::block };
            branches.push(Branch { condition, body: body(self)? });
            if !self.eat_clause(TokenKind::Else) {
                break None;
            }
            if !self.at(TokenKind::If) {
                break Some(body(self)?);
            }
        };
        let branches = self.ast.list(&branches);
        Ok(self.finish(ExprKind::If { branches, otherwise }, start))
    }

    pub(super) fn match_expression(&mut self) -> Parsed {
        let start = self.advance().span;
        let subject = self.head()?;
        let opener = self.expect(TokenKind::OpenBrace, "`{`")?;
        let Context { brackets, prefixes, keeps_space, .. } = self.context;
        let inside = Context { brackets, prefixes, keeps_space, ..Context::default() };
        let arms = self.within(inside, |parser| {
            let mut arms = Pending::new();
            while !parser.at_closer() {
                arms.push(parser.arm()?);
                let _separated = parser.eat(TokenKind::Comma) || parser.eat(TokenKind::Semicolon);
            }
            parser.close(opener)?;
            Ok(parser.ast.list(&arms))
        })?;
        Ok(self.finish(ExprKind::Match { subject, arms }, start))
    }

    fn arm(&mut self) -> Parsed<Arm> {
        let in_guard = Context { before_arm: true, ..self.context };
        let in_pattern = Context { in_pattern: true, ..in_guard };
        let mut patterns = Pending::new();
        let mut matches_all = false;
        loop {
            if self.eat_word("_") {
                matches_all = true;
            } else {
                patterns.push(self.within(in_pattern, Self::expression)?);
            }
            if !self.eat(TokenKind::Bar) {
                break;
            }
        }
        let has_guard = self.eat(TokenKind::If);
        let guard = has_guard.then(|| self.within(in_guard, Self::expression)).transpose()?;
        if !self.eat(TokenKind::Arrow) {
            self.expect(TokenKind::FatArrow, "`->` after the pattern")?;
        }
        let patterns = self.ast.list(if matches_all { &[][..] } else { &patterns });
        Ok(Arm { patterns, guard, body: self.body()? })
    }

    pub(super) fn while_loop(&mut self) -> Parsed {
        let start = self.advance().span;
        let condition = self.condition()?;
        let body = self.block()?;
        Ok(self.finish(ExprKind::While { condition, body }, start))
    }

    pub(super) fn for_loop(&mut self) -> Parsed {
        let start = self.token.span;
        let LoopHead { item, second, iterable } = self.for_head()?;
        let body = self.block()?;
        Ok(self.finish(ExprKind::For { item, second, iterable, body }, start))
    }

    pub(super) fn for_head(&mut self) -> Parsed<LoopHead> {
        self.advance();
        let mut ahead = self.lexer;
        if self.at(TokenKind::OpenParen)
            && (ahead.next().kind == TokenKind::Let || ahead.next().kind != TokenKind::Comma)
        {
            let error = Diagnostic::error("the head of a `for` has no parentheses")
                .at(self.token.span, "")
                .hint("write `for item in items { … }` or `for i in 0..n { … }`");
            return self.fail(error);
        }
        let item = self.declared_name("a name after `for`")?;
        let has_second = self.eat(TokenKind::Comma);
        let second = has_second.then(|| self.declared_name("a second name")).transpose()?;
        self.expect(TokenKind::In, "`in`")?;
        Ok(LoopHead { item, second, iterable: self.head()? })
    }

    pub(super) fn try_statement(&mut self) -> Parsed {
        let start = self.advance().span;
        let body = self.block()?;
        let (mut error, mut catch) = (None, None);
        if self.eat_clause(TokenKind::Catch) {
            if !self.at(TokenKind::OpenBrace) {
                error = Some(self.name("a name or `{` after `catch`")?);
            }
            catch = Some(self.block()?);
        }
        let finally = self.eat_clause(TokenKind::Finally).then(|| self.block()).transpose()?;
        if catch.is_none() && finally.is_none() {
            self.report(
                Diagnostic::error("`try` needs `catch` or `finally`")
                    .at(start, "")
                    .hint("add `catch e { … }` after its block"),
            );
        }
        Ok(self.finish(ExprKind::Try { body, error, catch, finally }, start))
    }

    /// `return`, `throw`, `break` or `continue`.
    pub(super) fn jump(&mut self) -> Parsed {
        let keyword = self.advance();
        let stands_alone = !self.on_same_line()
            || self.at_closer()
            || self.at_block_end()
            || matches!(self.token.kind, TokenKind::Semicolon | TokenKind::Comma | TokenKind::Else);
        let kind = match keyword.kind {
            TokenKind::Return if stands_alone => ExprKind::Return(None),
            TokenKind::Return => ExprKind::Return(Some(self.expression()?)),
            TokenKind::Throw => ExprKind::Throw(self.expression()?),
            _ if self.at_label() => {
                return self.fail(not_yet("labelled loops are", self.token.span));
            }
            TokenKind::Break => ExprKind::Break,
            _ => ExprKind::Continue,
        };
        Ok(self.finish(kind, keyword.span))
    }

    /// Whether a name follows `break` or `continue`, and is not the pattern of the next arm.
    fn at_label(&self) -> bool {
        use TokenKind::{Arrow, Bar, FatArrow, If};
        self.at(TokenKind::Name) && self.token.gap != Gap::LineEnd && {
            let next = self.peek();
            next.gap == Gap::LineEnd || !matches!(next.kind, Arrow | FatArrow | Bar | If)
        }
    }
}
