//! The attributes of a tag, and what they mean on an element.

use flin_bytecode::Builtin;

use super::html;
use super::template::Value;
use crate::diagnostic::Diagnostic;
use crate::parser::mistake::{curly_quote, is_curly_quote};
use crate::parser::{Failed, Parsed, Parser};
use crate::source::Span;
use crate::syntax::{Attribute, AttributeKind, ExprId, ExprKind, Stores, TokenKind, space};

/// An attribute as it is written. `{...map}` has no name.
pub(super) struct Written<'a> {
    pub name: &'a str,
    /// That of its name.
    pub span: Span,
    pub value: Value<'a>,
    /// Where its value starts.
    value_start: u32,
}

impl<'a> Parser<'a> {
    /// Reads up to the `>` or `/>` of a tag.
    pub(super) fn attributes(&mut self, opener: Span) -> Parsed<Vec<Written<'a>>> {
        let mut attributes = Vec::new();
        loop {
            self.take_while(space::is_any);
            match self.unread().as_bytes() {
                [b'>', ..] | [b'/', b'>', ..] => return Ok(attributes),
                [b'/', b'/', ..] => drop(self.take_while(|c| c != '\n')),
                [b'/', b'*', ..] | [b'{', b'/', b'*', ..] => match self.take("{") {
                    true => self.comment("/*", "*/}")?,
                    false => self.comment("/*", "*/")?,
                },
                [b'<', b'!', b'-', b'-', ..] => self.comment("<!--", "-->")?,
                [b'{', ..] => attributes.push(self.spread()?),
                _ => attributes.push(self.attribute(opener)?),
            }
        }
    }

    fn spread(&mut self) -> Parsed<Written<'a>> {
        self.read_code();
        let span = self.token.span;
        if self.peek().kind != TokenKind::Ellipsis {
            let hint = match self.peek().kind {
                TokenKind::If => {
                    "write `name={if c { value }}`; an attribute that is `none` is left out"
                }
                _ => "write `name={value}`",
            };
            return self
                .fail(Diagnostic::error("an attribute needs a name").at(span, "").hint(hint));
        }
        let value = self.bracketed(|parser| {
            parser.advance();
            parser.expression()
        })?;
        self.markup.cursor = self.previous.end;
        Ok(Written {
            name: "",
            span: self.since(span),
            value: Value::Code(value),
            value_start: span.start,
        })
    }

    fn attribute(&mut self, opener: Span) -> Parsed<Written<'a>> {
        let start = self.here();
        let name = self.take_while(|c| c.is_alphanumeric() || "-_:.@|".contains(c));
        let span = self.since(start);
        if name.is_empty() {
            self.reject_curly_quote()?;
            let found =
                Span { end: span.start + self.unread().ceil_char_boundary(1) as u32, ..span };
            let error = Diagnostic::error(format!("this `{}` has no `>`", self.slice(opener)));
            return self.fail(
                error
                    .at(found, "expected an attribute, `>` or `/>`")
                    .at(opener, "the tag starts here"),
            );
        }
        self.reject_directive(name, span);
        let has_value = self.unread().trim_start_matches(space::is_any).starts_with('=');
        if has_value {
            self.take_while(space::is_any);
            self.take("=");
            self.take_while(space::is_any);
        }
        let value_start = self.markup.cursor;
        let value = if has_value {
            self.attribute_value(html::event(name).is_some())?
        } else {
            Value::Bare
        };
        Ok(Written { name, span, value, value_start })
    }

    /// Fails if one is at the cursor.
    pub(super) fn reject_curly_quote(&mut self) -> Parsed<()> {
        match self.unread().chars().next().filter(|&first| is_curly_quote(first)) {
            Some(quote) => self.fail(curly_quote(quote, self.markup.cursor)),
            None => Ok(()),
        }
    }

    /// Reports the special attributes of other frameworks.
    fn reject_directive(&mut self, name: &str, span: Span) {
        let event = ["on:", "@", "v-on:"].iter().find_map(|prefix| name.strip_prefix(prefix));
        let hint = match event {
            Some(event) => {
                format!("write `{}={{…}}`", event.split(['|', '.']).next().unwrap_or(event))
            }
            None if name.starts_with("bind:") || name == "v-model" => {
                "write `bind={variable}`".to_owned()
            }
            None if let Some(class) = name.strip_prefix("class:") => {
                format!("write `class=\"{{if condition}}{class}{{/if}}\"`")
            }
            None => return,
        };
        self.report(Diagnostic::error(format!("`{name}` is not FLIN")).at(span, "").hint(hint));
    }

    /// In the order in which they are emitted: plain ones, `bind`, its handler, the other handlers.
    pub(super) fn element_attributes(&mut self, written: &[Written<'a>]) -> Parsed<Vec<Attribute>> {
        let (mut plain, mut bound, mut handlers) = (Vec::new(), Vec::new(), Vec::new());
        for attribute in written {
            let Written { name, span, .. } = *attribute;
            let code = match attribute.value {
                Value::Empty => continue,
                Value::Bare => {
                    let value = self.ast.add(ExprKind::Bool(true), span);
                    plain.push(self.named(name, AttributeKind::Literal, value));
                    continue;
                }
                Value::Literal(html) => {
                    let value = self.text_node(&html.replace('"', "&quot;"), span);
                    plain.push(self.named(name, AttributeKind::Literal, value));
                    continue;
                }
                Value::Template { joined, only } => only.unwrap_or(joined),
                Value::Code(code) => code,
            };
            if name == "bind" {
                bound.extend(self.binding(attribute, code)?);
            } else if let Some(event) = html::event(name) {
                let handler = self.handler(code);
                handlers.push(self.named(event, AttributeKind::Handler, handler));
            } else {
                self.check_dynamic(name, span, code);
                plain.push(self.named(name, AttributeKind::Dynamic, code));
            }
        }
        Ok([plain, bound, handlers].concat())
    }

    fn named(&mut self, name: &str, kind: AttributeKind, value: ExprId) -> Attribute {
        Attribute { name: self.ast.names.intern(name), kind, value }
    }

    fn check_dynamic(&mut self, name: &str, span: Span, value: ExprId) {
        let lower = name.to_ascii_lowercase();
        let runs = |what| Diagnostic::error(format!("`{name}` cannot be computed")).at(span, what);
        let error = match lower.strip_prefix("on") {
            // It has been reported as a directive.
            Some(rest) if rest.starts_with(':') => return,
            Some(event) => runs("a browser would run its value as JavaScript")
                .hint(format!("write `{}={{…}}`", html::event(event).unwrap_or("click"))),
            None if lower == "srcdoc" => runs("a browser would read its value as a page")
                .hint("serve that page from a route, and give its path as `src`"),
            None if name.is_empty() => {
                Diagnostic::error("only a component takes a spread of attributes")
                    .at(span, "")
                    .hint("write each one as `name={value}`")
            }
            None if self.ast.is_statement(value) && !name.starts_with('@') => {
                Diagnostic::error(format!("`{name}` is not an event, so it takes a value"))
                    .at(self.ast[value].span, "this is a statement")
                    .maybe_hint(html::nearest_event(name))
            }
            None => return,
        };
        self.report(error);
    }

    /// `bind={x}` shows `x`, and on "input" does `x = __input_value(x)`.
    fn binding(&mut self, attribute: &Written<'a>, shown: ExprId) -> Parsed<[Attribute; 2]> {
        let span = self.ast[shown].span;
        if !matches!(self.ast[shown].kind, ExprKind::Invalid) {
            self.require_place(shown)?;
        }
        // It is read twice more, which markup inside it would multiply.
        if self.slice(span).contains("bind") && self.slice(span).contains('<') {
            return self.fail(Diagnostic::error("`bind` cannot hold markup").at(span, ""));
        }
        let resume = self.markup.cursor;
        let mut copy = || match self.ast[shown].kind {
            ExprKind::Invalid => Ok(shown),
            _ => {
                self.markup.cursor = attribute.value_start;
                match self.attribute_value(false)? {
                    Value::Code(code) | Value::Template { only: Some(code), .. } => Ok(code),
                    _ => Err(Failed),
                }
            }
        };
        let (target, current) = (copy()?, copy()?);
        self.markup.cursor = resume;
        let arguments = self.ast.list(&[current]);
        let value =
            self.ast.add(ExprKind::Intrinsic { builtin: Builtin::InputValue, arguments }, span);
        let assignment = self.ast.add(ExprKind::Assign { target, value }, span);
        let handler = self.handler(assignment);
        Ok([
            self.named("bind", AttributeKind::Bind, shown),
            self.named("input", AttributeKind::Handler, handler),
        ])
    }
}
