//! The one place where diagnostics become text.

use std::borrow::Cow;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use crate::diagnostic::{Diagnostic, Label, Severity, counted};
use crate::source::{Line, Locator, Sources, Span};

/// How much of a long line is shown on each side of a label's start, in bytes.
const CONTEXT: usize = 100;

/// How much of a message is shown, in bytes. It may quote a name of any length.
const LONGEST_MESSAGE: usize = 2000;

/// How many errors, and how many warnings, are shown for one line of source.
const MOST_FOR_A_LINE: usize = 20;

const CUT: &str = "...";

pub fn render(list: &[Diagnostic], sources: &Sources, color: bool) -> String {
    let renderer = if color { Renderer::styled() } else { Renderer::plain() };
    // Wide enough that it never cuts an excerpt further.
    let renderer = renderer.term_width(16 * CONTEXT);
    let mut locator = None;
    let line = |it: &Diagnostic| it.labels.first().map(|label| sources.line(label.span.start).span);
    let mut rendered = Vec::new();
    for on_line in list.chunk_by(|a, b| line(a).is_some() && line(a) == line(b)) {
        let (mut errors, mut warnings) = (0, 0);
        for diagnostic in on_line {
            let count = if diagnostic.is_error() { &mut errors } else { &mut warnings };
            *count += 1;
            if *count <= MOST_FOR_A_LINE {
                rendered.push(one(diagnostic, &renderer, sources, &mut locator));
            }
        }
        for (count, noun) in [(errors, "more error"), (warnings, "more warning")] {
            if count > MOST_FOR_A_LINE {
                let title = format!("that line has {}", counted(count - MOST_FOR_A_LINE, noun));
                rendered.push(
                    renderer.render(&[Group::with_title(Level::NOTE.primary_title(title))]) + "\n",
                );
            }
        }
    }
    rendered.join("\n")
}

fn one<'a>(
    diagnostic: &'a Diagnostic,
    renderer: &Renderer,
    sources: &'a Sources,
    locator: &mut Option<Locator<'a>>,
) -> String {
    let mut excerpts: Vec<Excerpt<'_>> = Vec::new();
    for (index, label) in diagnostic.labels.iter().enumerate() {
        let kind = if index == 0 { AnnotationKind::Primary } else { AnnotationKind::Context };
        if !excerpts.last().is_some_and(|excerpt| excerpt.shows(label)) {
            let locator = locator.get_or_insert_with(|| Locator::new(sources));
            excerpts.push(Excerpt::around(label.span.start, sources, locator));
        }
        if let Some(excerpt) = excerpts.last_mut() {
            excerpt.labels.push((kind, label));
        }
    }
    let level = match diagnostic.severity {
        Severity::Error => Level::ERROR,
        Severity::Warning => Level::WARNING,
    };
    let group = Group::with_title(level.primary_title(brief(&diagnostic.title)))
        .elements(excerpts.iter().map(|excerpt| excerpt.snippet(sources)))
        .elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(brief(hint))));
    let text = renderer.render(&[group]) + "\n";
    excerpts.iter().fold(text, |text, excerpt| excerpt.correct_column(&text, sources))
}

/// A long message loses its middle.
fn brief(message: &str) -> Cow<'_, str> {
    if message.len() <= LONGEST_MESSAGE {
        return message.into();
    }
    let start = &message[..message.floor_char_boundary(LONGEST_MESSAGE / 2)];
    let end = &message[message.ceil_char_boundary(message.len() - LONGEST_MESSAGE / 2)..];
    format!("{start}{CUT}{end}").into()
}

/// A line, or of a long one the surroundings of a place in it.
struct Excerpt<'a> {
    line: Line<'a>,
    shown: Span,
    place: u32,
    column: u32,
    labels: Vec<(AnnotationKind, &'a Label)>,
}

impl<'a> Excerpt<'a> {
    fn around(place: u32, sources: &Sources, locator: &mut Locator<'a>) -> Self {
        let line = locator.line(place);
        let from = sources.text().floor_char_boundary((place as usize).saturating_sub(CONTEXT));
        let to = sources.text().ceil_char_boundary(place as usize + CONTEXT);
        let shown = Span::new(from.max(line.span.range().start), to.min(line.span.range().end));
        Self { line, shown, place, column: locator.column(place), labels: Vec::new() }
    }

    fn shows(&self, label: &Label) -> bool {
        (self.shown.start..self.shown.end).contains(&label.span.start)
    }

    fn lead(&self) -> &'static str {
        if self.shown.start > self.line.span.start { CUT } else { "" }
    }

    fn snippet(&self, sources: &Sources) -> Snippet<'a, Annotation<'a>> {
        let trail = if self.shown.end < self.line.span.end { CUT } else { "" };
        let index = |offset: u32| self.lead().len() + (offset - self.shown.start) as usize;
        let annotations = self.labels.iter().map(|&(kind, Label { span, text })| {
            let marked = index(span.start)..index(span.end.min(self.shown.end));
            kind.span(marked).label(Some(brief(text)).filter(|text| !text.is_empty()))
        });
        Snippet::source(format!("{}{}{trail}\n", self.lead(), sources.slice(self.shown)))
            .path(self.line.path.to_string_lossy())
            .line_start(self.line.number as usize)
            .annotations(annotations)
    }

    /// The renderer counts the column in what it was given, which may be only part of the line.
    fn correct_column(&self, text: &str, sources: &Sources) -> String {
        let before = sources.slice(Span { end: self.place, ..self.shown });
        let counted = self.lead().len() + before.chars().count() + 1;
        let place = format!("{}:{}", self.line.path.display(), self.line.number);
        text.replacen(&format!("{place}:{counted}"), &format!("{place}:{}", self.column), 1)
    }
}
