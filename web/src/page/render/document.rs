//! Puts a render's output in a document.

use std::borrow::Cow;
use std::fmt::Write;

use flin_runtime::{Markup, Value, escape_html};

use super::{Mark, Segment, segments};

/// A render's output, sorted into the parts of a document. That output must stay alive.
#[derive(Default)]
pub struct Document {
    html_attributes: String,
    body_attributes: String,
    head: String,
    /// Not copied if no mark parts it.
    body: Cow<'static, str>,
    /// The handlers, and the live regions that no other holds. The HTML names them by position.
    pub marks: Vec<Value>,
}

impl Document {
    /// Without a script, nothing needs to find the marks, so they leave no trace.
    pub fn of(output: Markup, has_script: bool) -> Self {
        let mut document = Self::default();
        let mut parts = Vec::new();
        document.body = document.place(output, has_script, &mut parts);
        let mut next = 0;
        while let Some(&(part, markup)) = parts.get(next) {
            let html = document.place(markup, has_script, &mut parts);
            // Of an empty element, all that stands between its name and the end of its start tag.
            let attributes =
                html.get("<html".len()..).and_then(|it| it.split('>').next()).unwrap_or_default();
            match part {
                "head" => document.head.push_str(&html),
                "html" => document.html_attributes.push_str(attributes),
                _ => document.body_attributes.push_str(attributes),
            }
            next += 1;
        }
        document
    }

    fn place(
        &mut self,
        markup: Markup,
        has_script: bool,
        parts: &mut Vec<(&str, Markup)>,
    ) -> Cow<'static, str> {
        let mut out = Cow::default();
        let mut closing = "";
        for (segment, depth) in segments(markup) {
            let value = match segment {
                Segment::Html(html) => {
                    out += html;
                    continue;
                }
                Segment::Mark(value) => value,
            };
            let number = self.marks.len();
            let _ = match Mark::from_value(value) {
                Mark::Document { part, markup } => {
                    parts.extend(part.as_text().map(|it| it.as_str()).zip(markup.as_markup()));
                    continue;
                }
                _ if !has_script => continue,
                Mark::Handler { .. } => write!(out.to_mut(), " data-flin-{number}"),
                _ if depth > 0 => continue,
                Mark::Attribute { .. } => write!(out.to_mut(), " data-flin-{number}"),
                Mark::Region { .. } => {
                    closing = "<!--]-->";
                    write!(out.to_mut(), "<!--[{number}-->")
                }
                Mark::End => {
                    out += std::mem::take(&mut closing);
                    continue;
                }
            };
            self.marks.push(value);
        }
        out
    }

    /// `title` is used unless the view has one. `head` and `tail` are HTML that ends the head and the body.
    pub fn finish(&self, title: &str, head: &[&str], tail: &[&str]) -> String {
        let extra: usize = head.iter().chain(tail).map(|it| it.len()).sum();
        let mut out = String::with_capacity(self.body.len() + self.head.len() + extra + 256);
        out.extend(["<!DOCTYPE html>\n<html", &self.html_attributes, "><head>"]);
        if !self.head.contains(" charset=") {
            out.push_str("<meta charset=\"utf-8\">");
        }
        if !self.head.contains(" name=\"viewport\"") {
            out.push_str(
                "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">",
            );
        }
        if !self.head.contains("<title") && !self.has_title_in_body() {
            out.extend(["<title>", &escape_html(title), "</title>"]);
        }
        out.push_str(&self.head);
        out.extend(head.iter().copied());
        out.extend(["</head><body", &self.body_attributes, ">", &self.body]);
        out.extend(tail.iter().copied());
        out.push_str("</body></html>");
        out
    }

    /// A picture's title is not the page's.
    fn has_title_in_body(&self) -> bool {
        self.body.contains("<title")
            && self.body.split("<title").next().is_some_and(|it| !it.contains("<svg"))
    }
}
