//! Loops: their phis, the peeling of their first pass, entering one mid-run, and the `for` operations.
//!
//! Peeling is how checks and loads are hoisted. The first pass runs them where the program does, so
//! none is made on behalf of code that never runs, and the passes then find the loop's own copies
//! redundant. It also settles types: a sum that starts as `0` is a float by the second pass.

use flin_bytecode::TypeSet;
use flin_interp::code::{LoopState, Op, Operand, Pc, RangeKind, Reg};
use flin_interp::profile::Events;
use flin_runtime::Value;
use foldhash::{HashMap, HashSet};

use super::control::Join;
use super::{Builder, Progress};
use crate::helpers::Helper;
use crate::passes::SHORT_LOOP;
use crate::reason::{Reason, Refusal};
use crate::ssa::{ANYTHING, End, Id, IntOp, Kind, Relation, Slot};

/// The most operations, inlined ones included, in a loop that is peeled.
const MOST_PEELED: usize = 160;

/// For each loop's header, its last back edge.
pub(super) fn extents(ops: &[Op]) -> HashMap<Pc, Pc> {
    let back_edge =
        |(pc, op): (Pc, &Op)| matches!(op, Op::Loop { .. }).then(|| Some((op.target()?, pc)))?;
    (0..).zip(ops).filter_map(back_edge).collect()
}

