//! Declaring and assigning variables.

use super::scope::{Depth, FILE, Meaning};
use super::{Binding, Home, Resolver, Variable, VariableId, VariableKind};
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::syntax::{Annotation, ExprId, Name};

impl Resolver<'_> {
    pub(super) fn new_variable(
        &mut self,
        name: Name,
        span: Span,
        kind: VariableKind,
        depth: Depth,
    ) -> VariableId {
        let scope = self.scopes.at(depth);
        let home = if depth == FILE {
            let count = self.file.globals.entry(name).or_default();
            *count += 1;
            Home::Global { ordinal: *count }
        } else {
            let function = scope.function.map(|(function, _)| function);
            Home::Local { function, scope: scope.body, loop_depth: scope.loop_depth }
        };
        self.resolution.variables.push(Variable {
            name,
            span,
            unit: self.unit,
            kind,
            home,
            annotation: None,
            literal: None,
            is_reassigned: false,
        });
        VariableId(self.resolution.variables.len() as u32 - 1)
    }

    /// Declares the name that `declared` is, with its annotation and the value that it first gets.
    pub(super) fn declare(
        &mut self,
        declared: ExprId,
        kind: VariableKind,
        annotation: Option<Annotation>,
        value: Option<ExprId>,
    ) {
        let Some(name) = self.ast.name(declared) else { return };
        let span = self.ast[declared].span;
        let depth = match kind {
            VariableKind::Bound => self.scopes.depth(),
            _ => self.scopes.innermost().declaring,
        };
        let may_be_foreseen = depth == FILE && self.trial.is_none();
        let id = match may_be_foreseen.then(|| self.file.further_down.remove(&name)).flatten() {
            Some(Meaning::Variable(id)) if self.resolution[id].unit == self.unit => id,
            _ => self.new_variable(name, span, kind, depth),
        };
        let variable = &mut self.resolution[id];
        (variable.span, variable.kind, variable.annotation) = (span, kind, annotation);
        variable.literal = value.and_then(|value| self.ast.function(value));
        // A declaration in the condition of a `while` runs again on the same variable.
        variable.is_reassigned |= self.scopes.loop_depth > self.scopes.at(depth).loop_depth;
        self.scopes.add(name, Meaning::Variable(id), depth);
        self.bind(declared, Binding::Declares(id));
    }

    pub(super) fn declare_fn(&mut self, declared: ExprId, value: ExprId, kind: VariableKind) {
        let (span, scope) = (self.ast[declared].span, self.scopes.innermost().body);
        if let Some(name) = self.ast.name(declared)
            && let Some(first) = self.file.functions.insert((scope, name), span)
        {
            self.report(
                Diagnostic::error(format!("`{}` is declared twice", &self.ast.names[name]))
                    .at(span, "declared again here")
                    .at(first, "first declared here")
                    .hint("rename one of the functions"),
            );
        }
        self.declare(declared, kind, None, Some(value));
    }

    /// Resolves `value` and calls `set`, in the order that lets a function literal call itself.
    pub(super) fn with_value(&mut self, value: ExprId, set: impl FnOnce(&mut Self)) {
        if self.ast.function(value).is_some() {
            set(self);
            self.expression(value);
        } else {
            self.expression(value);
            set(self);
        }
    }

    /// The name on the left of `=`.
    pub(super) fn assign(&mut self, target: ExprId, name: Name, value: ExprId) {
        let declaring = self.scopes.innermost().declaring;
        // A handler runs once the whole file has, so it assigns what is declared further down too.
        if self.around.in_handler {
            self.meaning(name);
        }
        // A constant stands in the way only in the scope that declares it.
        let visible = self.scopes.find(name).filter(|entry| match entry.meaning {
            Meaning::Variable(id) => match self.resolution[id].home {
                _ if !self.resolution[id].is_fn() => true,
                Home::Global { .. } => declaring == FILE,
                Home::Local { .. } => declaring == entry.depth,
            },
            Meaning::Field(_) => true,
            Meaning::Module(_) | Meaning::Broken => declaring == FILE,
        });
        match visible.map(|entry| entry.meaning) {
            None => self.declare(target, VariableKind::Assigned, None, Some(value)),
            Some(Meaning::Variable(id)) => {
                self.bind(target, Binding::Variable(id));
                self.change(target);
            }
            Some(Meaning::Module(_)) => self.reject_change(target, "it names a module"),
            Some(Meaning::Field(_)) => self.reject_change(target, "it names a field of the row"),
            Some(Meaning::Broken) => {}
        }
    }

    /// Notes that a name which has been resolved is given a new value.
    pub(super) fn change(&mut self, target: ExprId) {
        let id = match self.resolution.binding(target) {
            Binding::Variable(id) => id,
            Binding::Field(_) => return self.reject_change(target, "it names a field"),
            Binding::Entity(_) => {
                self.resolution.queries.remove(&target);
                let error =
                    Diagnostic::error("a query cannot be assigned").at(self.ast[target].span, "");
                return self.report(error);
            }
            Binding::Builtin(_) | Binding::Pi | Binding::Ambient(_) => {
                return self.reject_change(target, "it is a built-in");
            }
            Binding::Declares(_)
            | Binding::Unresolved
            | Binding::Component(_)
            | Binding::Missing => return,
        };
        let variable = &mut self.resolution[id];
        if variable.unit == self.unit && !variable.is_fn() {
            variable.is_reassigned = true;
            return;
        }
        let (why, hint) = if variable.is_fn() {
            ("the name of a `fn` is a constant", "choose another name")
        } else {
            ("only the file that declares it can", "have that file offer a `pub fn` that sets it")
        };
        let error =
            Diagnostic::error(format!("cannot assign `{}`", &self.ast.names[variable.name]))
                .at(self.ast[target].span, why)
                .at(variable.span, "declared here")
                .hint(hint);
        self.report(error);
        self.bind(target, Binding::Unresolved);
    }

    fn reject_change(&mut self, target: ExprId, why: &str) {
        let span = self.ast[target].span;
        let title = format!("cannot assign `{}`", self.program.sources.slice(span));
        let hint = "to hide it, declare a variable with `let`";
        self.report(Diagnostic::error(title).at(span, why).hint(hint));
        self.bind(target, Binding::Unresolved);
    }
}
