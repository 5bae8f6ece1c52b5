//! A file's top level, whose names a function may use before they are declared.

use foldhash::HashMap;

use super::scope::{FILE, Meaning, ScopeKind};
use super::{FileState, Resolver, VariableKind};
use crate::load::UnitId;
use crate::syntax::{ExprId, ExprKind, Name};

/// The names that blocks around the code at hand have bound. Assigning one declares nothing.
#[derive(Default)]
struct Shadows {
    order: Vec<Name>,
    counts: HashMap<Name, u32>,
}

impl Shadows {
    fn add(&mut self, name: Option<Name>) {
        if let Some(name) = name {
            self.order.push(name);
            *self.counts.entry(name).or_default() += 1;
        }
    }

    fn has(&self, name: Name) -> bool {
        self.counts.get(&name).is_some_and(|&count| count > 0)
    }

    fn scoped(&mut self, work: impl FnOnce(&mut Self)) {
        let outer = self.order.len();
        work(self);
        for name in self.order.drain(outer..) {
            self.counts.entry(name).and_modify(|count| *count -= 1);
        }
    }
}

impl Resolver<'_> {
    pub(super) fn unit(&mut self, unit: UnitId) {
        let ast = self.ast;
        let body = self.program.units[unit as usize].body;
        (self.unit, self.file) = (unit, FileState::default());
        self.scopes.open(ScopeKind::File, body);

        self.see_entities();
        let mut shadows = Shadows::default();
        for &statement in ast.statements(body) {
            if let Some((name, value)) = ast.declared_fn(statement) {
                self.declare_fn(name, value, VariableKind::HoistedFn);
            }
        }
        for &statement in ast.statements(body) {
            if ast.declared_fn(statement).is_none() {
                self.foresee(statement, true, &mut shadows);
            }
        }
        if self.program.units[unit as usize].outline.has_markup {
            self.foresee_state(body);
        }
        for &name in &self.program.units[unit as usize].outline.entity_types {
            self.entity(name);
        }
        for &statement in ast.statements(body) {
            self.expression(statement);
        }
        self.scopes.close();
    }

    /// Finds the first declaration of each top-level name. `is_direct`: it is in no block.
    fn foresee(&mut self, id: ExprId, is_direct: bool, shadows: &mut Shadows) {
        let ast = self.ast;
        match ast[id].kind {
            ExprKind::Public { declaration, .. } => self.foresee(declaration, is_direct, shadows),
            ExprKind::Import { names: None, .. } => {
                self.file.has_unknown_imports |= !self.program.imported.contains_key(&id);
                for (name, variable) in self.all_exported(id) {
                    self.file.further_down.entry(name).or_insert(Meaning::Variable(variable));
                }
            }
            ExprKind::Import { names: Some(names), .. } => {
                for imported in &ast[names] {
                    if self.lists_entity(id, imported) {
                        continue;
                    }
                    let meaning = self.imported_meaning(id, imported).unwrap_or(Meaning::Broken);
                    if let Some(name) = ast.name(imported.local) {
                        self.file.further_down.entry(name).or_insert(meaning);
                    }
                }
            }
            ExprKind::Fn { name, .. } => self.expect_global(name, VariableKind::InnerFn),
            ExprKind::Let { name, value, .. } => {
                self.foresee(value, false, shadows);
                if is_direct {
                    self.expect_global(name, VariableKind::Bound);
                } else {
                    shadows.add(ast.name(name));
                }
            }
            ExprKind::Assign { target, value } => {
                self.foresee(target, false, shadows);
                self.foresee(value, false, shadows);
                if ast.name(target).is_some_and(|name| !shadows.has(name)) {
                    self.expect_global(target, VariableKind::Assigned);
                }
            }
            ExprKind::While { condition: head, .. } | ExprKind::For { iterable: head, .. } => {
                self.foresee(head, false, shadows);
            }
            ExprKind::Try { body, error, catch, finally } => {
                self.foresee(body, false, shadows);
                self.foresee_with(error, catch, shadows);
                self.foresee_with(None, finally, shadows);
            }
            ExprKind::Match { subject, arms } => {
                self.foresee(subject, false, shadows);
                for arm in &ast[arms] {
                    let lone = ast[arm.patterns].first().filter(|_| ast[arm.patterns].len() == 1);
                    self.foresee_with(lone.copied(), Some(arm.body), shadows);
                }
            }
            ExprKind::Block(statements) => shadows.scoped(|shadows| {
                ast[statements].iter().for_each(|&each| self.foresee(each, false, shadows));
            }),
            _ => ast.for_each_child(id, |child| self.foresee(child, false, shadows)),
        }
    }

    fn foresee_with(&mut self, bound: Option<ExprId>, body: Option<ExprId>, shadows: &mut Shadows) {
        let Some(body) = body else { return };
        shadows.scoped(|shadows| {
            shadows.add(bound.and_then(|bound| self.ast.name(bound)));
            self.foresee(body, false, shadows);
        });
    }

    fn expect_global(&mut self, declared: ExprId, kind: VariableKind) {
        if let Some(name) = self.ast.name(declared)
            && !self.file.further_down.contains_key(&name)
        {
            let variable = self.new_variable(name, self.ast[declared].span, kind, FILE);
            self.file.further_down.insert(name, Meaning::Variable(variable));
        }
    }
}
