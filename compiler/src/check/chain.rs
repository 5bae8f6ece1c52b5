//! Fields, indexes and methods.

use flin_bytecode::{Builtin, TypeSet};

use super::expression::KEY_RULE;
use super::rules::{self, CONTAINER, KEY, RECORD};
use super::{Checker, this_is};
use crate::diagnostic::Diagnostic;
use crate::entities::EntityId;
use crate::source::Span;
use crate::suggest::{did_you_mean, method_names};
use crate::syntax::{Access, ExprId, ExprKind, Link, LinkKind, Name};

impl Checker<'_> {
    /// Also gives the entity that it ends in, if that is known.
    pub(super) fn chain(&mut self, head: ExprId, links: &[Link]) -> (TypeSet, Option<EntityId>) {
        let chain = self.resolution.chain(self.ast, head, links);
        let (mut types, mut entity) = match self.resolution.query(head) {
            Some(query) => self.query(query),
            None => (self.expression(head), self.known.get(&head).copied()),
        };
        if let Some((arguments, span)) = chain.direct_call {
            (types, entity) = (self.direct_call(head, arguments, span), None);
        }
        let mut skipped = TypeSet::EMPTY;
        for access in self.ast.accesses(chain.links) {
            if access.is_optional() {
                skipped |= types & TypeSet::NONE;
                types = types.without(TypeSet::NONE);
            }
            entity = match access {
                Access::Field { name, span, .. } | Access::Method { name, span, .. } => {
                    entity.and_then(|entity| self.entity_member(entity, name, span))
                }
                _ => None,
            };
            types = match access {
                Access::Field { name, span, .. } => self.member(types, name, None, span),
                Access::Method { name, arguments, span, .. } => {
                    self.all(arguments.iter().copied());
                    self.member(types, name, Some(arguments), span)
                }
                Access::Index { index, span } => self.index(types, index, span),
                Access::Call { arguments, span } => self.indirect_call(types, arguments, span),
            };
        }
        (types | skipped, entity)
    }

    /// `receiver.name`, with arguments if it has parentheses.
    fn member(
        &mut self,
        receiver: TypeSet,
        name: Name,
        arguments: Option<&[ExprId]>,
        span: Span,
    ) -> TypeSet {
        if receiver.meets(RECORD) || receiver == TypeSet::EMPTY {
            return rules::only_if(receiver != TypeSet::EMPTY, TypeSet::ANY);
        }
        let name = &self.ast.names[name];
        if receiver == TypeSet::NONE && arguments.is_none() {
            let error = Diagnostic::error(format!("cannot read `{name}` of `none`")).at(span, "");
            return self.reject(error.hint("`?.` gives `none` instead of failing"));
        }
        let applies = |builtin: Builtin| {
            builtin.signature().parameters.first().is_some_and(|first| first.meets(receiver))
        };
        if let Some(builtin) = Builtin::method(name).filter(|&builtin| applies(builtin)) {
            return self.builtin_call(builtin, Some(receiver), arguments.unwrap_or(&[]), span);
        }
        let hint = match name {
            "count" if receiver.meets(TypeSet::LIST) => Some("a list has `len`".to_owned()),
            _ => did_you_mean(name, method_names(applies)),
        };
        let shown = match receiver.without(TypeSet::NONE) {
            TypeSet::EMPTY => receiver,
            value => value,
        };
        let error = Diagnostic::error(format!("{shown} has no method `{name}`"));
        self.reject(error.at(span, "").maybe_hint(hint))
    }

    fn index(&mut self, container: TypeSet, index: ExprId, span: Span) -> TypeSet {
        if rules::misses(container, CONTAINER | RECORD | TypeSet::TEXT) {
            self.expression(index);
            let error = Diagnostic::error(format!("cannot index {container}"));
            return self.reject(error.at(span, "only lists, maps and texts have items"));
        }
        if rules::is_open(container) {
            self.expression(index);
        } else if container.meets(RECORD) {
            self.require(index, KEY, KEY_RULE);
        } else {
            self.require(index, TypeSet::NUMBER, "the index of a list or a text must be an int");
        }
        rules::only_if(container.meets(CONTAINER | RECORD), TypeSet::ANY)
            | rules::only_if(container.meets(TypeSet::TEXT), TypeSet::TEXT | TypeSet::NONE)
    }

    /// Checks all but the last link of a field or item, and gives that link and what it applies to.
    fn container_of(&mut self, place: ExprId) -> Option<((TypeSet, Option<EntityId>), Link)> {
        let ExprKind::Chain { head, links } = self.ast[place].kind else { return None };
        let (&last, before) = self.ast[links].split_last()?;
        Some((self.chain(head, before), last))
    }

    /// A field or item that is assigned.
    pub(super) fn member_place(&mut self, place: ExprId) {
        match self.container_of(place) {
            Some(((container, _), Link { kind: LinkKind::Index(index), span })) => {
                self.index(container, index, span);
            }
            Some(((_, Some(entity)), Link { kind: LinkKind::Field { name, .. }, span })) => {
                self.entity_field_place(entity, name, span);
            }
            Some(((container, _), Link { span, .. })) if rules::misses(container, RECORD) => {
                let error = Diagnostic::error("only the fields of a map or an entity can be set");
                self.reject(error.at(span, format!("this would be a field of {container}")));
            }
            _ => {}
        }
    }

    pub(super) fn deletion(&mut self, target: ExprId) {
        if !self.resolution.is_member(self.ast, target) {
            let rule = "`delete` takes an entity, or a key of a map as in `delete map.key`";
            self.require(target, TypeSet::ENTITY, rule);
            return;
        }
        let Some(((container, _), last)) = self.container_of(target) else { return };
        self.all(self.ast.operands(&last).iter().copied());
        // The item of a list and the field of an entity may be an entity.
        if rules::misses(container, CONTAINER | RECORD) {
            let span = Span { end: last.span.start, ..self.ast[target].span };
            let error = Diagnostic::error("`delete` removes a key from a map");
            self.reject(error.at(span, this_is(container)));
        }
    }
}
