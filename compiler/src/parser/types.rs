//! Annotations.

use flin_bytecode::TypeSet;

use super::mistake::not_yet;
use super::{Parsed, Parser, Pending};
use crate::diagnostic::Diagnostic;
use crate::suggest::did_you_mean;
use crate::syntax::{Annotation, Gap, TokenKind};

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

/// The names of the entities that a type allows.
type Entities<'a> = Pending<&'a str>;

impl<'a> Parser<'a> {
    /// The type after `introducer`, if that is the current token.
    pub(super) fn annotation(&mut self, introducer: TokenKind) -> Parsed<Option<Annotation>> {
        if !self.eat(introducer) {
            return Ok(None);
        }
        let mut names = Entities::new();
        let types = self.union_type(&mut names)?;
        let is_narrowed = !names.is_empty() && types != TypeSet::ANY;
        let entities = is_narrowed.then(|| self.ast.names.intern(&names.join("|")));
        Ok(Some(Annotation { types, entities }))
    }

    fn union_type(&mut self, entities: &mut Entities<'a>) -> Parsed<TypeSet> {
        let mut types = TypeSet::EMPTY;
        loop {
            types |= self.single_type(entities)?;
            if self.eat(TokenKind::Question) {
                types |= TypeSet::NONE;
            }
            if !self.eat(TokenKind::Bar) {
                return Ok(types);
            }
        }
    }

    fn single_type(&mut self, entities: &mut Entities<'a>) -> Parsed<TypeSet> {
        match self.token.kind {
            TokenKind::Name => self.named_type(entities),
            TokenKind::None => {
                self.advance();
                Ok(TypeSet::NONE)
            }
            TokenKind::OpenBracket => self.bracketed(|parser| {
                parser.union_type(&mut Entities::new())?;
                let values = parser.annotation(TokenKind::Colon)?;
                Ok(if values.is_some() { TypeSet::MAP } else { TypeSet::LIST })
            }),
            TokenKind::OpenParen => {
                let start = self.token.span;
                let inside = self.comma_separated(|parser| {
                    let mut names = Entities::new();
                    Ok((parser.union_type(&mut names)?, names))
                })?;
                match (self.nested(|parser| parser.annotation(TokenKind::Arrow))?, &inside[..]) {
                    (Some(_), _) => Ok(TypeSet::FUNCTION),
                    (None, [(only, names)]) => {
                        entities.extend_from_slice(names);
                        Ok(*only)
                    }
                    (None, _) => self.fail(not_yet("tuples are", start.to(self.previous))),
                }
            }
            _ => self.unexpected("a type"),
        }
    }

    fn named_type(&mut self, entities: &mut Entities<'a>) -> Parsed<TypeSet> {
        let span = self.token.span;
        let name = self.name("a type")?;
        if self.at(TokenKind::Less) && self.token.gap == Gap::Touching {
            let error = not_yet("generics are", span.to(self.token.span));
            return self.fail(error.hint("a list is `[int]` and a map is `[text: int]`"));
        }
        let written = self.slice(span);
        if let Some(&(_, types)) = NAMED.iter().find(|&&(name, _)| name == written) {
            return Ok(types);
        }
        if written.starts_with(char::is_uppercase) {
            self.outline.entity_types.push(name);
            entities.push(written);
            return Ok(TypeSet::ENTITY);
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
