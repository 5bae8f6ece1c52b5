//! Splits source into tokens, one at a time as the parser asks.

use super::{Gap, Token, TokenKind, space};
use crate::source::Span;

/// A position in the source. To look ahead, copy it.
#[derive(Clone, Copy)]
pub struct Lexer<'a> {
    /// All source up to the end of what is being read, so that offsets need no base.
    text: &'a str,
    offset: usize,
    /// In a hole, a brace ends a comment: it belongs to the text literal around it.
    in_hole: bool,
}

pub fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || unicode_ident::is_xid_continue(c)
}

impl<'a> Lexer<'a> {
    pub fn file(text: &'a str, file: Span) -> Self {
        let mut lexer =
            Self { text: &text[..file.end as usize], offset: file.start as usize, in_hole: false };
        if lexer.rest().starts_with("#!") {
            lexer.skip_while(|byte| byte != b'\n');
        }
        lexer
    }

    /// Reads from the start of a hole, and no further than the end of its literal.
    pub fn hole(text: &'a str, span: Span) -> Self {
        Self { text: &text[..span.end as usize], offset: span.start as usize, in_hole: true }
    }

    pub fn in_hole(&self) -> bool {
        self.in_hole
    }

    pub fn at(self, offset: u32) -> Self {
        Self { offset: offset as usize, ..self }
    }

