//! Follows each variable through the code: can it be read before it is set, and do closures need
//! to share it or will a copy do?
//!
//! A copy will do unless the variable can be set after a closure has captured it. Within one pass
//! of its scope, code runs in source order except in loops, so one walk tells.

mod query;

use flin_bytecode::MAX_CAPTURES;
use foldhash::HashMap;

use crate::Meanings;
use crate::diagnostic::Diagnostic;
use crate::load::UnitId;
use crate::query::Splits;
use crate::resolve::{Binding, Home, Resolution, VariableId, VariableKind};
use crate::source::Span;
use crate::syntax::{Arm, Ast, Branch, ExprId, ExprKind, FunctionId, Link};

#[derive(Default)]
pub struct Flow {
    facts: Vec<Facts>,
    captures: HashMap<FunctionId, Vec<VariableId>>,
    capture_indexes: HashMap<(FunctionId, VariableId), u32>,
    preset: HashMap<ExprId, Vec<VariableId>>,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    may_be_unset: bool,
    is_shared: bool,
    is_captured: bool,
    /// Whether every path to the code at hand has set it.
    is_set: bool,
    /// When it was last set, by [`Analysis::clock`].
    last_set: u32,
}

impl Flow {
    /// Whether some read may find the `none` that it starts with.
    pub fn may_be_unset(&self, variable: VariableId) -> bool {
        self.facts[variable.index()].may_be_unset
    }

    /// Whether it lives in a cell that closures share.
    pub fn is_shared(&self, variable: VariableId) -> bool {
        self.facts[variable.index()].is_shared
    }

    pub fn captures(&self, function: FunctionId) -> &[VariableId] {
        self.captures.get(&function).map_or(&[], Vec::as_slice)
    }

    pub fn capture_index(&self, function: FunctionId, variable: VariableId) -> u32 {
        self.capture_indexes[&(function, variable)]
    }

    /// The variables that must exist, holding `none`, from the start of this loop or function body.
    pub fn preset(&self, body: ExprId) -> &[VariableId] {
        self.preset.get(&body).map_or(&[], Vec::as_slice)
    }
}

pub fn analyze(meanings: &Meanings<'_>, found: &mut Vec<Diagnostic>) -> Flow {
    let Meanings { program, resolution, splits, .. } = meanings;
    let mut analysis = Analysis {
        ast: &program.ast,
        resolution,
        splits,
        arguments: HashMap::default(),
        diagnostics: found,
        flow: Flow {
            facts: vec![Facts::default(); resolution.variables().len()],
            ..Flow::default()
        },
        unit: 0,
        functions: Vec::new(),
        in_hoisted_fn: false,
        loops: Vec::new(),
        clock: 0,
        trail: Vec::new(),
        is_reachable: true,
    };
    for (unit, file) in (0..).zip(&program.units) {
        analysis.unit = unit;
        analysis.maybe(|this| this.expression(file.body));
    }
    let mut flow = analysis.flow;
    for (id, variable) in resolution.variables() {
        if let Home::Local { scope, .. } = variable.home
            && variable.kind != VariableKind::Bound
            && (flow.may_be_unset(id) || flow.is_shared(id))
        {
            flow.preset.entry(scope).or_default().push(id);
        }
    }
    flow
}

struct Analysis<'a> {
    ast: &'a Ast,
    resolution: &'a Resolution,
    splits: &'a Splits,
    /// What the predicate at hand is given by its query, and so does not evaluate.
    arguments: HashMap<ExprId, Option<usize>>,
    diagnostics: &'a mut Vec<Diagnostic>,
    flow: Flow,
    unit: UnitId,
    /// The functions around the code at hand, outermost first.
    functions: Vec<FunctionId>,
    /// Such a function may run before any top-level statement has.
    in_hoisted_fn: bool,
    /// When each enclosing loop began.
    loops: Vec<u32>,
    /// Counts the assignments walked so far.
    clock: u32,
    /// The variables that have become set, in order, so that a branch can be undone.
    trail: Vec<VariableId>,
    is_reachable: bool,
}

/// The variables that every alternative so far has set. None until one reaches its end.
type Common = Option<Vec<VariableId>>;

