//! `entity` declarations. What their types and rules mean is for `entities` to say.

use super::{Context, Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::syntax::{ExprKind, Field, FieldRule, Gap, Stores, TokenKind};

impl Parser<'_> {
    /// Whether `@renamed_from` is here, which may stand on the line above `entity`.
    pub(super) fn at_entity_rule(&self) -> bool {
        self.at(TokenKind::At) && self.slice(self.peek().span) == "renamed_from"
    }

    pub(super) fn entity(&mut self) -> Parsed {
        let start = self.token.span;
        let mut rules = Pending::new();
        self.rules(&mut rules)?;
        self.expect_word("entity")?;
        let name = self.name("a name for the entity")?;
        self.rules(&mut rules)?;
        if !self.at(TokenKind::OpenBrace) {
            return self.unexpected("`{` and the fields");
        }
        let fields = self.bracketed(|parser| {
            parser.rules(&mut rules)?;
            let mut fields = Pending::new();
            while !parser.at_closer() {
                if !parser.eat(TokenKind::Comma) && !parser.eat(TokenKind::Semicolon) {
                    fields.push(parser.declared_field()?);
                }
            }
            Ok(parser.ast.list(&fields))
        })?;
        let rules = self.ast.list(&rules);
        Ok(self.finish(ExprKind::Entity { name, rules, fields }, start))
    }

    fn declared_field(&mut self) -> Parsed<Field> {
        if !self.token.kind.is_word() {
            return self.unexpected("a field");
        }
        let span = self.advance().span;
        let name = self.ast.names.intern(self.slice(span));
        self.expect(TokenKind::Colon, "`:` and the field's type")?;
        let is_list = self.eat(TokenKind::OpenBracket);
        let is_semantic = self.eat_word("semantic");
        let kind = self.name("a type")?;
        if is_list && !self.eat(TokenKind::CloseBracket) {
            return self.fail(
                Diagnostic::error("a field's list holds plain values of one type")
                    .at(self.token.span, "expected `]`")
                    .hint("write `[text]`, or `[text]?` for a list that may be `none`"),
            );
        }
        let is_optional = self.eat(TokenKind::Question);

        let mut rules = Pending::new();
        self.rules(&mut rules)?;
        let mut default = None;
        if self.eat(TokenKind::Equal) {
            let value =
                self.within(Context { in_field: true, ..self.context }, Self::expression)?;
            default = Some(self.implied_function(&[], value));
        }
        self.rules(&mut rules)?;
        let rules = self.ast.list(&rules);
        Ok(Field { name, span, kind, is_semantic, is_list, is_optional, default, rules })
    }

    fn rules(&mut self, rules: &mut Pending<FieldRule>) -> Parsed<()> {
        while self.at(TokenKind::At) {
            let start = self.advance().span;
            let word = self.expect(TokenKind::Name, "a rule after `@`")?.span;
            let name = self.ast.names.intern(self.slice(word));
            let mut arguments = Pending::new();
            if self.at(TokenKind::OpenParen) && self.token.gap != Gap::LineEnd {
                arguments = self.comma_separated(Self::expression)?;
            }
            let (span, arguments) = (start.to(self.previous), self.ast.list(&arguments));
            rules.push(FieldRule { name, span, arguments });
        }
        Ok(())
    }
}
