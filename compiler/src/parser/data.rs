//! What uses entities: building, writing, `@`, `ask` and `search`.

use flin_bytecode::Builtin;

use super::{Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Link, LinkKind, Parameter, Stores, TokenKind, UnaryOp};

/// The bytecode counts them in a byte.
const MAX_SEARCH_FIELDS: usize = u8::MAX as usize;

impl Parser<'_> {
    /// The braces after an entity's name.
    pub(super) fn construction(&mut self, entity: ExprId) -> Parsed {
        let items = self.comma_separated(Self::brace_item)?;
        let items = self.ast.list(&items);
        Ok(self.finish(ExprKind::Construct { entity, items }, self.ast[entity].span))
    }

    /// What the statement here does to an entity, if it is `save`, `restore` or `destroy`.
    pub(super) fn at_write(&self) -> Option<Builtin> {
        let word = self.slice(self.token.span);
        let builtin = match word {
            "save" => Builtin::Save,
            "restore" => Builtin::Restore,
            "destroy" => Builtin::Destroy,
            _ => return None,
        };
        self.at_soft_keyword(word).then_some(builtin)
    }

    pub(super) fn write(&mut self, builtin: Builtin) -> Parsed {
        let start = self.advance().span;
        let entity = self.nested(Self::expression)?;
        Ok(self.intrinsic(builtin, &[entity], start))
    }

    pub(super) fn transaction(&mut self, keyword: Span) -> Parsed {
        let body = self.block()?;
        Ok(self.finish(ExprKind::Transaction(body), keyword))
    }

    /// A postfix expression, and the `@` after it if there is one.
    pub(super) fn dated(&mut self) -> Parsed {
        let start = self.token.span;
        let subject = self.postfix()?;
        if !self.at(TokenKind::At) || self.context.in_field || self.at_entity_rule() {
            return Ok(subject);
        }
        self.advance();
        let minus = self.token.span;
        let moment = if !self.eat(TokenKind::Minus) {
            self.nested(Self::postfix)?
        } else if self.at_whole_operand_number() {
            self.number(Some(minus))
        } else {
            let operand = self.nested(Self::postfix)?;
            self.finish(ExprKind::Unary { op: UnaryOp::Negate, operand }, minus)
        };
        Ok(self.finish(ExprKind::At { subject, moment }, start))
    }

    pub(super) fn ask(&mut self) -> Parsed {
        let start = self.advance().span;
        let question = self.postfix()?;
        Ok(self.intrinsic(Builtin::Ask, &[question], start))
    }

    pub(super) fn search(&mut self) -> Parsed {
        let start = self.advance().span;
        let query = self.postfix()?;
        self.expect(TokenKind::In, "`in` and the entity to search")?;
        let entity = self.name("an entity's name")?;
        let mut fields = Pending::new();
        let mut has_field = self.eat_search_clause("by");
        while has_field {
            if !self.token.kind.is_word() {
                return self.unexpected("a field");
            }
            let span = self.advance().span;
            fields.push(self.text_node(self.slice(span), span));
            has_field = self.at_further_field() && self.eat(TokenKind::Comma);
        }
        if let Some(&extra) = fields.get(MAX_SEARCH_FIELDS) {
            let title = format!("a search can name at most {MAX_SEARCH_FIELDS} fields");
            self.report(Diagnostic::error(title).at(self.ast[extra].span, "one too many"));
        }
        let fields = self.ast.list(&fields);
        let limit = self.eat_search_clause("limit").then(|| self.postfix()).transpose()?;
        Ok(self.finish(ExprKind::Search { query, entity, fields, limit }, start))
    }

    /// A clause may start a line, where its word could also start a statement.
    fn eat_search_clause(&mut self, word: &str) -> bool {
        let is_clause = self.on_same_line()
            || self.at_soft_keyword(word)
            || (self.at_word(word) && self.peek().kind == TokenKind::Number);
        is_clause && self.eat_word(word)
    }

    /// Whether the comma here leads to a lone name, and not to the next item of a list or a map.
    fn at_further_field(&self) -> bool {
        use TokenKind::*;
        let mut ahead = self.lexer;
        self.at(Comma)
            && ahead.next().kind == Name
            && !matches!(ahead.next().kind, Colon | Dot | OpenParen | Arrow | FatArrow)
    }

    /// If these links are `.where(condition)`, keeps the condition as a function of one row.
    pub(super) fn note_condition(&mut self, method: Link, call: Link) {
        let (LinkKind::Field { name, .. }, LinkKind::Call(arguments)) = (method.kind, call.kind)
        else {
            return;
        };
        let ("where", &[condition]) = (&self.ast.names[name], &self.ast[arguments]) else { return };
        let written = self.ast.function(condition).filter(|&id| {
            let function = self.ast[id];
            let parameters = &self.ast[function.parameters];
            function.result.is_none() && matches!(parameters, [Parameter { default: None, .. }])
        });
        let predicate = written.unwrap_or_else(|| {
            let row = ExprKind::Name(self.ast.names.intern("#row"));
            let name = self.ast.add(row, method.span);
            self.implied_function(&[Parameter { name, annotation: None, default: None }], condition)
        });
        self.ast.predicates.insert(condition, predicate);
    }
}
