//! The one place where diagnostics become text.

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Origin, Renderer, Snippet};

use crate::diagnostic::{Diagnostic, Label, Severity};
use crate::source::{Line, Locator, Sources, Span};

/// How much of a long line is shown on each side of a label's start, in bytes.
const CONTEXT: usize = 100;

pub fn render(list: &[Diagnostic], sources: &Sources, color: bool) -> String {
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    let renderer = renderer.term_width(4 * CONTEXT);
    let mut locator = None;
    let mut out = String::new();
    for diagnostic in list {
        let level = match diagnostic.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
        };
        let mut group = Group::with_title(level.primary_title(&diagnostic.title));
        let mut shown_path = None;
        for (index, label) in diagnostic.labels.iter().enumerate() {
            let locator = locator.get_or_insert_with(|| Locator::new(sources));
            let line = locator.line(label.span.start);
            if shown_path.replace(line.path) != Some(line.path) {
                let origin = Origin::path(line.path.to_string_lossy())
                    .line(line.number as usize)
                    .char_column(locator.column(label.span.start) as usize);
                group = group.element(origin);
            }
            let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
            group = group.element(snippet(sources, line, label, kind));
        }
        if let Some(hint) = &diagnostic.hint {
            group = group.element(Level::HELP.message(hint));
        }
        if !out.is_empty() {
            out.push('\n');
        }
        out += &renderer.render(&[group]);
        out.push('\n');
    }
    out
}

/// The line on which `label` starts, cut down to the label's surroundings.
fn snippet<'a>(
    sources: &Sources,
    line: Line<'_>,
    label: &'a Label,
    kind: AnnotationKind,
) -> Snippet<'a, Annotation<'a>> {
    let text = sources.slice(line.span);
    let Span { start, end } = label.span;
    let start = (start - line.span.start) as usize;
    let from = text.floor_char_boundary(start.saturating_sub(CONTEXT));
    let to = text.ceil_char_boundary(start + CONTEXT);
    let end = to.min((end - line.span.start) as usize);

    let before = if from > 0 { "..." } else { "" };
    let after = if to < text.len() { "..." } else { "" };
    let marked = before.len() + start - from..before.len() + end - from;
    let text_of_label = Some(label.text.as_str()).filter(|text| !text.is_empty());
    Snippet::source(format!("{before}{}{after}\n", &text[from..to]))
        .line_start(line.number as usize)
        .annotation(kind.span(marked).label(text_of_label))
}
