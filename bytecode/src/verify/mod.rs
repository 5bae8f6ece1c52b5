//! The verifier, and what it learns about a module. `docs/bytecode.md` lists its rules.
//!
//! It checks the tables, finds where instructions start in one sweep, and then follows each
//! function's paths, visiting every reachable instruction once.

mod entities;
mod error;
mod globals;
mod instances;
mod marks;
mod operands;
mod regions;
mod tables;
mod walk;

pub use error::{Rule, VerifyError};
pub use globals::{GlobalKey, GlobalUse};
pub use instances::InstanceUse;

use foldhash::HashMap;

use crate::{Constant, Instruction, Module, Opcode, Operand, decode};
use entities::Entities;
use globals::Globals;
use walk::Walker;

/// A module that keeps every rule. Only the verifier makes one.
#[derive(Clone, Debug)]
pub struct Verified {
    module: Module,
    /// Each function's blocks in address order, one function after another.
    blocks: Vec<Block>,
    /// Where each function's blocks start, and lastly where they all end.
    first_block: Vec<u32>,
    lines: Vec<LineStart>,
    globals: Globals,
    /// The function at each address, if a constant names one.
    by_address: HashMap<u32, u32>,
    instance_uses: Vec<InstanceUse>,
}

/// A reachable instruction, and what holds on every path to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// Where it starts, at its `Wide` prefix if it has one.
    pub offset: u32,
    /// The instruction.
    pub instruction: Instruction,
    /// The height of the stack before it.
    pub height: u32,
    /// The address of the handler of the innermost `try` around it.
    pub handler: Option<u32>,
}

/// Reachable instructions that each fall through to the next, all in one region.
#[derive(Clone, Copy, Debug)]
struct Block {
    start: u32,
    end: u32,
    /// The height of the stack at `start`.
    height: u32,
    region: regions::RegionId,
    handler: Option<u32>,
}

/// The line of the code from `offset` on; 0 if unknown.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct LineStart {
    offset: u32,
    line: u32,
}

/// Which instructions a module may use.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Dialect {
    /// Those of formats 0.1 and 1.0.
    Published,
    Full,
}

/// Checks every rule that the interpreter and the JIT rely on.
pub fn verify(module: Module) -> Result<Verified, VerifyError> {
    verify_in(Dialect::Full, module)
}

/// Verifies a module from a file with no function table, where only the code tells the slot counts.
pub(crate) fn verify_counting_slots(
    dialect: Dialect,
    mut module: Module,
) -> Result<Verified, VerifyError> {
    for function in &mut module.functions {
        function.slots = 1 << u16::BITS;
    }
    let mut verified = verify_in(dialect, module)?;
    for index in 0..verified.module.functions.len() {
        let used = (verified.steps(index as u32).flat_map(|step| step.instruction.operands()))
            .filter(|(kind, _)| matches!(kind, Operand::ShortSlot | Operand::Slot))
            .fold(0, |used, (_, slot)| used.max(slot + 1));
        let function = &mut verified.module.functions[index];
        function.slots = used.max(function.arity.into());
    }
    Ok(verified)
}

fn verify_in(dialect: Dialect, module: Module) -> Result<Verified, VerifyError> {
    let by_address = tables::check(&module)?;
    let mut walker = Walker::new(&module, dialect, Entities::new(&module)?);
    let mut first_block = Vec::with_capacity(module.functions.len() + 1);
    first_block.push(0);
    for function in 0..module.functions.len() as u32 {
        walker.walk(function)?;
        first_block.push(walker.blocks.len() as u32);
    }
    let Walker { blocks, source_locs, globals, .. } = walker;
    let (lines, globals) = (line_starts(&module, source_locs), globals.finish());
    let instance_uses = Vec::new();
    let verified =
        Verified { module, blocks, first_block, lines, globals, by_address, instance_uses };
    Ok(Verified { instance_uses: instances::find(&verified)?, ..verified })
}

fn line_starts(module: &Module, mut source_locs: Vec<LineStart>) -> Vec<LineStart> {
    if module.lines.is_empty() && !source_locs.is_empty() {
        // A `SourceLoc` says nothing about the next function.
        let entries = module.functions.iter().map(|it| LineStart { offset: it.address, line: 0 });
        source_locs.extend(entries);
        source_locs.sort_unstable();
        return source_locs;
    }
    let mut starts = Vec::with_capacity(module.lines.len() + 1);
    let mut offset = 0;
    for run in &module.lines {
        starts.push(LineStart { offset, line: run.line });
        offset += run.bytes;
    }
    starts.push(LineStart { offset, line: 0 });
    starts
}

impl Verified {
    /// The module.
    pub fn module(&self) -> &Module {
        &self.module
    }

    /// The source line of the code at `offset`, from the line table or else from `SourceLoc`.
    pub fn line_at(&self, offset: u32) -> Option<u32> {
        let after = self.lines.partition_point(|start| start.offset <= offset);
        self.lines[..after].last().map(|start| start.line).filter(|&line| line != 0)
    }

    /// The reachable instructions of `function` in address order, event handlers' bodies included.
    ///
    /// The first of them need not be the function's entry: it may jump to code below its address.
    pub fn flow(&self, function: u32) -> Vec<Step> {
        self.steps(function).collect()
    }

    /// Every top-level variable that reachable code names.
    pub fn globals(&self) -> &[GlobalUse] {
        self.globals.uses()
    }

    /// The entry of [`Self::globals`] that an instruction in a function of `unit` names.
    ///
    /// # Panics
    ///
    /// Unless it is a reachable `LoadGlobal`, `StoreGlobal`, `Direct` form of them, or `LoadImport`.
    pub fn global_of(&self, unit: u32, instruction: Instruction) -> u32 {
        self.globals.index_of(unit, instruction)
    }

    /// The function that a reachable instruction loads or makes a closure of.
    pub fn function_named(&self, Instruction { opcode, a, .. }: Instruction) -> Option<u32> {
        match opcode {
            Opcode::Closure | Opcode::LoadFunction => Some(a),
            Opcode::LoadConst => match self.module.constants[a as usize] {
                Constant::Function { address, .. } => Some(self.by_address[&address.into()]),
                _ => None,
            },
            _ => None,
        }
    }

    /// How `function` depends on an instance of its unit.
    pub fn instance_use(&self, function: u32) -> InstanceUse {
        self.instance_uses.get(function as usize).copied().unwrap_or_default()
    }

    /// As [`Self::flow`], one at a time.
    pub fn steps(&self, function: u32) -> impl Iterator<Item = Step> {
        let [first, last] = [0, 1].map(|next| self.first_block[function as usize + next] as usize);
        self.blocks[first..last].iter().flat_map(move |block| {
            let (mut offset, mut height) = (block.start, block.height);
            std::iter::from_fn(move || {
                // Cut off at the block's end, the code stops decoding exactly there.
                let instruction = decode(&self.module.code[..block.end as usize], offset).ok()?;
                let step = Step { offset, instruction, height, handler: block.handler };
                offset += instruction.size;
                height = height - instruction.pops() + u32::from(instruction.opcode.pushes());
                Some(step)
            })
        })
    }
}
