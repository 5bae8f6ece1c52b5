//! Statements, declarations and imports.

use super::mistake::not_yet;
use super::{Context, Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{
    BinaryOp, ExprId, ExprKind, Gap, Imported, Link, List, Operation, Stores, TokenKind,
};

impl Parser<'_> {
    pub(super) fn file(&mut self) -> List<ExprId> {
        let mut statements = Vec::new();
        while !self.at(TokenKind::End) {
            if !self.eat(TokenKind::Semicolon) {
                statements.push(self.recovering(Self::top_level_statement));
            }
        }
        self.ast.list(&statements)
    }

    /// A block where the grammar requires one, so that `{` cannot start a map.
    pub(super) fn block(&mut self) -> Parsed {
        let start = self.token.span;
        if !self.at(TokenKind::OpenBrace) {
            return self.unexpected("`{`");
        }
        let statements = self.bracketed(|parser| {
            let mut statements = Pending::new();
            while !parser.at(TokenKind::CloseBrace) && !parser.at(TokenKind::End) {
                if parser.eat(TokenKind::Semicolon) {
                    continue;
                }
                statements.push(if parser.speculating {
                    parser.terminated(Self::statement)?
                } else {
                    parser.recovering(Self::statement)
                });
            }
            Ok(parser.ast.list(&statements))
        })?;
        Ok(self.finish(ExprKind::Block(statements), start))
    }

    pub(super) fn terminated(&mut self, statement: fn(&mut Self) -> Parsed) -> Parsed {
        let statement = statement(self)?;
        let ends = matches!(
            self.token.kind,
            TokenKind::Semicolon | TokenKind::CloseBrace | TokenKind::End
        );
        if ends || self.token.gap == Gap::LineEnd { Ok(statement) } else { self.run_on(statement) }
    }

    /// Whether the token is `word` used as a keyword, because of what follows it on its line.
    pub(super) fn at_soft_keyword(&self, word: &str) -> bool {
        if !self.at_word(word) {
            return false;
        }
        let next = self.peek();
        next.gap != Gap::LineEnd
            && match next.kind {
                TokenKind::Name => self.slice(next.span) != "then",
                TokenKind::Text => true,
                TokenKind::OpenBrace | TokenKind::Star => word == "import",
                TokenKind::Fn | TokenKind::Let => matches!(word, "pub" | "async" | "server"),
                _ => false,
            }
    }

    fn top_level_statement(&mut self) -> Parsed {
        if self.at_soft_keyword("import") {
            self.import()
        } else if self.at_soft_keyword("pub") {
            self.public()
        } else if self.at_soft_keyword("entity") || self.at_entity_rule() {
            self.entity()
        } else if self.at_soft_keyword("route") {
            self.route()
        } else if self.at(TokenKind::OpenBrace) {
            self.top_level_brace()
        } else if self.at_markup() {
            self.top_level_markup()
        } else {
            self.statement()
        }
    }

    pub(super) fn statement(&mut self) -> Parsed {
        let start = self.token.span;
        match self.token.kind {
            TokenKind::Let => {
                self.advance();
                let name = self.declared_name("a name after `let`")?;
                return self.declaration(name, start);
            }
            TokenKind::Fn if self.peek().kind != TokenKind::OpenParen => return self.named_fn(),
            TokenKind::Name if self.at_soft_keyword("function") => return self.named_fn(),
            TokenKind::Name if self.at_soft_keyword("import") || self.at_soft_keyword("pub") => {
                return self.not_at_top_level();
            }
            TokenKind::Name if self.at_soft_keyword("server") => return self.server_fn(),
            TokenKind::Text | TokenKind::UnclosedText => self.reject_quoted_label()?,
            _ => {}
        }
        let statement = self.body()?;
        if self.at(TokenKind::Colon) && self.previous == start && self.ast.name(statement).is_some()
        {
            if matches!(self.peek().kind, TokenKind::For | TokenKind::While) {
                return self.fail(not_yet("labelled loops are", start));
            }
            return self.declaration(statement, start);
        }
        Ok(statement)
    }

    /// What may be the body of an arm, an arrow or a `then`: any statement but a declaration.
    pub(super) fn body(&mut self) -> Parsed {
        match self.token.kind {
            TokenKind::While => self.branching(Self::while_loop),
            TokenKind::For => self.branching(Self::for_loop),
            TokenKind::Try => self.try_statement(),
            TokenKind::Return | TokenKind::Throw | TokenKind::Break | TokenKind::Continue => {
                self.jump()
            }
            TokenKind::Name if self.at_soft_keyword("delete") => self.delete(),
            TokenKind::Name if let Some(builtin) = self.at_write() => self.write(builtin),
            _ => self.expression_or_assignment(),
        }
    }

    pub(super) fn declared_name(&mut self, expected: &str) -> Parsed {
        if let TokenKind::OpenBracket | TokenKind::OpenBrace | TokenKind::OpenParen =
            self.token.kind
        {
            return self.fail(not_yet("destructuring is", self.token.span));
        }
        self.name(expected)
    }

    /// The rest of `let name: T = value`, after the name.
    fn declaration(&mut self, name: ExprId, start: Span) -> Parsed {
        let annotation = self.annotation(TokenKind::Colon)?;
        if self.at(TokenKind::Comma) {
            return self.fail(not_yet("destructuring is", self.token.span));
        }
        if !self.on_same_line() || !self.eat(TokenKind::Equal) {
            let span = self.ast[name].span;
            let error = Diagnostic::error(format!("`{}` needs a value", self.slice(span)))
                .at(span, "declared without `=`")
                .hint("give it one, even if only `= none`");
            return self.fail(error);
        }
        let value = self.right_side()?;
        Ok(self.finish(ExprKind::Let { name, annotation, value }, start))
    }

    fn expression_or_assignment(&mut self) -> Parsed {
        let start = self.token.span;
        let target = self.expression()?;
        let op = match self.token.kind {
            _ if !self.on_same_line() => return Ok(target),
            TokenKind::Equal => None,
            TokenKind::PlusEqual => Some(BinaryOp::Add),
            TokenKind::MinusEqual => Some(BinaryOp::Subtract),
            TokenKind::StarEqual => Some(BinaryOp::Multiply),
            TokenKind::SlashEqual => Some(BinaryOp::Divide),
            TokenKind::PercentEqual => Some(BinaryOp::Remainder),
            _ => return Ok(target),
        };
        self.require_place(target)?;
        let span = self.advance().span;
        let kind = match op {
            None => ExprKind::Assign { target, value: self.right_side()? },
            Some(op) => {
                let operation = Operation { op, span, operand: self.expression()? };
                ExprKind::Update { target, operation }
            }
        };
        Ok(self.finish(kind, start))
    }

    /// What follows `=`, where a bare block is a function.
    fn right_side(&mut self) -> Parsed {
        let starts_with_brace = self.at(TokenKind::OpenBrace);
        let value = self.expression()?;
        if starts_with_brace && matches!(self.ast[value].kind, ExprKind::Block(_)) {
            return Ok(self.deferred(value));
        }
        Ok(self.gathered(value))
    }

    /// Fails unless `target` is a variable, a field or an item.
    pub(super) fn require_place(&mut self, target: ExprId) -> Parsed<()> {
        let span = self.ast[target].span;
        let not_a_place = |label| Diagnostic::error("this cannot be changed").at(span, label);
        let error = match self.ast[target].kind {
            ExprKind::Name(_) => return Ok(()),
            ExprKind::Chain { links, .. } => {
                if self.ast[links].last().is_some_and(Link::is_call) {
                    not_a_place("this is the result of a call")
                } else if self.ast[links].iter().any(Link::is_optional) {
                    not_a_place("`?.` only reads").hint("test for `none` first, then use `.`")
                } else {
                    return Ok(());
                }
            }
            ExprKind::List(_) | ExprKind::Map(_) | ExprKind::Block(_) => {
                not_yet("destructuring is", span)
            }
            _ if TokenKind::of_word(self.slice(span).as_bytes()).is_reserved() => {
                not_a_place("this is a reserved word").hint("choose another name")
            }
            _ => not_a_place("not a variable, a field or an item"),
        };
        self.fail(error)
    }

    fn delete(&mut self) -> Parsed {
        let start = self.advance().span;
        let target = self.nested(Self::postfix)?;
        if let ExprKind::Chain { links, .. } = self.ast[target].kind
            && !self.ast[links].last().is_some_and(Link::is_call)
        {
            self.require_place(target)?;
        }
        Ok(self.finish(ExprKind::Delete(target), start))
    }

    fn public(&mut self) -> Parsed {
        let start = self.advance().span;
        // Every entity is public already.
        if self.at_soft_keyword("entity") {
            return self.entity();
        }
        let declaration = self.statement()?;
        match self.ast[declaration].kind {
            ExprKind::Fn { name, .. }
            | ExprKind::Let { name, .. }
            | ExprKind::Assign { target: name, .. }
                if self.ast.name(name).is_some() =>
            {
                Ok(self.finish(ExprKind::Public { name, declaration }, start))
            }
            _ => self.fail(
                Diagnostic::error("`pub` must come before a declaration")
                    .at(self.ast[declaration].span, "this declares nothing")
                    .hint("write `pub fn name() { … }` or `pub NAME = value`"),
            ),
        }
    }

    fn import(&mut self) -> Parsed {
        let start = self.advance().span;
        let names = (!self.at(TokenKind::Text)).then(|| self.imported_names()).transpose()?;
        let span = self.expect(TokenKind::Text, "a path in quotes")?.span;
        self.check_escapes(span);
        let path = self.plain_text(span);
        Ok(self.finish(ExprKind::Import { path, names }, start))
    }

    /// `{ a, b as c } from` or `* as name from`.
    fn imported_names(&mut self) -> Parsed<List<Imported>> {
        let names = if self.eat(TokenKind::Star) {
            self.expect_word("as")?;
            let local = self.name("a name for the module")?;
            Pending::from_slice(&[Imported { original: None, local }])
        } else if self.at(TokenKind::OpenBrace) {
            self.comma_separated(Self::imported_name)?
        } else {
            return self.unexpected("`{`, `*` or a path in quotes");
        };
        self.expect_word("from")?;
        Ok(self.ast.list(&names))
    }

    fn imported_name(&mut self) -> Parsed<Imported> {
        let original = self.name("a name to import")?;
        let local = if self.eat_word("as") { self.name("a name after `as`")? } else { original };
        Ok(Imported { original: Some(original), local })
    }

    pub(super) fn expect_word(&mut self, word: &str) -> Parsed<()> {
        if self.eat_word(word) { Ok(()) } else { self.unexpected(&format!("`{word}`")) }
    }

    /// At top level a brace starts markup, unless it is an attempt at destructuring.
    fn top_level_brace(&mut self) -> Parsed {
        let mut ahead = self.lexer;
        while let TokenKind::Name | TokenKind::Comma | TokenKind::Colon = ahead.next().kind {}
        if ahead.next().kind == TokenKind::Equal {
            return self.fail(not_yet("destructuring is", self.token.span));
        }
        self.top_level_markup()
    }

    /// The expression between a keyword and its body.
    pub(super) fn head(&mut self) -> Parsed {
        self.within(Context { in_head: true, ..self.context }, Self::expression)
    }
}
