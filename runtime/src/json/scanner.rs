//! JSON's tokens: strings, numbers, words and punctuation.

use crate::format::{Builder, POWERS_OF_TEN, unescaped_prefix};
use crate::object::Size;
use crate::{ErrorKind, Outcome, Runtime, Text, Thrown, Value};

/// Up to this many digits always fit in an int.
const SAFE_INT_DIGITS: usize = 18;
/// Up to this many digits are always exact in a float.
const SAFE_FLOAT_DIGITS: usize = 15;

/// A string's contents: part of the source, or a text of its own if it had escapes.
#[derive(Clone, Copy)]
pub(super) struct Str {
    within: Text,
    start: usize,
    end: usize,
}

impl Str {
    #[inline(always)]
    pub(super) fn as_str(&self) -> &str {
        &self.within.as_str()[self.start..self.end]
    }

    /// Copies the contents, so that a value that is kept does not keep the whole source.
    #[inline(always)]
    pub(super) fn to_text(self, rt: &mut Runtime) -> Outcome<Text> {
        if let Some(text) = self.within.short_ascii_part(rt, self.start..self.end) {
            return Ok(text);
        }
        let contents = self.as_str();
        if contents.len() == self.within.as_bytes().len() {
            Ok(self.within)
        } else if self.within.is_ascii() {
            Text::measured(rt, contents, Size::ascii(contents.len()))
        } else {
            Text::new(rt, contents)
        }
    }
}

pub(super) struct Scanner<'a> {
    source: Text,
    bytes: &'a [u8],
    at: usize,
}

