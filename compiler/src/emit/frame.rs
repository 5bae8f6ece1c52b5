//! Hands out one function's slots and cells, and takes slots back when their scope ends.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use crate::resolve::VariableId;

#[derive(Clone, Copy)]
pub enum Storage {
    Slot(u32),
    Cell(u32),
}

/// What a variable lasts to the end of.
#[derive(Clone, Copy)]
pub enum Extent {
    Block,
    /// The enclosing loop body or function.
    Scope,
}

#[derive(Clone, Copy)]
pub struct Local {
    pub variable: VariableId,
    pub storage: Storage,
    /// The positions of the instructions over which it lives.
    pub start: u32,
    pub end: u32,
}

#[derive(Default)]
pub struct Frame {
    pub slots: u32,
    pub cells: u32,
    /// The lowest comes first, since it may have a short instruction.
    free: BinaryHeap<Reverse<u32>>,
    pub locals: Vec<Local>,
    /// For each [`Extent`], the indexes of the locals that are alive.
    alive: [Vec<usize>; 2],
}

impl Frame {
    /// Starts a new function, keeping the buffers. Parameters are its first slots.
    pub fn restart(&mut self, parameters: u32) {
        (self.slots, self.cells) = (parameters, 0);
        self.free.clear();
        self.locals.clear();
    }

    /// A slot that may hold anything, unless none has been released yet.
    pub fn slot(&mut self) -> u32 {
        self.free.pop().map(|Reverse(slot)| slot).unwrap_or_else(|| {
            self.slots += 1;
            self.slots - 1
        })
    }

    pub fn release(&mut self, slot: u32) {
        self.free.push(Reverse(slot));
    }

    pub fn cell(&mut self) -> u32 {
        self.cells += 1;
        self.cells - 1
    }

    pub fn add(&mut self, variable: VariableId, storage: Storage, extent: Extent, position: u32) {
        self.alive[extent as usize].push(self.locals.len());
        self.locals.push(Local { variable, storage, start: position, end: position });
    }

    /// Marks the start of a block or scope, for [`Self::end`].
    pub fn begin(&self, extent: Extent) -> usize {
        self.alive[extent as usize].len()
    }

    pub fn end(&mut self, extent: Extent, begun: usize, position: u32) {
        for index in self.alive[extent as usize].drain(begun..) {
            let local = &mut self.locals[index];
            local.end = position;
            if let Storage::Slot(slot) = local.storage {
                self.free.push(Reverse(slot));
            }
        }
    }
}
