//! Memory that compiled code shares with the rare paths that it calls.
//!
//! A rare path takes its arguments from here, and is called through a stub that preserves every
//! register. So the code around it pays nothing for it: no spills, and no registers set aside.

#![allow(unsafe_code)]

use std::cell::Cell;

use flin_interp::Engine;
use flin_runtime::{Outcome, Runtime, Tag, Value};

/// The most words that the values of one state may take.
pub const STATE_WORDS: usize = 4096;

#[repr(C)]
pub struct Scratch {
    /// What the stub calls.
    pub path: Cell<usize>,
    pub args: [Cell<u64>; 4],
    pub result: Cell<u64>,
    /// The state of the generator behind `--stress deopt`.
    pub luck: Cell<u64>,
    pub engine: Cell<*mut Engine>,
    /// The values of the state that compiled code is leaving from.
    pub state: [Cell<u64>; STATE_WORDS],
}

/// A rare path. It is given the scratch memory.
pub type RarePath = unsafe extern "C" fn(&Scratch);

impl Scratch {
    pub fn new() -> Box<Self> {
        Box::new(Self {
            path: Cell::new(0),
            args: Default::default(),
            result: Cell::new(0),
            luck: Cell::new(1),
            engine: Cell::new(std::ptr::null_mut()),
            state: [const { Cell::new(0) }; STATE_WORDS],
        })
    }

    /// # Safety
    ///
    /// Compiled code is calling, so the engine is running and has lent itself out.
    pub unsafe fn engine<'a>(&self) -> &'a mut Engine {
        // SAFETY: the caller's promise.
        unsafe { &mut *self.engine.get() }
    }

    /// Runs `store` on the list, the value and the index in the arguments. The result says whether
    /// it worked; if not, compiled code deoptimizes, and the interpreter meets the error itself.
    ///
    /// It is also a poll. A loop over a list has none of its own, and ends unless that list grows.
    unsafe fn store(
        &self,
        store: fn(&mut Runtime, flin_runtime::List, Value, usize) -> Outcome<()>,
    ) {
        let [list, tag, bits, index] = self.args.each_ref().map(Cell::get);
        // SAFETY: compiled code has stored a list, and the parts of a value.
        let (engine, list, value) =
            unsafe { (self.engine(), Value::from_parts(Tag::List, list), value(tag, bits)) };
        let stored = list
            .as_list()
            .filter(|_| !engine.is_interrupted())
            .is_some_and(|list| store(&mut engine.runtime, list, value, index as usize).is_ok());
        engine.runtime.pending = None;
        self.result.set(stored.into());
        engine.safepoint_without_error();
    }
}

/// # Safety
///
/// These are the parts of a live value. Only the tag's lowest byte counts.
pub unsafe fn value(tag: u64, bits: u64) -> Value {
    // SAFETY: the caller's promise.
    unsafe { Value::from_parts(Tag::from_byte(tag as u8).unwrap_or(Tag::None), bits) }
}

/// `(size class)` Gives a cell.
pub unsafe extern "C" fn refill(scratch: &Scratch) {
    // SAFETY: compiled code is calling, and makes an object of the cell before its next safepoint.
    unsafe {
        let engine = scratch.engine();
        engine.safepoint_without_error();
        scratch
            .result
            .set(engine.runtime.heap.refill(scratch.args[0].get() as usize).expose_provenance()
                as u64);
    }
}

/// `(owner, value)` The write barrier.
pub unsafe extern "C" fn remember(scratch: &Scratch) {
    // SAFETY: compiled code has just stored the young value in the old owner.
    unsafe {
        scratch
            .engine()
            .runtime
            .heap
            .remember(scratch.args[0].get() as usize, scratch.args[1].get() as usize)
    }
}

/// `(list, tag, payload)`
pub unsafe extern "C" fn push(scratch: &Scratch) {
    // SAFETY: compiled code is calling.
    unsafe { scratch.store(|rt, list, value, _| list.push(rt, value)) }
}

/// `(list, tag, payload, index)`
pub unsafe extern "C" fn set_item(scratch: &Scratch) {
    // SAFETY: compiled code is calling.
    unsafe { scratch.store(|rt, list, value, index| list.set(rt, index, value)) }
}
