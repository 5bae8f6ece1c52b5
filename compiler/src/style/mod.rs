//! A file's style sheet, and the attribute that ties its scoped rules to its elements.

mod scan;
mod selector;

use crate::load::Unit;
pub use scan::with_plain_spaces;
use scan::{block_end, find_outside, without_comments};

/// The at-rules whose blocks hold style rules. Any other block is left as it is.
const GROUPS: [&str; 7] =
    ["media", "supports", "container", "layer", "scope", "starting-style", "document"];

#[derive(Default)]
pub struct Sheet {
    pub css: String,
    /// The attribute that each element of the file has, if a style is scoped.
    pub scope: Option<String>,
}

pub fn sheet(unit: &Unit) -> Sheet {
    let styles = &unit.outline.styles;
    let scope = styles.iter().any(|style| style.is_scoped).then(|| {
        let file = unit.name.rsplit('/').next().unwrap_or_default();
        attribute(styles.iter().flat_map(|style| style.css.bytes()).chain(file.bytes()))
    });
    let sheets = styles.iter().map(|style| match &scope {
        Some(scope) if style.is_scoped => scoped(&style.css, &format!("[{scope}]")),
        _ => style.css.clone(),
    });
    Sheet { css: sheets.collect::<Vec<_>>().join("\n"), scope }
}

/// Named by an FNV-1a hash, which is the same on every machine.
fn attribute(identity: impl Iterator<Item = u8>) -> String {
    let step = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    format!("data-s-{:08x}", identity.fold(0x811C_9DC5, step))
}

/// Nested rules need no stack: whatever stands before a `{` is a selector or an at-rule.
fn scoped(mut css: &str, mark: &str) -> String {
    let mut out = String::with_capacity(css.len() * 5 / 4);
    while let Some(at) = find_outside(css, |byte| matches!(byte, b'{' | b'}' | b';')) {
        let (prelude, rest) = css.split_at(at);
        let bare = without_comments(prelude);
        let head = bare.trim();
        let is_opaque = match head.strip_prefix('@') {
            Some(rule) => {
                let name = rule.split(|c: char| !c.is_ascii_alphabetic() && c != '-').next();
                !GROUPS.iter().any(|group| name.is_some_and(|it| it.eq_ignore_ascii_case(group)))
            }
            None => head.starts_with("--"),
        };
        let taken = match rest.starts_with('{') {
            true if head == ":global" => {
                let end = block_end(rest);
                out.push_str(rest[1..end].strip_suffix('}').unwrap_or(&rest[1..end]));
                css = &rest[end..];
                continue;
            }
            true if is_opaque => at + block_end(rest),
            true if !head.starts_with('@') => {
                out.push_str(&selector::scope_list(&bare, mark));
                css = rest;
                1
            }
            _ => at + 1,
        };
        out.push_str(&css[..taken]);
        css = &css[taken..];
    }
    out + css
}
