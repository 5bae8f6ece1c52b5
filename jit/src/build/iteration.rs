//! The operations of `for` loops.

use flin_bytecode::TypeSet;
use flin_interp::code::{LoopState, Operand, Pc, RangeKind, Reg};
use flin_interp::profile::Events;
use flin_runtime::Value;

use super::Builder;
use super::control::Join;
use crate::helpers::Helper;
use crate::passes::SHORT_LOOP;
use crate::reason::Reason;
use crate::ssa::{Id, IntOp, Kind, Relation, Slot};

impl Builder<'_> {
    pub(super) fn hidden_int(&mut self, reg: Reg) -> Id {
        self.assume(self.get(reg), TypeSet::INT)
    }

    /// A range with small bounds needs no poll, and lets sums and products of its numbers go unchecked.
    pub(super) fn presume_small(&mut self, bound: Id, seen: Events) {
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
        let seen = self.seen(index, bound);
        let bound = self.attempt(|b| b.expect_whole((bound, seen)), general);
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
            self.check(fits, Reason::LastStep);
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
        } else if self.may_guess() && seen == TypeSet::MAP && self.meets_dictionaries() {
            self.next_entry(iterable, cursor, self.get(state.extra()), exit)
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

    /// Gives the position, the key and the value. Only holes are left to the runtime.
    fn next_entry(&mut self, iterable: Id, cursor: Id, stamp: Id, exit: Pc) -> (Id, Id, Id) {
        let map = self.expect_dictionary(iterable);
        let current = self.emit(Kind::Load(Slot::Stamp), &[map]);
        let unchanged = self.compare(Relation::Equal, current, stamp);
        self.check(unchanged, Reason::Shape);
        let entries = self.emit(Kind::Load(Slot::Entries), &[map]);
        let done = self.compare(Relation::LessEqual, entries, cursor);
        self.jump_if(done, exit);
        let key = self.emit(Kind::Entry { value: false }, &[map, cursor]);
        let is_hole = self.is(key, TypeSet::NONE);
        let seek = |b: &mut Self| {
            let position = b.runtime(Helper::LoopSeek, &[map, cursor, stamp]);
            let done = b.compare_to(Relation::Less, position, 0);
            b.jump_if(done, exit);
            position
        };
        let position = self.either(is_hole, seek, |_| cursor);
        let [key, value] =
            [false, true].map(|value| self.emit(Kind::Entry { value }, &[map, position]));
        (position, key, value)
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
