//! Turns a tree without errors into stack code.
//!
//! Functions are emitted one at a time from a queue, so each one's code is contiguous. The code is
//! plain and regular on purpose: the VM lowers and fuses it, and looks for these shapes.

mod assign;
mod builtin;
mod chain;
mod code;
mod condition;
mod constants;
mod control;
mod encode;
mod entity;
mod exit;
mod expression;
mod frame;
mod function;
mod host;
mod literal;
mod predicate;
mod query;
mod variable;
mod view;

use std::collections::VecDeque;

use flin_bytecode::{Builtin, Constant, LocalName, Module, Opcode, TypeSet, Unit};
use foldhash::HashMap;

use crate::check::Types;
use crate::entities::Entities;
use crate::flow::Flow;
use crate::load::{Program, Role, UnitId};
use crate::query::Splits;
use crate::resolve::Resolution;
use crate::source::{Locator, Span};
use crate::style::{self, Sheet};
use crate::syntax::{Annotation, Ast, FunctionId, Name};
use crate::{Dialect, Meanings};
use code::Code;
use constants::Constants;
use encode::Encoder;
use exit::Region;
use frame::{Frame, Storage};
use predicate::Arguments;

pub fn emit(meanings: &Meanings<'_>, flow: &Flow, types: &Types, dialect: Dialect) -> Module {
    let Meanings { program, entities, resolution, splits } = meanings;
    let mut emitter = Emitter {
        program,
        ast: &program.ast,
        entities,
        resolution,
        splits,
        flow,
        types,
        dialect,
        module: Module::default(),
        constants: Constants::new(&program.ast.names),
        queue: VecDeque::new(),
        wrappers: HashMap::default(),
        host_functions: HashMap::default(),
        defaults: HashMap::default(),
        scopes: Vec::new(),
        storage: vec![None; resolution.variables().len()],
        unit: 0,
        function: None,
        code: Code::default(),
        frame: Frame::default(),
        regions: Vec::new(),
        piped_slot: 0,
        writes_in_place: false,
        arguments: Arguments::default(),
    };
    for (unit, file) in (0..).zip(&program.units) {
        let arity = u8::from(file.role == Role::Component);
        let main =
            emitter.enqueue(Job::Main, flin_bytecode::Function { unit, arity, ..<_>::default() });
        let Sheet { css, scope } = style::sheet(file);
        emitter.scopes.push(scope);
        emitter.module.units.push(Unit {
            path: file.name.as_str().into(),
            main,
            is_instanced: file.role != Role::Module,
            style: css.into(),
        });
    }
    emitter.declare_entities();
    let mut encoder = Encoder::new(Locator::new(&program.sources));
    // Jobs are queued in the order of the function table.
    let mut index = 0;
    while let Some(job) = emitter.queue.pop_front() {
        emitter.run(job, index, &mut encoder);
        index += 1;
    }
    let (pages, assets) = (program.pages.clone(), program.assets.clone());
    Module { constants: emitter.constants.into_list(), pages, assets, ..emitter.module }
}

/// A function that has its entry in the table, but no code yet.
enum Job {
    Main,
    Function(FunctionId),
    /// What the database leaves of a condition.
    Predicate(FunctionId, Arguments),
    /// A built-in as a value, and where it was first used as one.
    Wrapper(Builtin, Span),
    /// A function of the embedder, and where it was first named.
    HostFunction(Name, Span),
}

/// What becomes of an expression's value.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Dest {
    Stack,
    Discard,
    Return,
}

struct Emitter<'a> {
    program: &'a Program,
    ast: &'a Ast,
    entities: &'a Entities,
    resolution: &'a Resolution,
    splits: &'a Splits,
    flow: &'a Flow,
    types: &'a Types,
    dialect: Dialect,

    module: Module,
    constants: Constants<'a>,
    queue: VecDeque<Job>,
    wrappers: HashMap<Builtin, u32>,
    host_functions: HashMap<Name, u32>,
    /// The table's entry for each field's default that has been needed.
    defaults: HashMap<FunctionId, u32>,
    /// The attribute that marks each unit's elements, if it has a scoped style.
    scopes: Vec<Option<String>>,
    /// Where each local variable lives in its own function, once it has been given a place.
    storage: Vec<Option<Storage>>,

    // The function at hand.
    unit: UnitId,
    function: Option<FunctionId>,
    code: Code,
    frame: Frame,
    regions: Vec<Region>,
    /// Holds what the pipeline at hand passes to its next stage.
    piped_slot: u32,
    arguments: Arguments,
    /// Whether markup in statement position is written, as in top-level code and other markup.
    writes_in_place: bool,
}

impl Emitter<'_> {
    fn enqueue(&mut self, job: Job, mut entry: flin_bytecode::Function) -> u32 {
        entry.hidden |= self.dialect == Dialect::Prelude;
        self.queue.push_back(job);
        self.module.functions.push(entry);
        self.module.functions.len() as u32 - 1
    }

    fn run(&mut self, job: Job, index: usize, encoder: &mut Encoder<'_>) {
        let entry = &self.module.functions[index];
        (self.unit, self.function) = (entry.unit, None);
        self.writes_in_place = matches!(job, Job::Main);
        self.frame.restart(entry.arity.into());
        match job {
            Job::Main => self.main(),
            Job::Function(function) => self.function_body(function),
            Job::Predicate(function, arguments) => self.predicate_body(function, arguments),
            Job::Wrapper(builtin, span) => self.wrapper_body(builtin, span),
            Job::HostFunction(name, span) => self.host_function_body(name, span),
        }
        encoder.append(&self.code, &mut self.module);

        let entry = &mut self.module.functions[index];
        (entry.address, entry.slots, entry.cells) =
            (encoder.address(0), self.frame.slots, self.frame.cells);
        for local in self.frame.locals.iter().filter(|local| local.start < local.end) {
            let (Storage::Slot(number) | Storage::Cell(number)) = local.storage;
            self.module.locals.push(LocalName {
                name: self.ast.names[self.resolution[local.variable].name].into(),
                function: index as u32,
                is_cell: matches!(local.storage, Storage::Cell(_)),
                index: number,
                live: encoder.address(local.start)..encoder.address(local.end),
            });
        }
    }

    fn identifier(&mut self, name: Name) -> u32 {
        self.constants.name(name, Constant::Identifier)
    }

    /// Enforces an annotation on the top of the stack, unless its types make that needless.
    fn check_type(
        &mut self,
        annotation: Annotation,
        types: TypeSet,
        subject: impl FnOnce() -> String,
    ) {
        let entities = annotation.entities.filter(|_| types.meets(TypeSet::ENTITY));
        if types.within(annotation.types) && entities.is_none() {
            return;
        }
        let message = format!("{} must be {}", subject(), self.ast.describe(annotation));
        if !types.within(annotation.types) {
            let message = self.constants.text(&message, Constant::String);
            self.code.op2(Opcode::CheckType, annotation.types.0.into(), message);
        }
        if let Some(names) = entities {
            self.text(names);
            self.string(&message);
            self.code.call_native(Builtin::CheckEntity);
        }
    }
}
