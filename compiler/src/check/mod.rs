//! Works out the types that each expression can have, and rejects what is certain to fail.
//!
//! A variable has one set of types for its whole life. A use can come before an assignment that
//! widens it, so a file is walked again until none does, and only the last walk's errors count.

mod call;
mod chain;
mod data;
mod expression;
pub mod rules;

use std::ops::Index;

use flin_bytecode::TypeSet;
use foldhash::HashMap;

use crate::Meanings;
use crate::diagnostic::Diagnostic;
use crate::entities::{Entities, EntityId};
use crate::flow::Flow;
use crate::query::Splits;
use crate::resolve::{Ambient, Binding, Home, Resolution, VariableId};
use crate::source::{Sources, Span};
use crate::syntax::{Annotation, Ast, ExprId, ExprKind, FunctionId};

/// After this many walks of a file, what could still widen is taken as `any`. It keeps time linear.
const EXACT_WALKS: u32 = 3;

/// Every type that each expression can give. Empty for one that never gives a value.
pub struct Types(Vec<TypeSet>);

impl Index<ExprId> for Types {
    type Output = TypeSet;

    fn index(&self, id: ExprId) -> &TypeSet {
        &self.0[id.index()]
    }
}

pub fn check(meanings: &Meanings<'_>, flow: &Flow, found: &mut Vec<Diagnostic>) -> Types {
    let Meanings { program, entities, resolution, splits } = meanings;
    let mut checker = Checker {
        ast: &program.ast,
        sources: &program.sources,
        entities,
        resolution,
        splits,
        known: HashMap::default(),
        flow,
        diagnostics: found,
        types: Types(vec![TypeSet::ANY; program.ast.node_count()]),
        variables: vec![Inferred::default(); resolution.variables().len()],
        walk: 0,
        is_stale: false,
        gives_up: false,
        function: FunctionState::default(),
        piped: TypeSet::ANY,
    };
    for &unit in &program.dependency_order {
        checker.unit(program.units[unit as usize].body);
    }
    checker.types
}

#[derive(Clone, Copy, Default)]
struct Inferred {
    assigned: TypeSet,
    /// The last walk that relied on `assigned`.
    read_in: u32,
    /// The entity that it was declared with.
    entity: Option<EntityId>,
}

#[derive(Clone, Copy, Default)]
struct FunctionState {
    id: Option<FunctionId>,
    /// Whether something in it may keep its end from being reached.
    may_not_finish: bool,
}

struct Checker<'a> {
    ast: &'a Ast,
    sources: &'a Sources,
    entities: &'a Entities,
    resolution: &'a Resolution,
    splits: &'a Splits,
    flow: &'a Flow,
    diagnostics: &'a mut Vec<Diagnostic>,
    types: Types,
    /// Which entity an expression gives, if it gives one. Only errors rely on this.
    known: HashMap<ExprId, EntityId>,
    variables: Vec<Inferred>,
    walk: u32,
    /// A variable has widened since this walk read it.
    is_stale: bool,
    gives_up: bool,
    function: FunctionState,
    /// What the pipeline at hand passes to its next stage.
    piped: TypeSet,
}