impl Scanner<'_> {
    pub(super) fn new(source: Text) -> Self {
        Self { source, bytes: source.as_bytes(), at: 0 }
    }

    #[inline(always)]
    fn peek(&self) -> Option<u8> {
        self.bytes.get(self.at).copied()
    }

    /// Skips white space, and gives the byte after it.
    #[inline(always)]
    pub(super) fn peek_token(&mut self) -> Option<u8> {
        loop {
            match self.peek() {
                Some(b' ' | b'\n' | b'\r' | b'\t') => self.at += 1,
                next => return next,
            }
        }
    }

    /// The next sixteen bytes as a little-endian number, if there are so many.
    #[inline(always)]
    pub(super) fn upcoming(&self) -> Option<u128> {
        self.bytes.get(self.at..)?.first_chunk().copied().map(u128::from_le_bytes)
    }

    /// Steps over bytes that the caller has seen to be whole tokens.
    #[inline(always)]
    pub(super) fn skip(&mut self, bytes: usize) {
        self.at += bytes;
    }

    /// Steps over a punctuation mark if it is the next token.
    #[inline(always)]
    pub(super) fn eat(&mut self, mark: u8) -> bool {
        let is_next = self.peek() == Some(mark) || self.peek_token() == Some(mark);
        if is_next {
            self.at += 1;
        }
        is_next
    }

    #[inline(always)]
    fn eat_exactly(&mut self, word: &str) -> bool {
        let is_next = self.bytes[self.at..].starts_with(word.as_bytes());
        if is_next {
            self.at += word.len();
        }
        is_next
    }

    /// Reads any value but an array or object.
    #[inline(always)]
    pub(super) fn scalar(&mut self, rt: &mut Runtime) -> Outcome {
        match self.peek_token() {
            Some(b'"') => {
                self.at += 1;
                Ok(self.string(rt)?.to_text(rt)?.into())
            }
            Some(b'-' | b'0'..=b'9') => self.number(rt),
            _ if self.eat_exactly("true") => Ok(Value::bool(true)),
            _ if self.eat_exactly("false") => Ok(Value::bool(false)),
            _ if self.eat_exactly("null") => Ok(Value::NONE),
            _ => Err(self.expected(rt, "a value")),
        }
    }

    #[inline(always)]
    fn number(&mut self, rt: &mut Runtime) -> Outcome {
        let (start, mut mantissa) = (self.at, 0);
        let is_negative = self.eat_exactly("-");
        let whole_digits = if self.eat_exactly("0") { 1 } else { self.digits(rt, &mut mantissa)? };
        let decimals = if self.eat_exactly(".") { self.digits(rt, &mut mantissa)? } else { 0 };
        if matches!(self.peek(), Some(b'e' | b'E')) {
            self.at += 1;
            self.at += usize::from(matches!(self.peek(), Some(b'+' | b'-')));
            self.digits(rt, &mut mantissa)?;
        } else if decimals == 0 && whole_digits <= SAFE_INT_DIGITS {
            return Ok(Value::int(if is_negative { -mantissa } else { mantissa }));
        } else if whole_digits + decimals <= SAFE_FLOAT_DIGITS {
            // Both operands are exact, so the quotient is correctly rounded.
            let magnitude = mantissa as f64 / POWERS_OF_TEN[decimals];
            return Ok(Value::float(if is_negative { -magnitude } else { magnitude }));
        }
        let number = &self.source.as_str()[start..self.at];
        let parsed = number.parse().map(Value::int).or_else(|_| number.parse().map(Value::float));
        parsed.map_err(|_| self.expected(rt, "a number"))
    }

    /// Reads one digit or more into `total`, which wraps if they are many. Gives their count.
    #[inline(always)]
    fn digits(&mut self, rt: &mut Runtime, total: &mut i64) -> Outcome<usize> {
        let (mut at, mut sum) = (self.at, *total);
        while let Some(&digit @ b'0'..=b'9') = self.bytes.get(at) {
            sum = sum.wrapping_mul(10).wrapping_add((digit - b'0').into());
            at += 1;
        }
        let count = at - self.at;
        (self.at, *total) = (at, sum);
        if count == 0 { Err(self.expected(rt, "a digit")) } else { Ok(count) }
    }

    /// Reads a string from just after its opening quote.
    #[inline(always)]
    pub(super) fn string(&mut self, rt: &mut Runtime) -> Outcome<Str> {
        let start = self.at;
        let end = start + unescaped_prefix(&self.bytes[start..]);
        if self.bytes.get(end) == Some(&b'"') {
            self.at = end + 1;
            return Ok(Str { within: self.source, start, end });
        }
        let within = self.escaped_string(rt)?;
        Ok(Str { within, start: 0, end: within.as_bytes().len() })
    }

    fn escaped_string(&mut self, rt: &mut Runtime) -> Outcome<Text> {
        let mut out = Builder::new(rt);
        loop {
            out.checkpoint(rt)?;
            let rest = &self.source.as_str()[self.at..];
            let plain = &rest[..unescaped_prefix(rest.as_bytes())];
            out.push_str(plain);
            self.at += plain.len();
            if self.eat_exactly("\"") {
                return out.into_text(rt);
            }
            if !self.eat_exactly("\\") {
                return Err(self.expected(rt, "a closing quote"));
            }
            out.push(self.escape(rt)?);
        }
    }

    fn escape(&mut self, rt: &mut Runtime) -> Outcome<char> {
        let character = match self.peek() {
            Some(byte @ (b'"' | b'\\' | b'/')) => char::from(byte),
            Some(b'n') => '\n',
            Some(b'r') => '\r',
            Some(b't') => '\t',
            Some(b'b') => '\u{8}',
            Some(b'f') => '\u{c}',
            Some(b'u') => return self.unicode_escape(rt),
            _ => return Err(self.expected(rt, "one of `\" \\ / b f n r t u` after a backslash")),
        };
        self.at += 1;
        Ok(character)
    }

    fn unicode_escape(&mut self, rt: &mut Runtime) -> Outcome<char> {
        let backslash = self.at - 1;
        self.at += 1;
        let first = self.code_unit(rt)?;
        let is_paired = (0xD800..0xDC00).contains(&first) && self.eat_exactly("\\u");
        let second = if is_paired { Some(self.code_unit(rt)?) } else { None };
        let decoded = char::decode_utf16([first].into_iter().chain(second)).next();
        decoded.and_then(Result::ok).ok_or_else(|| {
            self.at = backslash;
            self.error(rt, &format!("`\\u{first:04X}` is only half of a surrogate pair"))
        })
    }

    fn code_unit(&mut self, rt: &mut Runtime) -> Outcome<u16> {
        (0..4).try_fold(0, |unit, _| {
            let digit = self.peek().and_then(|byte| char::from(byte).to_digit(16));
            let digit = digit.ok_or_else(|| self.expected(rt, "a hexadecimal digit"))?;
            self.at += 1;
            Ok(unit << 4 | digit as u16)
        })
    }

    #[cold]
    pub(super) fn expected(&self, rt: &mut Runtime, what: &str) -> Thrown {
        let found = match self.source.as_str()[self.at..].chars().next() {
            None => "the end of the text".to_owned(),
            Some(next) if next.is_ascii_graphic() || next.is_alphanumeric() => format!("`{next}`"),
            Some(next) => format!("the character U+{:04X}", u32::from(next)),
        };
        self.error(rt, &format!("expected {what}, but found {found}"))
    }

    #[cold]
    fn error(&self, rt: &mut Runtime, problem: &str) -> Thrown {
        let before = &self.source.as_str()[..self.at];
        let line = before.matches('\n').count() + 1;
        let column = before.chars().rev().take_while(|&character| character != '\n').count() + 1;
        rt.raise(ErrorKind::Value, format!("bad JSON at line {line}, column {column}: {problem}"))
    }
}
