//! What stands between tags: text, and the items among it.

use super::starts_tag;
use crate::diagnostic::Diagnostic;
use crate::parser::{Parsed, Parser, Pending};
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, space};

/// Where content stands, which decides whether words in it are text or a statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Place {
    Element,
    /// A block in an element.
    Inner,
    /// A line at top level.
    Line,
    View,
    /// A block that is in no element.
    Outer,
    /// A block in code.
    Code,
}

impl Place {
    /// Whether white space at the ends of the content only lays out code.
    fn is_bare(self) -> bool {
        matches!(self, Self::Line | Self::View | Self::Code)
    }
}

pub(super) struct Content {
    pub place: Place,
    pub start: Span,
    pub parts: Pending<ExprId>,
    /// Whether it writes more than white space.
    pub has_output: bool,
    /// The text since the last part.
    text: String,
    /// Whether the last thing that it writes is a space.
    ends_in_space: bool,
}

impl Content {
    pub fn new(place: Place, start: Span) -> Self {
        let (parts, text) = (Pending::new(), String::new());
        let ends_in_space = matches!(place, Place::View | Place::Code);
        Self { place, start, parts, has_output: false, text, ends_in_space }
    }

    pub fn add_space(&mut self) {
        if !std::mem::replace(&mut self.ends_in_space, true) {
            self.text.push(' ');
        }
    }

    fn add_text(&mut self, text: &str) {
        self.text.push_str(text);
        (self.has_output, self.ends_in_space) = (true, false);
    }
}

