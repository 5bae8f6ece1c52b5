//! Which names are visible, in constant time however many there are.

use super::VariableId;
use crate::load::UnitId;
use crate::syntax::{ExprId, FunctionId, Name};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Variable(VariableId),
    /// In a query's condition, a field of the row that this variable holds.
    Field(VariableId),
    /// `import * as name`.
    Module(UnitId),
    /// An import that has been reported.
    Broken,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ScopeKind {
    File,
    Function(FunctionId),
    Loop,
    /// Holds only what `let` and its kin declare.
    Block,
}

/// An open scope, by how many enclose it.
pub type Depth = usize;

pub const FILE: Depth = 0;

#[derive(Clone, Copy)]
pub struct Scope {
    /// The innermost scope that is not a block, which is where `x = v` declares.
    pub declaring: Depth,
    /// The body of that scope.
    pub body: ExprId,
    /// The innermost function and its scope.
    pub function: Option<(FunctionId, Depth)>,
    pub loop_depth: u32,
    /// Tells it from every other scope that has had its depth.
    serial: u32,
}

/// A name made visible. It lapses when its scope closes.
#[derive(Clone, Copy)]
pub struct Entry {
    pub name: Name,
    pub meaning: Meaning,
    pub depth: Depth,
    /// That of its scope, or 0 once withdrawn.
    serial: u32,
    hides: Option<u32>,
}

pub struct Scopes {
    open: Vec<Scope>,
    entries: Vec<Entry>,
    /// The latest entry of each name. A lookup drops those that have lapsed.
    latest: Vec<Option<u32>>,
    opened: u32,
    /// How many loops enclose the code at hand. A `while`'s condition is inside its loop.
    pub loop_depth: u32,
}

impl Scopes {
    pub fn new(names: usize) -> Self {
        let latest = vec![None; names];
        Self { open: Vec::new(), entries: Vec::new(), latest, opened: 0, loop_depth: 0 }
    }

    pub fn open(&mut self, kind: ScopeKind, body: ExprId) {
        self.opened += 1;
        let (depth, serial, loop_depth) = (self.open.len(), self.opened, self.loop_depth);
        let own = Scope { declaring: depth, body, function: None, loop_depth, serial };
        self.open.push(match kind {
            ScopeKind::File => own,
            ScopeKind::Function(function) => Scope { function: Some((function, depth)), ..own },
            ScopeKind::Loop => Scope { function: self.innermost().function, ..own },
            ScopeKind::Block => Scope { loop_depth, serial, ..self.innermost() },
        });
    }

    pub fn close(&mut self) {
        self.open.pop();
    }

    pub fn depth(&self) -> Depth {
        self.open.len() - 1
    }

    pub fn at(&self, depth: Depth) -> Scope {
        self.open[depth]
    }

    pub fn innermost(&self) -> Scope {
        self.at(self.depth())
    }

    pub fn add(&mut self, name: Name, meaning: Meaning, depth: Depth) {
        let hides = self.latest[name.index()].replace(self.entries.len() as u32);
        self.entries.push(Entry { name, meaning, depth, serial: self.open[depth].serial, hides });
    }

    pub fn find(&mut self, name: Name) -> Option<Entry> {
        loop {
            let entry = self.entries[self.latest[name.index()]? as usize];
            if self.is_visible(&entry) {
                return Some(entry);
            }
            self.latest[name.index()] = entry.hides;
        }
    }

    pub fn is_visible(&self, entry: &Entry) -> bool {
        self.open.get(entry.depth).is_some_and(|scope| scope.serial == entry.serial)
    }

    /// Every entry so far, lapsed or not, oldest first.
    pub fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Takes back the entries from this index on.
    pub fn withdraw_from(&mut self, first: usize) {
        self.entries[first..].iter_mut().for_each(|entry| entry.serial = 0);
    }
}
