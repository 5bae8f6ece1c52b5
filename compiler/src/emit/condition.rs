//! The arguments of a query's conditions, and the filter that the database runs with them.
//!
//! Arguments pile up on the stack. Where an operand that does not depend on the row settles an
//! `&&` or `||`, those of the operands after it are not evaluated, and are `none`.

use flin_bytecode::{Opcode, TypeSet};
use flin_schema::{Condition, Term};
use foldhash::HashMap;

use super::Emitter;
use super::code::Label;
use crate::query::{Operator, Piece, Query, Side, Test};
use crate::syntax::ExprId;

/// The arguments so far.
#[derive(Default)]
pub(super) struct Description {
    pub count: u32,
    /// Each one's position, and how many of the node's links or operations it stands for.
    pub positions: HashMap<ExprId, (u32, Option<usize>)>,
    /// For each open `&&` or `||`, the jumps to its end, and how many arguments there were at each.
    skips: Vec<Vec<(Label, u32)>>,
}

/// Which open `&&` or `||` is settled if a test turns out false, and which if it turns out true.
#[derive(Clone, Copy, Default)]
struct Settles([Option<usize>; 2]);

impl Emitter<'_> {
    pub(super) fn argument(&mut self, piece: Piece, description: &mut Description) -> u32 {
        self.piece(piece);
        description.positions.insert(piece.id, (description.count, piece.length));
        description.count += 1;
        description.count - 1
    }

    pub(super) fn conditions(
        &mut self,
        query: &Query,
        description: &mut Description,
    ) -> Option<Condition<u32>> {
        description.skips.push(Vec::new());
        let mut filter = Vec::new();
        for part in query.conditions.iter().flat_map(|it| self.splits.parts(it.predicate)) {
            if part.is_in_vm {
                // The database knows nothing of this part, so it cannot excuse the others.
                self.test(&part.test, Settles::default(), description);
            } else {
                filter.push(self.test(&part.test, Settles([Some(0), None]), description));
            }
        }
        self.end_skips(description);
        if filter.len() > 1 { Some(Condition::All(filter)) } else { filter.pop() }
    }

    /// What it gives for a test that needs the VM has no meaning.
    fn test(
        &mut self,
        test: &Test,
        settles: Settles,
        description: &mut Description,
    ) -> Condition<u32> {
        match test {
            &Test::Given(id) | &Test::Callable(id) => {
                let mut position = self.argument(id.into(), description);
                if matches!(test, Test::Callable(_)) && self.may_be_function(id) {
                    self.code.op(Opcode::Dup);
                    (position, description.count) = (position + 1, position + 2);
                }
                if !self.types[id].within(TypeSet::BOOL) {
                    self.code.op(Opcode::Not);
                    self.code.op(Opcode::Not);
                }
                self.skip_if_settled(settles, description);
                Condition::Truthy(Term::Value(position))
            }
            Test::Truthy(path) => Condition::Truthy(Term::Field(path.clone())),
            Test::Pair(left, operator, right) => {
                let [left, right] = [left, right].map(|side| match side {
                    Side::Field(path) => Term::Field(path.clone()),
                    Side::Argument(piece) => Term::Value(self.argument(*piece, description)),
                });
                match *operator {
                    Operator::Compare(comparison) => Condition::Compare(left, comparison, right),
                    Operator::Method(method) => Condition::Test(left, method, right),
                }
            }
            Test::Not(test) => {
                let Settles([if_false, if_true]) = settles;
                Condition::Not(self.test(test, Settles([if_true, if_false]), description).into())
            }
            Test::All(tests) => Condition::All(self.operands(tests, false, settles, description)),
            Test::Any(tests) => Condition::Any(self.operands(tests, true, settles, description)),
            Test::Code(pieces) => {
                for &piece in pieces {
                    self.argument(piece, description);
                }
                Condition::All(Vec::new())
            }
        }
    }

    /// `decisive` is the truth with which one operand settles the whole.
    fn operands(
        &mut self,
        tests: &[Test],
        decisive: bool,
        outer: Settles,
        description: &mut Description,
    ) -> Vec<Condition<u32>> {
        let (decisive, other) = (usize::from(decisive), usize::from(!decisive));
        let mut settles = Settles::default();
        settles.0[decisive] = outer.0[decisive].or(Some(description.skips.len()));
        description.skips.push(Vec::new());
        let mut conditions = Vec::new();
        for (index, test) in tests.iter().enumerate() {
            let is_given = |test: &Test| matches!(test, Test::Given(_));
            if index + 1 == tests.len() && tests[..index].iter().all(is_given) {
                settles.0[other] = outer.0[other];
            }
            conditions.push(self.test(test, settles, description));
        }
        self.end_skips(description);
        conditions
    }

    fn skip_if_settled(&mut self, settles: Settles, description: &mut Description) {
        for (settled, jump) in settles.0.into_iter().zip([Opcode::JumpIfFalse, Opcode::JumpIfTrue])
        {
            if let Some(settled) = settled {
                let label = self.code.label();
                self.code.op(Opcode::Dup);
                self.code.jump(jump, label);
                description.skips[settled].push((label, description.count));
            }
        }
    }

    /// Ends an `&&` or `||` with a run of `none`s, which each jump enters at the right place.
    fn end_skips(&mut self, description: &mut Description) {
        let skips = description.skips.pop().unwrap_or_default();
        let end = self.code.label();
        if skips.first().is_some_and(|&(_, count)| count < description.count) {
            self.code.jump(Opcode::Jump, end);
        }
        for (index, &(label, count)) in skips.iter().enumerate() {
            self.code.bind(label);
            let next = skips.get(index + 1).map_or(description.count, |&(_, count)| count);
            (count..next).for_each(|_| self.code.op(Opcode::LoadNone));
        }
        self.code.bind(end);
    }

    pub(super) fn may_be_function(&self, id: ExprId) -> bool {
        self.types[id].meets(TypeSet::FUNCTION)
    }
}
