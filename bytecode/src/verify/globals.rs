//! Finds the distinct top-level variables, and how each is used.

use foldhash::HashMap;

use super::Rule;
use crate::{Constant, Instruction, Module, Opcode};

/// Each unit that uses a name gets a copy of it. This bounds the copies by the size of the code.
const NAME_BYTES_PER_CODE_BYTE: usize = 64;

/// A top-level variable, and what the whole module does with it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GlobalUse {
    /// The unit that it belongs to.
    pub unit: u32,
    /// Which of that unit's variables it is.
    pub key: GlobalKey,
    /// Whether any code touches it besides its unit's top-level code. `LoadImport` counts.
    pub shared: bool,
    /// Whether it has at most one store, which is in its unit's top-level code and cannot run twice
    /// in one run of that code. Only outside an instanced unit does that make it a constant.
    pub written_once: bool,
}

/// How code names a top-level variable.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum GlobalKey {
    /// By text, whichever constant holds it.
    Named(Box<str>),
    /// By number.
    Direct(u32),
}

/// A variable as an instruction spells it. Several spellings may mean one variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
struct Spelling {
    unit: u32,
    operand: u32,
    is_direct: bool,
}

impl Spelling {
    fn of(unit: u32, Instruction { opcode, a, b, .. }: Instruction) -> Self {
        let (unit, operand) = if opcode == Opcode::LoadImport { (a, b) } else { (unit, a) };
        let is_direct = matches!(opcode, Opcode::LoadGlobalDirect | Opcode::StoreGlobalDirect);
        Self { unit, operand, is_direct }
    }
}

/// The finished census.
#[derive(Clone, Debug, Default)]
pub(super) struct Globals {
    uses: Vec<GlobalUse>,
    by_spelling: HashMap<Spelling, u32>,
}

impl Globals {
    pub fn uses(&self) -> &[GlobalUse] {
        &self.uses
    }

    pub fn index_of(&self, unit: u32, instruction: Instruction) -> u32 {
        self.by_spelling[&Spelling::of(unit, instruction)]
    }
}

/// Where an instruction that touches a variable stands.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub offset: u32,
    pub unit: u32,
    pub in_main: bool,
    /// Whether it is in a loop or an event handler.
    pub repeats: bool,
}

/// The census while it is taken.
pub(super) struct Census<'m> {
    constants: &'m [Constant],
    globals: Globals,
    by_name: HashMap<(u32, &'m str), u32>,
    name_bytes_left: usize,
    /// Whether each variable has a store yet.
    is_stored: Vec<bool>,
    /// The current function's stores that run once unless a backward jump spans them.
    single_stores: Vec<(u32, u32)>,
    /// The current function's backward jumps, as target and source.
    backward_jumps: Vec<(u32, u32)>,
}

impl<'m> Census<'m> {
    pub fn new(module: &'m Module) -> Self {
        let text: usize = module.constants.iter().filter_map(Constant::as_text).map(str::len).sum();
        Self {
            constants: &module.constants,
            globals: Globals::default(),
            by_name: HashMap::default(),
            name_bytes_left: text + NAME_BYTES_PER_CODE_BYTE * module.code.len(),
            is_stored: Vec::new(),
            single_stores: Vec::new(),
            backward_jumps: Vec::new(),
        }
    }

    /// Counts an instruction that loads or stores a variable.
    pub fn record(&mut self, site: Site, instruction: Instruction) -> Result<(), Rule> {
        let spelling = Spelling::of(site.unit, instruction);
        let index = match self.globals.by_spelling.get(&spelling) {
            Some(&index) => index,
            None => self.add(spelling)?,
        };
        let global = &mut self.globals.uses[index as usize];
        global.shared |= !site.in_main || instruction.opcode == Opcode::LoadImport;
        if matches!(instruction.opcode, Opcode::StoreGlobal | Opcode::StoreGlobalDirect) {
            let was_stored = std::mem::replace(&mut self.is_stored[index as usize], true);
            if was_stored || site.repeats || !site.in_main {
                global.written_once = false;
            } else {
                self.single_stores.push((site.offset, index));
            }
        }
        Ok(())
    }

    pub fn record_backward_jump(&mut self, source: u32, target: u32) {
        self.backward_jumps.push((target, source));
    }

    /// Any cycle through a store has a backward edge that spans it, so the other stores run once.
    pub fn finish_function(&mut self) {
        if !self.single_stores.is_empty() {
            self.single_stores.sort_unstable();
            self.backward_jumps.sort_unstable();
        }
        let mut jumps = self.backward_jumps.drain(..).peekable();
        let mut spanned_until = 0;
        for (offset, index) in self.single_stores.drain(..) {
            while let Some((_, source)) = jumps.next_if(|&(target, _)| target <= offset) {
                spanned_until = spanned_until.max(source);
            }
            self.globals.uses[index as usize].written_once &= offset >= spanned_until;
        }
    }

    pub fn finish(self) -> Globals {
        self.globals
    }

    fn add(&mut self, spelling: Spelling) -> Result<u32, Rule> {
        let Spelling { unit, operand, is_direct } = spelling;
        let fresh = self.globals.uses.len() as u32;
        let name = if is_direct { None } else { self.constants[operand as usize].as_text() };
        let index = match name {
            Some(name) => {
                self.name_bytes_left = (self.name_bytes_left.checked_sub(name.len()))
                    .ok_or(Rule::Limit("the names of top-level variables are too long"))?;
                *self.by_name.entry((unit, name)).or_insert(fresh)
            }
            None => fresh,
        };
        if index == fresh {
            let key = name.map_or(GlobalKey::Direct(operand), |it| GlobalKey::Named(it.into()));
            self.globals.uses.push(GlobalUse { unit, key, shared: false, written_once: true });
            self.is_stored.push(false);
        }
        self.globals.by_spelling.insert(spelling, index);
        Ok(index)
    }
}