impl Builder<'_> {
    fn written(&self, header: Pc, last: Pc) -> HashSet<Reg> {
        self.here().code.ops[header as usize..=last as usize].iter().flat_map(Op::writes).collect()
    }

    fn live(&self, pc: Pc) -> Vec<Reg> {
        self.here().code.liveness().into_iter().flat_map(|liveness| liveness.at(pc)).collect()
    }

    /// Compiles one loop, to be entered from the interpreter's frame and to leave back into it.
    pub(super) fn whole_loop(&mut self, header: Pc) -> Progress {
        let (last, ops) = (self.here().loops[&header], &self.here().code.ops);
        self.here_mut().pc = header;
        self.loop_writes = Some(self.written(header, last));
        for reg in self.live(header) {
            let value = self.emit(Kind::Register(reg.index() as u32), &[]);
            self.set(reg, value);
        }
        let room = self.emit(Kind::HasRoom, &[]);
        self.check(room, Reason::Stack);
        self.mark();
        if let Op::RangeNext { state, .. } = ops[header as usize] {
            let start = header
                .checked_sub(1)
                .map(|start| self.here().code.profiles[start as usize].borrow().events);
            for reg in [state.cursor(), state.subject()] {
                let bound = self.hidden_int(reg);
                self.presume_small(bound, start.unwrap_or_default());
                self.set(reg, bound);
            }
        }
        self.natural_loop(header, last)?;
        while let Some((&pc, _)) = self.here().pending.first_key_value() {
            self.land(pc);
            self.leave(Reason::Finished);
        }
        Ok(())
    }

    pub(super) fn natural_loop(&mut self, header: Pc, last: Pc) -> Progress {
        let overlaps = |pc| self.here().loops.get(&pc).is_some_and(|&other| other > last);
        if self.here().pending.range(header..=last).next().is_some()
            || (header..=last).any(overlaps)
        {
            return Err(Refusal::Tangled);
        }
        if self.is_reachable()
            && self
                .straight_size(self.here().code, header..=last)
                .is_some_and(|size| size <= MOST_PEELED)
        {
            let budget = self.inlining_budget;
            self.walk(header..=last, true)?;
            self.land(header);
            // The loop itself must inline all that its first pass did.
            self.inlining_budget = budget;
        }
        if !self.is_reachable() {
            return Ok(());
        }
        if self.may_presume() {
            let (state, exit) = (self.state(), self.exit(Reason::Bounds));
            self.emit(Kind::Preheader(exit), &[state]);
        }
        self.start_after(vec![self.block]);
        let (top, written) = (self.block, self.written(header, last));
        let carried: Vec<Reg> =
            self.live(header).into_iter().filter(|reg| written.contains(reg)).collect();
        for &reg in &carried {
            let phi = self.graph.add(Kind::Phi, &[self.get(reg)]);
            self.graph[phi].types = ANYTHING;
            self.graph[top].phis.push(phi);
            self.set(reg, phi);
        }
        let uninterrupted = self.emit(Kind::Uninterrupted, &[]);
        self.check(uninterrupted, Reason::Interrupt);
        self.checkpoint = None;
        self.walk(header..=last, true)?;
        for edge in self.here_mut().pending.remove(&header).unwrap_or_default() {
            self.graph[edge.from].end = End::Jump(top);
            self.graph[top].preds.push(edge.from);
            for (reg, phi) in carried.iter().zip(self.graph[top].phis.clone()) {
                self.graph[phi].args.push(edge.registers[reg.index()]);
            }
        }
        Ok(())
    }

    fn hidden_int(&mut self, reg: Reg) -> Id {
        self.assume(self.get(reg), TypeSet::INT)
    }

    /// A range with small bounds needs no poll, and lets sums and products of its numbers go unchecked.
    fn presume_small(&mut self, bound: Id, seen: Events) {
        let short = self.may_presume() && !seen.contains(Events::LARGE);
        let narrow = self.may_guess()
            && self.profile().wrong_guesses <= 1
            && !seen.intersects(Events::WIDE | Events::NEGATIVE);
        if narrow && self.graph.bits(bound).is_none() {
            let small = self.compare_to(
                Relation::Below,
                bound,
                if short { SHORT_LOOP } else { i32::MAX.into() },
            );
            self.check(small, Reason::Size);
        }
    }

    fn range_bound(&mut self, index: usize, bound: Id) -> Id {
        let general = |b: &mut Self| b.runtime(Helper::RangeBound, &[bound]);
        if self.seen(index, bound) != TypeSet::INT {
            return general(self);
        }
        let bound = self.attempt(|b| b.expect(bound, TypeSet::INT), general);
        let events = self.profile().events;
        self.presume_small(bound, events);
        bound
    }

    pub(super) fn range_start(
        &mut self,
        kind: RangeKind,
        state: LoopState,
        from: Operand,
        to: Reg,
    ) {
        let from = self.operand(from);
        let (from, to) = (self.range_bound(0, from), self.range_bound(1, self.get(to)));
        if kind == RangeKind::Stepped {
            let step = self.get(state.extra());
            let plain = |b: &mut Self| {
                let step = b.expect(step, TypeSet::INT);
                let zero = b.compare_to(Relation::Equal, step, 0);
                b.forbid(zero, Reason::Operand);
                step
            };
            let step = self.attempt_if(false, plain, |b| b.runtime(Helper::RangeStep, &[step]));
            self.set(state.extra(), step);
        }
        self.set(state.cursor(), from);
        self.set(state.subject(), to);
    }

    pub(super) fn range_next(&mut self, kind: RangeKind, state: LoopState, item: Reg, exit: Pc) {
        let (at, end) = (self.hidden_int(state.cursor()), self.hidden_int(state.subject()));
        let step = if kind == RangeKind::Stepped {
            self.hidden_int(state.extra())
        } else {
            self.graph.int(1)
        };
        let goes_on = if kind == RangeKind::Through {
            self.compare(Relation::LessEqual, at, end)
        } else {
            let (downward, above, below) = (
                self.compare_to(Relation::Less, step, 0),
                self.compare(Relation::Less, end, at),
                self.compare(Relation::Less, at, end),
            );
            self.emit(Kind::Select, &[downward, above, below])
        };
        let done = self.not(goes_on);
        self.jump_if(done, exit);
        if kind != RangeKind::Below {
            // The interpreter takes a range's last step when that would pass the end of the ints.
            let overflows = self.overflows(IntOp::Add, at, step);
            let fits = self.not(overflows);
            self.check(fits, Reason::Finished);
        }
        let after = self.int(IntOp::Add, at, step);
        self.set(state.cursor(), after);
        self.set(item, at);
    }

    pub(super) fn each_start(&mut self, state: LoopState, iterable: Id) {
        let zero = self.graph.int(0);
        let general = |b: &mut Self| b.runtime(Helper::LoopStamp, &[iterable]);
        let stamp = match self.seen(0, iterable) {
            TypeSet::LIST => self.attempt(|b| (b.expect(iterable, TypeSet::LIST), zero).1, general),
            _ => general(self),
        };
        self.set(state.cursor(), zero);
        self.set(state.subject(), iterable);
        self.set(state.extra(), stamp);
    }

    pub(super) fn each_next(
        &mut self,
        state: LoopState,
        first: Reg,
        second: Option<Reg>,
        exit: Pc,
    ) {
        let (iterable, cursor) = (self.get(state.subject()), self.hidden_int(state.cursor()));
        let seen = self.seen(0, iterable);
        let ascii = seen == TypeSet::TEXT && !self.profile().saw(Events::NOT_ASCII);
        let (position, item, other) = if self.may_guess() && (seen == TypeSet::LIST || ascii) {
            let iterable = self.expect(iterable, seen);
            let len = if ascii {
                self.ascii_len(iterable)
            } else {
                self.emit(Kind::Load(Slot::ListLen), &[iterable])
            };
            let within = self.compare(Relation::Below, cursor, len);
            let done = self.not(within);
            self.jump_if(done, exit);
            let item =
                if ascii { self.ascii_char(iterable, cursor) } else { self.item(iterable, cursor) };
            (cursor, item, cursor)
        } else {
            self.each_next_of_anything(
                iterable,
                cursor,
                self.get(state.extra()),
                second.is_some(),
                exit,
            )
        };
        let one = self.graph.int(1);
        let after = self.int(IntOp::Add, position, one);
        self.set(state.cursor(), after);
        self.set(first, item);
        second.into_iter().for_each(|second| self.set(second, other));
    }

    /// Gives the position, and the two values there. A list is still walked without the runtime.
    fn each_next_of_anything(
        &mut self,
        iterable: Id,
        cursor: Id,
        stamp: Id,
        pair: bool,
        exit: Pc,
    ) -> (Id, Id, Id) {
        let may_be_list = self.profile().types[0].meets(TypeSet::LIST) || self.profile().runs == 0;
        let is_list =
            if may_be_list { self.is(iterable, TypeSet::LIST) } else { self.graph.bool(false) };
        let past_end = self.graph.int(-1);
        let seek_in_list = |b: &mut Self| {
            let len = b.emit(Kind::Load(Slot::ListLen), &[iterable]);
            let within = b.compare(Relation::Below, cursor, len);
            b.emit(Kind::Select, &[within, cursor, past_end])
        };
        let position = self.either(is_list, seek_in_list, |b| {
            b.runtime(Helper::LoopSeek, &[iterable, cursor, stamp])
        });
        let done = self.compare_to(Relation::Less, position, 0);
        self.jump_if(done, exit);
        let mut join = Join::default();
        self.when(&mut join, is_list, |b| b.emit(Kind::Item(None), &[iterable, position]));
        let item = self.runtime(Helper::LoopFirst, &[iterable, position]);
        let item = self.finish(join, item);
        let other = match pair {
            true => self.either(
                is_list,
                |_| position,
                |b| b.runtime(Helper::LoopSecond, &[iterable, position]),
            ),
            false => self.graph.value(Value::NONE),
        };
        (position, item, other)
    }
}
