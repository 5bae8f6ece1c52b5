//! What the lexer gives.

use crate::source::Span;

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: TokenKind,
    pub span: Span,
    pub gap: Gap,
}

/// What separates a token from the one before it. Line ends are not tokens.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gap {
    Touching,
    Space,
    LineEnd,
}

#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TokenKind {
    Name, Number, Text,

    If, Else, For, While, In, Match, Fn, Return, Break, Continue, Let, Try, Catch, Finally, Throw,
    And, Or, Not, True, False, None,

    OpenParen, CloseParen, OpenBracket, CloseBracket, OpenBrace, CloseBrace,
    Comma, Semicolon, Colon, Dot, QuestionDot, Ellipsis, Arrow, FatArrow, At,

    Pipe, Question, QuestionQuestion, BarBar, AmpAmp, Bang, Tilde,
    EqualEqual, BangEqual, Less, LessEqual, Greater, GreaterEqual, DotDot, DotDotEqual,
    Bar, Caret, Amp, LessLess, GreaterGreater, PlusPlus,
    Plus, Minus, Star, Slash, Percent, StarStar,

    Equal, PlusEqual, MinusEqual, StarEqual, SlashEqual, PercentEqual,
    /// `++` and `--` where they are postfix.
    Increment, Decrement,

    /// Mistakes. The parser words them, so looking ahead reports nothing.
    StrayCharacter, UnclosedText, UnclosedComment,
    End,
}

impl TokenKind {
    pub fn of_word(word: &[u8]) -> Self {
        match word {
            b"if" => Self::If,
            b"else" => Self::Else,
            b"for" => Self::For,
            b"while" => Self::While,
            b"in" => Self::In,
            b"match" => Self::Match,
            b"fn" => Self::Fn,
            b"return" => Self::Return,
            b"break" => Self::Break,
            b"continue" => Self::Continue,
            b"let" => Self::Let,
            b"try" => Self::Try,
            b"catch" => Self::Catch,
            b"finally" => Self::Finally,
            b"throw" => Self::Throw,
            b"and" => Self::And,
            b"or" => Self::Or,
            b"not" => Self::Not,
            b"true" => Self::True,
            b"false" => Self::False,
            b"none" | b"null" => Self::None,
            _ => Self::Name,
        }
    }

    pub fn is_reserved(self) -> bool {
        (Self::If as u8..=Self::None as u8).contains(&(self as u8))
    }

    /// Whether it may follow `.` or be a map's key.
    pub fn is_word(self) -> bool {
        self == Self::Name || self.is_reserved()
    }

    pub fn is_closer(self) -> bool {
        matches!(self, Self::CloseParen | Self::CloseBracket | Self::CloseBrace)
    }
}
