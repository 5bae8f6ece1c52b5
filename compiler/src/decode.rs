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
        [0xFF, 0xFE, 0, 0, ..] | [0, 0, 0xFE, 0xFF, ..] => return Err(wide(bytes, "UTF-32")),
        [0xFF, 0xFE, rest @ ..] => Cow::Owned(utf16(rest, u16::from_le_bytes)?),
        [0xFE, 0xFF, rest @ ..] => Cow::Owned(utf16(rest, u16::from_be_bytes)?),
        [0, _, ..] | [_, 0, ..] => return Err(wide(bytes, "UTF-16 without a byte-order mark")),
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
        let cause = format!("the byte 0x{:02X} suggests Windows-1252 or Latin-1", after[0]);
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

/// An encoding that pads ASCII with zero bytes, so dropping those makes it readable.
fn wide(bytes: &[u8], encoding: &str) -> BadEncoding {
    let ascii = bytes.iter().filter(|&&byte| byte != 0 && byte.is_ascii());
    let text: String = ascii.map(|&byte| char::from(byte)).collect();
    bad_encoding("", &text, format!("it looks like {encoding}"))
}
