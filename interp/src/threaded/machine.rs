//! Dispatch, and what a handler is made of.
//!
//! A handler ends by jumping to the next, with the machine's state in four argument registers. The
//! compiler turns that jump into a call if a local's address escapes, so anything larger than a
//! scalar is handled in a function that is never inlined. Builds that may not make sibling calls
//! at all return to a loop instead.

use std::any::TypeId;
use std::marker::PhantomData;

use flin_runtime::{Outcome, Tag, Value};

use super::{Instr, Position};
use crate::Engine;
use crate::frame::Frame;

pub(super) type Handler = extern "C" fn(*const Instr, Frame, *mut Engine, u32);

/// The state that travels from handler to handler.
#[derive(Clone, Copy)]
pub(super) struct Machine {
    pub at: Position,
    engine: *mut Engine,
}

/// Defines a function of the handlers' signature whose body sees a [`Machine`].
macro_rules! handler {
    ($(#[$attribute:meta])* $visibility:vis fn $name:ident $(<$($generic:ident: $bound:ident),*>)? ($m:ident) $(-> $result:ty)? $body:block) => {
        $(#[$attribute])*
        #[inline(never)]
        $visibility extern "C" fn $name $(<$($generic: $bound),*>)?
            (instr: *const Instr, frame: Frame, engine: *mut Engine, headroom: u32) $(-> $result)? {
            let $m = Machine { at: Position { instr, frame, headroom }, engine };
            $body
        }
    };
}

/// Interprets from `start` until the doorway.
pub(crate) fn run(engine: &mut Engine, start: Position) {
    let mut m = Machine { at: start, engine };
    if cfg!(sibling_calls) {
        return m.dispatch();
    }
    while !m.at.instr.is_null() {
        #[cfg(feature = "pair-counts")]
        super::pair_counts::count(m.at, &m.engine().doorway);
        m.enter(m.instr().handler.get());
        m.at = m.engine().position;
    }
}

impl Machine {
    #[inline(always)]
    pub fn engine<'a>(self) -> &'a mut Engine {
        // SAFETY: the engine lent itself to `run`, and a handler uses one such reference at a time.
        unsafe { &mut *self.engine }
    }

    #[inline(always)]
    pub fn instr<'a>(self) -> &'a Instr {
        self.at.instr()
    }

    #[inline(always)]
    pub fn at(self, at: Position) -> Self {
        Self { at, ..self }
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        self.at(self.at.next())
    }

    #[inline(always)]
    pub fn jump(self) -> Self {
        self.at(Position {
            instr: self.at.instr.wrapping_byte_offset(self.instr().a.get() as isize),
            ..self.at
        })
    }

    /// The register at a byte offset.
    #[inline(always)]
    pub fn slot(self, offset: i32) -> Frame {
        self.at.frame.offset(offset as u32 as isize)
    }

    /// Stores the instruction's result.
    #[inline(always)]
    pub fn give(self, value: Value) -> Option<Done> {
        self.slot(self.instr().a.get()).write(value);
        Some(Done::Yes)
    }

    #[inline(always)]
    fn enter(self, handler: Handler) {
        handler(self.at.instr, self.at.frame, self.engine, self.at.headroom);
    }

    #[inline(always)]
    pub fn dispatch(self) {
        if cfg!(sibling_calls) {
            self.enter(self.instr().handler.get())
        } else {
            self.engine().position = self.at
        }
    }

    /// Takes a conditional jump.
    #[inline(always)]
    pub fn take_branch(self) {
        // Left alone, the optimizer merges both ways into one jump, which then waits for the
        // condition where two would be predicted.
        #[cfg(sibling_calls)]
        // SAFETY: it is empty.
        unsafe {
            std::arch::asm!("", options(nomem, nostack, preserves_flags));
        }
        self.jump().dispatch();
    }

    /// Hands over an instruction whose form does not fit what it has met.
    #[inline(always)]
    pub fn miss(self) {
        std::hint::cold_path();
        self.enter(learn);
    }

    /// Hands over an instruction whose form fits, but has no fast way to do this.
    #[inline(always)]
    pub fn detour(self) {
        std::hint::cold_path();
        self.enter(plain);
    }
}

/// Defines handlers that leave the instruction to a method of the engine, which says where to go on.
macro_rules! general_handlers {
    ($($(#[$attribute:meta])* $visibility:vis $name:ident, $aside:ident => $method:ident;)*) => {$(
        handler! {
            $(#[$attribute])*
            $visibility fn $name(m) {
                $aside(m.at.instr, m.at.frame, m.engine, m.at.headroom);
                m.at(m.engine().position).dispatch();
            }
        }

        handler! {
            fn $aside(m) {
                m.engine().position = m.engine().$method(m.at);
            }
        }
    )*};
}

general_handlers! {
    #[cold] pub(super) learn, learn_aside => learn;
    plain, plain_aside => run_plainly;
    #[cold] fail, fail_aside => fail;
}

handler! {
    pub(super) fn leave(m) {
        m.engine().position = Position::finished(m.at.frame);
    }
}

handler! {
    /// The handler that runs `F`, and then what `N` says.
    pub(super) fn handle<F: Form, N: Next>(m) {
        F::run::<N>(m);
    }
}

handler! {
    fn call_aside<C: Call>(m) -> bool {
        C::call(m).and_then(|()| m.engine().safepoint(m.at.frame)).is_ok()
    }
}

/// What follows a form on its usual path.
pub(super) trait Next {
    fn go(m: Machine);
}

/// Whatever the next instruction holds.
pub(super) struct Dispatch;

impl Next for Dispatch {
    #[inline(always)]
    fn go(m: Machine) {
        m.dispatch();
    }
}

/// The form `F`, which the next instruction is known to have.
pub(super) struct Then<F, N>(PhantomData<(F, N)>);

impl<F: Form, N: Next> Next for Then<F, N> {
    #[inline(always)]
    fn go(m: Machine) {
        F::run::<N>(m);
    }
}

/// One way to run an instruction.
pub(super) trait Form: 'static {
    fn run<N: Next>(m: Machine);
}

/// How a [`Step`] that fits ended.
pub(super) enum Done {
    Yes,
    /// Nothing is changed, and the general code must do it.
    Detour,
    /// An error is pending.
    Failed,
}

/// A form that goes on to the next instruction. `None` is a miss, with nothing changed.
pub(super) trait Step: 'static {
    fn step(m: Machine) -> Option<Done>;
}

impl<S: Step> Form for S {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        match S::step(m) {
            Some(Done::Yes) => N::go(m.next()),
            Some(Done::Detour) => m.detour(),
            Some(Done::Failed) => {
                std::hint::cold_path();
                m.enter(fail);
            }
            None => m.miss(),
        }
    }
}

/// Work that calls into the runtime, and so is done out of line and ends at a safepoint.
pub(super) trait Call: 'static {
    /// Whether the operands are of the types already recorded.
    #[inline(always)]
    fn fits(_: Machine) -> bool {
        true
    }

    fn call(m: Machine) -> Outcome<()>;
}

