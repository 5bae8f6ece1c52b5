//! Chooses the form that fits an operation's profile, and fills in the instruction for it.

use flin_bytecode::{Builtin, Origin, TypeSet};
use flin_runtime::{ListKind, Runtime, Text, Value};

use super::builtins::*;
use super::calls::*;
use super::control::*;
use super::lists::*;
use super::machine::{A, Aside, C, Choice, D, K, Plain, Source, form};
use super::numbers::*;
use super::records::*;
use super::variables::*;
use super::{Instr, Threaded, VALUE};
use crate::code::{
    self, Binary, Captured, Comparison, Op, Operand, Pc, RangeKind, Reg, Test, Unary,
};
use crate::profile::{Events, Profile};

const INT: TypeSet = TypeSet::INT;
const FLOAT: TypeSet = TypeSet::FLOAT;
const TEXT: TypeSet = TypeSet::TEXT;
const LIST: TypeSet = TypeSet::LIST;
const MAP: TypeSet = TypeSet::MAP;
const ENTITY: TypeSet = TypeSet::ENTITY;
const TIME: TypeSet = TypeSet::TIME;
/// The objects, texts aside, that may be equal without being the same.
const HAS_CONTENTS: TypeSet = LIST.or(MAP).or(ENTITY).or(TypeSet::MONEY).or(TypeSet::MARKUP);
const SCALAR: TypeSet = TypeSet::NUMBER.or(TypeSet::BOOL).or(TypeSet::NONE).or(TIME);

pub(super) fn offset(reg: Reg) -> i32 {
    reg.index() as i32 * VALUE
}

pub(super) struct Selection<'a> {
    pub threaded: &'a Threaded,
    pub pc: Pc,
    pub instr: &'a Instr,
    pub profile: &'a Profile,
    pub runtime: &'a Runtime,
}

/// Evaluates `$choice` with `$source` as `K` for a constant operand, and as `$register` otherwise.
macro_rules! by_operand {
    ($operand:expr, $register:ty, $source:ident => $choice:expr) => {
        match $operand {
            Operand::Reg(_) => {
                type $source = $register;
                $choice
            }
            Operand::Const(_) => {
                type $source = K;
                $choice
            }
        }
    };
}

