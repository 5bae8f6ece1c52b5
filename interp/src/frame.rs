//! The interpreter's stack, and a frame on it.
//!
//! A frame is a run of registers. The value-sized slot below it is its link: the calling
//! instruction, and the running closure. That slot is the caller's window base, so the arguments
//! that the caller put above it are the callee's first registers, and nothing is copied.

#![allow(unsafe_code)]

use std::mem::offset_of;
use std::ptr;

use flin_runtime::{Closure, Tag, Value};

use crate::ProtoRef;
use crate::code::{Captured, Operand, Reg};
use crate::threaded::Instr;

#[repr(C)]
struct Link {
    call: *const Instr,
    closure: u64,
}

/// The registers of a running function.
///
/// Its methods rely on two facts: the stack has room for the function's whole frame, which is
/// checked on entry; and a register is written before it is read, which lowering ensures.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
#[repr(transparent)]
pub struct Frame(*mut Value);

impl Frame {
    /// Where the running closure's address is, in bytes from the first register.
    pub const CLOSURE: isize = offset_of!(Link, closure) as isize - size_of::<Link>() as isize;

    /// The frame `bytes` further up, or down.
    #[inline(always)]
    pub(crate) fn offset(self, bytes: isize) -> Self {
        Self(self.0.wrapping_byte_offset(bytes))
    }

    /// The frame of a function called with its closure in `base`.
    #[inline(always)]
    pub(crate) fn above(self, base: Reg) -> Self {
        Self(self.0.wrapping_add(base.index() + 1))
    }

    /// Reads the first register.
    #[inline(always)]
    pub(crate) fn read(self) -> Value {
        // SAFETY: see the type's comment.
        unsafe { self.0.read() }
    }

    /// Writes the first register.
    #[inline(always)]
    pub(crate) fn write(self, value: Value) {
        // The padding too: a later load of more than the tag's byte would stall on a narrow store.
        // SAFETY: see the type's comment. The tag is the first byte of the first word.
        unsafe { self.0.cast::<u64>().write((value.tag() as u64).to_le()) };
        self.write_payload(value.bits());
    }

    /// Changes the payload of the first register to another of its type.
    #[inline(always)]
    pub(crate) fn write_payload(self, bits: u64) {
        // SAFETY: see the type's comment.
        unsafe { self.0.cast::<u64>().add(1).write(bits) }
    }

    #[inline(always)]
    pub(crate) fn get(self, reg: Reg) -> Value {
        Self(self.0.wrapping_add(reg.index())).read()
    }

    pub(crate) fn set(self, reg: Reg, value: Value) {
        Self(self.0.wrapping_add(reg.index())).write(value);
    }

    pub(crate) fn operand(self, operand: Operand) -> Value {
        match operand {
            Operand::Reg(reg) => self.get(reg),
            Operand::Const(value) => value,
        }
    }

    pub(crate) fn captured(self, source: Captured) -> Value {
        match source {
            Captured::Reg(reg) => self.get(reg),
            Captured::Capture(index) => self.capture(index),
            Captured::Running => self.closure().into(),
        }
    }

    #[inline(always)]
    pub(crate) fn capture(self, index: u32) -> Value {
        // SAFETY: the verifier checked the index against the running function's captures.
        unsafe { self.closure().capture(index as usize) }
    }

    #[inline(always)]
    fn link(self) -> *mut Link {
        self.0.wrapping_sub(1).cast()
    }

    /// Makes this the frame of `closure`, called by `call`.
    #[inline(always)]
    pub(crate) fn open(self, call: *const Instr, closure: Closure) {
        // SAFETY: the link is a register of the caller's frame, or the slot kept for it on entry.
        unsafe { self.link().write(Link { call, closure: Value::from(closure).bits() }) }
    }

    /// The instruction that called this frame.
    #[inline(always)]
    pub(crate) fn caller(self) -> *const Instr {
        // SAFETY: `open` wrote the link.
        unsafe { (*self.link()).call }
    }

