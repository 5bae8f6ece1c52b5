//! Direct-threaded code: for each operation, one instruction that holds its handler's address.
//!
//! Every instruction starts with the handler that learns. Once it has run twice it gets a form: a
//! handler for just the types that it has met, with its operands and inline cache in the
//! instruction's fields. Where a run of forms is a common one, one handler does the whole run.

#![allow(unsafe_code)]

mod builtins;
mod calls;
mod control;
mod fusion;
mod lists;
mod machine;
mod numbers;
#[cfg(feature = "pair-counts")]
mod pair_counts;
mod records;
mod select;
mod variables;

use std::cell::{Cell, RefCell};

use flin_runtime::{Runtime, Value};

use crate::code::{Op, Pc};
use crate::frame::Frame;
use crate::profile::Profile;
pub(crate) use machine::run;
use machine::{FormInfo, Handler};
use select::Selection;

const VALUE: i32 = size_of::<Value>() as i32;

/// One instruction. Registers are held as byte offsets into the frame, and jumps as byte distances.
#[repr(C, align(32))]
pub(crate) struct Instr {
    handler: Cell<Handler>,
    /// The destination, or the jump.
    a: Cell<i32>,
    /// The window's base if the operation may call; a loop's countdown; else a tag or a cache.
    b: Cell<i32>,
    /// The first operand.
    c: Cell<i32>,
    /// The second operand.
    d: Cell<i32>,
    /// A constant's payload, or a cache.
    wide: Cell<u64>,
}

impl Instr {
    fn new(handler: Handler) -> Self {
        Self {
            handler: Cell::new(handler),
            a: 0.into(),
            b: 0.into(),
            c: 0.into(),
            d: 0.into(),
            wide: 0.into(),
        }
    }
}

/// A function's instructions.
pub(crate) struct Threaded {
    instrs: Box<[Instr]>,
    forms: Box<[Cell<Option<&'static FormInfo>>]>,
    /// Each unconditional jump as (target, source), sorted.
    jumps: Box<[(Pc, Pc)]>,
    /// The caches of sites that have met several shapes.
    field_caches: RefCell<foldhash::HashMap<Pc, Box<records::FieldCache>>>,
}

fn distance(from: Pc, to: Pc) -> i32 {
    (to as i32 - from as i32) * size_of::<Instr>() as i32
}

fn unconditional_target(op: &Op) -> Option<Pc> {
    op.target().filter(|_| !op.falls_through())
}

impl Threaded {
    pub fn new(ops: &[Op], loop_countdown: i32) -> Self {
        let instr = |(pc, op): (Pc, &Op)| {
            let instr = Instr::new(machine::learn);
            let dst = op.destination().map(select::offset);
            instr.a.set(op.target().map(|to| distance(pc, to)).or(dst).unwrap_or(0));
            instr.b.set(op.window().map_or(loop_countdown, |window| select::offset(window.base)));
            instr
        };
        let mut jumps: Box<[_]> =
            (0..).zip(ops).filter_map(|(pc, op)| Some((unconditional_target(op)?, pc))).collect();
        jumps.sort_unstable();
        Self {
            instrs: (0..).zip(ops).map(instr).collect(),
            forms: ops.iter().map(|_| Cell::new(None)).collect(),
            jumps,
            field_caches: RefCell::default(),
        }
    }

    pub fn instr(&self, pc: Pc) -> *const Instr {
        self.instrs.as_ptr().wrapping_add(pc as usize)
    }

    /// Gives the instruction the form that fits its profile.
    pub fn specialize(&self, ops: &[Op], pc: Pc, profile: &Profile, runtime: &Runtime) {
        let selection =
            Selection { threaded: self, pc, instr: &self.instrs[pc as usize], profile, runtime };
        self.set_form(ops, pc, selection.form(&ops[pc as usize]));
    }

    /// Sends the instruction back to learning.
    pub fn forget(&self, ops: &[Op], pc: Pc) {
        self.set_form(ops, pc, None);
    }

    fn set_form(&self, ops: &[Op], pc: Pc, form: Option<&'static FormInfo>) {
        let old = self.forms[pc as usize].replace(form);
        if old.map(|old| old.id) != form.map(|new| new.id) {
            self.refresh(ops, pc, fusion::LONGEST);
        }
    }

