//! The escapes of text literals.

use std::ops::Range;

/// Reads the escape at the start of `raw`. Gives its character if it is valid, and its length.
pub fn read(raw: &str) -> (Option<char>, usize) {
    let Some(letter) = raw[1..].chars().next() else { return (None, 1) };
    let meaning = match letter {
        'n' => Some('\n'),
        'r' => Some('\r'),
        't' => Some('\t'),
        '0' => Some('\0'),
        '\\' | '"' | '\'' | '`' | '{' | '}' | '$' => Some(letter),
        'u' => return read_unicode(raw),
        _ => None,
    };
    (meaning, 1 + letter.len_utf8())
}

fn read_unicode(raw: &str) -> (Option<char>, usize) {
    let Some(rest) = raw.strip_prefix("\\u{") else { return (None, 2) };
    let (digits, after) = rest.split_at(rest.bytes().take_while(u8::is_ascii_hexdigit).count());
    if !after.starts_with('}') {
        return (None, 2);
    }
    let code = u32::from_str_radix(digits, 16).ok();
    (code.and_then(char::from_u32), digits.len() + "\\u{}".len())
}

/// Each escape of `raw`: its place, and its character if it is valid.
pub fn escapes(raw: &str) -> impl Iterator<Item = (Range<usize>, Option<char>)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let start = end + raw[end..].find('\\')?;
        let (meaning, length) = read(&raw[start..]);
        end = start + length;
        Some((start..end, meaning))
    })
}

/// The text that `raw` stands for. The parser reports invalid escapes, which are left out.
pub fn unescape(raw: &str) -> std::borrow::Cow<'_, str> {
    let mut text = String::new();
    let mut copied = 0;
    for (place, meaning) in escapes(raw) {
        text.push_str(&raw[copied..place.start]);
        text.extend(meaning);
        copied = place.end;
    }
    if copied == 0 { raw.into() } else { (text + &raw[copied..]).into() }
}