    #[inline(always)]
    pub(crate) fn closure(self) -> Closure {
        // SAFETY: `open` wrote the link from a closure, which the link keeps alive.
        unsafe {
            Value::from_parts(Tag::Function, (*self.link()).closure).as_closure().unwrap_unchecked()
        }
    }

    #[inline(always)]
    pub(crate) fn proto(self) -> ProtoRef {
        ProtoRef::of(self.closure())
    }

    /// The address just past the running function's registers.
    pub(crate) fn end(self) -> Self {
        self.offset(self.proto().frame_bytes.get() as isize)
    }
}

/// Address space that is reserved at once, so that frames never move, and committed as it is used.
pub(crate) struct Stack {
    base: Frame,
    /// A call whose frame would end past this must ask for more.
    pub limit: Frame,
    committed: usize,
    reserved: usize,
    max_heap: Option<usize>,
}

impl Stack {
    const MOST_BYTES: usize = 1 << 30;
    /// Up to here it may grow whatever the heap's limit is, and from here on only up to that.
    const ALWAYS_ALLOWED: usize = 128 << 20;
    /// A multiple of every page size in use.
    const STEP: usize = 256 << 10;

    pub fn new(max_heap: Option<usize>) -> Self {
        let sizes = std::iter::successors(Some(Self::MOST_BYTES), |size| Some(size / 2));
        let flags = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_NORESERVE;
        let reserve = |bytes: usize| {
            // SAFETY: a new anonymous mapping touches no existing memory.
            let start =
                unsafe { libc::mmap(ptr::null_mut(), bytes, libc::PROT_NONE, flags, -1, 0) };
            (start != libc::MAP_FAILED).then_some((Frame(start.cast()), bytes))
        };
        let mapping = sizes.take_while(|&size| size >= Self::STEP).find_map(reserve);
        // With none, every call fails with a `stack` error.
        let (base, reserved) = mapping.unwrap_or((Frame(ptr::null_mut()), 0));
        Self { base, limit: base, committed: 0, reserved, max_heap }
    }

    pub fn base(&self) -> Frame {
        self.base
    }

    /// Makes room for a call whose frame ends at `end`. Gives whether there is that much.
    #[inline]
    pub fn reach(&mut self, end: Frame) -> bool {
        end <= self.limit || self.grow(end)
    }

    #[cold]
    fn grow(&mut self, end: Frame) -> bool {
        let bytes = self.bytes_up_to(end);
        let is_allowed = bytes <= Self::ALWAYS_ALLOWED
            || bytes <= self.max_heap.unwrap_or_else(flin_runtime::default_heap_limit);
        // The last sixteenth is kept for `overreach`.
        let grown = is_allowed && bytes <= self.reserved / 16 * 15 && self.overreach(end);
        if grown {
            self.limit = self.base.offset(bytes as isize);
        }
        grown
    }

    /// As [`reach`](Self::reach), but past the limit if need be. It is for a call that began in
    /// compiled code, where an error now would miss the handlers in that call.
    pub fn overreach(&mut self, end: Frame) -> bool {
        let (bytes, access) = (self.bytes_up_to(end), libc::PROT_READ | libc::PROT_WRITE);
        // SAFETY: the range lies within our own mapping.
        let commit = || unsafe { libc::mprotect(self.base.0.cast(), bytes, access) } == 0;
        if bytes > self.committed && bytes <= self.reserved && commit() {
            self.committed = bytes;
        }
        bytes <= self.committed
    }

    fn bytes_up_to(&self, end: Frame) -> usize {
        (end.0.addr() - self.base.0.addr()).next_multiple_of(Self::STEP)
    }

    /// Everything below `end`, for the collector.
    pub fn words(&self, end: Frame) -> &[usize] {
        let count = (end.0.addr() - self.base.0.addr()) / size_of::<usize>();
        // SAFETY: frames lie in the committed part, which starts zeroed.
        unsafe { std::slice::from_raw_parts(self.base.0.cast(), count) }
    }
}

impl Drop for Stack {
    fn drop(&mut self) {
        if self.reserved > 0 {
            // SAFETY: the mapping is ours, and no frame outlives its stack.
            unsafe { libc::munmap(self.base.0.cast(), self.reserved) };
        }
    }
}
