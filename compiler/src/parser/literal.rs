//! Numbers, text and the holes in text.

use std::borrow::Cow;
use std::num::IntErrorKind;

use flin_schema::{Currency, Money};

use super::{Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Gap, Hole, Lexer, Stores, Token, TokenKind, escape};

enum BadNumber {
    Malformed,
    TooLarge,
}

fn number_value(written: &str, negative: bool) -> Result<ExprKind, BadNumber> {
    let digits: Cow<'_, str> =
        if written.contains('_') { written.replace('_', "").into() } else { written.into() };
    let (digits, radix) = match digits.as_bytes() {
        [b'0', b'x' | b'X', ..] => (&digits[2..], 16),
        [b'0', b'b' | b'B', ..] => (&digits[2..], 2),
        bytes if bytes.iter().all(u8::is_ascii_digit) => (&digits[..], 10),
        _ => {
            let value: f64 = digits.parse().map_err(|_| BadNumber::Malformed)?;
            return Ok(ExprKind::Float(if negative { -value } else { value }));
        }
    };
    let size = u64::from_str_radix(digits, radix).map_err(|error| match error.kind() {
        IntErrorKind::PosOverflow => BadNumber::TooLarge,
        _ => BadNumber::Malformed,
    })?;
    let value = if negative { -i128::from(size) } else { i128::from(size) };
    value.try_into().map(ExprKind::Int).map_err(|_| BadNumber::TooLarge)
}

impl Parser<'_> {
    /// The number that is the current token, with the minus before it if there is one.
    pub(super) fn number(&mut self, minus: Option<Span>) -> ExprId {
        let span = self.advance().span;
        if let Some(currency) = self.currency(self.token) {
            return self.money(minus, span, currency);
        }
        let kind = number_value(self.slice(span), minus.is_some()).unwrap_or_else(|bad| {
            self.report(match bad {
                BadNumber::Malformed => Diagnostic::error("this is not a number")
                    .at(span, "")
                    .hint("numbers look like `42`, `1_000`, `0xFF`, `0b101`, `3.14` or `1e-9`"),
                BadNumber::TooLarge => Diagnostic::error("this number does not fit in an int")
                    .at(span, format!("ints run from {} to {}", i64::MIN, i64::MAX))
                    .hint("write it as a float, with `.0` or an exponent"),
            });
            ExprKind::Invalid
        });
        self.finish(kind, minus.unwrap_or(span))
    }

    /// The currency that the token after a number names, if it is on that line.
    pub(super) fn currency(&self, token: Token) -> Option<Currency> {
        let is_code = token.kind == TokenKind::Name && token.gap == Gap::Space;
        let code = self.slice(token.span);
        (is_code && code.len() == 3).then(|| Currency::from_code(code)).flatten()
    }

    fn money(&mut self, minus: Option<Span>, number: Span, currency: Currency) -> ExprId {
        self.advance();
        let sign = if minus.is_some() { "-" } else { "" };
        let written = format!("{sign}{}", self.slice(number).replace('_', ""));
        let kind = Money::from_decimal(&written, currency).map(ExprKind::Money);
        let kind = kind.unwrap_or_else(|cause| {
            self.report(Diagnostic::error(cause).at(number, ""));
            ExprKind::Invalid
        });
        self.finish(kind, minus.unwrap_or(number))
    }

    pub(super) fn text_literal(&mut self) -> Parsed {
        let span = self.advance().span;
        self.check_escapes(span);
        let holes = self.holes(span)?;
        if holes.is_empty() {
            return Ok(self.plain_text(span));
        }
        let holes = self.ast.list(&holes);
        Ok(self.ast.add(ExprKind::Template(holes), span))
    }

    pub(super) fn plain_text(&mut self, literal: Span) -> ExprId {
        let text = self.ast.names.intern(&escape::unescape(self.slice(literal.inside())));
        self.ast.add(ExprKind::Text(text), literal)
    }

    pub(super) fn check_escapes(&mut self, literal: Span) {
        // The outermost literal answers for the escapes of those in its holes.
        if self.lexer.in_hole() {
            return;
        }
        let (raw, base) = (self.slice(literal.inside()), literal.inside().start as usize);
        for (place, _) in escape::escapes(raw).filter(|(_, meaning)| meaning.is_none()) {
            let hint = if raw[place.clone()].starts_with("\\u") {
                "write a Unicode character's number in hex, as in `\\u{1F600}`"
            } else {
                "write `\\\\` for a backslash"
            };
            let span = Span::new(base + place.start, base + place.end);
            self.report(Diagnostic::error("unknown escape").at(span, "").hint(hint));
        }
    }

    fn holes(&mut self, literal: Span) -> Parsed<Pending<Hole>> {
        let bytes = self.text.as_bytes();
        let quote = bytes[literal.start as usize];
        let inside = literal.inside().range();
        let mut holes = Pending::new();
        let mut offset = inside.start;
        let last_closer = self.text[inside.clone()].rfind('}').map_or(0, |at| inside.start + at);
        while offset < inside.end {
            match (quote, bytes[offset], bytes[offset + 1]) {
                (_, b'\\', _) => offset += escape::read(&self.text[offset..inside.end]).1,
                (b'"', b'{', _) if offset < last_closer => {
                    holes.extend(self.tentative_hole(Span::new(offset, inside.end)));
                    offset += 1;
                }
                (b'`', b'$', b'{') => {
                    let (value, braces) = self.hole(Span::new(offset + 1, inside.end))?;
                    let span = Span { start: offset as u32, ..braces };
                    holes.push(Hole { span, value, tentative: false });
                    offset = span.end as usize;
                }
                _ => offset += 1,
            }
        }
        Ok(holes)
    }

    /// The hole at the start of `rest`, if it parses and is more than a number.
    fn tentative_hole(&mut self, rest: Span) -> Option<Hole> {
        let mut ahead = Lexer::hole(self.text, rest).at(rest.start + 1);
        match (ahead.next().kind, ahead.next().kind) {
            (TokenKind::Number, TokenKind::CloseBrace) | (TokenKind::CloseBrace, _) => return None,
            _ => {}
        }
        let parsed = self.guess(rest.start, |parser| parser.hole(rest));
        parsed.map(|(value, span)| Hole { span, value, tentative: true })
    }

    /// Parses the `{expression}` at the start of `rest`, then goes back to where the parser was.
    fn hole(&mut self, rest: Span) -> Parsed<(ExprId, Span)> {
        let outer = (self.lexer, self.token, self.previous);
        self.lexer = Lexer::hole(self.text, rest);
        self.token = self.lexer.next();
        let parsed = self.bracketed(|parser| {
            parser.context.joins_lines = true;
            parser.expression()
        });
        let braces = rest.to(self.previous);
        (self.lexer, self.token, self.previous) = outer;
        Ok((parsed?, braces))
    }
}
