//! The boundary with compiled code: its calling convention, and the ways in and out of it.
//!
//! Every function has one entry. It takes the closure, a [`meta`] word and the payloads of the first
//! four arguments, all in registers, and gives a value, or `Value::THROWN` after an error. Further
//! arguments wait in the engine. Tag 0 is `none`, so a missing argument needs no work.

#![allow(unsafe_code)]

use std::mem::offset_of;

use flin_runtime::{Closure, Outcome, Tag, Thrown, Value};

use crate::code::{Pc, Reg};
use crate::execute::Dispatch;
use crate::frame::{Frame, Stack};
use crate::native_stack::{
    below_caller, has_room, preserved_registers, scrub_stack, stack_pointer,
};
use crate::threaded::{self, Position};
use crate::{Engine, Hot, MAX_DEPTH, Proto, ProtoId, ProtoRef};

/// A function's entry: closure, meta word, four payloads.
pub type FunctionEntry = unsafe extern "C" fn(u64, u64, u64, u64, u64, u64) -> Value;

/// A compiled loop's entry: the interpreter's frame, and a meta word that holds only headroom.
/// Unless it throws, it ends by calling [`Engine::resume_loop`].
pub type LoopEntry = unsafe extern "C" fn(Frame, u64) -> Value;

/// Where a prototype keeps its [`FunctionEntry`].
pub const PROTO_ENTRY: usize = offset_of!(Proto, entry);

/// The word that describes a call.
pub mod meta {
    /// How many arguments travel in registers.
    pub const REGISTER_ARGS: usize = 4;
    /// Their tags are the lowest bits, this many each.
    pub const TAG_BITS: usize = 4;
    /// Then comes the number of arguments, in eight bits.
    pub const COUNT_SHIFT: usize = 16;
    /// The rest is how many more calls may nest inside the callee.
    pub const HEADROOM_SHIFT: usize = 24;
}

/// The engine's state while compiled code runs.
pub(crate) struct Bridge {
    /// The end of the interpreter's frames.
    top: Frame,
    /// Where the outermost compiled frame starts on the native stack, if there is one.
    native_base: Option<usize>,
    /// Indexed by argument; the first few are unused.
    extra_args: [Value; 256],
}

impl Bridge {
    pub fn new(top: Frame) -> Self {
        Self { top, native_base: None, extra_args: [Value::NONE; 256] }
    }
}

/// An interpreter frame for compiled code to continue in.
pub struct ResumedFrame {
    /// The running closure; `None` for the frame that a compiled loop was entered from.
    pub closure: Option<Closure>,
    /// The operation to run next, or in a caller, the call in progress.
    pub pc: Pc,
    /// The registers to set.
    pub registers: Vec<(Reg, Value)>,
}

/// The entry of a function that has no compiled code, or whose code finds too little stack.
///
/// # Safety
///
/// The arguments follow the convention, and the closure's engine is running.
pub unsafe extern "C" fn interpret(
    closure: u64,
    meta: u64,
    a: u64,
    b: u64,
    c: u64,
    d: u64,
) -> Value {
    // SAFETY: the caller's promise.
    let (closure, engine) = unsafe {
        let closure = Value::from_parts(Tag::Function, closure).as_closure().unwrap_unchecked();
        (closure, &mut *ProtoRef::of(closure).engine)
    };
    let (payloads, count) = ([a, b, c, d], (meta >> meta::COUNT_SHIFT) as u8);
    let argument = |engine: &Engine, index: usize| match payloads.get(index) {
        Some(&bits) => {
            let tag =
                Tag::from_byte((meta >> (index * meta::TAG_BITS)) as u8 & 0xF).unwrap_or(Tag::None);
            // SAFETY: the caller's promise.
            unsafe { Value::from_parts(tag, bits) }
        }
        None if index < count.into() => engine.bridge.extra_args[index],
        None => Value::NONE,
    };
    let proto = ProtoRef::of(closure);
    let start = engine.count_call(proto).and_then(|()| engine.open_entry_frame(closure, meta));
    let Ok(start) = start else { return Value::THROWN };
    (0..proto.arity)
        .for_each(|index| start.frame.set(Reg(index.into()), argument(engine, index.into())));
    engine.run_nested(start)
}

fn outcome(value: Value) -> Outcome {
    if value.tag() == Tag::Thrown { Err(Thrown) } else { Ok(value) }
}

impl Engine {
    /// Makes `entry` the code of a function, or with `None` goes back to interpreting it.
    ///
    /// # Safety
    ///
    /// The code does what the function does, and stays valid while it is installed or has frames.
    pub unsafe fn install(&mut self, hot: Hot, entry: Option<*const u8>) {
        let Hot { proto, header } = hot;
        match header {
            None => {
                // SAFETY: the caller's promise.
                let code = entry
                    .map(|entry| unsafe { std::mem::transmute::<*const u8, FunctionEntry>(entry) });
                proto.entry.set(code.unwrap_or(interpret));
                proto.is_compiled.set(code.is_some());
                proto.countdown.set(if code.is_some() { 0 } else { self.thresholds.calls / 4 });
            }
            Some(header) => {
                // SAFETY: the caller's promise.
                let code = entry
                    .map(|entry| unsafe { std::mem::transmute::<*const u8, LoopEntry>(entry) });
                let mut entries = proto.loop_entries.borrow_mut();
                entries.retain(|(other, _)| *other != header);
                entries.extend(code.map(|code| (header, code)));
                let wait = if code.is_some() { 0 } else { self.thresholds.passes / 4 };
                proto.running_code().threaded.set_countdowns(header, wait);
            }
        }
    }

