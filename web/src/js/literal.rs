//! Constants as JavaScript expressions.

use std::fmt::Write;

/// The largest int that a JavaScript number tells apart from its neighbours.
const MAX_EXACT_INT: u64 = (1 << 53) - 1;

/// A string literal. It holds no `<`, so it can neither end a `script` element nor open a comment.
pub(super) fn text(text: &str) -> String {
    let mut literal = String::with_capacity(text.len() + 2);
    literal.push('"');
    for character in text.chars() {
        match character {
            '"' | '\\' => literal.extend(['\\', character]),
            '\n' => literal.push_str("\\n"),
            '\0'..' ' | '<' => _ = write!(literal, "\\x{:02x}", u32::from(character)),
            '\u{2028}' | '\u{2029}' => _ = write!(literal, "\\u{:x}", u32::from(character)),
            _ => literal.push(character),
        }
    }
    literal.push('"');
    literal
}

/// Whether a JavaScript number holds it exactly.
pub(super) fn is_exact(int: i64) -> bool {
    int.unsigned_abs() <= MAX_EXACT_INT
}

/// An int, or an expression that raises `overflow` if it is too large.
pub(super) fn int(int: i64) -> String {
    if is_exact(int) { int.to_string() } else { format!("exactInt(NaN,\"{int}\")") }
}

pub(super) fn float(float: f64) -> String {
    if float.is_infinite() {
        if float > 0.0 { "Infinity" } else { "-Infinity" }.into()
    } else if float.fract() == 0.0 {
        format!("makeFloat({})", format!("{float:?}").trim_end_matches(".0"))
    } else {
        format!("{float:?}")
    }
}
