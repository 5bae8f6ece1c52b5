//! The operand stack at lowering time.
//!
//! Loading a local or a constant emits nothing: the entry stays pending, and the operation that
//! pops it names it directly. A pending entry is moved to its own register only when it must be.

use flin_runtime::Text;

use super::Lowering;
use crate::code::{Global, Op, Operand, Reg, Window};

/// Bounds the work for each instruction, however deep the stack is.
const MAX_PENDING: usize = 512;

/// Where an entry's value is.
#[derive(Clone, Copy)]
pub(super) enum Entry {
    At(Operand),
    /// A top-level variable that cannot change before the entry is used.
    Fixed(Global),
}

pub(super) struct Stack {
    first: Reg,
    /// How many entries at the bottom are in their own registers. They are not listed.
    settled: u32,
    above: Vec<Entry>,
    /// The positions that hold a constant text, settled or not: the keys of a record being built.
    texts: Vec<(u32, Text)>,
}

impl Stack {
    pub fn new(first: Reg) -> Self {
        Self { first, settled: 0, above: Vec::new(), texts: Vec::new() }
    }

    pub fn height(&self) -> u32 {
        self.settled + self.above.len() as u32
    }

    pub fn register(&self, position: u32) -> Reg {
        self.first.plus(position)
    }

    pub fn texts(&self) -> &[(u32, Text)] {
        &self.texts
    }

    pub fn restart(&mut self, height: u32, texts: Vec<(u32, Text)>) {
        self.above.clear();
        (self.settled, self.texts) = (height, texts);
    }

    /// The entry `depth` below the top.
    pub fn peek(&self, depth: u32) -> Entry {
        let position = self.height() - 1 - depth;
        match position.checked_sub(self.settled) {
            Some(index) => self.above[index as usize],
            None => Entry::At(Operand::Reg(self.register(position))),
        }
    }

    pub fn pop(&mut self) -> Entry {
        let entry = self.peek(0);
        if self.above.pop().is_none() {
            self.settled -= 1;
        }
        let height = self.height();
        self.texts.pop_if(|(position, _)| *position == height);
        entry
    }

    fn refers_to(&self, reg: Reg) -> bool {
        self.above
            .iter()
            .any(|entry| matches!(entry, Entry::At(Operand::Reg(other)) if *other == reg))
    }
}

impl Lowering<'_> {
    pub(super) fn push(&mut self, entry: Entry) {
        if self.stack.above.len() == MAX_PENDING {
            self.settle();
        }
        if let Entry::At(Operand::Const(value)) = entry
            && let Some(text) = value.as_text()
            && self.stack.texts.len() < MAX_PENDING
        {
            self.stack.texts.push((self.stack.height(), text));
        }
        self.stack.above.push(entry);
    }

    /// The register of the next entry to be pushed.
    pub(super) fn top(&self) -> Reg {
        self.stack.register(self.stack.height())
    }

    /// Emits an operation that stores to the next entry, and pushes that entry.
    pub(super) fn produce(&mut self, op: impl FnOnce(Reg) -> Op) {
        let dst = self.top();
        self.emit(op(dst));
        self.push(Entry::At(Operand::Reg(dst)));
    }

    /// As `produce`, for an operation that may call.
    pub(super) fn call(&mut self, op: impl FnOnce(Window) -> Op) {
        self.produce(|dst| op(Window { dst, base: dst }));
        self.mark();
    }

    fn copy(&mut self, dst: Reg, entry: Entry) {
        match entry {
            Entry::At(Operand::Reg(src)) if src == dst => {}
            Entry::At(src) => self.emit(Op::Move { dst, src }),
            Entry::Fixed(global) => self.emit(Op::LoadGlobal { dst, global }),
        }
    }

    /// Moves every pending entry to its own register.
    pub(super) fn settle(&mut self) {
        for entry in std::mem::take(&mut self.stack.above) {
            self.copy(self.stack.register(self.stack.settled), entry);
            self.stack.settled += 1;
        }
    }

    /// Pops into the entry's own register.
    pub(super) fn pop_in_place(&mut self) -> Reg {
        let entry = self.stack.pop();
        self.copy(self.top(), entry);
        self.top()
    }

    pub(super) fn pop_operand(&mut self) -> Operand {
        match self.stack.peek(0) {
            Entry::At(operand) => {
                self.stack.pop();
                operand
            }
            Entry::Fixed(_) => Operand::Reg(self.pop_in_place()),
        }
    }

    pub(super) fn pop_register(&mut self) -> Reg {
        match self.stack.peek(0) {
            Entry::At(Operand::Reg(reg)) => {
                self.stack.pop();
                reg
            }
            _ => self.pop_in_place(),
        }
    }

    /// Pops `count` entries with `pop`, and gives them in the order that they were pushed.
    pub(super) fn pop_many<T, C: FromIterator<T>>(
        &mut self,
        count: u32,
        pop: fn(&mut Self) -> T,
    ) -> C {
        let popped: Vec<T> = (0..count).map(|_| pop(self)).collect();
        popped.into_iter().rev().collect()
    }

    /// The last operation, if all it does is compute the top entry.
    pub(super) fn producer_of_top(&mut self) -> Option<&mut Op> {
        let own = self.stack.register(self.stack.height() - 1);
        let in_place = matches!(self.stack.peek(0), Entry::At(Operand::Reg(reg)) if reg == own);
        let last = self.ops[self.block_start..].last_mut()?;
        (in_place && last.destination() == Some(own)).then_some(last)
    }

    /// Makes sure that no pending entry still means the old value of `variable`.
    pub(super) fn before_writing(&mut self, variable: Reg) {
        if self.stack.refers_to(variable) {
            self.settle();
        }
    }

    /// Pops into a variable, if possible by having the value computed there.
    pub(super) fn store(&mut self, variable: Reg) {
        if !self.stack.refers_to(variable)
            && let Some(dst) = self.producer_of_top().and_then(Op::destination_mut)
        {
            *dst = variable;
            self.stack.pop();
            return;
        }
        let entry = self.stack.pop();
        self.before_writing(variable);
        self.copy(variable, entry);
    }

    pub(super) fn swap(&mut self) {
        self.settle();
        let spare = self.top();
        let (upper, lower) = (self.pop_register(), self.pop_register());
        self.emit(Op::Move { dst: spare, src: Operand::Reg(lower) });
        self.produce(|dst| Op::Move { dst, src: Operand::Reg(upper) });
        self.produce(|dst| Op::Move { dst, src: Operand::Reg(spare) });
    }
}