impl Checker<'_> {
    fn unit(&mut self, body: ExprId) {
        let reported = self.diagnostics.len();
        for earlier_walks in 0..=EXACT_WALKS {
            self.diagnostics.truncate(reported);
            self.walk += 1;
            (self.is_stale, self.gives_up) = (false, earlier_walks == EXACT_WALKS);
            self.expression(body);
            if !self.is_stale {
                break;
            }
        }
    }

    /// Reports an error. The operation gives no value, so nothing that uses it is reported too.
    fn reject(&mut self, error: Diagnostic) -> TypeSet {
        self.diagnostics.push(error);
        TypeSet::EMPTY
    }

    /// Checks an operand, and rejects it if it cannot be one of the `allowed` types.
    fn require(&mut self, operand: ExprId, allowed: TypeSet, rule: &str) -> TypeSet {
        let types = self.expression(operand);
        if rules::misses(types, allowed) {
            return self.reject(Diagnostic::error(rule).at(self.ast[operand].span, this_is(types)));
        }
        types & allowed
    }

    fn name(&mut self, id: ExprId) -> TypeSet {
        match self.resolution.binding(id) {
            Binding::Variable(variable) | Binding::Declares(variable) => {
                self.note_entity(id, self.held_entity(variable));
                self.read(variable)
            }
            Binding::Field(row) => {
                let field = self.held_entity(row).zip(self.ast.name(id));
                self.note_entity(id, field.and_then(|(entity, name)| self.related(entity, name)));
                TypeSet::ANY
            }
            Binding::Ambient(Ambient::Moment(_)) => TypeSet::TIME,
            Binding::Builtin(_) | Binding::Ambient(Ambient::HostFunction { .. }) => {
                TypeSet::FUNCTION
            }
            Binding::Pi => TypeSet::FLOAT,
            Binding::Ambient(_) | Binding::Entity(_) | Binding::Component(_) => TypeSet::ANY,
            Binding::Missing | Binding::Unresolved => TypeSet::ANY,
        }
    }

    fn read(&mut self, id: VariableId) -> TypeSet {
        let variable = &self.resolution[id];
        let may_widen = variable.is_reassigned || matches!(variable.home, Home::Global { .. });
        let held = if self.ast.doubtful.contains(&variable.name) {
            TypeSet::ANY
        } else if let Some(annotation) = variable.annotation {
            annotation.types
        } else if variable.literal.is_some() && !variable.is_reassigned {
            TypeSet::FUNCTION
        } else if self.gives_up && may_widen {
            TypeSet::ANY
        } else {
            self.variables[id.index()].read_in = self.walk;
            self.variables[id.index()].assigned
        };
        let types = held | rules::only_if(self.flow.may_be_unset(id), TypeSet::NONE);
        // A use of a variable that is only ever `none` may stand behind a test for that.
        if types == TypeSet::NONE { TypeSet::ANY } else { types }
    }

    /// Notes that the variable which `name` stands for is given a value of these types.
    fn widen(&mut self, name: ExprId, types: TypeSet) {
        let Some(id) = self.resolution.variable(name) else { return };
        let inferred = &mut self.variables[id.index()];
        let joined = rules::join(inferred.assigned, types);
        self.is_stale |= joined != inferred.assigned && inferred.read_in == self.walk;
        inferred.assigned = joined;
    }

    /// Checks that the variable which `name` stands for can be given `value`, of these types.
    fn assign(&mut self, name: ExprId, value: ExprId, types: TypeSet) {
        let Some(id) = self.resolution.variable(name) else { return };
        let variable = &self.resolution[id];
        match variable.annotation {
            Some(annotation) => {
                let subject = || format!("`{}`", &self.ast.names[variable.name]);
                let error = self.mismatch(annotation, variable.span, value, types, subject);
                self.diagnostics.extend(error);
            }
            None => {
                self.hold_entity(name, self.known.get(&value).copied());
                self.widen(name, types);
            }
        }
    }

    /// The error, if `value` of these types is certain to fail an annotation.
    fn mismatch(
        &self,
        annotation: Annotation,
        declared: Span,
        value: ExprId,
        types: TypeSet,
        subject: impl FnOnce() -> String,
    ) -> Option<Diagnostic> {
        let (shown, annotation) = (annotation, annotation.types);
        let is_fraction = matches!(self.ast[value].kind, ExprKind::Float(it) if it.fract() != 0.0);
        let allowed = if is_fraction { annotation } else { rules::accepted_by(annotation) };
        // An unknown entity has been reported.
        let names = shown.entities.map_or("", |names| &self.ast.names[names]);
        let is_unknown =
            |name| self.ast.names.find(name).and_then(|it| self.entities.named(it)).is_none();
        if !rules::misses(types, allowed) || names.split_terminator('|').any(is_unknown) {
            return None;
        }
        let span = self.ast[value].span;
        let mut error =
            Diagnostic::error(format!("{} must be {}", subject(), self.ast.describe(shown)))
                .at(span, this_is(types))
                .maybe_hint(conversion(types, annotation).map(str::to_owned));
        if self.sources.line(declared.start).span != self.sources.line(span.start).span {
            error = error.at(declared, "declared here");
        }
        Some(error)
    }
}

fn this_is(types: TypeSet) -> String {
    format!("this is {types}")
}

/// How to get from one type to another.
fn conversion(from: TypeSet, to: TypeSet) -> Option<&'static str> {
    Some(match from {
        TypeSet::NONE => "to allow `none`, put `?` after the type",
        TypeSet::TEXT if to.meets(TypeSet::NUMBER) => "parse it with `to_int` or `to_float`",
        TypeSet::FLOAT if to.meets(TypeSet::INT) => "use `round`, `floor` or `ceil`",
        TypeSet::TEXT if to.meets(TypeSet::TIME) => "read it with `time(text)`",
        _ if to.meets(TypeSet::TEXT) => "convert it with `to_text`",
        _ => return None,
    })
}

/// How an error names what a function gives.
pub fn result_subject(ast: &Ast, function: FunctionId) -> String {
    match ast[function].name.and_then(|name| ast.name(name)) {
        Some(name) => format!("the result of `{}`", &ast.names[name]),
        None => "the function's result".to_owned(),
    }
}
