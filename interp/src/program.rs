//! A loaded module: its units' instance records, and where each top-level variable lives.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;

use flin_bytecode::{Instruction, Module, Verified};
use flin_runtime::{List, Outcome, Runtime};
use foldhash::HashMap;

use crate::ProtoRef;
use crate::code::Global;
use crate::profile::Steadiness;

/// Where a top-level variable lives.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    /// Only its unit's top-level code touches it, so it is a register there, as fast as any local.
    Private(u32),
    Shared(Global),
}

/// How far the top-level code of a unit that runs once has come.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Progress {
    NotStarted,
    Started,
    /// It stopped part-way, so some of its variables will never be set.
    Failed,
}

pub(crate) struct LoadedUnit {
    /// Its one record; or, for an instanced unit, the spare that functions of no instance have.
    pub instance: List,
    /// For each private variable, whether it is set for good once it is set.
    pub private_globals: Vec<bool>,
    /// For each shared variable, which are the first items of a record.
    steadiness: Box<[Cell<Steadiness>]>,
    /// The functions that each instance has its own value of, which are the other items.
    pub functions: Vec<u32>,
    pub progress: Cell<Progress>,
}

impl LoadedUnit {
    /// The history of one of its variables, if that is set once in each of many instances.
    #[inline(always)]
    pub fn steadiness_of(&self, global: Global) -> Option<&Cell<Steadiness>> {
        global.is_set_once_each().then(|| &self.steadiness[global.index as usize])
    }
}

pub(crate) struct Program {
    pub verified: Arc<Verified>,
    pub units: Vec<LoadedUnit>,
    /// For each function, its prototype once something has named it.
    pub protos: Vec<OnceCell<ProtoRef>>,
    /// For each of the verifier's globals, its register or item.
    indexes: Vec<u32>,
    function_items: HashMap<u32, u32>,
}

#[derive(Clone, Default)]
struct Contents {
    private_globals: Vec<bool>,
    shared_globals: u32,
    functions: Vec<u32>,
}

impl Program {
    /// The functions in the records are left for the engine to make.
    pub fn new(runtime: &mut Runtime, verified: Arc<Verified>) -> Outcome<Self> {
        let module = verified.module();
        let mut contents = vec![Contents::default(); module.units.len()];
        let mut indexes = Vec::with_capacity(verified.globals().len());
        for global in verified.globals() {
            let unit = &mut contents[global.unit as usize];
            if global.shared {
                indexes.push(unit.shared_globals);
                unit.shared_globals += 1;
            } else {
                indexes.push(unit.private_globals.len() as u32);
                let is_instanced = module.units[global.unit as usize].is_instanced;
                unit.private_globals.push(global.written_once && !is_instanced);
            }
        }
        let mut function_items = HashMap::default();
        for (index, function) in (0..).zip(&module.functions) {
            if verified.instance_use(index).is_loaded {
                let unit = &mut contents[function.unit as usize];
                function_items.insert(index, unit.shared_globals + unit.functions.len() as u32);
                unit.functions.push(index);
            }
        }
        let mut units = Vec::with_capacity(contents.len());
        for Contents { private_globals, shared_globals, functions } in contents {
            let instance = List::filled_mixed(runtime, shared_globals as usize + functions.len())?;
            // Never released: lowered code holds the record's address.
            let _handle = runtime.root(instance.into());
            let steadiness = (0..shared_globals).map(|_| Cell::default()).collect();
            let progress = Cell::new(Progress::NotStarted);
            units.push(LoadedUnit { instance, private_globals, steadiness, functions, progress });
        }
        let protos = vec![OnceCell::new(); module.functions.len()];
        Ok(Self { verified, units, protos, indexes, function_items })
    }

    pub fn module(&self) -> &Module {
        self.verified.module()
    }

    /// The constant at `index`, which the verifier has shown to be text.
    pub fn text(&self, index: u32) -> &str {
        self.module().constants[index as usize].as_text().expect("the verifier checks names")
    }

    /// The variable that an instruction in `unit` loads or stores.
    pub fn place(&self, unit: u32, instruction: Instruction) -> Place {
        self.place_of(self.verified.global_of(unit, instruction))
    }

    /// The variable with this index among the verifier's.
    pub fn place_of(&self, id: u32) -> Place {
        let (global, index) = (&self.verified.globals()[id as usize], self.indexes[id as usize]);
        if !global.shared {
            return Place::Private(index);
        }
        let unit = global.unit as usize;
        let only_instance =
            (!self.module().units[unit].is_instanced).then_some(self.units[unit].instance);
        Place::Shared(Global { only_instance, index, written_once: global.written_once })
    }

    /// The item that holds `function`, if each instance has its own value of it.
    pub fn item_of(&self, function: u32) -> Option<u32> {
        self.function_items.get(&function).copied()
    }
}
