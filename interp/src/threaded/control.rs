//! Forms for tests, jumps and counting loops.

use std::marker::PhantomData;

use flin_runtime::{Tag, Text, Value};

use super::VALUE;
use super::machine::{C, D, Form, Machine, Next, Source, steps};
use super::numbers::number;

pub(super) trait Relation: 'static {
    fn holds<T: PartialOrd>(lhs: T, rhs: T) -> bool;
}

macro_rules! relations {
    ($($name:ident $operator:tt),*) => {$(
        pub(super) struct $name;

        impl Relation for $name {
            #[inline(always)]
            fn holds<T: PartialOrd>(lhs: T, rhs: T) -> bool {
                lhs $operator rhs
            }
        }
    )*};
}

relations!(Equal ==, Less <, LessEqual <=, Greater >, GreaterEqual >=);

/// A test of the operand in field `c`. `None` is a miss.
pub(super) trait Question: 'static {
    fn ask(m: Machine) -> Option<bool>;
}

macro_rules! questions {
    ($($(#[$doc:meta])* $name:ident $(<$($generic:ident: $bound:ident),*>)? |$m:ident| $body:block)*) => {$(
        $(#[$doc])*
        pub(super) struct $name $(<$($generic),*>(PhantomData<($($generic,)*)>))?;

        impl $(<$($generic: $bound),*>)? Question for $name $(<$($generic),*>)? {
            #[inline(always)]
            fn ask($m: Machine) -> Option<bool> $body
        }
    )*};
}

/// Two texts to compare. That may take long, so after an interrupt it is left to code that polls.
#[inline(always)]
fn texts<S: Source>(m: Machine) -> Option<(Text, Text)> {
    let texts = (C::value(m).as_text()?, S::value(m).as_text()?);
    (!m.engine().is_interrupted()).then_some(texts)
}

questions! {
    Not<Q: Question> |m| { Q::ask(m).map(|answer| !answer) }

    IsNone |m| { Some(C::value(m).is_none()) }

    IsTrue |m| { C::value(m).as_bool() }

    IsTruthy |m| { Some(C::value(m).is_truthy()) }

    IntsAre<R: Relation, S: Source> |m| { Some(R::holds(C::int(m)?, S::int(m)?)) }

    FloatsAre<R: Relation, L: Source, S: Source> |m| { Some(R::holds(L::float(m)?, S::float(m)?)) }

    NumbersAre<R: Relation, S: Source> |m| {
        let (lhs, rhs) = (C::value(m), S::value(m));
        Some(match (lhs.as_int(), rhs.as_int()) {
            (Some(lhs), Some(rhs)) => R::holds(lhs, rhs),
            _ => R::holds(number(lhs)?, number(rhs)?),
        })
    }

    TimesAre<R: Relation, S: Source> |m| { Some(R::holds(C::value(m).as_time()?, S::value(m).as_time()?)) }

    /// UTF-8 bytes order as their code points do.
    TextsAre<R: Relation, S: Source> |m| { texts::<S>(m).map(|(lhs, rhs)| R::holds(lhs.as_bytes(), rhs.as_bytes())) }

    SameText<S: Source> |m| { texts::<S>(m).map(|(lhs, rhs)| lhs.equals(rhs)) }

    /// `==` on operands of any types, where no contents have to be compared.
    SameValue<S: Source> |m| {
        let (lhs, rhs) = (C::value(m), S::value(m));
        match (lhs.tag(), rhs.tag()) {
            (Tag::Int, Tag::Int) | (Tag::Bool, Tag::Bool) | (Tag::Time, Tag::Time) | (Tag::Function, Tag::Function) => Some(lhs.bits() == rhs.bits()),
            (Tag::Text, Tag::Text) => SameText::<S>::ask(m),
            (Tag::Int | Tag::Float, Tag::Int | Tag::Float) => Some(number(lhs)? == number(rhs)?),
            (Tag::None, Tag::None) => Some(true),
            (left, right) if left != right => Some(false),
            _ => (lhs.bits() == rhs.bits()).then_some(true),
        }
    }
}

/// Jumps if the answer is yes.
pub(super) struct If<Q>(PhantomData<Q>);

impl<Q: Question> Form for If<Q> {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        match Q::ask(m) {
            Some(true) => m.take_branch(),
            Some(false) => N::go(m.next()),
            None => m.miss(),
        }
    }
}

pub(super) struct Jump;

impl Form for Jump {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        N::go(m.jump());
    }
}

pub(super) struct Loop;

impl Form for Loop {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        let left = m.instr().b.get() - 1;
        m.instr().b.set(left);
        if left < 0 { m.detour() } else { N::go(m.jump()) }
    }
}

/// A hidden register of the loop whose state is in field `c`: 0 cursor, 1 subject, 2 extra.
#[inline(always)]
pub(super) fn hidden(m: Machine, index: i32) -> crate::Frame {
    m.slot(m.instr().c.get()).offset((index * VALUE) as isize)
}

/// A step of a counting loop that goes on while cursor `R` end, with the variable in field `d`.
pub(super) struct Count<R, const STEPPED: bool>(PhantomData<R>);

impl<R: Relation, const STEPPED: bool> Form for Count<R, STEPPED> {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        let (cursor, item) = (hidden(m, 0), m.slot(m.instr().d.get()));
        let (at, end) = (cursor.read().bits() as i64, hidden(m, 1).read().bits() as i64);
        let step = if STEPPED { hidden(m, 2).read().bits() as i64 } else { 1 };
        let Some(after) = at.checked_add(step) else { return m.miss() };
        if !if step > 0 { R::holds(at, end) } else { at > end } {
            return m.take_branch();
        }
        cursor.write_payload(after as u64);
        item.write(Value::int(at));
        N::go(m.next());
    }
}

steps! {
    /// Stores the answer.
    Answer<Q: Question> |m| { m.give(Value::bool(Q::ask(m)?)) }

    /// The state is in field `a`.
    StartCount<S: Source> |m| {
        let (from, to) = (S::int(m)?, D::int(m)?);
        m.slot(m.instr().a.get() + VALUE).write(Value::int(to));
        m.give(Value::int(from))
    }
}
