//! The ways to write a function.

use super::mistake::not_yet;
use super::{MAX_ARGUMENTS, Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{
    Annotation, ExprId, ExprKind, Function, FunctionId, Parameter, Stores, TokenKind,
};

impl Parser<'_> {
    pub(super) fn named_fn(&mut self) -> Parsed {
        let start = self.advance().span;
        let name = self.name("a name for the function")?;
        let value = self.signature_and_block(start, Some(name))?;
        Ok(self.finish(ExprKind::Fn { name, value }, start))
    }

    pub(super) fn anonymous_fn(&mut self) -> Parsed {
        let start = self.advance().span;
        self.signature_and_block(start, None)
    }

    fn signature_and_block(&mut self, start: Span, name: Option<ExprId>) -> Parsed {
        let parameters = self.parameters()?;
        let result = self.annotation(TokenKind::Arrow)?;
        let body = self.block()?;
        Ok(self.function_node(start, name, &parameters, result, body))
    }

    /// Whether the `(` here starts an arrow function. It looks past plain names only, so no token
    /// is read more than twice.
    pub(super) fn at_arrow_parameters(&self) -> bool {
        use TokenKind::*;
        if self.context.before_arm {
            return false;
        }
        let mut ahead = self.lexer;
        loop {
            match ahead.next().kind {
                CloseParen => break,
                Name => {}
                _ => return false,
            }
            match ahead.next().kind {
                CloseParen => break,
                Comma => {}
                after_name => return matches!(after_name, Colon | Equal),
            }
        }
        matches!(ahead.next().kind, FatArrow | Arrow)
    }

    pub(super) fn arrow(&mut self) -> Parsed {
        let start = self.token.span;
        let parameters = self.parameters()?;
        let result = self.annotation(TokenKind::Arrow)?;
        self.arrow_body(start, &parameters, result)
    }

    pub(super) fn arrow_with_one_parameter(&mut self, name: ExprId) -> Parsed {
        let parameter = Parameter { name, annotation: None, default: None };
        self.arrow_body(self.ast[name].span, &[parameter], None)
    }

    fn arrow_body(
        &mut self,
        start: Span,
        parameters: &[Parameter],
        result: Option<Annotation>,
    ) -> Parsed {
        self.expect(TokenKind::FatArrow, "`=>` after the parameters")?;
        let body = self.nested(Self::body)?;
        Ok(self.function_node(start, None, parameters, result, body))
    }

    fn parameters(&mut self) -> Parsed<Pending<Parameter>> {
        match self.token.kind {
            TokenKind::OpenParen => {}
            TokenKind::Less => return self.fail(not_yet("generics are", self.token.span)),
            _ => return self.unexpected("`(` and the parameters"),
        }
        let parameters = self.comma_separated(Self::parameter)?;
        if let Some(extra) = parameters.get(MAX_ARGUMENTS) {
            self.report(
                Diagnostic::error(format!(
                    "a function can have at most {MAX_ARGUMENTS} parameters"
                ))
                .at(self.ast[extra.name].span, "one too many")
                .hint("take a list or a map instead"),
            );
        }
        Ok(parameters)
    }

    fn parameter(&mut self) -> Parsed<Parameter> {
        let name = self.declared_name("a parameter's name")?;
        let annotation = self.annotation(TokenKind::Colon)?;
        let default = self.eat(TokenKind::Equal).then(|| self.expression()).transpose()?;
        Ok(Parameter { name, annotation, default })
    }

    pub(super) fn function_node(
        &mut self,
        start: Span,
        name: Option<ExprId>,
        parameters: &[Parameter],
        result: Option<Annotation>,
        body: ExprId,
    ) -> ExprId {
        let (parameters, body) = (self.ast.list(parameters), self.gathered(body));
        let function = Function { name, parameters, result, body, is_server: false };
        let function = self.ast.add_function(function);
        self.finish(ExprKind::Function(function), start)
    }

    /// A function that the source implies, around a body that it spells out.
    pub(super) fn implied_function(
        &mut self,
        parameters: &[Parameter],
        body: ExprId,
    ) -> FunctionId {
        let parameters = self.ast.list(parameters);
        let function = Function { name: None, parameters, result: None, body, is_server: false };
        self.ast.add_function(function)
    }

    /// `body` as a function of no parameters.
    pub(super) fn deferred(&mut self, body: ExprId) -> ExprId {
        let body = self.gathered(body);
        let function = self.implied_function(&[], body);
        self.ast.add(ExprKind::Function(function), self.ast[body].span)
    }
}