impl Selection<'_> {
    /// `None` leaves the instruction learning.
    pub fn form(&self, op: &Op) -> Choice {
        let (instr, types) = (self.instr, self.profile.types);
        // Most forms want the first two operands in `c` and `d`; the others overwrite them.
        for (field, operand) in [&instr.c, &instr.d].into_iter().zip(op.operands()) {
            match operand {
                Operand::Reg(reg) => field.set(offset(reg)),
                Operand::Const(value) => self.constant(value),
            }
        }
        match *op {
            Op::Move { src, .. } => by_operand!(src, C, S => form::<Move<S>>()),
            Op::Unary { op: unary, .. } => self.unary(unary).or_else(|| self.typed(op)),
            Op::Binary { op: binary, lhs, rhs, .. } => {
                self.binary(binary, lhs, rhs).or_else(|| self.typed(op))
            }
            Op::Test { test, when, .. } => self.test::<false>(test, when),
            Op::Branch { test, when, .. } => self.test::<true>(test, when),
            Op::CheckType { allowed, .. } if types[0].within(allowed) => {
                instr.d.set(types[0].0.into());
                form::<CheckType>()
            }
            Op::CheckType { .. } => self.typed(op),

            Op::Jump { .. } => form::<Jump>(),
            Op::Loop { .. } => form::<Loop>(),
            Op::RangeStart { kind, state, from, .. }
                if kind != RangeKind::Stepped && types[0] | types[1] == INT =>
            {
                instr.a.set(offset(state.cursor()));
                by_operand!(from, C, S => form::<StartCount<S>>())
            }
            Op::RangeNext { kind, state, item, .. } => {
                instr.c.set(offset(state.cursor()));
                instr.d.set(offset(item));
                match kind {
                    RangeKind::Below => form::<Count<Less, false>>(),
                    RangeKind::Through => form::<Count<LessEqual, false>>(),
                    RangeKind::Stepped => form::<Count<Less, true>>(),
                }
            }
            Op::EachStart { state, .. } if types[0] == LIST => {
                instr.a.set(offset(state.cursor()));
                form::<StartList>()
            }
            Op::EachNext { state, first, second, .. } if types[0] == LIST => {
                instr.c.set(offset(state.cursor()));
                instr.d.set(offset(first));
                instr.wide.set(second.map_or(0, offset) as u64);
                if second.is_some() { self.next_item::<true>() } else { self.next_item::<false>() }
            }
            Op::RangeStart { .. } | Op::EachStart { .. } => self.typed(op),

            Op::LoadGlobal { global, .. } => {
                self.global(global, form::<Move<Global>>(), form::<Move<OfInstance>>())
            }
            Op::LoadFunction { item, .. } => {
                instr.wide.set(item.into());
                form::<Move<OfInstance>>()
            }
            // The general code records what a variable holds that is set once in each instance.
            Op::StoreGlobal { global, .. }
                if !global.is_set_once_each() && types[0].within(SCALAR) =>
            {
                self.global(
                    global,
                    form::<StoreGlobal<Global>>(),
                    form::<StoreGlobal<OfInstance>>(),
                )
            }
            Op::LoadCaptured { src: Captured::Running, .. } => form::<Move<Running>>(),
            Op::LoadCaptured { src, .. } => {
                self.captured(src, form::<Move<C>>(), form::<Move<Capture>>())
            }
            Op::LoadCell { cell, .. } => {
                self.captured(cell, form::<LoadCell<C>>(), form::<LoadCell<Capture>>())
            }
            Op::StoreCell { cell, src } => {
                instr.d.set(offset(src));
                self.captured(cell, form::<StoreCell<C>>(), form::<StoreCell<Capture>>())
            }

            Op::GetField { member, .. } => match (types[0], member.builtin) {
                (LIST, Some(Builtin::Len)) => form::<ListLen>(),
                (TEXT, Some(Builtin::Len)) => form::<TextLen>(),
                (MAP, _) => self
                    .field(member.key, form::<GetField<OneShape>>(), form::<GetField<FewShapes>>())
                    .or_else(|| self.typed(op)),
                (ENTITY, _) => self
                    .field(
                        member.key,
                        form::<GetEntityField<OneShape>>(),
                        form::<GetEntityField<FewShapes>>(),
                    )
                    .or_else(|| self.typed(op)),
                _ => self.typed(op),
            },
            Op::SetField { key, .. } => self.set_field(key).or_else(|| self.typed(op)),
            Op::GetIndex { index, .. } => {
                let choice = match (types[1], index) {
                    (INT, _) => by_operand!(index, D, S => self.get_index::<S>()),
                    (_, Operand::Reg(_)) => self.get_index::<Whole<D>>(),
                    _ => None,
                };
                choice.or_else(|| self.typed(op))
            }
            Op::SetIndex { src: Operand::Reg(src), .. } => {
                instr.a.set(offset(src));
                self.set_index::<A>().or_else(|| self.typed(op))
            }
            Op::SetIndex { src: Operand::Const(value), .. } => {
                instr.a.set(value.tag() as i32);
                instr.wide.set(value.bits());
                self.set_index::<Stored>().or_else(|| self.typed(op))
            }

            Op::Call { count, .. } => self.call(count.into(), form::<CallValue>()),
            Op::Builtin { builtin, ref args, .. } => self.builtin(op, builtin, args.len()),
            Op::Method { member, ref args, .. } => match member.builtin {
                Some(builtin) if !types[0].meets(MAP) => self.builtin(op, builtin, args.len()),
                Some(_) => {
                    self.profile.callees.all().filter(|seen| seen.is_empty()).and(form::<Plain>())
                }
                None => {
                    let choice = self.field(
                        member.key,
                        form::<CallField<OneShape>>(),
                        form::<CallField<FewShapes>>(),
                    );
                    self.call(
                        args.len() - 1,
                        choice.filter(|_| types[0] == MAP).or(form::<Plain>()),
                    )
                }
            },
            Op::Return { src } => by_operand!(src, C, S => form::<Return<S>>()),

            Op::StoreGlobal { .. }
            | Op::Instantiate { .. }
            | Op::NewCell { .. }
            | Op::NewClosure { .. }
            | Op::NewList { .. }
            | Op::NewRecord { .. }
            | Op::NewMap { .. }
            | Op::Interpolate { .. } => self.simple(op),
            Op::EachNext { .. }
            | Op::Import { .. }
            | Op::Halt
            | Op::Throw { .. }
            | Op::Catch { .. }
            | Op::Rethrow { .. }
            | Op::Mark
            | Op::Unsupported { .. } => form::<Plain>(),
        }
    }

    fn constant(&self, value: Value) {
        self.instr.b.set(value.tag() as i32);
        self.instr.wide.set(value.bits());
    }

    fn simple(&self, op: &Op) -> Choice {
        self.instr.wide.set(std::ptr::from_ref(op).expose_provenance() as u64);
        form::<Aside<Simple>>()
    }

    /// The general code, for as long as the operands' types are those recorded.
    fn typed(&self, op: &Op) -> Choice {
        let operands = op.operands();
        let seen = operands.iter().zip(self.profile.types).take(2);
        let mut registers =
            seen.filter_map(|(operand, types)| Some((offset(operand.reg()?), types.0)));
        let first = registers.next()?;
        let second = registers.next().unwrap_or(first);
        self.instr.c.set(first.0);
        self.instr.d.set(second.0);
        self.instr.b.set(i32::from(first.1) | i32::from(second.1) << 16);
        self.simple(op).and(form::<Aside<Typed>>())
    }

    fn unary(&self, op: Unary) -> Choice {
        let step = if op == Unary::Increment { 1 } else { -1 };
        let with = |constant: Value, choice: Choice| {
            self.constant(constant);
            choice
        };
        match (op, self.profile.types[0]) {
            (Unary::Neg, INT) => form::<NegateInt>(),
            (Unary::Neg, FLOAT) => form::<NegateFloat>(),
            (Unary::BitNot, INT) => with(Value::int(-1), form::<Ints<BitXor, C, K>>()),
            (Unary::Increment | Unary::Decrement, INT) => {
                with(Value::int(step), form::<Ints<Add, C, K>>())
            }
            _ => None,
        }
    }

    fn binary(&self, op: Binary, lhs: Operand, rhs: Operand) -> Choice {
        let natural = !self.profile.saw(Events::NEGATIVE);
        match op {
            Binary::Add => self.arithmetic::<Add>(lhs, rhs),
            Binary::Sub => self.arithmetic::<Sub>(lhs, rhs),
            Binary::Mul => self.arithmetic::<Mul>(lhs, rhs),
            Binary::Div => self.arithmetic::<Div>(lhs, rhs),
            Binary::Rem if natural => self.ints::<NaturalRem>(lhs, rhs),
            Binary::Rem => self.ints::<Rem>(lhs, rhs),
            Binary::IntDiv if natural => self.ints::<NaturalDiv>(lhs, rhs),
            Binary::IntDiv => self.ints::<IntDiv>(lhs, rhs),
            Binary::BitAnd => self.ints::<BitAnd>(lhs, rhs),
            Binary::BitOr => self.ints::<BitOr>(lhs, rhs),
            Binary::BitXor => self.ints::<BitXor>(lhs, rhs),
            Binary::ShiftLeft => self.ints::<ShiftLeft>(lhs, rhs),
            Binary::ShiftRight => self.ints::<ShiftRight>(lhs, rhs),
            Binary::Pow | Binary::Join => None,
        }
    }

    fn ints<O: Operator>(&self, lhs: Operand, rhs: Operand) -> Choice {
        match (self.profile.types, lhs) {
            ([INT, INT, _], Operand::Const(_)) => form::<Ints<O, K, D>>(),
            ([INT, INT, _], Operand::Reg(_)) => by_operand!(rhs, D, S => form::<Ints<O, C, S>>()),
            _ => None,
        }
    }

    /// Makes a constant int the float that it would become.
    fn widen(&self, operand: Operand) {
        if let Operand::Const(value) = operand {
            self.constant(number(value).map_or(value, Value::float));
        }
    }

    fn arithmetic<O: Operator>(&self, lhs: Operand, rhs: Operand) -> Choice {
        use Operand::{Const, Reg};
        let [left, right, _] = self.profile.types;
        if left | right == INT || !(left | right).within(TypeSet::NUMBER) {
            return self.ints::<O>(lhs, rhs);
        }
        if !left.is_single() || !right.is_single() {
            return match lhs {
                Const(_) => form::<Numbers<O, K, D>>(),
                Reg(_) => by_operand!(rhs, D, S => form::<Numbers<O, C, S>>()),
            };
        }
        self.widen(lhs);
        self.widen(rhs);
        match (lhs, left, rhs, right) {
            (Const(_), _, _, FLOAT) => form::<Floats<O, K, D>>(),
            (Const(_), ..) => form::<Floats<O, K, Widened<D>>>(),
            (_, FLOAT, Const(_), _) => form::<Floats<O, C, K>>(),
            (_, _, Const(_), _) => form::<Floats<O, Widened<C>, K>>(),
            (_, FLOAT, _, FLOAT) => form::<Floats<O, C, D>>(),
            (_, FLOAT, ..) => form::<Floats<O, C, Widened<D>>>(),
            _ => form::<Floats<O, Widened<C>, D>>(),
        }
    }

    fn test<const JUMPS: bool>(&self, test: Test, when: bool) -> Choice {
        match test {
            Test::IsNone(_) => ask::<IsNone, JUMPS>(when),
            Test::Truthy(_) if self.profile.types[0] == TypeSet::BOOL => ask::<IsTrue, JUMPS>(when),
            Test::Truthy(_) => ask::<IsTruthy, JUMPS>(when),
            Test::Compare(op, _, rhs) => by_operand!(rhs, D, S => match op {
                Comparison::Equal => self.equality::<S, JUMPS>(rhs, when),
                Comparison::Less => self.relation::<Less, S, JUMPS>(rhs, when),
                Comparison::LessEqual => self.relation::<LessEqual, S, JUMPS>(rhs, when),
                Comparison::Greater => self.relation::<Greater, S, JUMPS>(rhs, when),
                Comparison::GreaterEqual => self.relation::<GreaterEqual, S, JUMPS>(rhs, when),
            }),
        }
    }

    fn equality<S: Source, const JUMPS: bool>(&self, rhs: Operand, when: bool) -> Choice {
        match self.profile.types {
            [TEXT, TEXT, _] => ask::<SameText<S>, JUMPS>(when),
            [left, right, _] if (left | right).within(TypeSet::NUMBER) => {
                self.relation::<Equal, S, JUMPS>(rhs, when)
            }
            [left, right, _] if (left & right).meets(HAS_CONTENTS) => form::<Plain>(),
            _ => ask::<SameValue<S>, JUMPS>(when),
        }
    }

    fn relation<R: Relation, S: Source, const JUMPS: bool>(
        &self,
        rhs: Operand,
        when: bool,
    ) -> Choice {
        match self.profile.types {
            [INT, INT, _] => ask::<IntsAre<R, S>, JUMPS>(when),
            [TEXT, TEXT, _] => ask::<TextsAre<R, S>, JUMPS>(when),
            [FLOAT, right, _] if right == FLOAT || (right == INT && rhs.reg().is_none()) => {
                self.widen(rhs);
                ask::<FloatsAre<R, C, S>, JUMPS>(when)
            }
            [INT, FLOAT, _] => ask::<FloatsAre<R, Widened<C>, S>, JUMPS>(when),
            [FLOAT, INT, _] => ask::<FloatsAre<R, C, Widened<D>>, JUMPS>(when),
            [TIME, TIME, _] => ask::<TimesAre<R, S>, JUMPS>(when),
            [left, right, _] if (left | right).meets(TIME | TypeSet::MONEY) => form::<Plain>(),
            _ => ask::<NumbersAre<R, S>, JUMPS>(when),
        }
    }

    fn global(&self, global: code::Global, at_address: Choice, of_instance: Choice) -> Choice {
        let address = global.address();
        self.instr.wide.set(address.map_or(global.index.into(), |address| address as u64));
        if address.is_some() { at_address } else { of_instance }
    }

    fn captured(&self, source: Captured, in_register: Choice, in_closure: Choice) -> Choice {
        let (field, choice) = match source {
            Captured::Reg(reg) => (offset(reg), in_register),
            Captured::Capture(index) => (index as i32, in_closure),
            Captured::Running => return None,
        };
        self.instr.c.set(field);
        choice
    }

    fn set_field(&self, key: Text) -> Choice {
        match self.profile.types[0] {
            MAP => self.field(key, form::<SetField<OneShape>>(), form::<SetField<FewShapes>>()),
            ENTITY => {
                let fit_all =
                    |types, &shape| Some(types & self.runtime.shapes.plain_store(shape, key)?.1);
                let plain = self.profile.shapes.all()?.iter().try_fold(TypeSet::ANY, fit_all)?;
                self.instr.b.set(plain.0.into());
                self.field(
                    key,
                    form::<SetEntityField<OneShape>>(),
                    form::<SetEntityField<FewShapes>>(),
                )
            }
            _ => None,
        }
    }

    /// `one` or `few`, if every record or entity seen keeps the field inside itself.
    fn field(&self, key: Text, one: Choice, few: Choice) -> Choice {
        let shapes = self.profile.shapes.all().filter(|shapes| !shapes.is_empty())?;
        let place = |&shape| Place::of(self.runtime, shape, key);
        if let [shape] = shapes {
            self.instr.wide.set(place(shape)?.to_bits());
            return one;
        }
        let mut caches = self.threaded.field_caches.borrow_mut();
        let cache = &**caches.entry(self.pc).or_insert_with(|| Box::new(FieldCache::new()));
        self.instr.wide.set(std::ptr::from_ref(cache).expose_provenance() as u64);
        few.filter(|_| {
            shapes.iter().all(|shape| place(shape).is_some_and(|place| cache.add(place)))
        })
    }

    /// The choice, of those for `Words`, `Bools`, `Mixed` and `Anything`, that fits the kinds seen.
    fn by_kind(&self, [words, bools, mixed, anything]: [Choice; 4]) -> Choice {
        match self.profile.kinds.only() {
            Some(ListKind::BOOL) => bools,
            Some(ListKind::MIXED) => mixed,
            Some(kind) => {
                self.instr.b.set(kind.0.into());
                words
            }
            None => anything,
        }
    }

    fn next_item<const INDEXED: bool>(&self) -> Choice {
        // Until a list with items has been seen, the first such list must miss.
        let anything = if self.profile.kinds.is_known() {
            form::<NextItem<Anything, INDEXED>>()
        } else {
            None
        };
        self.by_kind([
            form::<NextItem<Words, INDEXED>>(),
            form::<NextItem<Bools, INDEXED>>(),
            form::<NextItem<Mixed, INDEXED>>(),
            anything,
        ])
    }

    fn get_index<S: Source>(&self) -> Choice {
        let anything = form::<GetItem<Anything, S>>();
        match self.profile.types[0] {
            LIST if self.profile.saw(Events::OUT_OF_RANGE) => anything,
            LIST => self.by_kind([
                form::<GetItem<Words, S>>(),
                form::<GetItem<Bools, S>>(),
                form::<GetItem<Mixed, S>>(),
                anything,
            ]),
            TEXT if !self.profile.saw(Events::OUT_OF_RANGE | Events::NOT_ASCII) => {
                form::<GetAsciiChar<S>>()
            }
            _ => None,
        }
    }

    fn set_index<S: Source>(&self) -> Choice {
        let [LIST, index, stored] = self.profile.types else { return None };
        let is_stored_kind = |kind: &ListKind| TypeSet(1 << kind.0) == stored;
        let numbers = self
            .profile
            .kinds
            .only()
            .filter(is_stored_kind)
            .filter(|_| index == INT && stored.within(TypeSet::NUMBER));
        self.instr.b.set(numbers.map_or(self.profile.kinds.bits().into(), |kind| kind.0.into()));
        match index {
            INT if numbers.is_some() => form::<SetNumber<S>>(),
            INT => form::<SetItem<D, S>>(),
            _ => form::<SetItem<Whole<D>, S>>(),
        }
    }

    fn call(&self, count: usize, choice: Choice) -> Choice {
        self.instr.c.set(count as i32);
        self.instr.d.set(self.profile.callee_bits as i32);
        choice
    }

    fn builtin(&self, op: &Op, builtin: Builtin, count: usize) -> Choice {
        let [first, second, _] = self.profile.types;
        self.instr.wide.set(self.profile.kinds.bits().into());
        match (builtin, count, first, second) {
            (Builtin::Len, 1, LIST, _) => form::<ListLen>(),
            (Builtin::Len, 1, TEXT, _) => form::<TextLen>(),
            (Builtin::Push, 2, LIST, _) => form::<Push>(),
            (Builtin::Pop, 1, LIST, _) => form::<Pop>(),
            (Builtin::Shift, 1, LIST, _) => form::<Shift>(),
            (Builtin::CodeAt, 2, TEXT, INT)
                if !self.profile.saw(Events::OUT_OF_RANGE | Events::NOT_ASCII) =>
            {
                form::<AsciiCodeAt>()
            }
            (Builtin::Sqrt, 1, ..) => form::<Sqrt>(),
            (Builtin::Floor, 1, FLOAT, _) => form::<Floor>(),
            (Builtin::ToInt, 1, FLOAT, _) => form::<Truncate>(),
            (Builtin::Abs, 1, INT, _) => form::<AbsInt>(),
            (Builtin::Abs, 1, FLOAT, _) => form::<AbsFloat>(),
            (Builtin::Min, 2, INT, INT) => form::<MinInts>(),
            (Builtin::Max, 2, INT, INT) => form::<MaxInts>(),
            _ if builtin.signature().origin == Origin::Prelude || builtin == Builtin::Print => {
                form::<Plain>()
            }
            _ => {
                self.instr.c.set(i32::from(first.0) | i32::from(second.0) << 16);
                self.instr.d.set(builtin as i32);
                self.simple(op).and(form::<Aside<Native>>())
            }
        }
    }
}

/// The form that jumps on, or stores, whether the answer is `when`.
fn ask<Q: Question, const JUMPS: bool>(when: bool) -> Choice {
    match (JUMPS, when) {
        (true, true) => form::<If<Q>>(),
        (true, false) => form::<If<Not<Q>>>(),
        (false, true) => form::<Answer<Q>>(),
        (false, false) => form::<Answer<Not<Q>>>(),
    }
}