    /// Whether any compiled code has a frame on the native stack.
    pub fn has_compiled_frames(&self) -> bool {
        self.bridge.native_base.is_some()
    }

    /// The word that compiled code compares its stack pointer with, and polls for an interrupt.
    pub fn stack_limit_address(&self) -> usize {
        self.runtime.interrupt().address()
    }

    /// Where the argument at index 0 would wait, if it did not travel in a register.
    pub fn extra_args_address(&mut self) -> usize {
        self.bridge.extra_args.as_mut_ptr().expose_provenance()
    }

    /// Runs compiled code, which may use the interpreter's stack from `top` up.
    #[inline(never)]
    fn cross(&mut self, top: Frame, enter: impl FnOnce(&mut Self) -> Value) -> Value {
        let outer = (self.bridge.top, self.bridge.native_base);
        self.bridge.top = top;
        self.bridge.native_base.get_or_insert(stack_pointer());
        let result = enter(self);
        (self.bridge.top, self.bridge.native_base) = outer;
        result
    }

    /// Calls a closure through its entry. `headroom` is the callee's.
    fn call_entry(
        &mut self,
        callee: Closure,
        headroom: i64,
        args: impl Iterator<Item = Value>,
    ) -> Value {
        let (mut payloads, mut meta) =
            ([0; meta::REGISTER_ARGS], (headroom as u64) << meta::HEADROOM_SHIFT);
        for (index, arg) in args.take(u8::MAX.into()).enumerate() {
            meta += 1 << meta::COUNT_SHIFT;
            match payloads.get_mut(index) {
                Some(payload) => {
                    *payload = arg.bits();
                    meta |= (arg.tag() as u64) << (index * meta::TAG_BITS);
                }
                None => self.bridge.extra_args[index] = arg,
            }
        }
        let [a, b, c, d] = payloads;
        // The callee reaches the engine by its address, which the optimizer must not assume unused.
        std::hint::black_box(&raw mut *self);
        // SAFETY: the entry is `interpret` or was promised by `install`, and this is its convention.
        unsafe { ProtoRef::of(callee).entry.get()(Value::from(callee).bits(), meta, a, b, c, d) }
    }

    /// Runs the compiled code of a function whose frame the interpreter has just opened.
    pub(crate) fn run_compiled_function(&mut self, entered: Position) -> Outcome {
        let frame = entered.frame;
        let args = (0..frame.proto().arity).map(|index| frame.get(Reg(index.into())));
        outcome(self.cross(frame, |engine| {
            engine.call_entry(frame.closure(), entered.headroom.into(), args)
        }))
    }

    /// Calls a closure while nothing else is running.
    pub(crate) fn call_from_host(&mut self, callee: Closure, args: &[Value]) -> Outcome {
        let proto = ProtoRef::of(callee);
        self.runtime.poll()?;
        self.count_call(proto)?;
        let start = self.open_entry_frame(callee, u64::from(MAX_DEPTH) << meta::HEADROOM_SHIFT)?;
        for index in 0..proto.arity {
            let argument = args.get(usize::from(index)).copied().unwrap_or(Value::NONE);
            start.frame.set(Reg(index.into()), argument);
        }
        // The host makes garbage too, and a callee may have no safepoint of its own.
        self.safepoint(start.frame)?;
        let result = if proto.is_compiled.get() && has_room(self.runtime.interrupt()) {
            self.run_compiled_function(start)
        } else {
            outcome(self.run_nested(start))
        }?;
        // Compiled code may run out of memory, and return before it next polls.
        self.runtime.check_deferred().map(|()| result)
    }

    /// Runs a compiled loop from its header, and gives where the interpreter carries on.
    pub(crate) fn run_compiled_loop(&mut self, at: Position, entry: LoopEntry) -> Position {
        let meta = u64::from(at.headroom) << meta::HEADROOM_SHIFT;
        scrub_stack();
        let result = self.cross(at.frame.end(), |engine| {
            std::hint::black_box(&raw mut *engine);
            // SAFETY: promised by `install`; the frame is at the loop's header.
            unsafe { entry(at.frame, meta) }
        });
        // The compiled code has put this frame in the trace, and found no handler in it.
        if outcome(result).is_ok() { self.position } else { self.unwind(at.caller()) }
    }

    /// Opens a frame that returns to Rust. A negative headroom in `meta` is a `stack` error.
    #[inline(always)]
    fn open_entry_frame(&mut self, closure: Closure, meta: u64) -> Outcome<Position> {
        self.open_entry_frame_by(closure, meta, Stack::reach)
    }