/// The form of a [`Call`].
pub(super) struct Aside<C>(PhantomData<C>);

impl<C: Call> Step for Aside<C> {
    #[inline(always)]
    fn step(m: Machine) -> Option<Done> {
        let call = || call_aside::<C>(m.at.instr, m.at.frame, m.engine, m.at.headroom);
        C::fits(m).then(|| if call() { Done::Yes } else { Done::Failed })
    }
}

/// The form of an operation that has no faster one and nothing to record.
pub(super) struct Plain;

impl Form for Plain {
    #[inline(always)]
    fn run<N: Next>(m: Machine) {
        m.enter(plain);
    }
}

/// A form as data.
pub(super) struct FormInfo {
    pub id: TypeId,
    pub handler: Handler,
    #[cfg(feature = "pair-counts")]
    pub name: fn() -> &'static str,
}

pub(super) type Choice = Option<&'static FormInfo>;

pub(super) fn form<F: Form>() -> Choice {
    Some(
        const {
            &FormInfo {
                id: TypeId::of::<F>(),
                handler: handle::<F, Dispatch>,
                #[cfg(feature = "pair-counts")]
                name: std::any::type_name::<F>,
            }
        },
    )
}

/// Where a form finds an operand.
pub(super) trait Source: 'static {
    fn value(m: Machine) -> Value;

    #[inline(always)]
    fn int(m: Machine) -> Option<i64> {
        Self::value(m).as_int()
    }

    #[inline(always)]
    fn float(m: Machine) -> Option<f64> {
        Self::value(m).as_float()
    }
}

/// The register in field `a`.
pub(super) struct A;
/// The register in field `c`.
pub(super) struct C;
/// The register in field `d`.
pub(super) struct D;
/// The constant with its tag in field `b`. A form that wants an int or a float is given one.
pub(super) struct K;

macro_rules! register_sources {
    ($($source:ident $field:ident),*) => {$(
        impl Source for $source {
            #[inline(always)]
            fn value(m: Machine) -> Value {
                m.slot(m.instr().$field.get()).read()
            }
        }
    )*};
}

register_sources!(A a, C c, D d);

/// A value from a tag that selection stored as a number.
///
/// # Safety
///
/// `tag` is a [`Tag`], and `bits` a payload of it.
#[inline(always)]
pub(super) unsafe fn tagged(tag: u8, bits: u64) -> Value {
    // SAFETY: the caller's promise.
    unsafe { Value::from_parts(std::mem::transmute::<u8, Tag>(tag), bits) }
}

impl Source for K {
    #[inline(always)]
    fn value(m: Machine) -> Value {
        // SAFETY: selection took both parts from a constant, which is never collected.
        unsafe { tagged(m.instr().b.get() as u8, m.instr().wide.get()) }
    }

    #[inline(always)]
    fn int(m: Machine) -> Option<i64> {
        Some(m.instr().wide.get() as i64)
    }

    #[inline(always)]
    fn float(m: Machine) -> Option<f64> {
        Some(f64::from_bits(m.instr().wide.get()))
    }
}

/// Defines forms that are a [`Step`] and nothing else.
macro_rules! steps {
    ($($(#[$doc:meta])* $name:ident $(<$($generic:ident: $bound:ident),*>)? |$m:ident| $body:block)*) => {$(
        $(#[$doc])*
        pub(super) struct $name $(<$($generic),*>(std::marker::PhantomData<($($generic,)*)>))?;

        impl $(<$($generic: $bound),*>)? super::machine::Step for $name $(<$($generic),*>)? {
            #[inline(always)]
            fn step($m: super::machine::Machine) -> Option<super::machine::Done> $body
        }
    )*};
}

pub(super) use steps;
