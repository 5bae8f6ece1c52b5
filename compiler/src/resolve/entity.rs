//! Which entities a file sees, and the syntax that names one.

use flin_schema::{BUILT_IN_FIELDS, DefaultValue, Kind};
use foldhash::HashSet;

use super::{Binding, Resolver};
use crate::diagnostic::Diagnostic;
use crate::entities::{Declaration, EntityId};
use crate::suggest::did_you_mean;
use crate::syntax::{ExprId, Field, Item};

impl Resolver<'_> {
    /// From its first line, a file sees its own entities, its imports' and those of `entities/`.
    pub(super) fn see_entities(&mut self) {
        let shared = self.program.is_app().then(|| self.program.imports(0));
        for unit in
            shared.into_iter().flatten().chain(self.program.imports(self.unit)).chain([self.unit])
        {
            self.file.entities.extend(self.entities.of_unit(unit));
        }
    }

    /// Resolves a name that can only mean an entity.
    pub(super) fn entity(&mut self, id: ExprId) -> Option<EntityId> {
        let (ast, name) = (self.ast, self.ast.name(id)?);
        if let Some(&entity) = self.file.entities.get(&name) {
            self.bind(id, Binding::Entity(entity));
            return Some(entity);
        }
        if let Some(trial) = &mut self.trial {
            trial.first_unknown.get_or_insert((name, ast[id].span));
        } else if !ast.doubtful.contains(&name) && !self.file.has_unknown_imports {
            let text = &ast.names[name];
            let error = Diagnostic::error(format!("unknown entity `{text}`")).at(ast[id].span, "");
            let mut visible: Vec<_> = self.file.entities.keys().map(|&it| &ast.names[it]).collect();
            visible.sort_unstable();
            let known = visible.into_iter().chain(["int", "float", "text", "string", "bool"]);
            let error = match self.entities.named(name) {
                Some(other) => error
                    .at(self.entities[other].span, "it is declared here")
                    .hint("import that file"),
                None => error.maybe_hint(did_you_mean(text, known)),
            };
            self.report(error);
        }
        None
    }

    pub(super) fn entity_declaration(&mut self, fields: &[Field]) {
        for field in fields {
            let kind = self.program.sources.slice(self.ast[field.kind].span);
            if kind.starts_with(char::is_uppercase) {
                self.entity(field.kind);
            }
            field.default.into_iter().for_each(|default| self.function(default));
        }
    }

    pub(super) fn construction(&mut self, name: ExprId, items: &[Item]) {
        let Some(entity) = self.entity(name) else { return };
        let (ast, declaration) = (self.ast, &self.entities[entity]);
        let mut given = HashSet::default();
        let mut may_be_complete = false;
        for item in items {
            match *item {
                Item::Entry { key, .. } => {
                    let error = match ast.text(key) {
                        Some(field) if !given.insert(field) => {
                            let error = Diagnostic::error(format!("`{field}` is given twice"));
                            Some(error.at(ast[key].span, ""))
                        }
                        _ => self.unsettable(declaration, key),
                    };
                    may_be_complete |= error.is_some();
                    self.diagnostics.extend(error);
                }
                _ => may_be_complete = true,
            }
        }
        let required = declaration.schema.fields.iter();
        let missing: Vec<_> = required
            .filter(|field| field.default == DefaultValue::Absent && !field.is_optional)
            .map(|field| field.name.as_str())
            .filter(|field| !given.contains(field))
            .collect();
        if !missing.is_empty() && !may_be_complete {
            let (entity, missing) = (&declaration.schema.name, missing.join("`, `"));
            self.report(
                Diagnostic::error(format!("this `{entity}` lacks `{missing}`"))
                    .at(ast[name].span, "")
                    .hint("only a field with a default or a `?` may be left out"),
            );
        }
    }

    fn unsettable(&self, declaration: &Declaration, key: ExprId) -> Option<Diagnostic> {
        let span = self.ast[key].span;
        match self.ast.text(key).unwrap_or(self.program.sources.slice(span)) {
            field if BUILT_IN_FIELDS.contains(&field) => Some(
                Diagnostic::error(format!("`{field}` is read-only")).at(span, "a save sets it"),
            ),
            field if declaration.has_field(field) => None,
            field => Some(declaration.unknown_field(field, span)),
        }
    }

    pub(super) fn search(&mut self, name: ExprId, fields: &[ExprId]) {
        let Some(entity) = self.entity(name) else { return };
        let (ast, declaration) = (self.ast, &self.entities[entity]);
        let schema = &declaration.schema;
        for &field in fields {
            let (text, span) = (ast.text(field).unwrap_or_default(), ast[field].span);
            match schema.field(text).map(|field| &field.kind) {
                Some(Kind::Text | Kind::SemanticText) => {}
                _ if declaration.has_field(text) => self.report(
                    Diagnostic::error(format!("`search` looks in text, which `{text}` is not"))
                        .at(span, ""),
                ),
                _ => self.report(declaration.unknown_field(text, span)),
            }
        }
        if fields.is_empty() && !schema.fields.iter().any(|it| it.kind == Kind::SemanticText) {
            self.report(
                Diagnostic::error(format!("`{}` has no `semantic text` field", schema.name))
                    .at(ast[name].span, "")
                    .hint("declare one, or name the fields to search with `by`"),
            );
        }
    }
}