    /// What has not been read yet.
    pub fn rest(&self) -> &'a str {
        &self.text[self.offset..]
    }

    pub fn next(&mut self) -> Token {
        let gap = self.skip_gap();
        let start = self.offset;
        let kind = match self.byte(0) {
            _ if start == self.text.len() => TokenKind::End,
            b'a'..=b'z' | b'A'..=b'Z' | b'_' => self.word(),
            b'0'..=b'9' => self.number(),
            quote @ (b'"' | b'\'' | b'`') => self.text_literal(quote),
            0x80.. if self.rest().starts_with(char::is_alphabetic) => self.word(),
            _ => self.symbol(gap),
        };
        Token { kind, span: Span::new(start, self.offset), gap }
    }

    /// The byte so far ahead, or 0 past the end.
    fn byte(&self, ahead: usize) -> u8 {
        self.text.as_bytes().get(self.offset + ahead).copied().unwrap_or(0)
    }

    fn skip_while(&mut self, wanted: impl Fn(u8) -> bool) {
        let rest = &self.text.as_bytes()[self.offset..];
        self.offset += rest.iter().position(|&byte| !wanted(byte)).unwrap_or(rest.len());
    }

    fn skip_gap(&mut self) -> Gap {
        let in_hole = self.in_hole;
        let mut gap = Gap::Touching;
        loop {
            match self.byte(0) {
                b' ' | b'\t' => self.offset += 1,
                b'\n' => {
                    self.offset += 1;
                    gap = Gap::LineEnd;
                }
                b'/' if self.byte(1) == b'/' => {
                    self.skip_while(|byte| byte != b'\n' && !(in_hole && b"{}".contains(&byte)));
                }
                b'/' if self.byte(1) == b'*' => {
                    let Some(comment) = self.block_comment() else { return gap };
                    self.offset += comment.len() + "/**/".len();
                    if comment.contains('\n') {
                        gap = Gap::LineEnd;
                    }
                }
                0x80.. if let Some(after) = self.rest().strip_prefix(space::is_no_break) => {
                    self.offset = self.text.len() - after.len();
                }
                // What looks as if it touches, does.
                0x80.. if let Some(after) = self.after_zero_width() => {
                    self.offset = self.text.len() - after.len();
                    continue;
                }
                _ => return gap,
            }
            gap = gap.max(Gap::Space);
        }
    }

    /// What follows the zero-width spaces here, unless they split what looks like one token.
    fn after_zero_width(&self) -> Option<&'a str> {
        let before = &self.text[..self.offset];
        let after = self.rest().strip_prefix(space::is_zero_width)?;
        let after = after.trim_start_matches(space::is_zero_width);
        let splits =
            |is_part: fn(char) -> bool| before.ends_with(is_part) && after.starts_with(is_part);
        (!splits(is_name_part) && !splits(|c| "+-*/%=<>!&|?.".contains(c))).then_some(after)
    }

    /// The inside of the `/*` comment that starts here, if it is closed.
    fn block_comment(&self) -> Option<&'a str> {
        let mut rest = &self.rest()["/*".len()..];
        if self.in_hole {
            rest = &rest[..rest.find(['{', '}'])?];
        }
        rest.split_once("*/").map(|(inside, _)| inside)
    }

    fn word(&mut self) -> TokenKind {
        let start = self.offset;
        self.skip_name_parts();
        TokenKind::of_word(&self.text.as_bytes()[start..self.offset])
    }

    fn skip_name_parts(&mut self) {
        self.skip_while(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
        if !self.byte(0).is_ascii() {
            self.offset = self.text.len() - self.rest().trim_start_matches(is_name_part).len();
        }
    }

    /// Takes any letters that touch the digits too, so that `12px` is one bad number.
    fn number(&mut self) -> TokenKind {
        if !matches!(self.byte(1), b'x' | b'X' | b'b' | b'B') {
            let is_digit = |byte: u8| byte.is_ascii_digit() || byte == b'_';
            self.skip_while(is_digit);
            if self.byte(0) == b'.' && self.byte(1).is_ascii_digit() {
                self.offset += 1;
                self.skip_while(is_digit);
            }
            if let (b'e' | b'E', b'+' | b'-', b'0'..=b'9') =
                (self.byte(0), self.byte(1), self.byte(2))
            {
                self.offset += 2;
            }
        }
        self.skip_name_parts();
        TokenKind::Number
    }

    fn text_literal(&mut self, quote: u8) -> TokenKind {
        self.offset += 1;
        loop {
            self.skip_while(|byte| byte != quote && byte != b'\\');
            if self.byte(0) == quote {
                self.offset += 1;
                return TokenKind::Text;
            }
            self.offset += 2;
            if self.offset >= self.text.len() {
                self.offset = self.text.len();
                return TokenKind::UnclosedText;
            }
        }
    }

    /// Whether the `++` or `--` here is postfix: it touches its operand, and no operand follows.
    fn is_postfix(&self, gap: Gap) -> bool {
        let after = self.rest()[2..].trim_start_matches(space::is_blank).as_bytes();
        let ends = matches!(
            after,
            [] | [b'\n' | b')' | b']' | b'}' | b',' | b';', ..] | [b'/', b'/' | b'*', ..]
        );
        gap == Gap::Touching && ends
    }

    fn symbol(&mut self, gap: Gap) -> TokenKind {
        use TokenKind::*;
        let (kind, length) = match (self.byte(0), self.byte(1)) {
            (b'(', _) => (OpenParen, 1),
            (b')', _) => (CloseParen, 1),
            (b'[', _) => (OpenBracket, 1),
            (b']', _) => (CloseBracket, 1),
            (b'{', _) => (OpenBrace, 1),
            (b'}', _) => (CloseBrace, 1),
            (b',', _) => (Comma, 1),
            (b';', _) => (Semicolon, 1),
            (b':', _) => (Colon, 1),
            (b'@', _) => (At, 1),
            (b'^', _) => (Caret, 1),
            (b'~', _) => (Tilde, 1),
            (b'.', b'.') if self.byte(2) == b'.' => (Ellipsis, 3),
            (b'.', b'.') if self.byte(2) == b'=' => (DotDotEqual, 3),
            (b'.', b'.') => (DotDot, 2),
            (b'.', _) => (Dot, 1),
            (b'?', b'.') => (QuestionDot, 2),
            (b'?', b'?') => (QuestionQuestion, 2),
            (b'?', _) => (Question, 1),
            (b'|', b'>') => (Pipe, 2),
            (b'|', b'|') => (BarBar, 2),
            (b'|', _) => (Bar, 1),
            (b'&', b'&') => (AmpAmp, 2),
            (b'&', _) => (Amp, 1),
            (b'=', b'=') => (EqualEqual, 2),
            (b'=', b'>') => (FatArrow, 2),
            (b'=', _) => (Equal, 1),
            (b'!', b'=') => (BangEqual, 2),
            (b'!', _) => (Bang, 1),
            (b'<', b'<') => (LessLess, 2),
            (b'<', b'=') => (LessEqual, 2),
            (b'<', _) => (Less, 1),
            (b'>', b'>') => (GreaterGreater, 2),
            (b'>', b'=') => (GreaterEqual, 2),
            (b'>', _) => (Greater, 1),
            (b'+', b'+') if self.is_postfix(gap) => (Increment, 2),
            (b'+', b'+') => (PlusPlus, 2),
            (b'+', b'=') => (PlusEqual, 2),
            (b'+', _) => (Plus, 1),
            (b'-', b'-') if self.is_postfix(gap) => (Decrement, 2),
            (b'-', b'>') => (Arrow, 2),
            (b'-', b'=') => (MinusEqual, 2),
            (b'-', _) => (Minus, 1),
            (b'*', b'*') => (StarStar, 2),
            (b'*', b'=') => (StarEqual, 2),
            (b'*', _) => (Star, 1),
            (b'/', b'*') => (UnclosedComment, self.rest().len()),
            (b'/', b'=') => (SlashEqual, 2),
            (b'/', _) => (Slash, 1),
            (b'%', b'=') => (PercentEqual, 2),
            (b'%', _) => (Percent, 1),
            _ => (StrayCharacter, self.rest().ceil_char_boundary(1)),
        };
        self.offset += length;
        kind
    }
}
