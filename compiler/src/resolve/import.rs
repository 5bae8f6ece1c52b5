//! Names that come from other files.

use super::scope::{FILE, Meaning};
use super::{Binding, Home, Resolver, VariableId};
use crate::diagnostic::Diagnostic;
use crate::entities::EntityId;
use crate::load::UnitId;
use crate::source::Span;
use crate::suggest::did_you_mean;
use crate::syntax::{ExprId, ExprKind, Imported, Name};

/// A name that a module does not offer.
pub(super) struct NotExported {
    pub unit: UnitId,
    pub name: Name,
    pub span: Span,
}

impl Resolver<'_> {
    pub(super) fn export(&mut self, declared: ExprId) {
        if let Some(id) = self.resolution.variable(declared) {
            self.exports[self.unit as usize].insert(self.resolution[id].name, id);
        }
    }

    pub(super) fn imported_meaning(
        &self,
        statement: ExprId,
        imported: &Imported,
    ) -> Result<Meaning, NotExported> {
        let Some(&unit) = self.program.imported.get(&statement) else { return Ok(Meaning::Broken) };
        let original =
            imported.original.and_then(|id| Some((self.ast.name(id)?, self.ast[id].span)));
        match original {
            Some((name, span)) => self.exported(unit, name, span).map(Meaning::Variable),
            None => Ok(Meaning::Module(unit)),
        }
    }

    fn exported(&self, unit: UnitId, name: Name, span: Span) -> Result<VariableId, NotExported> {
        self.exports[unit as usize].get(&name).copied().ok_or(NotExported { unit, name, span })
    }

    fn exported_entity(&self, unit: UnitId, name: Name) -> Option<EntityId> {
        self.entities.of_unit(unit).find(|entity| entity.0 == name).map(|entity| entity.1)
    }

    /// Whether an import lists an entity, which any import of its file shows anyway.
    pub(super) fn lists_entity(&self, statement: ExprId, imported: &Imported) -> bool {
        let original = imported.original.and_then(|original| self.ast.name(original));
        let unit = self.program.imported.get(&statement);
        unit.zip(original).is_some_and(|(&unit, name)| self.exported_entity(unit, name).is_some())
    }

    /// `module.name`.
    pub(super) fn module_member(&mut self, unit: UnitId, name: Name, span: Span) -> Binding {
        if let Some(entity) = self.exported_entity(unit, name) {
            return Binding::Entity(entity);
        }
        self.exported(unit, name, span).map(Binding::Variable).unwrap_or_else(|missing| {
            self.not_exported(missing);
            Binding::Unresolved
        })
    }

    pub(super) fn import(&mut self, statement: ExprId, imported: &Imported) {
        if self.lists_entity(statement, imported) {
            if imported.original != Some(imported.local) {
                let error = Diagnostic::error("an entity cannot be imported under another name");
                self.report(
                    error.at(self.ast[imported.local].span, "its name is that of its table"),
                );
            }
            return;
        }
        let meaning = self.imported_meaning(statement, imported).unwrap_or_else(|missing| {
            self.not_exported(missing);
            Meaning::Broken
        });
        let Some(name) = self.ast.name(imported.local) else { return };
        if let Some(Meaning::Variable(other)) = self.scopes.find(name).map(|entry| entry.meaning)
            && meaning != Meaning::Variable(other)
            && (self.resolution[other].is_fn() || self.resolution[other].unit != self.unit)
        {
            self.report(
                Diagnostic::error(format!("`{}` is declared twice", &self.ast.names[name]))
                    .at(self.ast[imported.local].span, "imported here")
                    .at(self.resolution[other].span, "the name is taken by this")
                    .hint("import it under another name, with `as`"),
            );
        }
        self.scopes.add(name, meaning, FILE);
    }

    /// The `pub` names of the file that an `import` reads.
    pub(super) fn all_exported(&self, statement: ExprId) -> Vec<(Name, VariableId)> {
        let unit = self.program.imported.get(&statement);
        let exports = unit.into_iter().flat_map(|&unit| &self.exports[unit as usize]);
        exports.map(|(&name, &variable)| (name, variable)).collect()
    }

    /// `import "path"`. A name that is already in scope keeps its meaning.
    pub(super) fn import_all(&mut self, statement: ExprId) {
        for (name, variable) in self.all_exported(statement) {
            match self.scopes.find(name).map(|entry| entry.meaning) {
                None => self.scopes.add(name, Meaning::Variable(variable), FILE),
                Some(Meaning::Variable(other))
                    if other != variable && self.resolution[other].unit != self.unit =>
                {
                    self.report(
                        Diagnostic::warning(format!(
                            "two imported files have a `{}`",
                            &self.ast.names[name]
                        ))
                        .at(self.ast[statement].span, "this file's is left out")
                        .at(self.resolution[other].span, "the name still means this")
                        .hint("to use both, import one under another name, with `as`"),
                    );
                }
                Some(_) => {}
            }
        }
    }

    fn not_exported(&mut self, NotExported { unit, name, span }: NotExported) {
        let (ast, module) = (self.ast, &self.program.units[unit as usize]);
        if ast.doubtful.contains(&name) || matches!(ast[module.body].kind, ExprKind::Invalid) {
            return;
        }
        let (text, file) = (&ast.names[name], &module.name);
        let error = Diagnostic::error(format!("`{file}` has no `pub` name `{text}`")).at(span, "");
        if !self.may_suggest() {
            return self.report(error);
        }
        let mut globals = self.resolution.variables.iter().filter(|variable| {
            variable.unit == unit && matches!(variable.home, Home::Global { .. })
        });
        let error = match globals.find(|variable| variable.name == name) {
            Some(private) => {
                error.at(private.span, "it is private").hint("put `pub` before its declaration")
            }
            None => {
                let public = self.exports[unit as usize].keys();
                error.maybe_hint(did_you_mean(text, public.map(|&name| &ast.names[name])))
            }
        };
        self.report(error);
    }
}
