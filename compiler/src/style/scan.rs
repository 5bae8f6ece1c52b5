//! Finds its way through CSS without being misled by strings, comments, escapes and brackets.

use std::borrow::Cow;

use crate::syntax::space;

/// The length of the token at the start of `css`, as far as it matters here. Most are one byte.
fn token_length(css: &[u8]) -> usize {
    let until = |from: usize, ends: &dyn Fn(u8) -> bool| {
        let mut at = from;
        while at < css.len() && !ends(css[at]) {
            at += if css[at] == b'\\' { 2 } else { 1 };
        }
        at + 1
    };
    let length = match *css {
        [b'/', b'*', ..] => {
            css[2..].windows(2).position(|it| it == b"*/").map_or(css.len(), |at| at + 4)
        }
        [quote @ (b'"' | b'\''), ..] => until(1, &|byte| byte == quote || byte == b'\n'),
        [b'\\', digit, ..] if digit.is_ascii_hexdigit() => {
            let end = 1 + css[1..].iter().take(6).take_while(|it| it.is_ascii_hexdigit()).count();
            end + usize::from(css.get(end).is_some_and(u8::is_ascii_whitespace))
        }
        [b'\\', next, ..] if next.is_ascii() => 2,
        [b'u', b'r', b'l', b'(', ref inside @ ..]
            if !matches!(inside.trim_ascii_start(), [b'"' | b'\'', ..]) =>
        {
            until(4, &|byte| byte == b')')
        }
        _ => 1,
    };
    length.min(css.len())
}

/// Each token's offset and first byte.
fn tokens(css: &str) -> impl Iterator<Item = (usize, u8)> {
    let (bytes, mut next) = (css.as_bytes(), 0);
    std::iter::from_fn(move || {
        let (at, first) = (next, *bytes.get(next)?);
        next += token_length(&bytes[at..]);
        Some((at, first))
    })
}

/// The first of the `wanted` ASCII bytes that is in no parentheses or square brackets.
pub fn find_outside(css: &str, wanted: impl Fn(u8) -> bool) -> Option<usize> {
    let mut depth = 0u32;
    let found = tokens(css).find(|&(_, byte)| {
        let is_found = depth == 0 && wanted(byte);
        match byte {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth = depth.saturating_sub(1),
            _ => {}
        }
        is_found
    });
    found.map(|(at, _)| at)
}

/// Where `needle` first stands as code, in brackets or not.
pub fn find_code(css: &str, needle: &str) -> Option<usize> {
    tokens(css).map(|(at, _)| at).find(|&at| css.as_bytes()[at..].starts_with(needle.as_bytes()))
}

/// The offset after the `}` that matches the `{` at the start.
pub fn block_end(css: &str) -> usize {
    let mut depth = 0;
    let closer = tokens(css).find(|&(_, byte)| {
        depth += i64::from(byte == b'{') - i64::from(byte == b'}');
        depth == 0
    });
    closer.map_or(css.len(), |(at, _)| at + 1)
}

pub fn without_comments(mut css: &str) -> String {
    let mut out = String::new();
    while let Some(at) = find_code(css, "/*") {
        out.push_str(&css[..at]);
        css = &css[at + token_length(&css.as_bytes()[at..])..];
    }
    out + css
}

/// A browser takes a no-break space for part of a name, and silently drops the rule.
pub fn with_plain_spaces(css: &str) -> Cow<'_, str> {
    if !css.contains(space::is_unusual) {
        return css.into();
    }
    let (mut out, mut copied) = (String::new(), 0);
    for (at, _) in tokens(css) {
        let first = css.get(at..).and_then(|rest| rest.chars().next());
        if let Some(unusual) = first.filter(|&it| space::is_unusual(it)) {
            out.push_str(&css[copied..at]);
            out.extend(space::is_no_break(unusual).then_some(' '));
            copied = at + unusual.len_utf8();
        }
    }
    (out + &css[copied..]).into()
}