    #[inline(always)]
    fn open_entry_frame_by(
        &mut self,
        closure: Closure,
        meta: u64,
        reach: fn(&mut Stack, Frame) -> bool,
    ) -> Outcome<Position> {
        let (proto, frame) = (ProtoRef::of(closure), self.bridge.top.above(Reg(0)));
        let headroom = u32::try_from(meta as i64 >> meta::HEADROOM_SHIFT).ok();
        let end = frame.offset(proto.frame_bytes.get() as isize);
        match headroom.filter(|_| reach(&mut self.stack, end)) {
            Some(headroom) => {
                frame.open(self.doorway.call(), closure);
                Ok(Position { instr: proto.first_instr.get(), frame, headroom })
            }
            None => Err(self.stack_overflow()),
        }
    }

    /// Interprets from `start` until the last frame opened by `open_entry_frame` returns.
    fn run_nested(&mut self, start: Position) -> Value {
        let result = self.bridge.top;
        threaded::run(self, start);
        result.read()
    }

    /// Builds `frames`, outermost first, the first of which is `at`.
    fn rebuild(&mut self, mut at: Position, frames: &[ResumedFrame]) -> Outcome<Position> {
        for (depth, resumed) in frames.iter().enumerate() {
            if let Some(closure) = resumed.closure.filter(|_| depth > 0) {
                let window = at.frame.proto().running_code().ops[at.pc() as usize].window();
                let frame = at.frame.above(window.expect("a caller waits at a call").base);
                let end = frame.offset(ProtoRef::of(closure).frame_bytes.get() as isize);
                if !self.stack.overreach(end) {
                    return Err(self.stack_overflow());
                }
                frame.open(at.instr, closure);
                at = Position { instr: at.instr, frame, headroom: at.headroom - 1 };
            }
            resumed.registers.iter().for_each(|&(reg, value)| at.frame.set(reg, value));
            at = at.go_to(resumed.pc);
        }
        self.mark(at.frame, at.headroom);
        Ok(at)
    }

    /// Finishes a compiled function's call in the interpreter, and gives its result.
    pub fn resume_function(&mut self, meta: u64, frames: Vec<ResumedFrame>) -> Value {
        let closure = frames[0].closure.expect("a function's frame has its closure");
        let first = self.open_entry_frame_by(closure, meta, Stack::overreach);
        let start = first.and_then(|at| self.rebuild(at, &frames));
        drop(frames);
        start.map_or(Value::THROWN, |start| self.run_nested(start))
    }

    /// Sets where the interpreter carries on when a compiled loop, entered from `frame`, returns.
    pub fn resume_loop(&mut self, frame: Frame, meta: u64, frames: &[ResumedFrame]) -> Value {
        let at = Position {
            instr: std::ptr::null(),
            frame,
            headroom: (meta >> meta::HEADROOM_SHIFT) as u32,
        };
        self.rebuild(at, frames).map_or(Value::THROWN, |position| {
            self.position = position;
            Value::NONE
        })
    }

    /// Runs a `Builtin` or `Method` operation for compiled code. `meta` holds the headroom of a callee.
    pub fn call_by_name(&mut self, proto: ProtoId, pc: Pc, meta: u64, args: &[Value]) -> Outcome {
        let proto = self.proto_by_id(proto).expect("compiled code names a function of its engine");
        match self.dispatch(proto, pc, args)? {
            Dispatch::Done(result) => Ok(result),
            Dispatch::Call(callee, first) => outcome(self.call_entry(
                callee,
                meta as i64 >> meta::HEADROOM_SHIFT,
                args[first..].iter().copied(),
            )),
        }
    }

    /// A safepoint in compiled code, which is about to be given `result`.
    #[inline(always)]
    pub fn hand_back(&mut self, result: Outcome) -> Value {
        match result {
            Ok(value)
                if !self.runtime.wants_collection()
                    || self.collect(self.bridge.top, value).is_ok() =>
            {
                value
            }
            _ => Value::THROWN,
        }
    }

    /// A safepoint in compiled code that cannot fail. Running out of memory becomes an interrupt.
    pub fn safepoint_without_error(&mut self) {
        if self.runtime.wants_collection() && self.collect(self.bridge.top, Value::NONE).is_err() {
            self.runtime.defer_pending();
        }
    }

    /// Collects, with the interpreter's stack up to `top`, every compiled frame and `kept` as roots.
    #[inline(never)]
    pub(crate) fn collect(&mut self, top: Frame, kept: Value) -> Outcome<()> {
        let registers = preserved_registers();
        // This function's own prologue may have saved some of them, anywhere in its frame.
        let here = below_caller();
        let words = self.bridge.native_base.map_or(0, |base| (base - here) / size_of::<usize>());
        // SAFETY: the native stack between two of this thread's live frames can be read. At a
        // safepoint every value is in these ranges, and objects never move.
        unsafe {
            let native = std::slice::from_raw_parts(std::ptr::with_exposed_provenance(here), words);
            self.runtime.collect(&[
                self.stack.words(top),
                native,
                &registers,
                &[kept.bits() as usize],
            ])
        }
    }
}
