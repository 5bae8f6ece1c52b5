//! A loaded module: its units' instance records, and where each top-level variable lives.

use std::cell::{Cell, OnceCell};

use flin_bytecode::{Instruction, Module, Verified};
use flin_runtime::{List, Outcome, Runtime};
use foldhash::HashMap;

use crate::ProtoRef;
use crate::code::Global;

/// Where a top-level variable lives.
#[derive(Clone, Copy)]
pub(crate) enum Place {
    /// Only its unit's top-level code touches it, so it is a register there, as fast as any local.
    Private(u32),
    Shared(Global),
}

pub(crate) struct LoadedUnit {
    pub instance: List,
    /// For each private variable, whether it is set at most once.
    pub private_globals: Vec<bool>,
    pub started: Cell<bool>,
}

pub(crate) struct Program {
    pub verified: Verified,
    pub units: Vec<LoadedUnit>,
    /// For each function, its prototype once something has named it.
    pub protos: Vec<OnceCell<ProtoRef>>,
    /// For each of the verifier's globals, its register or item.
    indexes: Vec<u32>,
    by_address: OnceCell<HashMap<u32, u32>>,
}

impl Program {
    pub fn load(runtime: &mut Runtime, verified: Verified) -> Outcome<Self> {
        let module = verified.module();
        let mut sorted: Vec<[Vec<bool>; 2]> = vec![Default::default(); module.units.len()];
        let mut indexes = Vec::with_capacity(verified.globals().len());
        for global in verified.globals() {
            let alike = &mut sorted[global.unit as usize][usize::from(global.shared)];
            indexes.push(alike.len() as u32);
            alike.push(global.written_once);
        }
        let mut units = Vec::with_capacity(sorted.len());
        for [private_globals, shared] in sorted {
            let instance = List::filled_mixed(runtime, shared.len())?;
            // Never released: lowered code holds the record's address.
            let _handle = runtime.root(instance.into());
            units.push(LoadedUnit { instance, private_globals, started: Cell::new(false) });
        }
        let protos = vec![OnceCell::new(); module.functions.len()];
        Ok(Self { verified, units, protos, indexes, by_address: OnceCell::new() })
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
        let id = self.verified.global_of(unit, instruction) as usize;
        let (global, index) = (&self.verified.globals()[id], self.indexes[id]);
        if !global.shared {
            return Place::Private(index);
        }
        let instance = self.units[global.unit as usize].instance;
        Place::Shared(Global { instance, index, written_once: global.written_once })
    }

    /// The function that a function constant names.
    pub fn function_at(&self, address: u32) -> u32 {
        let addresses =
            || self.module().functions.iter().map(|function| function.address).zip(0..).collect();
        self.by_address.get_or_init(addresses)[&address]
    }
}
