//! Annotations. Checks are shallow, so all that is kept of one is the set of types that it allows.

use flin_bytecode::TypeSet;

use super::mistake::not_yet;
use super::{Parsed, Parser};
use crate::diagnostic::Diagnostic;
use crate::suggest::did_you_mean;
use crate::syntax::{Gap, TokenKind};

const NAMED: [(&str, TypeSet); 9] = [
    ("int", TypeSet::INT),
    ("float", TypeSet::FLOAT),
    ("number", TypeSet::FLOAT),
    ("text", TypeSet::TEXT),
    ("string", TypeSet::TEXT),
    ("bool", TypeSet::BOOL),
    ("time", TypeSet::TIME),
    ("money", TypeSet::MONEY),
    ("any", TypeSet::ANY),
];

impl Parser<'_> {
    /// The type after `introducer`, if that is the current token.
    pub(super) fn annotation(&mut self, introducer: TokenKind) -> Parsed<Option<TypeSet>> {
        self.eat(introducer).then(|| self.union_type()).transpose()
    }

    fn union_type(&mut self) -> Parsed<TypeSet> {
        let mut types = TypeSet::EMPTY;
        loop {
            types |= self.single_type()?;
            if self.eat(TokenKind::Question) {
                types |= TypeSet::NONE;
            }
            if !self.eat(TokenKind::Bar) {
                return Ok(types);
            }
        }
    }

    fn single_type(&mut self) -> Parsed<TypeSet> {
        match self.token.kind {
            TokenKind::Name => self.named_type(),
            TokenKind::None => {
                self.advance();
                Ok(TypeSet::NONE)
            }
            TokenKind::OpenBracket => self.bracketed(|parser| {
                parser.union_type()?;
                let values = parser.annotation(TokenKind::Colon)?;
                Ok(if values.is_some() { TypeSet::MAP } else { TypeSet::LIST })
            }),
            TokenKind::OpenParen => {
                let start = self.token.span;
                let inside = self.comma_separated(Self::union_type)?;
                match (self.nested(|parser| parser.annotation(TokenKind::Arrow))?, &inside[..]) {
                    (Some(_), _) => Ok(TypeSet::FUNCTION),
                    (None, &[only]) => Ok(only),
                    (None, _) => self.fail(not_yet("tuples are", start.to(self.previous))),
                }
            }
            _ => self.unexpected("a type"),
        }
    }

    fn named_type(&mut self) -> Parsed<TypeSet> {
        let span = self.advance().span;
        if self.at(TokenKind::Less) && self.token.gap == Gap::Touching {
            let error = not_yet("generics are", span.to(self.token.span));
            return self.fail(error.hint("a list is `[int]` and a map is `[text: int]`"));
        }
        let written = self.slice(span);
        if let Some(&(_, types)) = NAMED.iter().find(|&&(name, _)| name == written) {
            return Ok(types);
        }
        let hint = match written {
            "list" | "array" => Some("a list of anything is `[any]`".to_owned()),
            "map" | "object" => Some("a map from text to anything is `[text: any]`".to_owned()),
            "function" => Some("a function's type is written `(int) -> int`".to_owned()),
            "str" => Some("did you mean `text`?".to_owned()),
            "boolean" => Some("did you mean `bool`?".to_owned()),
            "integer" => Some("did you mean `int`?".to_owned()),
            _ => did_you_mean(written, NAMED.iter().map(|&(name, _)| name)),
        };
        let error = Diagnostic::error(format!("unknown type `{written}`"));
        self.report(error.at(span, "").maybe_hint(hint));
        Ok(TypeSet::ANY)
    }
}
