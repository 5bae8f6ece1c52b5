//! The ways to write an attribute's value.

use html_escape::decode_html_entities;

use super::block::Head;
use crate::diagnostic::Diagnostic;
use crate::parser::{Failed, Parsed, Parser, Pending};
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Stores, TokenKind, is_name_part, space};

pub(super) enum Value<'a> {
    /// It has no `=`.
    Bare,
    /// HTML, as it is written.
    Literal(&'a str),
    /// A quoted value with holes or blocks. `only` is the hole, if that is all there is.
    Template {
        joined: ExprId,
        only: Option<ExprId>,
    },
    Code(ExprId),
    /// `{}`.
    Empty,
}

/// The parts of a template so far.
#[derive(Default)]
struct Parts {
    all: Pending<ExprId>,
    /// How many of them are holes or blocks.
    computed: usize,
}

impl<'a> Parser<'a> {
    /// What follows `=`. Code for an event is statements, which line ends separate.
    pub(super) fn attribute_value(&mut self, is_event: bool) -> Parsed<Value<'a>> {
        let start = self.here();
        match self.unread().chars().next() {
            Some(quote @ ('"' | '\'')) => self.quoted(quote),
            Some('{') => Ok(match self.block_head() {
                Some(head) if is_event => Value::Code(self.code_block(head, self.since(start))?),
                Some(head) => Value::Code(self.template_block(head, start, None)?),
                None => self.braced_value(!is_event)?.map_or(Value::Empty, Value::Code),
            }),
            _ => {
                self.reject_curly_quote()?;
                let unread = self.unread();
                let word = &unread
                    [..unread.find(|c: char| space::is_any(c) || c == '>').unwrap_or(unread.len())];
                let closes_tag = word.ends_with('/') && unread[word.len()..].starts_with('>');
                if word.len() == usize::from(closes_tag) || word.contains(['{', '`', '<']) {
                    let error = Diagnostic::error("expected a value after `=`").at(start, "");
                    return self.fail(error.hint("write `name=\"text\"` or `name={value}`"));
                }
                Ok(Value::Literal(self.take_bytes(word.len() - usize::from(closes_tag))))
            }
        }
    }

    fn quoted(&mut self, quote: char) -> Parsed<Value<'a>> {
        let start = self.here();
        self.take_bytes(1);
        let opener = self.since(start);
        let parts = self.template(Some(quote))?;
        if self.at_closing_block_tag() {
            return self.nothing_to_close();
        } else if !self.take(quote.encode_utf8(&mut [0; 4])) {
            let error =
                Diagnostic::error("this value is never closed").at(opener, "it starts here");
            return self.fail(error.hint(format!("end it with {quote}")));
        }
        let span = self.since(start);
        if parts.computed == 0 {
            return Ok(Value::Literal(self.slice(span.inside())));
        }
        let only = Some(parts.all[0]).filter(|_| parts.all.len() == 1);
        Ok(Value::Template { joined: self.joined(&parts.all, span), only })
    }

    /// Reads up to the quote, or to the tag that ends a block.
    fn template(&mut self, quote: Option<char>) -> Parsed<Parts> {
        let mut parts = Parts::default();
        let mut literal = self.here();
        loop {
            self.take_while(|c| c != '{' && Some(c) != quote);
            let (start, text) = (self.here(), self.slice(self.since(literal)));
            let is_end = !self.unread().starts_with('{') || self.at_closing_block_tag();
            let computed = if is_end { None } else { self.template_item(quote)? };
            if computed.is_none() && !is_end {
                self.take_bytes(1);
                continue;
            }
            let text =
                if is_end && quote.is_none() { text.trim_end_matches(space::is_any) } else { text };
            if !text.is_empty() {
                parts.all.push(self.text_node(&decode_html_entities(text), literal.to(start)));
            }
            let Some(computed) = computed else { return Ok(parts) };
            parts.all.push(computed);
            parts.computed += 1;
            literal = self.here();
        }
    }

    /// The hole or block at the cursor. Braces that hold no code, as in JSON, are text.
    fn template_item(&mut self, quote: Option<char>) -> Parsed<Option<ExprId>> {
        use TokenKind::*;
        let start = self.here();
        if let Some(head) = self.block_head() {
            return self.template_block(head, start, quote).map(Some);
        }
        let mut ahead = self.lexer.at(start.start + 1);
        let first = ahead.next().kind;
        if matches!(first, If | For | Match)
            || ["{#if", "{:else"].iter().any(|it| self.unread().starts_with(it))
        {
            return self.braced_value(true);
        }
        let second = ahead.next().kind;
        if matches!((first, second), (Number, CloseBrace | Comma) | (CloseBrace, _) | (_, Colon)) {
            return Ok(Option::None);
        }
        let hole = self.guess(start.start, |parser| parser.braced_value(true)?.ok_or(Failed));
        if hole.is_none() && first == Name {
            self.report(
                Diagnostic::warning("these braces do not hold an expression")
                    .at(
                        Span { end: start.start + 1, ..start },
                        "so they are plain text, not a hole",
                    )
                    .hint("if that is meant, write `&#123;`"),
            );
        }
        Ok(hole)
    }

    fn template_block(&mut self, head: Head, start: Span, quote: Option<char>) -> Parsed {
        let opener = self.since(start);
        if let Head::For(_) = head {
            let error =
                Diagnostic::error("an attribute's value cannot hold `{for}`").at(opener, "");
            return self.fail(error.hint("write `{items.map(item => …).join(' ')}`"));
        }
        let block = self.block_after(head, opener, |parser| {
            if quote.is_none() {
                parser.take_while(space::is_any);
                if let Some(value) = parser.unquoted_code() {
                    return Ok(value);
                }
            }
            let start = parser.here();
            let parts = parser.template(quote)?;
            Ok(match parts.all[..] {
                [only] => only,
                _ => parser.joined(&parts.all, parser.since(start)),
            })
        })?;
        // Unquoted, a block that takes no branch leaves its attribute out.
        Ok(match self.ast[block].kind {
            ExprKind::If { branches, otherwise: None } if quote.is_some() => {
                let otherwise = Some(self.text_node("", opener));
                self.ast.add(ExprKind::If { branches, otherwise }, self.ast[block].span)
            }
            _ => block,
        })
    }

    /// In a block that is an unquoted value, a branch that is an expression and more than words.
    fn unquoted_code(&mut self) -> Option<ExprId> {
        let first = self.lexer.at(self.markup.cursor).next().kind;
        if first == TokenKind::OpenBrace {
            return None;
        }
        self.guess(self.markup.cursor, |parser| {
            parser.read_code();
            let value = parser.enclosed(true, Self::expression)?;
            let source = parser.slice(parser.ast[value].span);
            let is_words = first == TokenKind::Name
                && source.chars().all(|c| is_name_part(c) || "- ".contains(c));
            parser.markup.cursor = parser.token.span.start;
            if parser.at_block_end() && !is_words { Ok(value) } else { Err(Failed) }
        })
    }

    fn joined(&mut self, parts: &[ExprId], span: Span) -> ExprId {
        let parts = self.ast.list(parts);
        self.ast.add(ExprKind::Joined(parts), span)
    }
}