impl Analysis<'_> {
    fn expression(&mut self, id: ExprId) {
        let ast = self.ast;
        match ast[id].kind {
            _ if let Some(&length) = self.arguments.get(&id) => self.after_argument(id, length),
            ExprKind::Name(_) => self.read(id),
            ExprKind::Template(holes) => {
                self.resolution.holes(ast, holes).for_each(|hole| self.expression(hole.value));
            }
            ExprKind::Function(function) => {
                self.function(ast[id].span, function, &[ast[function].body])
            }
            ExprKind::Assign { target: name, value }
            | ExprKind::Let { name, value, .. }
            | ExprKind::Fn { name, value }
                if ast.name(name).is_some() =>
            {
                self.assignment(name, value);
            }
            ExprKind::Update { target, .. } | ExprKind::Step { target, .. } => {
                ast.for_each_child(id, |child| self.expression(child));
                self.write(target);
            }
            ExprKind::Logic { operands, .. } => {
                self.expression(ast[operands][0]);
                self.maybe(|this| ast[operands][1..].iter().for_each(|&it| this.expression(it)));
            }
            ExprKind::Chain { head, links } => self.chain(head, &ast[links]),
            // A query takes its moment before the links that follow it.
            ExprKind::At { subject, moment } => {
                [subject, moment].into_iter().for_each(|it| self.maybe(|this| this.expression(it)));
            }
            ExprKind::Entity { fields, .. } => {
                for default in ast[fields].iter().filter_map(|field| field.default) {
                    self.in_hoisted_fn = true;
                    self.function(ast[id].span, default, &[ast[default].body]);
                    self.in_hoisted_fn = false;
                }
            }
            ExprKind::If { branches, otherwise } => self.conditional(&ast[branches], otherwise),
            ExprKind::Match { subject, arms } => {
                self.expression(subject);
                self.arms(&ast[arms]);
            }
            ExprKind::While { condition, body } => {
                self.loops.push(self.clock);
                self.expression(condition);
                self.maybe(|this| this.expression(body));
                self.loops.pop();
            }
            ExprKind::For { item, second, iterable, body } => {
                self.expression(iterable);
                self.loops.push(self.clock);
                self.maybe(|this| this.with_bound([item].into_iter().chain(second), body));
                self.loops.pop();
            }
            ExprKind::Try { body, error, catch, finally } => {
                let mut common = None;
                self.alternative(&mut common, |this| this.expression(body));
                if let Some(catch) = catch {
                    self.alternative(&mut common, |this| this.with_bound(error, catch));
                }
                // It may start anywhere in the others, so it cannot count on what they set.
                finally.into_iter().for_each(|finally| self.expression(finally));
                self.merge(common);
            }
            ExprKind::Return(_) | ExprKind::Throw(_) | ExprKind::Break | ExprKind::Continue => {
                ast.for_each_child(id, |child| self.expression(child));
                self.is_reachable = false;
            }
            _ => ast.for_each_child(id, |child| self.expression(child)),
        }
    }

    /// Walks code that may not run, and forgets what it sets.
    fn maybe(&mut self, walk: impl FnOnce(&mut Self)) {
        let (before, was_reachable) = (self.trail.len(), self.is_reachable);
        walk(self);
        for variable in self.trail.drain(before..) {
            self.flow.facts[variable.index()].is_set = false;
        }
        self.is_reachable = was_reachable;
    }

    /// Walks one of several paths of which exactly one runs.
    fn alternative(&mut self, common: &mut Common, walk: impl FnOnce(&mut Self)) {
        let before = self.trail.len();
        self.maybe(|this| {
            walk(this);
            match common {
                _ if !this.is_reachable => {}
                Some(common) => common.retain(|it| this.flow.facts[it.index()].is_set),
                None => *common = Some(this.trail[before..].to_vec()),
            }
        });
    }

    fn merge(&mut self, common: Common) {
        self.is_reachable &= common.is_some();
        common.into_iter().flatten().for_each(|variable| self.mark_set(variable));
    }

    fn conditional(&mut self, branches: &[Branch], otherwise: Option<ExprId>) {
        let mut common = None;
        self.expression(branches[0].condition);
        self.alternative(&mut common, |this| this.expression(branches[0].body));
        for branch in &branches[1..] {
            self.alternative(&mut common, |this| {
                this.expression(branch.condition);
                this.expression(branch.body);
            });
        }
        self.alternative(&mut common, |this| {
            otherwise.into_iter().for_each(|it| this.expression(it))
        });
        self.merge(common);
    }

    fn arms(&mut self, arms: &[Arm]) {
        let mut common = None;
        let mut always_matches = false;
        for arm in arms {
            let patterns = &self.ast[arm.patterns];
            let bound = self.resolution.bound_by(patterns);
            always_matches |= arm.guard.is_none() && (patterns.is_empty() || bound.is_some());
            self.alternative(&mut common, |this| {
                match bound {
                    Some(name) => this.write(name),
                    None => this.maybe(|this| patterns.iter().for_each(|&it| this.expression(it))),
                }
                arm.guard.into_iter().chain([arm.body]).for_each(|it| this.expression(it));
            });
        }
        if !always_matches {
            self.alternative(&mut common, |_| {});
        }
        self.merge(common);
    }

    fn chain(&mut self, head: ExprId, links: &[Link]) {
        match self.resolution.query(head) {
            Some(query) => self.query(query),
            None => self.expression(head),
        }
        self.links(&links[self.resolution.links_taken(head).min(links.len())..]);
    }

    fn links(&mut self, links: &[Link]) {
        let ast = self.ast;
        let walk = |this: &mut Self, links: &[Link]| {
            links.iter().flat_map(|link| ast.operands(link)).for_each(|&it| this.expression(it));
        };
        let (certain, skippable) =
            links.split_at(links.iter().position(Link::is_optional).unwrap_or(links.len()));
        walk(self, certain);
        self.maybe(|this| walk(this, skippable));
    }

    fn with_bound(&mut self, names: impl IntoIterator<Item = ExprId>, body: ExprId) {
        names.into_iter().for_each(|name| self.write(name));
        self.expression(body);
    }

    /// `body` is all of it, or for a predicate the parts that the database does not run.
    fn function(&mut self, span: Span, id: FunctionId, body: &[ExprId]) {
        let function = self.ast[id];
        let name = function.name.and_then(|name| self.resolution.variable(name));
        let is_hoisted = name.is_some_and(|it| self.resolution[it].kind == VariableKind::HoistedFn);
        let outer = self.in_hoisted_fn;
        self.in_hoisted_fn |= is_hoisted;
        self.functions.push(id);
        self.maybe(|this| {
            this.is_reachable = true;
            for parameter in &this.ast[function.parameters] {
                this.maybe(|this| parameter.default.into_iter().for_each(|it| this.expression(it)));
                this.write(parameter.name);
            }
            body.iter().for_each(|&part| this.expression(part));
        });
        self.functions.pop();
        self.in_hoisted_fn = outer;

        // A predicate also captures its query's arguments.
        let count = self.flow.captures(id).len() + usize::from(!self.splits.parts(id).is_empty());
        if count > MAX_CAPTURES {
            self.diagnostics.push(
                Diagnostic::error(format!(
                    "a function can capture at most {MAX_CAPTURES} variables"
                ))
                .at(span, format!("this one uses {count} from around it"))
                .hint("keep some of them together in a map"),
            );
        }
    }

    fn assignment(&mut self, name: ExprId, value: ExprId) {
        // A function literal cannot run before it has been stored.
        if let Some(variable) = self.resolution.variable(name)
            && self.ast.function(value).is_some()
        {
            self.mark_set(variable);
        }
        self.expression(value);
        self.write(name);
    }

    fn mark_set(&mut self, variable: VariableId) {
        if !std::mem::replace(&mut self.flow.facts[variable.index()].is_set, true) {
            self.trail.push(variable);
        }
    }

    fn read(&mut self, name: ExprId) {
        let (Binding::Variable(id) | Binding::Declares(id) | Binding::Field(id)) =
            self.resolution.binding(name)
        else {
            return;
        };
        let variable = &self.resolution[id];
        let facts = &mut self.flow.facts[id.index()];
        facts.may_be_unset |= match variable.home {
            _ if variable.unit != self.unit => true,
            _ if variable.kind == VariableKind::HoistedFn => false,
            Home::Global { .. } => !facts.is_set || self.in_hoisted_fn,
            Home::Local { .. } => !facts.is_set,
        };
        self.capture(id);
    }

    fn write(&mut self, name: ExprId) {
        let Some(id) = self.resolution.variable(name) else { return };
        self.capture(id);
        self.mark_set(id);
        self.clock += 1;
        let facts = &mut self.flow.facts[id.index()];
        facts.last_set = self.clock;
        facts.is_shared |= facts.is_captured;
    }

    /// Passes a local down through each function between its own and the code at hand.
    fn capture(&mut self, id: VariableId) {
        let variable = &self.resolution[id];
        let Home::Local { function: owner, loop_depth, .. } = variable.home else { return };
        if owner == self.functions.last().copied() {
            return;
        }
        for &function in self.functions.iter().rev().take_while(|&&it| Some(it) != owner) {
            if variable.is_self_of(function) {
                return;
            }
            let captures = self.flow.captures.entry(function).or_default();
            self.flow.capture_indexes.entry((function, id)).or_insert_with(|| {
                captures.push(id);
                captures.len() as u32 - 1
            });
        }
        let facts = &mut self.flow.facts[id.index()];
        facts.is_captured = true;
        // What a loop set above this point, its next pass sets after it.
        let loop_start = self.loops.get(loop_depth as usize);
        facts.is_shared |= loop_start.is_some_and(|&start| facts.last_set > start);
    }
}
