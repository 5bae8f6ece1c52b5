//! Tags, and the elements that mean something of their own.

use flin_bytecode::{Builtin, is_void_element};

use super::attribute::Written;
use super::content::{Content, Place};
use super::html;
use super::template::Value;
use crate::diagnostic::Diagnostic;
use crate::parser::{Context, Parsed, Parser};
use crate::source::Span;
use crate::style;
use crate::syntax::{ExprId, ExprKind, Stores, Style, space};

/// An opening tag.
pub(super) struct Tag<'a> {
    pub name: &'a str,
    /// From the `<` to the end of the name.
    pub span: Span,
    pub attributes: Vec<Written<'a>>,
    pub is_closed: bool,
}

impl<'a> Tag<'a> {
    pub fn attribute(&self, name: &str) -> Option<&Written<'a>> {
        self.attributes.iter().find(|attribute| attribute.name == name)
    }
}

fn is_name_part(c: char) -> bool {
    c.is_alphanumeric() || "-_:.".contains(c)
}

impl<'a> Parser<'a> {
    /// Reads what starts with the `<` at the cursor.
    pub(super) fn tag(&mut self, content: &mut Content) -> Parsed<()> {
        if self.unread().starts_with("<!--") {
            return self.comment("<!--", "-->");
        } else if self.unread().starts_with("<!") {
            return self.comment("<!", ">");
        }
        self.outline.has_markup = true;
        let start = self.here();
        self.take("<");
        let (name, span) = (self.take_while(is_name_part), self.since(start));
        let attributes = self.attributes(span)?;
        let tag = Tag { name, span, attributes, is_closed: self.take("/") };
        self.take(">");
        let part = match name {
            _ if name.starts_with(char::is_uppercase) => self.component(&tag)?,
            "slot" => self.slot(&tag)?,
            "html" | "head" | "body" => self.document_part(&tag)?,
            "script" | "style" => {
                let text = self.raw_text(&tag)?;
                let text =
                    if name == "style" { style::with_plain_spaces(text) } else { text.into() };
                if name == "style" && self.hoist_style(&tag, &text) {
                    return Ok(());
                }
                let html = (!text.is_empty()).then(|| ExprKind::Html(self.ast.names.intern(&text)));
                let html = html.map(|html| self.ast.add(html, span));
                let children = self.block_of(html.as_slice(), span);
                self.element(&tag, Some(children))?
            }
            _ if tag.is_closed => self.element(&tag, None)?,
            _ if is_void_element(name) => {
                self.take_closing_tag(name);
                self.element(&tag, None)?
            }
            _ => {
                let keeps_space = self.context.keeps_space || matches!(name, "pre" | "textarea");
                let children =
                    self.within(Context { keeps_space, ..self.context }, |it| it.children(&tag))?;
                let children = self.body_of(children);
                self.element(&tag, Some(children))?
            }
        };
        self.add_part(content, part);
        Ok(())
    }

    fn element(&mut self, tag: &Tag<'a>, children: Option<ExprId>) -> Parsed {
        let attributes = self.element_attributes(&tag.attributes)?;
        let attributes = self.ast.list(&attributes);
        let kind = ExprKind::Element { tag: self.ast.names.intern(tag.name), attributes, children };
        Ok(self.ast.add(kind, self.since(tag.span)))
    }

    /// Reads through the closing tag.
    pub(super) fn children(&mut self, tag: &Tag<'a>) -> Parsed<Content> {
        if tag.is_closed {
            return Ok(Content::new(Place::Element, self.here()));
        }
        let content = self.content(Place::Element)?;
        if self.take_closing_tag(tag.name) { Ok(content) } else { self.unclosed_tag(tag) }
    }

    /// Takes `</name>` if that is next, perhaps after white space.
    fn take_closing_tag(&mut self, name: &str) -> bool {
        let unread = self.unread();
        let rest = unread
            .trim_start_matches(space::is_any)
            .strip_prefix("</")
            .and_then(|it| it.strip_prefix(name));
        let rest = rest.and_then(|rest| rest.trim_start_matches(space::is_any).strip_prefix('>'));
        rest.map(|rest| self.take_bytes(unread.len() - rest.len())).is_some()
    }

    fn unclosed_tag<T>(&mut self, tag: &Tag<'a>) -> Parsed<T> {
        self.never_closed(tag.span, &format!("<{}>", tag.name), &format!("</{}>", tag.name))
    }

    fn raw_text(&mut self, tag: &Tag<'a>) -> Parsed<&'a str> {
        if tag.is_closed {
            return Ok("");
        }
        let text = self
            .take_bytes(html::raw_text_end(self.unread(), tag.name).unwrap_or(self.unread().len()));
        if self.take_closing_tag(tag.name) { Ok(text) } else { self.unclosed_tag(tag) }
    }

    /// Adds a style to the file's sheet, unless it must stay in place. Says whether it did.
    fn hoist_style(&mut self, tag: &Tag<'a>, css: &str) -> bool {
        let is_scoped = tag.attribute("scoped").is_some();
        let is_computed = |it: &&Written<'_>| !matches!(it.value, Value::Bare | Value::Literal(_));
        let computed = tag.attributes.iter().find(is_computed);
        if !is_scoped && (self.markup.branches > 0 || computed.is_some()) {
            return false;
        }
        if let Some(computed) = computed {
            let error = Diagnostic::error("a scoped style cannot have a computed attribute");
            self.report(error.at(computed.span, "it is sent once, for every instance"));
        }
        let css = match tag.attribute("media").map(|media| &media.value) {
            Some(Value::Literal(media)) => {
                format!("@media {} {{{css}}}", media.replace("</", "< /"))
            }
            _ => css.trim().to_owned(),
        };
        self.outline.styles.push(Style { css, is_scoped });
        true
    }

    /// The document has these elements already, so it is given their attributes or content.
    fn document_part(&mut self, tag: &Tag<'a>) -> Parsed {
        let children = self.children(tag)?;
        let children = self.body_of(children);
        let (given, in_place) = if tag.name == "head" {
            (children, None)
        } else {
            let nothing = self.block_of(&[], tag.span);
            (self.element(tag, Some(nothing))?, Some(children))
        };
        let arguments =
            [self.text_node(tag.name, tag.span), self.ast.add(ExprKind::Markup(given), tag.span)];
        let arguments = self.ast.list(&arguments);
        let call =
            self.ast.add(ExprKind::Intrinsic { builtin: Builtin::Document, arguments }, tag.span);
        let parts: Vec<_> = [call].into_iter().chain(in_place).collect();
        Ok(self.block_of(&parts, self.since(tag.span)))
    }
}
