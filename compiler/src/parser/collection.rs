//! List and map literals, and telling a map from a block.

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::syntax::{ExprKind, Gap, Item, Stores, TokenKind};

impl Parser<'_> {
    /// `[a, b]`, `[key: value]` or `[:]`.
    pub(super) fn list_or_map(&mut self) -> Parsed {
        let start = self.token.span;
        if self.peek().kind == TokenKind::Colon {
            self.bracketed(|parser| Ok(parser.advance()))?;
            let items = self.ast.list(&[]);
            return Ok(self.finish(ExprKind::Map(items), start));
        }
        let items = self.comma_separated(Self::bracket_item)?;
        let list = self.ast.list(&items);
        if !items.iter().any(|item| matches!(item, Item::Entry { .. })) {
            return Ok(self.finish(ExprKind::List(list), start));
        }
        if let Some(&Item::Value(value)) = items.iter().find(|it| matches!(it, Item::Value(_))) {
            return self.fail(
                Diagnostic::error("these brackets mix a map's entries with a list's items")
                    .at(self.ast[value].span, "this has no key"),
            );
        }
        Ok(self.finish(ExprKind::Map(list), start))
    }

    fn bracket_item(&mut self) -> Parsed<Item> {
        if self.eat(TokenKind::Ellipsis) {
            return Ok(Item::Spread(self.expression()?));
        }
        let first = self.expression()?;
        if self.eat(TokenKind::Colon) {
            return Ok(Item::Entry { key: first, value: self.expression()? });
        }
        Ok(Item::Value(first))
    }

    /// A `{` where an operand is expected.
    pub(super) fn map_or_block(&mut self) -> Parsed {
        let start = self.token.span;
        if self.at_map() {
            let items = self.comma_separated(Self::brace_item)?;
            let items = self.ast.list(&items);
            return Ok(self.finish(ExprKind::Map(items), start));
        }
        let first = self.peek();
        let block = self.block()?;
        if first.kind == TokenKind::If
            && first.gap == Gap::Touching
            && let &[only] = self.ast.statements(block)
            && let ExprKind::If { .. } = self.ast[only].kind
        {
            return Ok(only);
        }
        Ok(block)
    }

    fn at_map(&self) -> bool {
        use TokenKind::*;
        let mut ahead = self.lexer;
        match (ahead.next().kind, ahead.next().kind) {
            (CloseBrace | Ellipsis, _) | (Name, Comma) | (Text | Number, Colon) => true,
            (Minus, Number) => ahead.next().kind == Colon,
            (first, second) => first.is_word() && second == Colon,
        }
    }

    pub(super) fn brace_item(&mut self) -> Parsed<Item> {
        let key = match self.token.kind {
            TokenKind::Ellipsis => {
                self.advance();
                return Ok(Item::Spread(self.expression()?));
            }
            TokenKind::Text => self.text_literal()?,
            TokenKind::Number => self.number(None),
            TokenKind::Minus if self.peek().kind == TokenKind::Number => {
                let minus = self.advance().span;
                self.number(Some(minus))
            }
            kind if kind.is_word() => {
                let span = self.advance().span;
                let name = self.ast.names.intern(self.slice(span));
                let key = self.ast.add(ExprKind::Text(name), span);
                if kind == TokenKind::Name && !self.at(TokenKind::Colon) {
                    return Ok(Item::Entry {
                        key,
                        value: self.ast.add(ExprKind::Name(name), span),
                    });
                }
                key
            }
            _ => return self.unexpected("a key"),
        };
        self.expect(TokenKind::Colon, "`:` after the key")?;
        let value = self.expression()?;
        if self.at(TokenKind::Equal) {
            return self.fail(
                Diagnostic::error("these braces start with `key:`, so they are a map")
                    .at(self.token.span, "a map cannot hold an assignment")
                    .hint("to start a block with a declaration, write `let name: type = value`"),
            );
        }
        Ok(Item::Entry { key, value })
    }
}
