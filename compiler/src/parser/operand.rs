//! Operands, and the fields, indexes and calls that follow them.

use super::mistake::not_yet;
use super::{MAX_ARGUMENTS, Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Gap, Link, LinkKind, Stores, TokenKind};

impl Parser<'_> {
    pub(super) fn postfix(&mut self) -> Parsed {
        let start = self.token.span;
        let mut operand = self.operand()?;
        let mut links = Pending::new();
        while let Some(link) = self.link()? {
            if let Some(&before) = links.last() {
                self.note_condition(before, link);
            }
            links.push(link);
        }
        if !links.is_empty() {
            let links = self.ast.list(&links);
            operand = self.finish(ExprKind::Chain { head: operand, links }, start);
        }
        if self.at(TokenKind::Increment) || self.at(TokenKind::Decrement) {
            self.require_place(operand)?;
            let up = self.advance().kind == TokenKind::Increment;
            operand = self.finish(ExprKind::Step { target: operand, up }, start);
        }
        Ok(operand)
    }

    fn link(&mut self) -> Parsed<Option<Link>> {
        let start = self.token.span;
        let touches = self.token.gap == Gap::Touching;
        let link = match self.token.kind {
            TokenKind::Dot | TokenKind::QuestionDot => self.field()?,
            TokenKind::OpenBracket if touches => {
                let index = self.bracketed(Self::expression)?;
                Link { kind: LinkKind::Index(index), span: start.to(self.previous) }
            }
            TokenKind::OpenParen if touches => {
                let arguments = self.comma_separated(Self::expression)?;
                self.call_link(&arguments, start.to(self.previous))
            }
            _ => return Ok(None),
        };
        Ok(Some(link))
    }

    fn field(&mut self) -> Parsed<Link> {
        let optional = self.advance().kind == TokenKind::QuestionDot;
        if self.at(TokenKind::Number) {
            let error = not_yet("tuples are", self.token.span);
            return self.fail(error.hint("read a list's item with `list[0]`"));
        }
        if !self.token.kind.is_word() {
            return self.unexpected("a name after the dot");
        }
        let span = self.advance().span;
        let name = self.ast.names.intern(self.slice(span));
        Ok(Link { kind: LinkKind::Field { name, optional }, span })
    }

    pub(super) fn call_link(&mut self, arguments: &[ExprId], span: Span) -> Link {
        if let Some(&extra) = arguments.get(MAX_ARGUMENTS) {
            self.report(
                Diagnostic::error(format!("a call can have at most {MAX_ARGUMENTS} arguments"))
                    .at(self.ast[extra].span, "one too many")
                    .hint("pass a list instead"),
            );
        }
        Link { kind: LinkKind::Call(self.ast.list(arguments)), span }
    }

    fn operand(&mut self) -> Parsed {
        let constant = match self.token.kind {
            TokenKind::True => ExprKind::Bool(true),
            TokenKind::False => ExprKind::Bool(false),
            TokenKind::None => ExprKind::None,
            TokenKind::Number => return Ok(self.number(None)),
            TokenKind::Text => return self.text_literal(),
            TokenKind::Name => return self.named_operand(),
            TokenKind::OpenParen if self.at_arrow_parameters() => return self.arrow(),
            TokenKind::OpenParen => return self.bracketed(Self::parenthesized),
            TokenKind::OpenBracket => return self.list_or_map(),
            TokenKind::OpenBrace => {
                return self.block_form().unwrap_or_else(|| self.map_or_block());
            }
            TokenKind::Fn => return self.anonymous_fn(),
            TokenKind::If => return self.branching(Self::if_expression),
            TokenKind::Match => return self.branching(Self::match_expression),
            TokenKind::Less if self.at_markup() => return self.markup_value(),
            _ => return self.missing_operand(),
        };
        let span = self.advance().span;
        Ok(self.ast.add(constant, span))
    }

    fn parenthesized(&mut self) -> Parsed {
        let opener = self.previous;
        let inner = self.expression()?;
        if self.at(TokenKind::Comma) {
            let error = not_yet("tuples are", opener.to(self.token.span));
            return self.fail(error.hint("use a list or a map"));
        }
        Ok(inner)
    }

    fn named_operand(&mut self) -> Parsed {
        if let Some(operand) = self.keyword_operand()? {
            return Ok(operand);
        }
        let name = self.name("a name")?;
        match self.token.kind {
            TokenKind::FatArrow if !self.context.before_arm && self.on_same_line() => {
                self.arrow_with_one_parameter(name)
            }
            TokenKind::OpenBrace
                if !self.context.in_head
                    && self.token.gap != Gap::LineEnd
                    && !self.at_block_end() =>
            {
                let span = self.previous;
                match self.slice(span) {
                    "view" if !self.lexer.in_hole() => self.view(span),
                    "onMount" => self.lifecycle("mount", span),
                    "onUnmount" => self.lifecycle("unmount", span),
                    "response" => self.response(span),
                    "transaction" => self.transaction(span),
                    word if word.starts_with(char::is_uppercase) => self.construction(name),
                    _ => Ok(name),
                }
            }
            _ => Ok(name),
        }
    }

    /// The operand that starts with a soft keyword, if one is here.
    fn keyword_operand(&mut self) -> Parsed<Option<ExprId>> {
        let span = self.token.span;
        let word = self.slice(span);
        let keyword: fn(&mut Self) -> Parsed = match word {
            "ask" => Self::ask,
            "search" => Self::search,
            "save" | "restore" | "destroy" | "delete" => Self::statement_as_value,
            "entity" | "route" => Self::not_at_top_level,
            "new" => Self::new_operator,
            "enum" => |parser| parser.fail(not_yet("enums are", parser.token.span)),
            "trait" | "impl" => |parser| parser.fail(not_yet("traits are", parser.token.span)),
            "async" | "await" => {
                |parser| parser.fail(not_yet("`async` and `await` are", parser.token.span))
            }
            _ => return Ok(None),
        };
        let starts_async_body = word == "async" && !self.context.in_head && {
            let next = self.peek();
            next.gap == Gap::Space
                && matches!(next.kind, TokenKind::OpenParen | TokenKind::OpenBrace)
        };
        (starts_async_body || self.at_soft_keyword(word)).then(|| self.nested(keyword)).transpose()
    }
}
