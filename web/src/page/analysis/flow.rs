//! Follows functions and containers through a whole program, until nothing more is learned.
//!
//! The stack and the slots are followed path by path. Everything else is one set for all its uses.

use std::collections::{BTreeMap, BTreeSet};

use flin_bytecode::{Builtin, Capture, Constant, Opcode};
use foldhash::HashMap;

use super::origins::{Contents, Origins, Site, Thing, grow, only, owned, unowned};
use super::{Effects, Variable, Variables};
use crate::page::code::{Op, Program};
use crate::page::html::AttributeKind;

/// A value on the stack.
#[derive(Clone, Default)]
pub(super) struct Operand<'p> {
    pub origins: Origins,
    /// What it is, if it is a constant text.
    pub text: Option<&'p str>,
    /// What it is, if it is a constant int; or its first item, if it describes a query.
    pub number: Option<usize>,
}

impl From<Origins> for Operand<'_> {
    fn from(origins: Origins) -> Self {
        Self { origins, ..Self::default() }
    }
}

#[derive(Clone)]
struct Frame<'p> {
    stack: Vec<Operand<'p>>,
    slots: BTreeMap<u32, Origins>,
}

impl Frame<'_> {
    fn slot(&self, slot: u32) -> Origins {
        self.slots.get(&slot).cloned().unwrap_or_default()
    }
}

/// A place where values rest that outlives a frame. A pair names its function first.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Store {
    Global(u32),
    Parameter(u32, u32),
    Result(u32),
    Cell(u32, u32),
    Capture(u32, u32),
    /// Whatever the program throws, which any `catch` may get.
    Thrown,
}

pub(super) struct Flow<'p> {
    pub program: &'p Program,
    pub contents: Contents<'p>,
    /// The operation in hand, and what it has been found to do.
    pub site: Site,
    pub effects: Effects,
    pub handlers: BTreeSet<u32>,
    stores: HashMap<Store, Origins>,
    /// The cell behind each capture that is one.
    shared: HashMap<Store, Store>,
    /// By label, and by whether it is the head of the loop that ends there.
    joins: HashMap<(u32, bool), Frame<'p>>,
}

/// Fills in the effects of every operation.
pub fn annotate(program: &mut Program) {
    let mut flow = Flow {
        program,
        contents: Contents::new(&program.module.schema),
        site: (0, 0),
        effects: Effects::default(),
        handlers: BTreeSet::new(),
        stores: HashMap::default(),
        shared: HashMap::default(),
        joins: HashMap::default(),
    };
    let found = loop {
        let found: Vec<_> = flow.program.functions().map(|function| flow.walk(function)).collect();
        if !std::mem::take(&mut flow.contents.has_grown) {
            break found;
        }
    };
    for (body, effects) in program.bodies.iter_mut().zip(found) {
        body.ops.iter_mut().zip(effects).for_each(|(op, effects)| op.effects = effects);
    }
}

impl<'p> Flow<'p> {
    pub fn load(&self, store: Store) -> Origins {
        self.stores.get(self.shared.get(&store).unwrap_or(&store)).cloned().unwrap_or_default()
    }

    pub fn keep(&mut self, store: Store, value: &Origins) {
        if !value.is_empty() {
            let store = *self.shared.get(&store).unwrap_or(&store);
            self.contents.has_grown |= grow(self.stores.entry(store).or_default(), value);
        }
    }

    fn walk(&mut self, function: u32) -> Vec<Effects> {
        let body = &self.program.bodies[function as usize];
        let slots = (0..body.function.arity.into())
            .map(|slot| (slot, self.load(Store::Parameter(function, slot))));
        let mut current = Some(Frame { stack: Vec::new(), slots: slots.collect() });
        let (mut loops, mut iterated) = (Vec::new(), Origins::new());
        let mut found = Vec::with_capacity(body.ops.len());
        for (index, op) in (0..).zip(&body.ops) {
            (self.site, self.effects) = ((function, index), op.effects.clone());
            if let Some(label) = op.as_label() {
                current = self.join((label, false), current);
            } else if op.opcode.starts_loop() {
                if let Some(frame) = &mut current {
                    let iterable = pop(frame, op.pops()).swap_remove(0).origins;
                    self.effects.reads.extend(unowned(&iterable));
                    iterated = self.contents.items(&iterable, None);
                }
                current = self.join((op.a, true), current);
                self.join((op.a, false), current.clone());
                loops.push(op.a);
            } else if op.opcode == Opcode::EndFor {
                self.join((loops.pop().unwrap_or_default(), true), current.take());
            } else if let Some(frame) = &mut current {
                if op.steps_loop() {
                    let slots = [op.a, if op.opcode == Opcode::NextPair { op.b } else { op.a }];
                    frame.slots.extend(slots.map(|slot| (slot, iterated.clone())));
                }
                self.step(op, frame);
                if let Some(label) = op.target() {
                    let mut there = frame.clone();
                    let error = || only(Thing::Data(self.site));
                    there.stack.extend(match op.opcode {
                        Opcode::Try => Some(Operand::from(&error() | &self.load(Store::Thrown))),
                        Opcode::TryFinally => Some(Operand::from(error())),
                        _ => None,
                    });
                    self.join((label, false), Some(there));
                }
                current = current.filter(|_| op.falls_through());
            }
            found.push(std::mem::take(&mut self.effects));
        }
        found
    }

