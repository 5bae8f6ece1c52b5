//! Instance records: making them, and reading and writing them from outside.
//!
//! A closure always has a record of its own function's unit, with every function item in place.
//! Both tiers rely on that, and check neither.

use std::rc::Rc;
use std::sync::Arc;

use flin_bytecode::Verified;
use flin_runtime::{Closure, ErrorKind, List, Outcome, Runtime, Value};

use crate::code::Global;
use crate::profile::Steadiness;
use crate::program::{Place, Program};
use crate::{Engine, ProtoRef};

impl Engine {
    pub(crate) fn load(&mut self, verified: Arc<Verified>) -> Outcome<Rc<Program>> {
        let schema = &verified.module().schema;
        self.has_entities |= !schema.entities.is_empty();
        self.runtime.declare_entities(schema);
        let program = Rc::new(Program::new(&mut self.runtime, verified)?);
        for (unit, loaded) in (0..).zip(&program.units) {
            self.bind_functions(&program, unit, loaded.instance)?;
        }
        Ok(program)
    }

    /// The top-level code of an instanced unit, with a fresh record.
    pub fn instantiate(&mut self, main: ProtoRef) -> Outcome<Closure> {
        let instance = List::filled_mixed(&mut self.runtime, main.unit().instance.len())?;
        self.bind_functions(&main.program, main.function().unit, instance)?;
        Ok(self.closure(main, instance, std::iter::empty()))
    }

    fn bind_functions(&mut self, program: &Rc<Program>, unit: u32, instance: List) -> Outcome<()> {
        let functions = &program.units[unit as usize].functions;
        for (item, &function) in (instance.len() - functions.len()..).zip(functions) {
            let proto = self.proto(program, function);
            let closure = self.closure(proto, instance, std::iter::empty());
            instance.set(&mut self.runtime, item, closure.into())?;
        }
        Ok(())
    }

    /// The value of a function without captures, in the instance of `beside` if that is of its unit.
    pub(crate) fn function_beside(&mut self, proto: ProtoRef, beside: Option<Closure>) -> Closure {
        let program = &proto.program;
        let neighbor = beside.filter(|&other| is_of_unit(other, program, proto.function().unit));
        let instance = neighbor.map_or_else(|| proto.instance(), Closure::instance);
        match program.item_of(proto.index) {
            Some(item) => function_in(instance, item),
            None if proto.is_instanced() && neighbor.is_some() => {
                self.closure(proto, instance, std::iter::empty())
            }
            None => self.shared_closure(proto),
        }
    }
}

/// The function that a record holds at `item`.
pub(crate) fn function_in(instance: List, item: u32) -> Closure {
    let function = instance.get(item as usize).and_then(Value::as_closure);
    function.expect("a record is made with its functions")
}

fn is_of_unit(closure: Closure, program: &Rc<Program>, unit: u32) -> bool {
    let proto = ProtoRef::of(closure);
    Rc::ptr_eq(&proto.program, program) && proto.function().unit == unit
}

fn may_hold(closure: Closure, global: Global, value: Value) -> bool {
    match ProtoRef::of(closure).steadiness(global) {
        Steadiness::Function(declared) if !value.is_none() => value
            .as_closure()
            .is_some_and(|it| ProtoRef::of(it) == declared && it.instance() == closure.instance()),
        _ => !global.is_constant(),
    }
}

/// A host's way to a program's top-level variables, which it may use while the program runs.
///
/// A variable is named by its index in [`Verified::globals`]. That of an instanced unit is found in
/// the instance of the closure that is given.
#[derive(Clone)]
pub struct Globals(pub(crate) Rc<Program>);

impl Globals {
    /// The index in the module of a closure's function; `None` for one of the prelude.
    pub fn function_of(&self, closure: Closure) -> Option<u32> {
        let proto = ProtoRef::of(closure);
        Rc::ptr_eq(&proto.program, &self.0).then_some(proto.index)
    }

    /// Gives `None` if only top-level code uses the variable, or if it is of an instanced unit
    /// other than the closure's.
    pub fn get(&self, closure: Closure, global: u32) -> Option<Value> {
        let found = self.find(closure, global)?;
        found.instance(closure).get(found.index as usize)
    }

    /// Fails where `get` does, and where compiled code may rely on the variable: if it is a
    /// constant, or if it declares a function and the value is not that instance's function.
    pub fn set(
        &self,
        rt: &mut Runtime,
        closure: Closure,
        global: u32,
        value: Value,
    ) -> Outcome<()> {
        let Some(found) = self.find(closure, global).filter(|&it| may_hold(closure, it, value))
        else {
            return Err(rt.raise(ErrorKind::Value, "that variable cannot be set from outside"));
        };
        if let Some(steadiness) = ProtoRef::of(closure).unit().steadiness_of(found) {
            steadiness.update(|seen| seen.after(value));
        }
        found.instance(closure).set(rt, found.index as usize, value)
    }

    fn find(&self, closure: Closure, global: u32) -> Option<Global> {
        let unit = self.0.verified.globals().get(global as usize)?.unit;
        let Place::Shared(found) = self.0.place_of(global) else { return None };
        (found.only_instance.is_some() || is_of_unit(closure, &self.0, unit)).then_some(found)
    }
}
