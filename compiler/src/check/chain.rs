//! Fields, indexes and methods.

use flin_bytecode::{Builtin, TypeSet};

use super::expression::KEY_RULE;
use super::rules::{self, CONTAINER, KEY};
use super::{Checker, this_is};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::suggest::{builtin_names, did_you_mean};
use crate::syntax::{Access, ExprId, ExprKind, Link, LinkKind, Name};

impl Checker<'_> {
    pub(super) fn chain(&mut self, head: ExprId, links: &[Link]) -> TypeSet {
        let chain = self.resolution.chain(self.ast, head, links);
        let mut types = self.expression(head);
        if let Some((arguments, span)) = chain.direct_call {
            types = self.direct_call(head, arguments, span);
        }
        let mut skipped = TypeSet::EMPTY;
        for access in self.ast.accesses(chain.links) {
            if access.is_optional() {
                skipped |= types & TypeSet::NONE;
                types = types.without(TypeSet::NONE);
            }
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
        types | skipped
    }

    /// `receiver.name`, with arguments if it has parentheses.
    fn member(
        &mut self,
        receiver: TypeSet,
        name: Name,
        arguments: Option<&[ExprId]>,
        span: Span,
    ) -> TypeSet {
        if receiver.meets(TypeSet::MAP) || receiver == TypeSet::EMPTY {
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
            "seconds" | "minutes" | "hours" | "days" | "weeks" | "months" | "years" => {
                Some("time is not supported yet".to_owned())
            }
            _ => did_you_mean(name, builtin_names(applies)),
        };
        let shown = match receiver.without(TypeSet::NONE) {
            TypeSet::EMPTY => receiver,
            value => value,
        };
        let error = Diagnostic::error(format!("{shown} has no method `{name}`"));
        self.reject(error.at(span, "").maybe_hint(hint))
    }

    fn index(&mut self, container: TypeSet, index: ExprId, span: Span) -> TypeSet {
        if rules::misses(container, CONTAINER | TypeSet::TEXT) {
            self.expression(index);
            let error = Diagnostic::error(format!("cannot index {container}"));
            return self.reject(error.at(span, "only lists, maps and texts have items"));
        }
        if rules::is_open(container) {
            self.expression(index);
        } else if container.meets(TypeSet::MAP) {
            self.require(index, KEY, KEY_RULE);
        } else {
            self.require(index, TypeSet::NUMBER, "the index of a list or a text must be an int");
        }
        rules::only_if(container.meets(CONTAINER), TypeSet::ANY)
            | rules::only_if(container.meets(TypeSet::TEXT), TypeSet::TEXT | TypeSet::NONE)
    }

    /// Checks all but the last link of a field or item, and gives that link and what it applies to.
    fn container_of(&mut self, place: ExprId) -> Option<(TypeSet, Link)> {
        let ExprKind::Chain { head, links } = self.ast[place].kind else { return None };
        let (&last, before) = self.ast[links].split_last()?;
        Some((self.chain(head, before), last))
    }

    /// A field or item that is assigned.
    pub(super) fn member_place(&mut self, place: ExprId) {
        match self.container_of(place) {
            Some((container, Link { kind: LinkKind::Index(index), span })) => {
                self.index(container, index, span);
            }
            Some((container, Link { span, .. })) if rules::misses(container, TypeSet::MAP) => {
                let error = Diagnostic::error("only a map's fields can be set");
                self.reject(error.at(span, format!("this would be a field of {container}")));
            }
            _ => {}
        }
    }

    pub(super) fn deletion(&mut self, place: ExprId) {
        let Some((container, last)) = self.container_of(place) else { return };
        self.all(self.ast.operands(&last).iter().copied());
        if rules::misses(container, TypeSet::MAP) {
            let is_list = container.meets(TypeSet::LIST);
            let span = Span { end: last.span.start, ..self.ast[place].span };
            self.reject(
                Diagnostic::error("`delete` removes a key from a map")
                    .at(span, this_is(container))
                    .maybe_hint(is_list.then(|| "for a list, use `remove_at(i)`".to_owned())),
            );
        }
    }
}
