//! `route`, `response` and `server fn`.

use flin_bytecode::Builtin;

use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::suggest::did_you_mean;
use crate::syntax::{ExprKind, Item, Name, Stores, TokenKind, escape};

const METHODS: [&str; 7] = ["GET", "POST", "PUT", "PATCH", "DELETE", "HEAD", "OPTIONS"];
const RESPONSE_PARTS: [&str; 3] = ["status", "headers", "body"];

impl Parser<'_> {
    pub(super) fn route(&mut self) -> Parsed {
        let start = self.advance().span;
        self.outline.has_routes = true;
        let span = self.expect(TokenKind::Name, "a method, such as `GET`")?.span;
        let written = self.slice(span);
        if !METHODS.contains(&written) {
            let hint = did_you_mean(written, METHODS.into_iter())
                .unwrap_or_else(|| format!("the methods are {}", METHODS.join(", ")));
            let error = Diagnostic::error(format!("`{written}` is not an HTTP method"));
            self.report(error.at(span, "").hint(hint));
        }
        let method = self.ast.names.intern(written);
        let pattern = self.at(TokenKind::Text).then(|| self.route_pattern());
        let body = self.block()?;
        let body = self.deferred(body);
        Ok(self.finish(ExprKind::Route { method, pattern, body }, start))
    }

    fn route_pattern(&mut self) -> Name {
        let span = self.advance().span;
        self.check_escapes(span);
        let pattern = escape::unescape(self.slice(span.inside()));
        if let Some(fault) = pattern_fault(&pattern) {
            let hint = "paths look like \"/todos\", \"/todos/:id\" or \"/files/*rest\"";
            self.report(Diagnostic::error(fault).at(span, "").hint(hint));
        }
        self.ast.names.intern(&pattern)
    }

    pub(super) fn response(&mut self, keyword: Span) -> Parsed {
        let items = self.comma_separated(Self::brace_item)?;
        for item in &items {
            if let Item::Entry { key, .. } = *item
                && let Some(part) = self.ast.text(key).filter(|it| !RESPONSE_PARTS.contains(it))
            {
                let error = Diagnostic::error(format!("a response has no `{part}`"))
                    .at(self.ast[key].span, "")
                    .hint("it has `status`, `headers` and `body`");
                self.report(error);
            }
        }
        let items = self.ast.list(&items);
        let parts = self.finish(ExprKind::Map(items), keyword);
        Ok(self.intrinsic(Builtin::Response, &[parts], keyword))
    }

    pub(super) fn server_fn(&mut self) -> Parsed {
        self.advance();
        if !self.at(TokenKind::Fn) && !self.at_word("function") {
            return self.unexpected("`fn` after `server`");
        }
        let declaration = self.named_fn()?;
        let value = self.ast.declared_fn(declaration).map(|(_, value)| value);
        if let Some(function) = value.and_then(|value| self.ast.function(value)) {
            self.ast.mark_as_server(function);
        }
        Ok(declaration)
    }
}

fn pattern_fault(pattern: &str) -> Option<&'static str> {
    let Some(segments) = pattern.strip_prefix('/') else {
        return Some("a route's path starts with `/`");
    };
    let mut segments = segments.split('/').peekable();
    while let Some(segment) = segments.next() {
        if segment.starts_with(['{', '[']) {
            return Some("a route's parameter is written `:name`");
        } else if segment == ":" || segment == "*" {
            return Some("a route's parameter needs a name");
        } else if segment.starts_with('*') && segments.peek().is_some() {
            return Some("nothing can follow the parameter that takes the rest of the path");
        }
    }
    pattern.contains('?').then_some("a route's path has no query; read that from `query`")
}