    /// Chooses the handler of `pc`, and of each instruction whose run of `reach` includes it.
    fn refresh(&self, ops: &[Op], pc: Pc, reach: usize) {
        let successor = |&pc: &Pc| {
            let op = &ops[pc as usize];
            if op.falls_through() { Some(pc + 1) } else { op.target() }
        };
        let run = std::iter::successors(Some(pc), successor)
            .map_while(|pc| self.forms[pc as usize].get());
        self.instrs[pc as usize].handler.set(fusion::handler(run));
        if reach > 1 {
            for before in pc.checked_sub(1).into_iter().chain(self.jumps_to(pc)) {
                self.refresh(ops, before, reach - 1);
            }
        }
    }

    fn jumps_to(&self, pc: Pc) -> impl Iterator<Item = Pc> {
        let first = self.jumps.partition_point(|jump| jump.0 < pc);
        self.jumps[first..].iter().take_while(move |jump| jump.0 == pc).map(|jump| jump.1)
    }

    /// Sets how many more passes the loop at `header` makes before it takes the slow path.
    pub fn set_countdowns(&self, header: Pc, passes: i32) {
        self.jumps_to(header)
            .filter(|&pc| pc >= header)
            .for_each(|pc| self.instrs[pc as usize].b.set(passes));
    }

    /// Takes `passes` off the countdown of the back edge at `pc`.
    pub fn hasten(&self, pc: Pc, passes: i32) {
        self.instrs[pc as usize].b.update(|left| left.saturating_sub(passes).max(0));
    }
}

/// The caller of every frame that Rust opens: a call with its window at the frame's start, and then
/// an instruction that leaves the interpreter.
pub(crate) struct Doorway([Instr; 2]);

impl Doorway {
    pub fn new() -> Self {
        Self([Instr::new(machine::leave), Instr::new(machine::leave)])
    }

    pub fn call(&self) -> *const Instr {
        self.0.as_ptr()
    }
}

/// A point of execution.
#[derive(Clone, Copy)]
pub(crate) struct Position {
    pub instr: *const Instr,
    pub frame: Frame,
    /// How many more calls may nest.
    pub headroom: u32,
}

impl Position {
    pub fn finished(frame: Frame) -> Self {
        Self { instr: std::ptr::null(), frame, headroom: 0 }
    }

    #[inline(always)]
    fn instr<'a>(self) -> &'a Instr {
        // SAFETY: a position is at an instruction of its frame's function or of the doorway, which
        // live as long as the engine. The verifier has shown that no path runs off the end.
        unsafe { &*self.instr }
    }

    pub fn pc(self) -> Pc {
        ((self.instr.addr() - self.frame.proto().first_instr.get().addr()) / size_of::<Instr>())
            as Pc
    }

    pub fn is_at(self, doorway: &Doorway) -> bool {
        self.instr == doorway.call()
    }

    #[inline(always)]
    pub fn next(self) -> Self {
        Self { instr: self.instr.wrapping_add(1), ..self }
    }

    pub fn go_to(self, pc: Pc) -> Self {
        Self { instr: self.frame.proto().first_instr.get().wrapping_add(pc as usize), ..self }
    }

    /// The call that opened this frame.
    #[inline(always)]
    pub fn caller(self) -> Self {
        let call =
            Self { instr: self.frame.caller(), frame: self.frame, headroom: self.headroom + 1 };
        Self { frame: self.frame.offset(-(call.instr().b.get() as isize + VALUE as isize)), ..call }
    }

    /// Gives this call its result, and moves past it.
    #[inline(always)]
    pub fn finish_call(self, result: Value) -> Self {
        self.frame.offset(self.instr().a.get() as isize).write(result);
        self.next()
    }

    /// Returns from this frame.
    #[inline(always)]
    pub fn leave(self, result: Value) -> Self {
        self.caller().finish_call(result)
    }

    /// Counts a pass at this back edge. Gives whether its countdown has run out.
    pub fn count_pass(self) -> bool {
        let countdown = &self.instr().b;
        countdown.update(|left| left.max(0) - 1);
        countdown.get() < 0
    }

    pub fn set_pass_countdown(self, passes: i32) {
        self.instr().b.set(passes);
    }
}
