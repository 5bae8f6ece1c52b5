//! The spaces that text gains on its way through a web page or a word processor.

pub fn is_no_break(c: char) -> bool {
    matches!(c, '\u{A0}' | '\u{2007}' | '\u{202F}')
}

/// The last is also the byte-order mark, which joining two files leaves in the middle.
pub fn is_zero_width(c: char) -> bool {
    matches!(c, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

pub fn is_unusual(c: char) -> bool {
    is_no_break(c) || is_zero_width(c)
}

/// Any space that does not end a line.
pub fn is_blank(c: char) -> bool {
    c == ' ' || c == '\t' || is_unusual(c)
}

/// Any space or line end.
pub fn is_any(c: char) -> bool {
    c.is_whitespace() || is_zero_width(c)
}