impl Parser<'_> {
    /// Reads up to whatever closes a tag or a block, and leaves that unread.
    pub(super) fn content(&mut self, place: Place) -> Parsed<Content> {
        // So that an error for too much nesting is shown here.
        self.token.span = self.here();
        self.enclosed(false, |parser| {
            let mut content = Content::new(place, parser.here());
            parser.fill(&mut content)?;
            Ok(content)
        })
    }

    pub(super) fn fill(&mut self, content: &mut Content) -> Parsed<()> {
        let place = content.place;
        let mut starts_line = false;
        // Whether there has been no text since the line or the content began, or since a statement.
        let mut starts_item = true;
        loop {
            let gap = self.take_bytes(self.gap_length(content));
            if !gap.is_empty() && self.context.keeps_space {
                content.add_text(gap);
            } else if !gap.is_empty() {
                content.add_space();
                starts_line |= gap.contains('\n');
                starts_item |= starts_line;
            }
            let unread = self.unread();
            let is_among_code = starts_item && matches!(place, Place::Line | Place::Code);
            match unread.as_bytes() {
                [] | [b'<', b'/', ..] | [b'\n', ..] => return Ok(()),
                [b';', ..] if place == Place::Line && starts_item => return Ok(()),
                [b'}', ..] if matches!(place, Place::View | Place::Line) => return Ok(()),
                [b'/', b'/', ..] if starts_line || is_among_code => {
                    self.take_while(|c| c != '\n');
                    continue;
                }
                [b'/', b'*', ..] if is_among_code => {
                    self.comment("/*", "*/")?;
                    continue;
                }
                [b'{', ..] if self.at_closing_block_tag() => return Ok(()),
                _ if starts_tag(unread) || unread.starts_with("<!") => {
                    self.tag(content)?;
                    starts_item = place == Place::Line;
                }
                [b'{', ..] if self.markup_block(content)? => starts_item = place == Place::Line,
                _ if starts_item && self.statement_in(content, starts_line)? => {}
                [b'{', ..] => {
                    self.hole_in(content)?;
                    starts_item = place == Place::Line;
                }
                _ => {
                    self.word(content);
                    starts_item = false;
                }
            }
            starts_line = false;
        }
    }

    /// How much white space is at the cursor. A no-break space is text, unless it lays out the source.
    fn gap_length(&self, content: &Content) -> usize {
        let unread = self.unread();
        let is_plain =
            |c: char| c.is_ascii_whitespace() && (c != '\n' || content.place != Place::Line);
        let (plain, rest) =
            unread.split_at(unread.len() - unread.trim_start_matches(is_plain).len());
        // If the run began earlier, it has been found to be text.
        let is_judged = !plain.contains('\n')
            && self.text[..self.markup.cursor as usize].ends_with(space::is_unusual);
        if !rest.starts_with(space::is_unusual) || self.context.keeps_space || is_judged {
            return plain.len();
        }
        let after = rest.trim_start_matches(|c| is_plain(c) || space::is_unusual(c));
        let run = &unread[..unread.len() - after.len()];
        let ends_line = run.contains('\n') || after.is_empty() || after.starts_with('\n');
        let ends_output =
            || ["}", ";", "//", "/*", "{/", "{else"].iter().any(|it| after.starts_with(it));
        let is_margin = content.place.is_bare() && (!content.has_output || ends_output());
        if ends_line || is_margin { run.len() } else { plain.len() }
    }

    fn word(&mut self, content: &mut Content) {
        let first = self.take_bytes(self.unread().ceil_char_boundary(1));
        // What a hole shows after a `<` must not make a tag of it.
        let is_exposed = first == "<" && self.unread().starts_with(['{', '<', '?']);
        content.add_text(if is_exposed { "&lt;" } else { first });
        content.add_text(self.take_while(|c| !c.is_ascii_whitespace() && !"<{}".contains(c)));
    }

    pub(super) fn comment(&mut self, opener: &str, closer: &str) -> Parsed<()> {
        let start = self.here();
        self.take(opener);
        let Some(length) = self.unread().find(closer) else {
            let error = Diagnostic::error("this comment is never closed");
            let error = error.at(self.since(start), "it starts here");
            return self.fail(error.hint(format!("end it with `{closer}`")));
        };
        self.take_bytes(length + closer.len());
        Ok(())
    }

    /// Adds a part, which may be a statement that writes nothing.
    pub(super) fn add_part(&mut self, content: &mut Content, part: ExprId) {
        self.flush_text(content);
        content.parts.push(part);
        if self.ast.writes(part) {
            (content.has_output, content.ends_in_space) = (true, false);
        }
    }

    fn flush_text(&mut self, content: &mut Content) {
        if !content.text.is_empty() {
            let html = self.ast.names.intern(&content.text);
            content.parts.push(self.ast.add(ExprKind::Html(html), self.here()));
            content.text.clear();
        }
    }

    /// The parts, without the white space that only lays out code.
    pub(super) fn parts_of(&mut self, mut content: Content) -> Pending<ExprId> {
        let is_bare = content.place.is_bare();
        if is_bare && content.text.ends_with(' ') {
            content.text.pop();
        }
        let is_code = !content.has_output && (is_bare || !content.parts.is_empty());
        self.flush_text(&mut content);
        if is_code {
            content.parts.retain(|part| !matches!(self.ast[*part].kind, ExprKind::Html(_)));
        }
        content.parts
    }

    /// The content as statements that write.
    pub(super) fn body_of(&mut self, content: Content) -> ExprId {
        let span = self.since(content.start);
        let parts = self.parts_of(content);
        self.block_of(&parts, span)
    }

    /// The content as markup, or as a plain block if it writes nothing.
    pub(super) fn value_of(&mut self, content: Content) -> ExprId {
        let body = self.body_of(content);
        self.as_markup(body)
    }

    pub(super) fn as_markup(&mut self, body: ExprId) -> ExprId {
        if !self.ast.writes(body) {
            return body;
        }
        self.outline.has_markup = true;
        self.ast.add(ExprKind::Markup(body), self.ast[body].span)
    }

    /// The closing tag or brace at the cursor.
    fn closer(&self) -> Span {
        let unread = self.unread();
        let line = unread.lines().next().unwrap_or_default();
        let length = line.find(['>', '}']).map_or(line.len(), |at| at + 1);
        Span { end: self.markup.cursor + length as u32, ..self.here() }
    }

    /// Fails because what is at the cursor is not the `expected` end of `opener`.
    #[cold]
    pub(super) fn never_closed<T>(
        &mut self,
        opener: Span,
        shown: &str,
        expected: &str,
    ) -> Parsed<T> {
        let closer = self.closer();
        self.fail(match self.slice(closer) {
            "" => Diagnostic::error(format!("this `{shown}` is never closed"))
                .at(opener, "")
                .hint(format!("add the missing `{expected}`")),
            found => Diagnostic::error(format!("`{found}` does not match `{shown}`"))
                .at(closer, format!("expected `{expected}`"))
                .at(opener, "to close this"),
        })
    }

    #[cold]
    pub(super) fn nothing_to_close<T>(&mut self) -> Parsed<T> {
        let closer = self.closer();
        let error = Diagnostic::error(format!("`{}` has nothing to close", self.slice(closer)));
        self.fail(error.at(closer, ""))
    }
}
