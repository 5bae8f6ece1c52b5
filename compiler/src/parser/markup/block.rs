//! `{if c} … {/if}` and `{for x in xs} … {/for}`.

use super::content::{Content, Place};
use crate::diagnostic::Diagnostic;
use crate::parser::control::LoopHead;
use crate::parser::{Failed, Parsed, Parser, Pending};
use crate::source::Span;
use crate::syntax::{Branch, ExprId, ExprKind, Stores, TokenKind};

pub(super) enum Head {
    If(ExprId),
    For(LoopHead),
}

impl Parser<'_> {
    /// Whether the current token starts `{else…}`, `{/if}` or `{/for}`.
    pub(in crate::parser) fn at_block_end(&self) -> bool {
        self.at(TokenKind::OpenBrace) && self.closes_block(self.token.span.start)
    }

    pub(super) fn at_closing_block_tag(&self) -> bool {
        self.unread().starts_with('{') && self.closes_block(self.markup.cursor)
    }

    fn closes_block(&self, brace: u32) -> bool {
        use TokenKind::*;
        let mut ahead = self.lexer.at(brace + 1);
        match ahead.next().kind {
            Else => ahead.next().kind != Colon,
            Slash => ahead.next().kind.is_word() && ahead.next().kind == CloseBrace,
            _ => false,
        }
    }

    /// The block that starts at the current token, where an operand is expected, if one does.
    pub(in crate::parser) fn block_form(&mut self) -> Option<Parsed> {
        if self.lexer.in_hole() {
            return None;
        }
        let start = self.token.span;
        self.markup.cursor = start.start;
        if self.lexer.rest().starts_with(['#', ':', '@']) && self.reject_foreign_block().is_err() {
            self.skip_file(start.start);
            return Some(Err(Failed));
        }
        let head = self.block_head()?;
        let opener = self.since(start);
        self.token.span = start;
        Some(self.markup(|parser| {
            parser.markup.cursor = opener.end;
            parser.code_block(head, opener)
        }))
    }

    /// Each branch of an `{if}` is a value, so that it may give markup or anything else.
    pub(super) fn code_block(&mut self, head: Head, opener: Span) -> Parsed {
        let is_loop = matches!(head, Head::For(_));
        let block = self.block_after(head, opener, |parser| {
            let content = parser.content(Place::Code)?;
            Ok(if is_loop { parser.body_of(content) } else { parser.value_of(content) })
        })?;
        Ok(if is_loop { self.as_markup(block) } else { block })
    }

    /// Reads the block at the cursor if there is one, and says whether there was.
    pub(super) fn markup_block(&mut self, content: &mut Content) -> Parsed<bool> {
        let start = self.here();
        let Some(head) = self.block_head() else { return Ok(false) };
        let opener = self.since(start);
        let place = match content.place {
            Place::Element | Place::Inner => Place::Inner,
            Place::Code if !content.has_output => Place::Code,
            _ => Place::Outer,
        };
        let block = match place {
            Place::Code => self.code_block(head, opener)?,
            _ => self.block_after(head, opener, |parser| {
                let content = parser.content(place)?;
                Ok(parser.body_of(content))
            })?,
        };
        self.add_part(content, block);
        Ok(true)
    }

    /// Reads `{if c}` or `{for x in xs}`, if that is what the brace at the cursor starts.
    pub(super) fn block_head(&mut self) -> Option<Head> {
        let keyword = self.lexer.at(self.markup.cursor + 1).next();
        if !matches!(keyword.kind, TokenKind::If | TokenKind::For) {
            return None;
        }
        self.guess(keyword.span.start, |parser| {
            parser.block_tag(|parser| match parser.eat(TokenKind::If) {
                true => parser.head().map(Head::If),
                false => parser.for_head().map(Head::For),
            })
        })
    }

    /// Reads the braces at the cursor.
    fn block_tag<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.read_code();
        self.enclosed(true, |parser| {
            parser.advance();
            let parsed = inside(parser)?;
            if !parser.at(TokenKind::CloseBrace) {
                return parser.unexpected("`}`");
            }
            parser.markup.cursor = parser.token.span.end;
            Ok(parsed)
        })
    }

    /// The rest of a block, whose bodies `body` reads.
    pub(super) fn block_after(
        &mut self,
        head: Head,
        opener: Span,
        body: impl Fn(&mut Self) -> Parsed,
    ) -> Parsed {
        let kind = self.branching(|parser| match head {
            Head::If(condition) => parser.branches(condition, opener, body),
            Head::For(LoopHead { item, second, iterable }) => {
                let body = body(parser)?;
                if parser.at_else() {
                    let error = Diagnostic::error("`{for}` has no `{else}`")
                        .at(Span { end: parser.markup.cursor + 1, ..parser.here() }, "")
                        .hint("follow the loop with `{if items.len == 0} … {/if}`");
                    return parser.fail(error);
                }
                parser.close_block("for", opener)?;
                Ok(ExprKind::For { item, second, iterable, body })
            }
        })?;
        Ok(self.ast.add(kind, self.since(opener)))
    }

    fn branches(
        &mut self,
        mut condition: ExprId,
        opener: Span,
        body: impl Fn(&mut Self) -> Parsed,
    ) -> Parsed<ExprKind> {
        let mut branches = Pending::new();
        let otherwise = loop {
            branches.push(Branch { condition, body: body(self)? });
            if !self.at_else() {
                break None;
            }
            let next = self.block_tag(|parser| {
                parser.advance();
                parser.eat(TokenKind::If).then(|| parser.head()).transpose()
            })?;
            match next {
                Some(next) => condition = next,
                None => break Some(body(self)?),
            }
        };
        self.close_block("if", opener)?;
        Ok(ExprKind::If { branches: self.ast.list(&branches), otherwise })
    }

    fn at_else(&self) -> bool {
        self.at_closing_block_tag()
            && self.lexer.at(self.markup.cursor + 1).next().kind == TokenKind::Else
    }

    fn close_block(&mut self, keyword: &str, opener: Span) -> Parsed<()> {
        if self.at_closing_block_tag() {
            let mut ahead = self.lexer.at(self.markup.cursor + 1);
            let (slash, word, brace) = (ahead.next(), ahead.next(), ahead.next());
            if slash.kind == TokenKind::Slash && self.slice(word.span) == keyword {
                self.markup.cursor = brace.span.end;
                return Ok(());
            }
        }
        self.never_closed(opener, &format!("{{{keyword}}}"), &format!("{{/{keyword}}}"))
    }
}
