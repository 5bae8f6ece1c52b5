//! Statements among markup, and telling them from text.
//!
//! Outside every element, a line that reads as a statement is one. In an element, only an
//! assignment is: on a line of its own, directly in a block, of a name that is used elsewhere.

use foldhash::HashMap;

use super::content::{Content, Place};
use crate::parser::{Failed, Parsed, Parser};
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Gap, Link, TokenKind, is_name_part};

impl Parser<'_> {
    /// Reads the statement at the cursor if there is one, and says whether there was.
    pub(super) fn statement_in(
        &mut self,
        content: &mut Content,
        starts_line: bool,
    ) -> Parsed<bool> {
        use TokenKind::*;
        let is_hole =
            self.unread().starts_with('{') && (content.place != Place::Code || content.has_output);
        if content.place == Place::Element || self.context.keeps_space || is_hole {
            return Ok(false);
        }
        let mut ahead = self.lexer.at(self.markup.cursor);
        let first = ahead.next();
        let assigns = match first.kind {
            Name => {
                matches!(ahead.next().kind, Equal | PlusEqual | MinusEqual | StarEqual | SlashEqual)
            }
            Let => ahead.next().kind == Name && matches!(ahead.next().kind, Equal | Colon),
            _ => false,
        };
        let is_certain = match content.place {
            Place::Code => true,
            Place::Inner
                if starts_line
                    && assigns
                    && (first.kind == Let || self.is_repeated(self.slice(first.span))) =>
            {
                false
            }
            Place::Inner => return Ok(false),
            _ if assigns && starts_line => ahead.next().kind != OpenBrace,
            _ if assigns || starts_line || content.place == Place::Line => false,
            _ => return Ok(false),
        };
        let statement = if is_certain {
            Some(self.whole_statement()?)
        } else {
            self.guess(self.markup.cursor, |parser| {
                let statement = parser.whole_statement()?;
                if parser.has_effect(statement) { Ok(statement) } else { Err(Failed) }
            })
        };
        Ok(statement.map(|statement| self.add_part(content, statement)).is_some())
    }

    fn whole_statement(&mut self) -> Parsed {
        self.read_code();
        let statement = self.statement()?;
        let ends = self.token.gap == Gap::LineEnd
            || self.at_closer()
            || self.at_block_end()
            || self.eat(TokenKind::Semicolon);
        // A comment may follow it on its line.
        let gap = self.slice(Span { start: self.previous.end, end: self.token.span.start });
        self.markup.cursor = self.previous.end + gap.rfind('\n').unwrap_or(gap.len()) as u32;
        if ends { Ok(statement) } else { self.run_on(statement) }
    }

    fn has_effect(&self, id: ExprId) -> bool {
        let ast = &self.ast;
        match ast[id].kind {
            // `total = {total}` is text with a hole.
            ExprKind::Assign { value, .. } => {
                ast.function(value).is_none() || !self.slice(ast[value].span).starts_with('{')
            }
            ExprKind::Chain { links, .. } => ast[links].last().is_some_and(Link::is_call),
            ExprKind::Step { .. } | ExprKind::Match { .. } | ExprKind::Transaction(_) => true,
            ExprKind::If { .. } => self.slice(ast[id].span).ends_with('}'),
            _ => ast.is_statement(id),
        }
    }

    fn is_repeated(&mut self, word: &str) -> bool {
        let file = self.lexer.at(self.file_start).rest();
        let words = self.markup.words.get_or_insert_with(|| {
            let mut counts = HashMap::default();
            file.split(|c| !is_name_part(c)).for_each(|it| *counts.entry(it).or_default() += 1);
            counts
        });
        words.get(word).is_some_and(|&count| count > 1)
    }
}
