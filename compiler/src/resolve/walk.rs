//! Walks the tree in the order that it runs, opening and closing scopes.

use super::scope::{Meaning, ScopeKind};
use super::view::Surroundings;
use super::{Ambient, Binding, Home, Resolver, Trial, VariableKind};
use crate::diagnostic::Diagnostic;
use crate::load::Role;
use crate::source::Span;
use crate::syntax::{Arm, ExprId, ExprKind, FunctionId, Hole, Name};

impl Resolver<'_> {
    pub(super) fn expression(&mut self, id: ExprId) {
        let ast = self.ast;
        match ast[id].kind {
            ExprKind::Name(name) => self.read(id, name, &[]),
            ExprKind::Chain { head, links } => {
                match ast.name(head) {
                    Some(name) => self.read(head, name, &ast[links]),
                    None => self.expression(head),
                }
                let rest = &ast[links][self.resolution.links_taken(head)..];
                self.all(rest.iter().flat_map(|link| ast.operands(link)));
            }
            ExprKind::Template(holes) => self.template(&ast[holes]),
            ExprKind::Function(function) => self.function(function),
            ExprKind::Block(statements) => {
                self.scoped(ScopeKind::Block, id, |this| this.all(&ast[statements]));
            }
            ExprKind::Assign { target, value } => match ast.name(target) {
                Some(name) => self.with_value(value, |this| this.assign(target, name, value)),
                None => {
                    self.place(target);
                    self.expression(value);
                }
            },
            ExprKind::Update { target, operation } => {
                self.place(target);
                self.expression(operation.operand);
            }
            ExprKind::Step { target, .. } => self.place(target),
            ExprKind::Let { name, annotation, value } => self.with_value(value, |this| {
                this.declare(name, VariableKind::Bound, annotation, Some(value));
            }),
            ExprKind::Fn { name, value } => {
                let is_hoisted = self.resolution.variable(name).is_some();
                if !is_hoisted {
                    self.declare_fn(name, value, VariableKind::InnerFn);
                }
                self.expression(value);
            }
            ExprKind::Match { subject, arms } => {
                self.expression(subject);
                for arm in &ast[arms] {
                    self.scoped(ScopeKind::Block, arm.body, |this| this.arm(arm));
                }
            }
            ExprKind::While { condition, body } => {
                self.scopes.loop_depth += 1;
                self.expression(condition);
                self.loop_body([None, None], body);
                self.scopes.loop_depth -= 1;
            }
            ExprKind::For { item, second, iterable, body } => {
                self.expression(iterable);
                self.scopes.loop_depth += 1;
                self.loop_body([Some(item), second], body);
                self.scopes.loop_depth -= 1;
            }
            ExprKind::Try { body, error, catch, finally } => {
                self.expression(body);
                self.scoped(ScopeKind::Block, id, |this| {
                    error.into_iter().for_each(|error| this.declare_bound(error));
                    this.all(&catch);
                });
                self.all(&finally);
            }
            ExprKind::Return(value) => {
                if self.around.bars_return {
                    self.reject_leaving_element(id);
                } else if self.scopes.innermost().function.is_none() {
                    self.report(
                        Diagnostic::error("`return` is outside a function")
                            .at(ast[id].span, "")
                            .hint("to end the program, call `exit(0)`"),
                    );
                }
                self.all(&value);
            }
            ExprKind::Break | ExprKind::Continue if self.in_loop && self.around.bars_break => {
                self.reject_leaving_element(id);
            }
            ExprKind::Break | ExprKind::Continue if !self.in_loop => {
                let word = self.program.sources.slice(ast[id].span);
                let in_function = self.scopes.innermost().function.is_some();
                let hint = in_function.then(|| "to leave a function, use `return`".to_owned());
                let error = Diagnostic::error(format!("`{word}` is outside a loop"));
                self.report(error.at(ast[id].span, "").maybe_hint(hint));
            }
            ExprKind::Import { names: Some(names), .. } => {
                ast[names].iter().for_each(|it| self.import(id, it))
            }
            ExprKind::Import { names: None, .. } => self.import_all(id),
            ExprKind::Public { name, declaration } => {
                self.expression(declaration);
                self.export(name);
            }
            ExprKind::Entity { fields, .. } => self.entity_declaration(&ast[fields]),
            ExprKind::Construct { entity, items } => {
                self.construction(entity, &ast[items]);
                ast.for_each_child(id, |child| self.expression(child));
            }
            ExprKind::Search { query, entity, fields, limit } => {
                self.search(entity, &ast[fields]);
                self.all([query].iter().chain(&limit));
            }
            ExprKind::Route { method, pattern, body } => {
                self.check_route(ast[id].span, method, pattern);
                self.expression(body);
            }
            ExprKind::Markup(_) | ExprKind::Element { .. } | ExprKind::Handler(_) => self.view(id),
            ExprKind::Show(_) | ExprKind::Joined(_) => self.view(id),
            ExprKind::Component { name, props } => {
                self.component(name);
                self.expression(props);
            }
            ExprKind::If { branches, otherwise } => {
                for branch in &ast[branches] {
                    self.shown(branch.condition);
                    self.expression(branch.body);
                }
                self.all(&otherwise);
            }
            _ => ast.for_each_child(id, |child| self.expression(child)),
        }
    }

    fn all<'i>(&mut self, ids: impl IntoIterator<Item = &'i ExprId>) {
        ids.into_iter().for_each(|&id| self.expression(id));
    }

    pub(super) fn scoped(&mut self, kind: ScopeKind, body: ExprId, walk: impl FnOnce(&mut Self)) {
        self.scopes.open(kind, body);
        walk(self);
        self.scopes.close();
    }

    fn declare_bound(&mut self, name: ExprId) {
        self.declare(name, VariableKind::Bound, None, None);
    }

    /// A variable, field or item that is changed.
    fn place(&mut self, target: ExprId) {
        self.inside(Surroundings { in_markup: false, ..self.around }, |it| it.expression(target));
        match self.ast[target].kind {
            ExprKind::Name(_) => self.change(target),
            ExprKind::Chain { head, links }
                if self.ast[links].len() == self.resolution.links_taken(head) =>
            {
                self.change(head);
            }
            _ => {}
        }
    }

    fn loop_body(&mut self, variables: [Option<ExprId>; 2], body: ExprId) {
        let outer = std::mem::replace(&mut self.in_loop, true);
        self.scoped(ScopeKind::Loop, body, |this| {
            variables.into_iter().flatten().for_each(|name| this.declare_bound(name));
            this.inside(Surroundings { bars_break: false, ..this.around }, |it| {
                it.expression(body)
            });
        });
        self.in_loop = outer;
    }

    pub(super) fn function(&mut self, id: FunctionId) {
        let (ast, function) = (self.ast, self.ast[id]);
        let outer = std::mem::replace(&mut self.in_loop, false);
        self.scoped(ScopeKind::Function(id), function.body, |this| {
            for parameter in &ast[function.parameters] {
                this.all(&parameter.default);
                this.reject_repeated_parameter(parameter.name);
                this.declare(parameter.name, VariableKind::Bound, parameter.annotation, None);
            }
            let is_component = function
                .name
                .and_then(|name| ast.name(name))
                .is_some_and(|name| ast.names[name].starts_with(char::is_uppercase));
            let first = ast[function.parameters].first().filter(|_| is_component);
            let props =
                first.and_then(|it| this.resolution.variable(it.name)).or(this.around.props);
            let inner =
                Surroundings { bars_return: false, bars_break: false, props, ..this.around };
            this.inside(inner, |this| this.expression(function.body));
        });
        self.in_loop = outer;
    }

    fn reject_repeated_parameter(&mut self, parameter: ExprId) {
        if let Some(name) = self.ast.name(parameter)
            && let Some(entry) = self.scopes.find(name)
            && entry.depth == self.scopes.depth()
            && let Meaning::Variable(first) = entry.meaning
            && let Home::Local { .. } = self.resolution[first].home
        {
            self.report(
                Diagnostic::error(format!("two parameters are named `{}`", &self.ast.names[name]))
                    .at(self.ast[parameter].span, "")
                    .hint("rename one of them"),
            );
        }
    }

    fn check_route(&mut self, span: Span, method: Name, pattern: Option<Name>) {
        let keyword = Span { end: span.start + "route".len() as u32, ..span };
        if self.program.units[self.unit as usize].role == Role::Component {
            let warning = Diagnostic::warning("a component's route never answers").at(keyword, "");
            self.report(warning.hint("move it to a page"));
        }
        if let Some(first) = self.file.routes.insert((method, pattern), keyword) {
            self.report(
                Diagnostic::error("two routes have the same method and path")
                    .at(keyword, "this one would never answer")
                    .at(first, "since this one does"),
            );
        }
    }

    fn arm(&mut self, arm: &Arm) {
        let patterns = &self.ast[arm.patterns];
        if let &[only] = patterns
            && let Some(name) = self.ast.name(only)
            && (arm.guard.is_some()
                || !(self.is_declared(name)
                    || matches!(
                        self.builtin(name),
                        Some(Binding::Pi | Binding::Ambient(Ambient::Moment(_)))
                    )))
        {
            self.declare_bound(only);
        } else {
            self.all(patterns);
        }
        self.all(&arm.guard);
        self.expression(arm.body);
    }

    fn template(&mut self, holes: &[Hole]) {
        // Where the last hole ends, and the last name that was warned about.
        let (mut taken, mut warned) = (0, None);
        for hole in holes {
            if !hole.tentative {
                self.expression(hole.value);
            } else if hole.span.start >= taken && self.try_hole(hole, &mut warned) {
                taken = hole.span.end;
            } else {
                self.resolution.not_holes.insert(hole.value);
            }
        }
    }

    /// Resolves what braces hold if every name in it is known. Otherwise leaves no trace of it.
    fn try_hole(&mut self, hole: &Hole, warned: &mut Option<u32>) -> bool {
        if let Some(name) = self.ast.name(hole.value)
            && !self.is_declared(name)
            && (matches!(self.builtin(name), Some(Binding::Builtin(_)))
                || self.file.entities.contains_key(&name))
        {
            return false;
        }
        let (entries, reported) = (self.scopes.entries().len(), self.diagnostics.len());
        let outer = self.trial.replace(Trial::default());
        self.expression(hole.value);
        let trial = std::mem::replace(&mut self.trial, outer);
        let Some((name, span)) = trial.and_then(|trial| trial.first_unknown) else { return true };

        self.scopes.withdraw_from(entries);
        self.diagnostics.truncate(reported);
        if warned.replace(span.start) != Some(span.start) {
            let text = &self.ast.names[name];
            let warning = Diagnostic::warning(format!("unknown name `{text}` in a text"))
                .at(span, "so these braces are plain text, not a hole");
            let mut warning = self.explain_unknown(warning, name);
            warning.hint.get_or_insert_with(|| "if that is meant, write `\\{`".to_owned());
            self.report(warning);
        }
        false
    }
}
