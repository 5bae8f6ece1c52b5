//! Markup. It has no tokens: it is read at a cursor, and the lexer is moved to each piece of code.
//!
//! `<slot>`, `bind`, `<head>` and a component's content are rewritten here into plainer nodes.

mod attribute;
mod block;
mod component;
mod content;
mod element;
mod hole;
mod html;
mod statement;
mod template;

use flin_bytecode::Builtin;
use foldhash::HashMap;

use super::{Parsed, Parser};
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Stores, TokenKind, space};
use content::{Content, Place};

#[derive(Default)]
pub(super) struct State<'a> {
    /// The offset of what is to be read next.
    pub cursor: u32,
    /// How many branches and loops enclose it.
    branches: u32,
    /// Whether an earlier item at top level has written something.
    has_written: bool,
    /// How often the file has each word, once that has been needed.
    words: Option<HashMap<&'a str, u32>>,
}

fn starts_tag(source: &str) -> bool {
    source.strip_prefix('<').is_some_and(|rest| rest.starts_with(char::is_alphabetic))
}

impl<'a> Parser<'a> {
    pub(super) fn at_markup(&self) -> bool {
        let opens = |c: char| c.is_alphabetic() || c == '!';
        self.at(TokenKind::Less) && self.lexer.rest().starts_with(opens) && !self.lexer.in_hole()
    }

    /// The markup that starts a line at top level, up to the end of a line.
    pub(super) fn top_level_markup(&mut self) -> Parsed {
        self.markup(|parser| {
            let mut content = Content::new(Place::Line, parser.here());
            if parser.markup.has_written {
                content.add_space();
            }
            parser.fill(&mut content)?;
            if !parser.unread().is_empty() && !parser.unread().starts_with(['\n', ';']) {
                return parser.nothing_to_close();
            }
            parser.markup.has_written |= content.has_output;
            Ok(parser.value_of(content))
        })
    }

    /// A tag where an operand is expected, and those that follow it at once.
    pub(super) fn markup_value(&mut self) -> Parsed {
        let joins_lines = self.context.joins_lines;
        let is_gap = |c| space::is_blank(c) || (c == '\n' && joins_lines);
        self.markup(|parser| {
            let mut content = Content::new(Place::Code, parser.here());
            loop {
                parser.tag(&mut content)?;
                if !starts_tag(parser.unread().trim_start_matches(is_gap)) {
                    return Ok(parser.value_of(content));
                }
                if !parser.take_while(is_gap).is_empty() {
                    content.add_space();
                }
            }
        })
    }

    /// The braces after `view`.
    pub(super) fn view(&mut self, keyword: Span) -> Parsed {
        self.markup(|parser| {
            parser.markup.cursor += 1;
            let opener = parser.since(keyword);
            let content = parser.content(Place::View)?;
            if !parser.take("}") {
                return parser.never_closed(opener, "view { … }", "}");
            }
            Ok(parser.value_of(content))
        })
    }

    /// The braces after `onMount` or `onUnmount`.
    pub(super) fn lifecycle(&mut self, moment: &str, keyword: Span) -> Parsed {
        self.outline.has_markup = true;
        let body = self.block()?;
        let arguments = [self.text_node(moment, keyword), self.handler(body)];
        Ok(self.intrinsic(Builtin::Lifecycle, &arguments, keyword))
    }

    /// Parses `if`, `match`, a loop or what follows `?`.
    pub(super) fn branching<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.skippable(|parser| parser.nested(parse))
    }

    /// Parses code that may not run.
    pub(super) fn skippable<T>(&mut self, parse: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.markup.branches += 1;
        let parsed = parse(self);
        self.markup.branches -= 1;
        parsed
    }

    /// A value, which is all the markup that it writes if its last statement is only part of that.
    pub(super) fn gathered(&mut self, value: ExprId) -> ExprId {
        if self.outline.has_markup && self.ast.drops_markup(value) {
            return self.ast.add(ExprKind::Markup(value), self.ast[value].span);
        }
        value
    }

    /// Reads markup from the current token on, and then takes up the tokens after it.
    fn markup(&mut self, parse: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        let start = self.token.span.start;
        self.markup.cursor = start;
        let parsed = parse(self);
        match parsed {
            Ok(_) => {
                self.read_code();
                self.previous.start = start;
            }
            // There is no telling where broken markup was meant to end.
            Err(_) => self.skip_file(start),
        }
        parsed
    }

    /// Makes the token at the cursor the current one.
    fn read_code(&mut self) {
        self.lexer = self.lexer.at(self.markup.cursor);
        self.token = self.lexer.next();
        self.previous = self.here();
    }

    fn unread(&self) -> &'a str {
        self.lexer.at(self.markup.cursor).rest()
    }

    fn here(&self) -> Span {
        Span { start: self.markup.cursor, end: self.markup.cursor }
    }

    fn since(&self, start: Span) -> Span {
        start.to(self.here())
    }

    fn take_bytes(&mut self, length: usize) -> &'a str {
        let taken = &self.unread()[..length];
        self.markup.cursor += length as u32;
        taken
    }

    fn take(&mut self, expected: &str) -> bool {
        let found = self.unread().starts_with(expected);
        self.markup.cursor += if found { expected.len() as u32 } else { 0 };
        found
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.take_bytes(self.unread().find(|c| !wanted(c)).unwrap_or(self.unread().len()))
    }

    fn block_of(&mut self, statements: &[ExprId], span: Span) -> ExprId {
        let statements = self.ast.list(statements);
        self.ast.add(ExprKind::Block(statements), span)
    }

    fn handler(&mut self, body: ExprId) -> ExprId {
        let function = self.deferred(body);
        self.ast.add(ExprKind::Handler(function), self.ast[body].span)
    }
}
