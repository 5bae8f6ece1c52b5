//! The operand stack as expressions that have not been written yet, and the code that has.
//!
//! An expression waits on the stack until an instruction takes it as an operand. Before any
//! statement is written, those that wait are assigned to their variables, from the bottom up, so
//! everything is evaluated in the bytecode's order. The variable of position 2 is `s2`.

use std::fmt::{Display, Write};

/// An expression that nests deeper is split, since a JavaScript parser recurses.
const MAX_NESTING: u32 = 24;

/// When an expression may be evaluated.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Timing {
    /// At any time and any number of times, or never.
    Constant,
    /// As a constant, up to the next assignment of this slot.
    Slot(u32),
    /// At any time while it is on the stack: it names the variable of its position or a lower one.
    Settled,
    /// Once, and in order.
    InOrder,
}

/// What is known of an expression's value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Known {
    Nothing,
    Bool,
    /// A text or `none`. Like a bool, it equals only what it is identical to.
    Primitive,
}

/// JavaScript that can stand as an argument or after `!`.
#[derive(Clone)]
pub(super) struct Expression {
    pub code: String,
    pub timing: Timing,
    pub known: Known,
    nesting: u32,
}

impl Expression {
    pub fn new(code: impl Into<String>, timing: Timing, known: Known) -> Self {
        Self { code: code.into(), timing, known, nesting: 0 }
    }

    /// A JavaScript condition that holds when its truthiness is `wanted`.
    pub fn condition(&self, wanted: bool) -> String {
        let not = if wanted { "" } else { "!" };
        match self.code.strip_prefix('!') {
            Some(opposite) if !wanted && self.known == Known::Bool => opposite.into(),
            _ if self.known == Known::Nothing => format!("{not}isTruthy({})", self.code),
            _ => format!("{not}{}", self.code),
        }
    }
}

#[derive(Default)]
pub(super) struct Stack {
    entries: Vec<Expression>,
    /// No entry below this position must be evaluated in order.
    first_waiting: usize,
    /// The deepest nesting among the operands taken since the last push.
    operand_nesting: u32,
    /// How many of the positions' variables the code names.
    pub variables: usize,
    pub code: String,
}

impl Stack {
    pub fn push(&mut self, expression: Expression) {
        let nesting = std::mem::take(&mut self.operand_nesting) + 1;
        self.entries.push(Expression { nesting, ..expression });
        if nesting > MAX_NESTING {
            self.evaluate();
        }
    }

    pub fn pop(&mut self) -> Expression {
        let top = self.entries.pop().expect("the verifier checks heights");
        self.first_waiting = self.first_waiting.min(self.entries.len());
        self.operand_nesting = self.operand_nesting.max(top.nesting);
        top
    }

    pub fn top(&self, count: usize) -> &[Expression] {
        &self.entries[self.entries.len() - count..]
    }

    /// Takes so many operands, and gives them with commas between.
    pub fn pop_list(&mut self, count: u32) -> String {
        let mut operands: Vec<String> = (0..count).map(|_| self.pop().code).collect();
        operands.reverse();
        operands.join(",")
    }

    /// Drops the top, keeping its effects.
    pub fn discard(&mut self) {
        let top = self.pop();
        if top.timing == Timing::InOrder {
            self.statement(top.code);
        }
    }

    /// Pushes a copy of the entry that is `depth` below the top.
    pub fn copy(&mut self, depth: usize) {
        self.evaluate();
        self.entries.push(self.entries[self.entries.len() - 1 - depth].clone());
    }

    pub fn swap(&mut self) {
        self.settle();
        let top = self.entries.len() - 1;
        _ = write!(self.code, "[s{0},s{top}]=[s{top},s{0}];", top - 1);
    }

    /// Writes a statement, after all that comes before it.
    pub fn statement(&mut self, statement: impl Display) {
        self.evaluate();
        self.operand_nesting = 0;
        _ = write!(self.code, "{statement};");
    }

    /// Assigns a slot, after the entries that wait to read it.
    pub fn assign_slot(&mut self, slot: u32, value: &str) {
        self.assign_from(0, |timing| timing == Timing::InOrder || timing == Timing::Slot(slot));
        self.statement(format_args!("l{slot}={value}"));
    }

    /// Evaluates every entry that has to be evaluated in order.
    pub fn evaluate(&mut self) {
        self.assign_from(self.first_waiting, |timing| timing == Timing::InOrder);
    }

    /// Puts every entry in its own variable, as the code at a jump's target expects.
    pub fn settle(&mut self) {
        self.assign_from(0, |_| true);
    }

    /// Goes on with so many entries, each of which is in its own variable.
    pub fn restart(&mut self, height: u32) {
        self.entries = (0..height as usize).map(|position| self.variable(position)).collect();
        self.first_waiting = self.entries.len();
    }

    fn assign_from(&mut self, first: usize, is_due: impl Fn(Timing) -> bool) {
        for position in first..self.entries.len() {
            if is_due(self.entries[position].timing) {
                let known = self.entries[position].known;
                let variable = Expression { known, ..self.variable(position) };
                let value = std::mem::replace(&mut self.entries[position], variable).code;
                if value != self.entries[position].code {
                    _ = write!(self.code, "s{position}={value};");
                }
            }
        }
        self.first_waiting = self.entries.len();
    }

    fn variable(&mut self, position: usize) -> Expression {
        self.variables = self.variables.max(position + 1);
        Expression::new(format!("s{position}"), Timing::Settled, Known::Nothing)
    }
}
