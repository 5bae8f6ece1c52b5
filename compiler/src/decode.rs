//! Turns a file's bytes into text with LF line ends.

use std::borrow::Cow;

/// Bytes that are not in an encoding that FLIN reads.
pub struct BadEncoding {
    /// The file as best it can be shown.
    pub text: String,
    /// Where in that text the trouble starts.
    pub offset: usize,
    pub cause: String,
}

pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, BadEncoding> {
    let text = match bytes {
        [0xEF, 0xBB, 0xBF, rest @ ..] => Cow::Borrowed(utf8(rest)?),
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, ..] | [_, 0, 0, 0, ..] => return Err(utf32(bytes)),
        [0xFF, 0xFE, rest @ ..] => Cow::Owned(utf16(rest, u16::from_le_bytes)?),
        [0xFE, 0xFF, rest @ ..] => Cow::Owned(utf16(rest, u16::from_be_bytes)?),
        // No source in UTF-8 starts with a zero byte, and nearly all starts with ASCII.
        [1..=0x7F, 0, ..] => Cow::Owned(utf16(bytes, u16::from_le_bytes)?),
        [0, 1..=0x7F, ..] => Cow::Owned(utf16(bytes, u16::from_be_bytes)?),
        _ => Cow::Borrowed(utf8(bytes)?),
    };
    Ok(if text.contains('\r') { Cow::Owned(with_lf(&text)) } else { text })
}

fn with_lf(text: &str) -> String {
    text.replace("\r\n", "\n").replace('\r', "\n")
}

fn bad_encoding(before: &str, after: &str, cause: String) -> BadEncoding {
    let before = with_lf(before);
    BadEncoding { offset: before.len(), text: before + &with_lf(after), cause }
}

fn utf8(bytes: &[u8]) -> Result<&str, BadEncoding> {
    str::from_utf8(bytes).map_err(|error| {
        let (before, after) = bytes.split_at(error.valid_up_to());
        let cause = match bytes.contains(&0) {
            true => {
                "it has zero bytes, so it is UTF-16 without a byte-order mark, or not text".into()
            }
            false => format!("the byte 0x{:02X} suggests Windows-1252 or Latin-1", after[0]),
        };
        bad_encoding(&String::from_utf8_lossy(before), &String::from_utf8_lossy(after), cause)
    })
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<String, BadEncoding> {
    let (pairs, odd_byte) = bytes.as_chunks();
    let broken = |before: &str| {
        bad_encoding(before, "\u{FFFD}", "this is only half of a UTF-16 character".to_owned())
    };
    let mut text = String::with_capacity(pairs.len());
    for decoded in char::decode_utf16(pairs.iter().map(|&pair| unit(pair))) {
        text.push(decoded.map_err(|_| broken(&text))?);
    }
    if odd_byte.is_empty() { Ok(text) } else { Err(broken(&text)) }
}

/// It pads ASCII with zero bytes, so dropping those makes it readable.
fn utf32(bytes: &[u8]) -> BadEncoding {
    let ascii = bytes.iter().filter(|&&byte| byte != 0 && byte.is_ascii());
    let text: String = ascii.map(|&byte| char::from(byte)).collect();
    bad_encoding("", &text, "it looks like UTF-32".to_owned())
}
