//! Where variables live, and loading and storing them.

use flin_bytecode::{Builtin, Capture, Constant, Opcode, TypeSet};

use super::Emitter;
use super::frame::{Extent, Storage};
use crate::resolve::{Ambient, Binding, Home, VariableId, VariableKind};
use crate::syntax::ExprId;

/// The highest slot that the one-byte instructions reach.
pub(super) const SHORT_SLOT_MAX: u32 = u8::MAX as u32;

impl Emitter<'_> {
    /// Emits code whose `let`s and the like end with it.
    pub(super) fn block(&mut self, emit: impl FnOnce(&mut Self)) {
        let begun = self.frame.begin(Extent::Block);
        emit(self);
        self.frame.end(Extent::Block, begun, self.code.position());
    }

    /// Emits a loop body or function, with which all variables declared in it end.
    pub(super) fn scope(&mut self, emit: impl FnOnce(&mut Self)) {
        let begun = self.frame.begin(Extent::Scope);
        self.block(emit);
        self.frame.end(Extent::Scope, begun, self.code.position());
    }

    pub(super) fn allocate(&mut self, id: VariableId) -> Storage {
        let storage = if self.flow.is_shared(id) {
            Storage::Cell(self.frame.cell())
        } else {
            Storage::Slot(self.frame.slot())
        };
        self.settle(id, storage);
        storage
    }

    fn settle(&mut self, id: VariableId, storage: Storage) {
        let extent = match self.resolution[id].kind {
            VariableKind::Bound => Extent::Block,
            _ => Extent::Scope,
        };
        self.frame.add(id, storage, extent, self.code.position());
        self.storage[id.index()] = Some(storage);
    }

    /// Makes a fresh variable that holds the top of the stack.
    pub(super) fn create(&mut self, id: VariableId) {
        match self.allocate(id) {
            Storage::Slot(slot) => self.store_slot(slot),
            Storage::Cell(cell) => self.code.op1(Opcode::NewCell, cell),
        }
    }

    /// Declares a parameter or loop variable, whose value the VM has put in `slot`.
    pub(super) fn adopt_slot(&mut self, name: ExprId, slot: u32) {
        let id = self.variable(name);
        if self.flow.is_shared(id) {
            self.load_slot(slot);
            self.create(id);
            self.frame.release(slot);
        } else {
            self.settle(id, Storage::Slot(slot));
        }
    }

    pub(super) fn variable(&self, name: ExprId) -> VariableId {
        self.resolution.variable(name).expect("only variables are declared or assigned")
    }

    pub(super) fn load_slot(&mut self, slot: u32) {
        let opcode = if slot <= SHORT_SLOT_MAX { Opcode::LoadLocal } else { Opcode::LoadLocal16 };
        self.code.op1(opcode, slot);
    }

    pub(super) fn store_slot(&mut self, slot: u32) {
        let opcode = if slot <= SHORT_SLOT_MAX { Opcode::StoreLocal } else { Opcode::StoreLocal16 };
        self.code.op1(opcode, slot);
    }

    /// The constant that names a top-level variable. `#` keeps a redeclared one apart.
    pub(super) fn global_name(&mut self, id: VariableId, ordinal: u32) -> u32 {
        let name = self.resolution[id].name;
        if ordinal == 1 {
            return self.identifier(name);
        }
        self.constants.text(&format!("{}#{ordinal}", &self.ast.names[name]), Constant::Identifier)
    }

    pub(super) fn load_name(&mut self, name: ExprId) {
        match self.resolution.binding(name) {
            Binding::Builtin(builtin) => self.builtin_value(builtin, self.ast[name].span),
            Binding::Pi => self.float(std::f64::consts::PI),
            Binding::Missing => self.code.op(Opcode::LoadNone),
            Binding::Component(unit) => self.code.op1(Opcode::Instantiate, unit),
            Binding::Ambient(ambient) => self.ambient(ambient, name),
            Binding::Field(record) => {
                self.load(record);
                let field = self.ast.name(name).map(|field| self.identifier(field));
                field.into_iter().for_each(|field| self.code.op1(Opcode::GetField, field));
            }
            _ => self.load(self.variable(name)),
        }
    }

    fn ambient(&mut self, ambient: Ambient, name: ExprId) {
        match ambient {
            Ambient::Moment(1) => self.code.op(Opcode::LoadNow),
            Ambient::Moment(2) => self.code.op(Opcode::LoadToday),
            Ambient::Moment(3) => self.code.op(Opcode::LoadYesterday),
            Ambient::Moment(code) => {
                self.int(code.into());
                self.code.call_native(Builtin::Moment);
            }
            Ambient::Event => self.code.call_native(Builtin::Event),
            Ambient::HostFunction { name: function, arity } => {
                self.host_function(function, arity, self.ast[name].span);
            }
            Ambient::Named(builtin) => {
                self.string(self.program.sources.slice(self.ast[name].span));
                self.code.call_native(builtin);
            }
        }
    }

    pub(super) fn load(&mut self, id: VariableId) {
        let variable = &self.resolution[id];
        if let Home::Global { ordinal } = variable.home {
            let name = self.global_name(id, ordinal);
            return match variable.unit {
                unit if unit == self.unit => self.code.op1(Opcode::LoadGlobal, name),
                unit => self.code.op2(Opcode::LoadImport, unit, name),
            };
        }
        match self.capture(id) {
            Capture::Slot(slot) => self.load_slot(slot),
            Capture::Cell(cell) => self.code.op1(Opcode::LoadCell, cell),
            Capture::Running => self.code.op(Opcode::LoadSelf),
            Capture::OuterValue(index) | Capture::OuterCell(index) => {
                self.code.op1(Opcode::LoadCapture, index);
            }
        }
    }

    /// Stores the top of the stack, a value of these types, in the variable that `name` stands for.
    pub(super) fn store(&mut self, name: ExprId, types: TypeSet) {
        let id = self.variable(name);
        let (ast, variable) = (self.ast, &self.resolution[id]);
        self.code.at(ast[name].span);
        if let Some(annotation) = variable.annotation {
            self.check_type(annotation, types, || format!("`{}`", &ast.names[variable.name]));
        }
        if let Home::Global { ordinal } = variable.home {
            let name = self.global_name(id, ordinal);
            return self.code.op1(Opcode::StoreGlobal, name);
        }
        if self.storage[id.index()].is_none() {
            return self.create(id);
        }
        match self.capture(id) {
            Capture::Slot(slot) => self.store_slot(slot),
            Capture::Cell(cell) => self.code.op1(Opcode::StoreCell, cell),
            Capture::OuterCell(index) => self.code.op1(Opcode::StoreCapture, index),
            Capture::Running | Capture::OuterValue(_) => {
                unreachable!("a variable that a closure sets is shared")
            }
        }
    }

    /// `name = value`, whether it declares or not.
    pub(super) fn set_variable(&mut self, name: ExprId, value: ExprId) {
        let id = self.variable(name);
        // A function literal may capture the variable that it is about to be stored in.
        if self.ast.function(value).is_some()
            && self.flow.is_shared(id)
            && self.storage[id.index()].is_none()
        {
            self.code.op(Opcode::LoadNone);
            self.create(id);
        }
        self.value(value);
        self.store(name, self.types[value]);
    }

    /// The slot of a variable, if it has one that `IncrLocal` and `DecrLocal` reach.
    pub(super) fn short_slot(&self, id: VariableId) -> Option<u32> {
        let is_local = matches!(self.resolution[id].home, Home::Local { .. });
        match is_local.then(|| self.capture(id))? {
            Capture::Slot(slot) if slot <= SHORT_SLOT_MAX => Some(slot),
            _ => None,
        }
    }
}
