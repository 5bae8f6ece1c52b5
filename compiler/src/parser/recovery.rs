//! Getting back in step after a syntax error, so that one run reports every independent one.

use super::operator::infix;
use super::{Failed, Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Gap, Token, TokenKind, is_name_part};

impl Parser<'_> {
    /// Parses a statement. If that fails, skips the rest of it and gives an invalid node.
    pub(super) fn recovering(&mut self, statement: fn(&mut Self) -> Parsed) -> ExprId {
        let first = self.token;
        self.statement_start = first.span.start;
        self.terminated(statement).unwrap_or_else(|Failed| {
            self.skip_statement(first);
            self.ast.add(ExprKind::Invalid, first.span)
        })
    }

    /// Tries one reading of the source at `offset`. If that gives an error, it leaves no trace.
    pub(super) fn guess<T>(
        &mut self,
        offset: u32,
        parse: impl FnOnce(&mut Self) -> Parsed<T>,
    ) -> Option<T> {
        if self.wrong_guesses.contains(&offset) {
            return None;
        }
        let position = (self.lexer, self.token, self.previous, self.markup.cursor);
        let (reported, outline) = (self.diagnostics.len(), self.outline.checkpoint());
        let outer = (self.speculating, self.exhausted);
        (self.speculating, self.exhausted) = (true, false);
        let parsed = parse(self).ok();
        let parsed =
            parsed.filter(|_| !self.diagnostics[reported..].iter().any(Diagnostic::is_error));
        (self.speculating, self.exhausted) = outer;
        if parsed.is_none() {
            (self.lexer, self.token, self.previous, self.markup.cursor) = position;
            self.diagnostics.truncate(reported);
            self.outline.roll_back(outline);
            self.wrong_guesses.insert(offset);
        }
        parsed
    }

    /// Reads the statement again from its start, to learn which brackets are open at the error
    /// and which names it meant to declare.
    fn skip_statement(&mut self, first: Token) {
        use TokenKind::*;
        let error_offset = self.token.span.start;
        self.lexer = self.lexer.at(first.span.end);
        self.token = first;
        let mut declaring = matches!(first.kind, Let | Fn | OpenBracket | OpenParen | OpenBrace)
            || (first.kind == Name && matches!(self.peek().kind, Name | Comma | Fn))
            || self.at_word("import");
        let (mut braces, mut others) = (0u32, 0u32);
        loop {
            let token = self.advance();
            match token.kind {
                OpenBrace => braces += 1,
                CloseBrace => braces = braces.saturating_sub(1),
                OpenParen | OpenBracket => others += 1,
                CloseParen | CloseBracket => others = others.saturating_sub(1),
                Equal => declaring = false,
                Name if declaring
                    || self.at(Equal)
                    || token.span == first.span && self.at(Colon) =>
                {
                    self.doubt(self.slice(token.span));
                }
                UnclosedText | UnclosedComment => self.doubt_every_word(self.slice(token.span)),
                _ => {}
            }
            if self.at(End) {
                self.exhausted |= !self.lexer.in_hole();
                return;
            }
            if self.token.span.start < error_offset || braces > 0 {
                continue;
            }
            // A `(` that is never closed must not swallow the file, so indentation ends it too.
            let starts_statement = self.token.gap == Gap::LineEnd
                && !continues_line(self.token.kind)
                && (others == 0 || self.column(self.token.span) <= self.column(first.span));
            if starts_statement || self.at(CloseBrace) || (self.at(Semicolon) && others == 0) {
                return;
            }
        }
    }

    /// In bytes, and no more than it takes to compare indentation.
    fn column(&self, span: Span) -> usize {
        let before = self.text.as_bytes()[..span.start as usize].iter().rev();
        before.take(256).take_while(|&&byte| byte != b'\n').count()
    }

    fn doubt(&mut self, word: &str) {
        let name = self.ast.names.intern(word);
        self.ast.doubtful.insert(name);
    }

    pub(super) fn doubt_every_word(&mut self, unread: &str) {
        unread.split(|c| !is_name_part(c)).for_each(|word| self.doubt(word));
    }

    /// Reports an error after which the rest of the file cannot be split into tokens, and skips it.
    pub(super) fn give_up<T>(&mut self, error: Diagnostic) -> Parsed<T> {
        self.report(error);
        self.skip_file(self.token.span.end);
        Err(Failed)
    }

    /// Skips all from this offset on, after an error.
    pub(super) fn skip_file(&mut self, from: u32) {
        if self.lexer.in_hole() || self.speculating {
            return;
        }
        let unread = self.lexer.at(from).rest();
        if !self.exhausted {
            self.doubt_every_word(unread);
        }
        self.lexer = self.lexer.at(from + unread.len() as u32);
        self.advance();
        self.exhausted = true;
    }
}

fn continues_line(kind: TokenKind) -> bool {
    use TokenKind::*;
    match kind {
        Minus | Less => false,
        Dot | QuestionDot | Question | Colon | Pipe | StarStar | Else | Catch | Finally => true,
        CloseParen | CloseBracket => true,
        _ => infix(kind).is_some(),
    }
}
