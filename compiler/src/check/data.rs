//! Entities and queries. A field's value is `any`, but a known entity's field must exist.

use flin_bytecode::{Builtin, TypeSet};
use flin_schema::{BUILT_IN_FIELDS, Output};

use super::Checker;
use super::rules::RECORD;
use crate::diagnostic::Diagnostic;
use crate::entities::EntityId;
use crate::query::{Clause, OrderKey, Query};
use crate::resolve::{Binding, VariableId};
use crate::source::Span;
use crate::syntax::{ExprId, ExprKind, Item, Name};

const MAYBE_ENTITY: TypeSet = TypeSet::ENTITY.or(TypeSet::NONE);

/// What a version or a hit of a search has besides its fields.
const EXTRA_FIELDS: [&str; 4] = ["valid_from", "valid_to", "score", "entity"];

impl Checker<'_> {
    pub(super) fn note_entity(&mut self, id: ExprId, entity: Option<EntityId>) {
        self.known.extend(entity.map(|entity| (id, entity)));
    }

    /// Notes which entity the variable that `name` declares starts with.
    pub(super) fn hold_entity(&mut self, name: ExprId, entity: Option<EntityId>) {
        if let Binding::Declares(variable) = self.resolution.binding(name) {
            self.variables[variable.index()].entity = entity;
        }
    }

    pub(super) fn held_entity(&self, id: VariableId) -> Option<EntityId> {
        let variable = &self.resolution[id];
        match variable.annotation {
            Some(annotation) if annotation.types.within(MAYBE_ENTITY) => {
                self.entities.named(annotation.entities?)
            }
            _ => self.variables[id.index()].entity.filter(|_| !variable.is_reassigned),
        }
    }

    /// The entity of each item, if the node is a query that gives rows.
    pub(super) fn listed_entity(&self, id: ExprId) -> Option<EntityId> {
        let ExprKind::Chain { head, links } = self.ast[id].kind else { return None };
        let query = self.resolution.query(head).filter(|query| query.output == Output::Rows)?;
        (self.resolution.links_taken(head) == self.ast[links].len()).then_some(query.entity)
    }

    pub(super) fn related(&self, entity: EntityId, field: Name) -> Option<EntityId> {
        let (related, is_list) = self.entities.relation(self.ast, entity, field)?;
        (!is_list).then_some(related)
    }

    /// Checks a field or method of an entity, and gives the entity that it leads to.
    pub(super) fn entity_member(
        &mut self,
        id: EntityId,
        name: Name,
        span: Span,
    ) -> Option<EntityId> {
        let (entity, text) = (&self.entities[id], &self.ast.names[name]);
        let receivers = Builtin::method(text).and_then(|it| it.signature().parameters.first());
        let is_method = receivers.is_some_and(|types| types.meets(TypeSet::ENTITY));
        if !entity.has_field(text) && !is_method && !EXTRA_FIELDS.contains(&text) {
            self.reject(entity.unknown_field(text, span));
        }
        self.related(id, name)
    }

    pub(super) fn entity_field_place(&mut self, id: EntityId, name: Name, span: Span) {
        let (entity, text) = (&self.entities[id], &self.ast.names[name]);
        if BUILT_IN_FIELDS.contains(&text) {
            self.reject(
                Diagnostic::error(format!("`{text}` is read-only")).at(span, "a save sets it"),
            );
        } else if !entity.has_field(text) {
            self.reject(entity.unknown_field(text, span));
        }
    }

    pub(super) fn construction(&mut self, id: ExprId, entity: ExprId, items: &[Item]) -> TypeSet {
        for item in items {
            match *item {
                Item::Value(value) | Item::Entry { value, .. } => self.expression(value),
                Item::Spread(value) => self.require(
                    value,
                    RECORD,
                    "only a map or an entity can be spread into an entity",
                ),
            };
        }
        if let Binding::Entity(entity) = self.resolution.binding(entity) {
            self.note_entity(id, Some(entity));
        }
        TypeSet::ENTITY
    }

    pub(super) fn intrinsic(&mut self, builtin: Builtin, arguments: &[ExprId]) -> TypeSet {
        let (allowed, rule) = match builtin {
            Builtin::Save => (TypeSet::ENTITY, "`save` needs an entity"),
            Builtin::Restore => (TypeSet::ENTITY, "`restore` needs an entity"),
            Builtin::Destroy => (TypeSet::ENTITY, "`destroy` needs an entity"),
            Builtin::Ask => (TypeSet::TEXT, "`ask` needs a question, as text"),
            _ => (TypeSet::ANY, ""),
        };
        for &argument in arguments {
            self.require(argument, allowed, rule);
        }
        builtin.signature().result
    }

    pub(super) fn query(&mut self, query: &Query) -> (TypeSet, Option<EntityId>) {
        for clause in &query.clauses {
            match *clause {
                Clause::Find(id) => self.all([id]),
                Clause::Limit(count) | Clause::Offset(count) => {
                    let rule = "`limit` and `offset` need an int";
                    self.require(count, TypeSet::NUMBER | TypeSet::NONE, rule);
                }
                Clause::Order { ref key, direction } => {
                    if let OrderKey::Named(key) = *key {
                        self.require(
                            key,
                            TypeSet::TEXT,
                            "`order` needs a field, or its name as text",
                        );
                    }
                    self.all(direction);
                }
                Clause::Conditions => {
                    for condition in &query.conditions {
                        self.variables[condition.row.index()].entity = Some(query.entity);
                        self.function(condition.predicate);
                    }
                }
            }
        }
        match query.output {
            Output::Rows => (TypeSet::LIST, None),
            Output::First => (MAYBE_ENTITY, Some(query.entity)),
            Output::Count => (TypeSet::INT, None),
            Output::Aggregate(..) => (TypeSet::ANY, None),
        }
    }

    pub(super) fn dated(&mut self, id: ExprId, subject: ExprId, moment: ExprId) -> TypeSet {
        let is_query = matches!(
            self.ast[subject].kind,
            ExprKind::Chain { head, .. } if self.resolution.query(head).is_some()
        );
        let types = if is_query {
            self.expression(subject)
        } else {
            self.require(subject, MAYBE_ENTITY, "`@` needs an entity or a query on its left")
        };
        let allowed = TypeSet::NUMBER | TypeSet::TIME | TypeSet::TEXT;
        self.require(moment, allowed, "`@` needs a version's number or a time on its right");
        self.note_entity(id, self.known.get(&subject).copied());
        if types.meets(TypeSet::ENTITY) { types | TypeSet::NONE } else { types }
    }

    pub(super) fn search(&mut self, query: ExprId, limit: Option<ExprId>) -> TypeSet {
        self.require(query, TypeSet::TEXT, "`search` needs text to look for");
        if let Some(limit) = limit {
            self.require(limit, TypeSet::NUMBER | TypeSet::NONE, "`limit` needs an int");
        }
        TypeSet::LIST
    }
}
