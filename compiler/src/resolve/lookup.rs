//! Reading a name: variables, then built-ins, and what to say when it is neither.

use flin_bytecode::Builtin;

use super::scope::Meaning;
use super::{Ambient, Binding, Resolver};
use crate::Dialect;
use crate::diagnostic::Diagnostic;
use crate::source::Span;
use crate::suggest::{builtin_names, did_you_mean};
use crate::syntax::{ExprId, Link, LinkKind, Name};

/// Each suggestion looks through every name, so their number is limited to keep time linear.
pub const MAX_SUGGESTIONS: u32 = 50;

/// The members of JavaScript's objects other than `Math`.
const MEMBERS: [(&str, &str, Builtin); 4] = [
    ("Object", "keys", Builtin::Keys),
    ("Object", "values", Builtin::Values),
    ("JSON", "parse", Builtin::ParseJson),
    ("JSON", "stringify", Builtin::JsonStringify),
];

fn math(name: &str) -> Option<Binding> {
    let function = Builtin::named(name).filter(|builtin| builtin.is_math());
    function.map(Binding::Builtin).or((name == "PI").then_some(Binding::Pi))
}

impl Resolver<'_> {
    /// Whether `name` is declared here, or further down at top level if this is a function.
    pub(super) fn is_declared(&mut self, name: Name) -> bool {
        self.scopes.find(name).is_some() || self.further_down(name).is_some()
    }

    fn further_down(&self, name: Name) -> Option<Meaning> {
        let sees = self.scopes.innermost().function.is_some() || self.file.state.contains(&name);
        self.file.further_down.get(&name).copied().filter(|_| sees)
    }

    pub(super) fn meaning(&mut self, name: Name) -> Option<Meaning> {
        if let Some(entry) = self.scopes.find(name) {
            return Some(entry.meaning);
        }
        // From this read on, the function sees the variable, and so assigns it.
        let meaning = self.further_down(name)?;
        if let Some((_, function_scope)) = self.scopes.innermost().function {
            self.scopes.add(name, meaning, function_scope);
        }
        Some(meaning)
    }

    pub(super) fn builtin(&self, name: Name) -> Option<Binding> {
        if let Some(&arity) = self.program.host_functions.get(&self.ast.names[name]) {
            return Some(Binding::Ambient(Ambient::HostFunction { name, arity }));
        }
        let name = &self.ast.names[name];
        let function = match self.dialect {
            Dialect::Program => Builtin::named(name),
            Dialect::Prelude => Builtin::lookup(name),
        };
        // In a script, "{body}" is far more likely to be plain text than the request's.
        let is_plain_text = self.trial.is_some() && !self.is_for_web;
        let ambient =
            || Ambient::named(name).filter(|it| matches!(it, Ambient::Moment(_)) || !is_plain_text);
        function
            .map(Binding::Builtin)
            .or_else(|| math(name.strip_prefix("math_").unwrap_or(name)))
            .or_else(|| ambient().map(Binding::Ambient))
    }

    /// Resolves a name that is read. A namespace or an entity takes some of the links after it.
    pub(super) fn read(&mut self, id: ExprId, name: Name, links: &[Link]) {
        let span = self.ast[id].span;
        let member = links.first().and_then(|link| match link.kind {
            LinkKind::Field { name, .. } => Some((name, link.span)),
            _ => None,
        });
        let binding = match (self.meaning(name), member) {
            (Some(Meaning::Variable(variable)), _) => Binding::Variable(variable),
            (Some(Meaning::Field(row)), _) => Binding::Field(row),
            (Some(Meaning::Broken), _) => Binding::Unresolved,
            (Some(Meaning::Module(unit)), Some((member, span))) => {
                self.resolution.taken.insert(id, 1);
                self.module_member(unit, member, span)
            }
            (Some(Meaning::Module(_)), None) => {
                let name = &self.ast.names[name];
                self.report(
                    Diagnostic::error(format!("`{name}` is a module, not a value"))
                        .at(span, "")
                        .hint(format!("use one of its `pub` names, as in `{name}.something`")),
                );
                Binding::Unresolved
            }
            (None, _) if let Some(&entity) = self.file.entities.get(&name) => {
                Binding::Entity(entity)
            }
            (None, _) if self.ast.doubtful.contains(&name) => Binding::Unresolved,
            (None, Some((member, span)))
                if matches!(&self.ast.names[name], "Math" | "Object" | "JSON") =>
            {
                self.resolution.taken.insert(id, 1);
                self.builtin_member(name, member, span)
            }
            (None, _) => self.builtin(name).or_else(|| self.given(name, id)).unwrap_or_else(|| {
                if self.around.in_markup && self.trial.is_none() && self.queried.is_none() {
                    return self.missing(name, id, links);
                }
                self.unknown(name, span);
                Binding::Unresolved
            }),
        };
        self.bind(id, binding);
        if let Binding::Entity(entity) = binding {
            self.query(id, entity, links);
        }
    }

    fn builtin_member(&mut self, object: Name, member: Name, span: Span) -> Binding {
        let (object, member) = (&self.ast.names[object], &self.ast.names[member]);
        let listed = MEMBERS.iter().filter(|&&(owner, ..)| owner == object);
        let found = match object {
            "Math" => math(member),
            _ => listed.clone().find(|it| it.1 == member).map(|it| Binding::Builtin(it.2)),
        };
        found.unwrap_or_else(|| {
            let functions = builtin_names(|builtin| object == "Math" && builtin.is_math());
            let hint = match Builtin::named(member) {
                Some(_) => Some(format!("write `{member}` without `{object}.`")),
                None => did_you_mean(member, functions.chain(listed.map(|it| it.1))),
            };
            let error = Diagnostic::error(format!("`{object}` has no `{member}`"));
            self.report(error.at(span, "").maybe_hint(hint));
            Binding::Unresolved
        })
    }

    fn unknown(&mut self, name: Name, span: Span) {
        if self.file.has_unknown_imports {
            return;
        }
        if let Some(trial) = &mut self.trial {
            trial.first_unknown.get_or_insert((name, span));
            return;
        }
        let text = &self.ast.names[name];
        let error = match self.queried {
            Some(entity) => {
                let mut error = self.entities[entity].unknown_field(text, span);
                error.labels[0].text = "and no variable has this name".to_owned();
                error
            }
            None => {
                let error = Diagnostic::error(format!("unknown name `{text}`"));
                self.explain_unknown(error.at(span, "not in scope here"), name)
            }
        };
        self.report(error);
    }

    pub(super) fn may_suggest(&mut self) -> bool {
        self.suggestions_left.checked_sub(1).map(|left| self.suggestions_left = left).is_some()
    }

    pub(super) fn explain_unknown(&mut self, diagnostic: Diagnostic, name: Name) -> Diagnostic {
        let text = &self.ast.names[name];
        if let Some(&meaning) = self.file.further_down.get(&name) {
            let diagnostic = diagnostic.hint("move its declaration above this line");
            return match meaning {
                Meaning::Variable(id) if self.resolution[id].unit == self.unit => {
                    diagnostic.at(self.resolution[id].span, "it is declared only here")
                }
                _ => diagnostic,
            };
        }
        if let Some(entity) =
            self.entities.named(name).filter(|_| !self.file.entities.contains_key(&name))
        {
            return diagnostic
                .at(self.entities[entity].span, "it is declared here")
                .hint("import that file");
        }
        if let Some(hint) = foreign_word(text) {
            return diagnostic.hint(hint);
        }
        if !self.may_suggest() {
            return diagnostic;
        }
        let entries = self.scopes.entries().iter().rev();
        if let Some(Meaning::Variable(id)) =
            entries.clone().find(|entry| entry.name == name).map(|entry| entry.meaning)
            && self.resolution[id].unit == self.unit
        {
            return diagnostic
                .at(self.resolution[id].span, "this one ended with its loop, block or function")
                .hint("to use it afterwards, declare it before that starts");
        }
        let visible = entries.filter(|entry| self.scopes.is_visible(entry)).map(|entry| entry.name);
        let mut later: Vec<_> =
            self.file.further_down.keys().chain(self.file.entities.keys()).copied().collect();
        later.sort_unstable();
        let declared = visible.chain(later).map(|name| &self.ast.names[name]);
        let declared = declared.chain(self.program.host_functions.keys().map(String::as_str));
        let known = declared.chain(builtin_names(|_| true)).chain(["PI", "true", "false", "none"]);
        diagnostic.maybe_hint(did_you_mean(text, known))
    }
}

/// Advice for names that other languages give a meaning.
fn foreign_word(name: &str) -> Option<&'static str> {
    Some(match name {
        "nil" | "undefined" => "FLIN calls it `none`",
        "println" | "puts" => "write `print(value)`",
        "function" => "a function without a name is `fn(x) { … }` or `x => …`",
        "str" | "String" => "convert with `to_text(value)`",
        "int" => "convert with `to_int(value)`",
        "float" | "Number" => "convert with `to_float(value)`",
        "Math" | "Object" | "JSON" => {
            "name one of its functions, as in `Math.floor` or `JSON.parse`"
        }
        "Date" => "the time is `now`, and `time(\"2026-03-10\")` reads one",
        _ => return None,
    })
}
