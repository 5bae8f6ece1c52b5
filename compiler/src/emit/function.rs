//! Top-level code, function bodies and closures.

use flin_bytecode::{Capture, Constant, Function, Opcode, Route, TypeSet};

use super::frame::Storage;
use super::{Dest, Emitter, Job};
use crate::load::Role;
use crate::resolve::{Home, VariableId};
use crate::syntax::{ExprId, FunctionId, Name, Parameter};

impl Emitter<'_> {
    pub(super) fn main(&mut self) {
        let ast = self.ast;
        let body = self.program.units[self.unit as usize].body;
        self.code.restart(ast[body].span);
        self.receive_props();
        self.scope(|this| {
            let statements = ast.statements(body).iter().copied();
            for (name, value) in statements.clone().filter_map(|it| ast.declared_fn(it)) {
                this.set_variable(name, value);
            }
            for statement in statements.filter(|&it| ast.declared_fn(it).is_none()) {
                this.effect(statement);
            }
        });
        if self.unit == 0 {
            self.code.op(Opcode::Halt);
        } else {
            self.code.op(Opcode::LoadNone);
            self.code.op(Opcode::Return);
        }
    }

    pub(super) fn route(&mut self, method: Name, pattern: Option<Name>, body: ExprId) {
        let answers = self.program.units[self.unit as usize].role != Role::Component;
        let Some(function) = self.ast.function(body).filter(|_| answers) else { return };
        let (method, pattern) = (&self.ast.names[method], pattern.map(|it| &self.ast.names[it]));
        let name = pattern.map_or_else(|| method.to_owned(), |path| format!("{method} {path}"));
        let name = Some(self.constants.text(&name, Constant::Identifier));
        let entry = Function { name, ..self.entry(function) };
        let function = self.enqueue(Job::Function(function), entry);
        self.module.routes.push(Route {
            method: method.into(),
            pattern: pattern.map(Box::from),
            function,
        });
    }

    pub(super) fn function_body(&mut self, id: FunctionId) {
        self.with_parameters(id, |this| this.expression(this.ast[id].body, Dest::Return));
    }

    pub(super) fn with_parameters(&mut self, id: FunctionId, body: impl FnOnce(&mut Self)) {
        let function = self.ast[id];
        self.function = Some(id);
        self.code.restart(self.ast[function.body].span);
        self.scope(|this| {
            // Slots and cells start as `none`, so these need only a place that nothing has used.
            for &variable in this.flow.preset(function.body) {
                this.allocate(variable);
            }
            for (slot, parameter) in (0..).zip(&this.ast[function.parameters]) {
                this.parameter(parameter, slot);
            }
            body(this);
        });
    }

    fn parameter(&mut self, parameter: &Parameter, slot: u32) {
        let span = self.ast[parameter.name].span;
        self.code.at(span);
        if let Some(default) = parameter.default {
            let given = self.code.label();
            self.load_slot(slot);
            self.branch_on_none(false, given);
            self.value(default);
            self.store_slot(slot);
            self.code.bind(given);
        }
        if let Some(annotation) = parameter.annotation.filter(|&it| it.types != TypeSet::ANY) {
            let name = self.program.sources.slice(span);
            self.code.at(span);
            self.load_slot(slot);
            self.check_type(annotation, TypeSet::ANY, || format!("`{name}`"));
            self.store_slot(slot);
        }
        self.adopt_slot(parameter.name, slot);
    }

    pub(super) fn closure(&mut self, id: FunctionId) {
        // A function that nothing makes a closure of would have captures from nowhere.
        if !self.code.is_reachable() {
            return;
        }
        let entry = self.entry(id);
        let index = self.enqueue(Job::Function(id), entry);
        self.code.op1(Opcode::Closure, index);
    }

    /// The table's entry for a function that the code at hand makes.
    pub(super) fn entry(&mut self, id: FunctionId) -> Function {
        let function = self.ast[id];
        let name = function.name.and_then(|name| self.ast.name(name));
        Function {
            name: name.map(|name| self.identifier(name)),
            unit: self.unit,
            arity: self.ast[function.parameters].len() as u8,
            captures: self.flow.captures(id).iter().map(|&it| self.capture(it)).collect(),
            server: function.is_server,
            ..Function::default()
        }
    }

    /// Where the function at hand finds a local variable, its own or one from further out.
    pub(super) fn capture(&self, id: VariableId) -> Capture {
        let variable = &self.resolution[id];
        let is_own =
            matches!(variable.home, Home::Local { function, .. } if function == self.function);
        match self.function.filter(|_| !is_own) {
            Some(function) if variable.is_self_of(function) => Capture::Running,
            Some(function) => {
                let index = self.flow.capture_index(function, id);
                let kind =
                    if self.flow.is_shared(id) { Capture::OuterCell } else { Capture::OuterValue };
                kind(index)
            }
            None => match self.storage[id.index()].expect("a declaration precedes every use") {
                Storage::Slot(slot) => Capture::Slot(slot),
                Storage::Cell(cell) => Capture::Cell(cell),
            },
        }
    }
}