    /// Lets a path arrive at a label, and gives what holds there on all paths so far.
    fn join(&mut self, key: (u32, bool), arriving: Option<Frame<'p>>) -> Option<Frame<'p>> {
        match (self.joins.get_mut(&key), arriving) {
            (known, None) => known.cloned(),
            (None, Some(frame)) => {
                self.contents.has_grown = true;
                Some(self.joins.entry(key).or_insert(frame).clone())
            }
            (Some(known), Some(frame)) => {
                for (known, new) in known.stack.iter_mut().zip(&frame.stack) {
                    self.contents.has_grown |= grow(&mut known.origins, &new.origins);
                    known.text = known.text.filter(|_| known.text == new.text);
                    known.number = known.number.filter(|_| known.number == new.number);
                }
                for (&slot, new) in &frame.slots {
                    self.contents.has_grown |= grow(known.slots.entry(slot).or_default(), new);
                }
                Some(known.clone())
            }
        }
    }

    fn step(&mut self, op: &'p Op, frame: &mut Frame<'p>) {
        use Opcode::*;
        let taken = pop(frame, op.pops());
        let order: &[usize] = match op.opcode {
            Dup => &[0, 0],
            Dup2 => &[0, 1, 0, 1],
            Swap => &[1, 0],
            Over => &[0, 1, 0],
            _ => {
                let result = self.result(op, &taken, frame);
                self.note_locals(op, &taken, &result.origins);
                return frame.stack.extend(std::iter::repeat_n(result, op.opcode.pushes().into()));
            }
        };
        frame.stack.extend(order.iter().map(|&index| taken[index].clone()));
    }

    /// Notes the cells and the unowned containers that an operation makes, reads or assigns.
    fn note_locals(&mut self, op: &Op, taken: &[Operand], result: &Origins) {
        use Opcode::*;
        let function = self.site.0;
        let store = match op.opcode {
            NewCell | LoadCell | StoreCell => Some(Store::Cell(function, op.a)),
            LoadCapture | StoreCapture => self.shared.get(&Store::Capture(function, op.a)).copied(),
            _ => None,
        };
        let cell = match store {
            Some(Store::Cell(function, cell)) => Some(Variable::Cell(function, cell)),
            _ => None,
        };
        match op.opcode {
            NewCell => self.effects.makes.extend(cell),
            LoadCell | LoadCapture => self.effects.reads.extend(cell),
            StoreCell | StoreCapture => self.effects.writes.extend(cell),
            StoreLocal16 | StoreGlobal | Pop | Return => {}
            _ => self.effects.reads.extend(taken.iter().flat_map(|it| unowned(&it.origins))),
        }
        self.effects.makes.extend(unowned(result).filter(|&it| it == Variable::Unowned(self.site)));
    }

    /// What an operation gives, if it gives anything.
    fn result(&mut self, op: &'p Op, taken: &[Operand<'p>], frame: &mut Frame<'p>) -> Operand<'p> {
        use Opcode::*;
        let (function, none) = (self.site.0, Origins::new());
        let first = taken.first().map_or(&none, |operand| &operand.origins);
        let global =
            |of: &Variables| of.first().and_then(|it| Variable::as_global(*it)).unwrap_or(0);
        let number = |number| Operand { number, ..Operand::default() };
        match op.opcode {
            LoadConst => match &self.program.module.constants[op.a as usize] {
                Constant::Int(int) => return number(usize::try_from(*int).ok()),
                other => return Operand { text: other.as_text(), ..Operand::default() },
            },
            LoadInt0 | LoadInt1 => return number(Some(usize::from(op.opcode == LoadInt1))),
            LoadSmallInt => return number(Some(op.a as usize)),
            LoadLocal16 | LoadLocalPush => return frame.slot(op.a).into(),
            StoreLocal16 => drop(frame.slots.insert(op.a, first.clone())),
            LoadCell => return self.load(Store::Cell(function, op.a)).into(),
            NewCell | StoreCell => self.keep(Store::Cell(function, op.a), first),
            LoadCapture => return self.load(Store::Capture(function, op.a)).into(),
            StoreCapture => self.keep(Store::Capture(function, op.a), first),
            LoadGlobal | LoadGlobalDirect | LoadImport => {
                let global = global(&op.effects.reads);
                let value = self.load(Store::Global(global));
                // What a component is given stays its caller's.
                let is_props = op.opcode == LoadGlobal && self.program.text(op.a) == "props";
                return owned(&value, (!is_props).then_some(global)).collect::<Origins>().into();
            }
            StoreGlobal | StoreGlobalDirect => {
                self.keep(Store::Global(global(&op.effects.writes)), first)
            }
            Closure => return self.closure(op.a, frame).into(),
            LoadFunction => return only(Thing::Function(op.a)).into(),
            LoadSelf => return only(Thing::Function(function)).into(),
            Instantiate => {
                return only(Thing::Function(self.program.module.units[op.a as usize].main)).into();
            }
            Return => {
                self.keep(Store::Result(function), first);
                if self.handlers.contains(&function) {
                    self.call(first, &[only(Thing::Foreign)]);
                }
            }
            CreateList => {
                let list = self.list(taken.iter().flat_map(|it| it.origins.clone()).collect());
                return Operand { number: taken.first().and_then(|it| it.number), ..list.into() };
            }
            Throw => self.keep(Store::Thrown, first),
            AttachHandler => self.attach(first),
            BindAttr if op.b == AttributeKind::Key as u32 => {}
            BindText | BindAttr => self.contents.display(first, &mut self.effects),
            _ => return self.compute(op, taken).into(),
        }
        Operand::default()
    }

    fn closure(&mut self, made: u32, frame: &Frame) -> Origins {
        let maker = self.site.0;
        for (index, &capture) in (0..).zip(&self.program.bodies[made as usize].function.captures) {
            let store = Store::Capture(made, index);
            let source = match capture {
                Capture::Slot(slot) => {
                    self.keep(store, &frame.slot(slot));
                    continue;
                }
                Capture::Running => {
                    self.keep(store, &only(Thing::Function(maker)));
                    continue;
                }
                Capture::Cell(cell) => Store::Cell(maker, cell),
                Capture::OuterValue(outer) | Capture::OuterCell(outer) => {
                    Store::Capture(maker, outer)
                }
            };
            let source = *self.shared.get(&source).unwrap_or(&source);
            self.contents.has_grown |= self.shared.insert(store, source) != Some(source);
        }
        only(Thing::Function(made))
    }

    pub fn attach(&mut self, handler: &Origins) {
        for function in functions_of(handler) {
            self.effects.handlers.insert(function);
            self.contents.has_grown |= self.handlers.insert(function);
        }
    }

    pub fn call(&mut self, callee: &Origins, arguments: &[Origins]) -> Origins {
        let mut result = Origins::new();
        for function in functions_of(callee) {
            self.effects.calls.insert(function);
            let arity = self.program.bodies[function as usize].function.arity;
            for (slot, argument) in (0..arity.into()).zip(arguments) {
                self.keep(Store::Parameter(function, slot), argument);
            }
            result.extend(self.load(Store::Result(function)));
        }
        if callee.contains(&(Thing::Foreign, None)) {
            arguments.iter().for_each(|argument| self.hand_to_browser(argument));
            result.extend(only(Thing::Foreign));
        }
        result
    }

    /// The browser may call any function that it is given.
    pub fn hand_to_browser(&mut self, value: &Origins) {
        let given = self.contents.items(value, None).into_iter().chain(value.clone());
        let callbacks = given.filter(|(thing, _)| matches!(thing, Thing::Function(_))).collect();
        self.call(&callbacks, &[only(Thing::Foreign), only(Thing::Foreign)]);
        self.contents.display(value, &mut self.effects);
    }

    /// The list that the operation in hand makes.
    pub fn list(&mut self, items: Origins) -> Origins {
        self.contents.put(self.site, None, &items);
        only(Thing::List(self.site))
    }

    /// The built-in that a method's name stands for, unless the receiver surely has such a field.
    pub fn method(&self, receiver: &Origins, name: &str) -> Option<Builtin> {
        let is_field = |&(thing, _): &(Thing, _)| {
            thing.entity().is_some_and(|entity| self.contents.field_index(entity, name).is_some())
        };
        Builtin::method(name).filter(|_| receiver.is_empty() || !receiver.iter().all(is_field))
    }
}

fn functions_of(origins: &Origins) -> impl Iterator<Item = u32> {
    origins.iter().filter_map(|(thing, _)| match thing {
        Thing::Function(function) => Some(*function),
        _ => None,
    })
}

fn pop<'p>(frame: &mut Frame<'p>, count: u32) -> Vec<Operand<'p>> {
    frame.stack.split_off(frame.stack.len() - count as usize)
}
