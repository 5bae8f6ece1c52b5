//! Capitalised tags, their props and content, and the `<slot>`s that show it.

use foldhash::HashMap;
use html_escape::decode_html_entities;

use super::attribute::Written;
use super::element::Tag;
use super::html;
use super::template::Value;
use crate::diagnostic::Diagnostic;
use crate::parser::{Parsed, Parser, Pending};
use crate::source::Span;
use crate::syntax::{AttributeKind, Branch, ExprId, ExprKind, Item, Link, LinkKind, Stores};

/// Events whose names are as likely to be those of props that hold data.
const ALSO_DATA: [&str; 3] = ["error", "invalid", "progress"];

/// The key of the props under which content arrives.
fn content_key(slot: Option<&str>) -> String {
    match slot {
        None | Some("default") => "children".to_owned(),
        Some(slot) => format!("slot:{slot}"),
    }
}

impl<'a> Parser<'a> {
    pub(super) fn component(&mut self, tag: &Tag<'a>) -> Parsed {
        let name = self.ast.names.intern(tag.name);
        self.outline.components.push(name);
        let name =
            self.ast.add(ExprKind::Name(name), Span { start: tag.span.start + 1, ..tag.span });
        let mut items: Vec<_> = tag.attributes.iter().filter_map(|it| self.prop(it)).collect();

        let content = self.children(tag)?;
        let mut slots = vec![(content_key(None), Pending::new())];
        let mut places = HashMap::from_iter([(content_key(None), 0)]);
        for part in self.parts_of(content) {
            let (slot, part) = self.without_slot(part);
            let place = places.entry(content_key(slot.as_deref())).or_insert_with_key(|key| {
                slots.push((key.clone(), Pending::new()));
                slots.len() - 1
            });
            slots[*place].1.push(part);
        }
        for (key, parts) in slots {
            let is_space = |&part: &ExprId| match self.ast[part].kind {
                ExprKind::Html(html) => self.ast.names[html].trim_ascii().is_empty(),
                _ => false,
            };
            if !parts.iter().all(is_space) {
                let body = self.block_of(&parts, tag.span);
                let value = self.ast.add(ExprKind::Markup(body), tag.span);
                items.push(Item::Entry { key: self.text_node(&key, tag.span), value });
            }
        }
        let items = self.ast.list(&items);
        let props = self.ast.add(ExprKind::Map(items), tag.span);
        Ok(self.ast.add(ExprKind::Component { name, props }, self.since(tag.span)))
    }

    fn prop(&mut self, &Written { name, span, ref value, .. }: &Written<'a>) -> Option<Item> {
        let takes_calls = html::event(name).is_some_and(|event| !ALSO_DATA.contains(&event));
        let value = match *value {
            Value::Empty => return None,
            Value::Bare => self.ast.add(ExprKind::Bool(true), span),
            Value::Literal(html) => self.text_node(&decode_html_entities(html), span),
            Value::Template { joined, .. } => joined,
            Value::Code(map) if name.is_empty() => return Some(Item::Spread(map)),
            Value::Code(code) if self.acts(code, takes_calls) => self.handler(code),
            Value::Code(code) => code,
        };
        Some(Item::Entry { key: self.text_node(name, span), value })
    }

    /// Whether code changes something, or if `by_calling`, may do so through a call.
    fn acts(&self, id: ExprId, by_calling: bool) -> bool {
        let ast = &self.ast;
        let mut found = match ast[id].kind {
            ExprKind::Markup(_) => return false,
            ExprKind::Step { .. } => true,
            ExprKind::Let { .. } => false,
            ExprKind::Chain { links, .. } => by_calling && ast[links].iter().any(Link::is_call),
            _ => ast.is_statement(id),
        };
        ast.for_each_child(id, |child| found = found || self.acts(child, by_calling));
        found
    }

    /// The slot that a child asks for, and the child without that attribute.
    fn without_slot(&mut self, part: ExprId) -> (Option<String>, ExprId) {
        let ast = &mut *self.ast;
        let (slot, kind) = match ast[part].kind {
            ExprKind::Element { tag, attributes, children } => {
                let mut kept = ast[attributes].to_vec();
                let at = kept.iter().position(|it| {
                    it.kind == AttributeKind::Literal && &ast.names[it.name] == "slot"
                });
                let Some(slot) = at.map(|at| kept.remove(at).value) else { return (None, part) };
                match children {
                    Some(children) if &ast.names[tag] == "template" => (slot, ast[children].kind),
                    _ => (slot, ExprKind::Element { tag, attributes: ast.list(&kept), children }),
                }
            }
            ExprKind::Component { props, .. } if let ExprKind::Map(items) = ast[props].kind => {
                let slot = ast[items].iter().find_map(|item| match *item {
                    Item::Entry { key, value } if ast.text(key) == Some("slot") => Some(value),
                    _ => None,
                });
                let Some(slot) = slot else { return (None, part) };
                (slot, ast[part].kind)
            }
            _ => return (None, part),
        };
        (ast.text(slot).map(str::to_owned), ast.add(kind, ast[part].span))
    }

    /// `{if props[key]}{props[key]}{else}fallback{/if}`
    pub(super) fn slot(&mut self, tag: &Tag<'a>) -> Parsed {
        let key = match tag.attribute("name") {
            None => content_key(None),
            Some(Written { value: Value::Literal(name), .. }) => content_key(Some(name)),
            Some(name) => {
                let error = Diagnostic::error("a slot's name is plain text").at(name.span, "");
                return self.fail(error.hint("write `<slot name=\"footer\">`"));
            }
        };
        let fallback = self.children(tag)?;
        let otherwise = fallback.has_output.then(|| self.body_of(fallback));
        let [condition, shown] = [(); 2].map(|()| {
            let props = ExprKind::Name(self.ast.names.intern("props"));
            let head = self.ast.add(props, tag.span);
            let kind = LinkKind::Field { name: self.ast.names.intern(&key), optional: false };
            let links = self.ast.list(&[Link { kind, span: tag.span }]);
            self.ast.add(ExprKind::Chain { head, links }, tag.span)
        });
        let body = self.ast.add(ExprKind::Show(shown), tag.span);
        let branches = self.ast.list(&[Branch { condition, body }]);
        Ok(self.ast.add(ExprKind::If { branches, otherwise }, self.since(tag.span)))
    }
}
