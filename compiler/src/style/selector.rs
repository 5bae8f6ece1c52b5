//! Narrows selectors to one file's elements.
//!
//! Only the element that a selector styles is marked, so `.dark .card` follows a theme.

use super::scan::{find_code, find_outside};

const GLOBAL: &str = ":global";

pub fn scope_list(mut list: &str, mark: &str) -> String {
    let mut out = String::new();
    while let Some(comma) = find_outside(list, |byte| byte == b',') {
        out += &scope(&list[..comma], mark);
        out.push(',');
        list = &list[comma + 1..];
    }
    out + &scope(list, mark)
}

fn scope(selector: &str, mark: &str) -> String {
    let mut marked = selector.to_owned();
    if let Some(position) = mark_position(selector) {
        marked.insert_str(position, mark);
    }
    without_global(&marked)
}

/// In the last compound that is not global, before its pseudo-classes and pseudo-elements.
fn mark_position(selector: &str) -> Option<usize> {
    let is_combinator = |byte: u8| byte.is_ascii_whitespace() || b">+~".contains(&byte);
    let (mut start, mut position) = (0, None);
    while start < selector.len() {
        let rest = &selector[start..];
        let compound = &rest[..find_outside(rest, is_combinator).unwrap_or(rest.len())];
        match compound.strip_prefix(GLOBAL) {
            // Without parentheses, it covers all that follows.
            Some(after) if !after.starts_with('(') => break,
            Some(_) => {}
            None if compound.is_empty() => {}
            // `&` stands for a selector that has been marked, and no file owns the root.
            None if find_outside(compound, |byte| byte == b'&').is_some()
                || compound.starts_with(":root") =>
            {
                position = None;
            }
            None => {
                position = Some(
                    start + find_outside(compound, |byte| byte == b':').unwrap_or(compound.len()),
                );
            }
        }
        start += compound.len() + 1;
    }
    position
}

fn without_global(mut selector: &str) -> String {
    let mut out = String::new();
    while let Some(at) = find_code(selector, GLOBAL) {
        out.push_str(&selector[..at]);
        selector = &selector[at + GLOBAL.len()..];
        let Some(inside) = selector.strip_prefix('(') else { continue };
        match find_outside(inside, |byte| byte == b')' || byte == b',') {
            Some(end) if inside[end..].starts_with(')') => {
                out.push_str(inside[..end].trim());
                selector = &inside[end + 1..];
            }
            Some(_) => out.push_str(":is"),
            None => break,
        }
    }
    out + selector
}
