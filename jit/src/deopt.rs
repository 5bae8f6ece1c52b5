//! Leaving compiled code: turning the words that it saved back into interpreter frames.

#![allow(unsafe_code)]

use std::cell::Cell;

use flin_interp::native::ResumedFrame;
use flin_interp::{Engine, Frame};
use flin_runtime::{Closure, List, Map, Outcome, Runtime, ShapeId, Tag, Value};

use crate::scratch::value;
use crate::ssa::{Exit, FrameLayout, Id, Object, Trace};
use crate::tier::Compiled;

/// Where one value of a state is. Numbers are of words in the scratch memory.
pub enum Location {
    Constant(Tag, u64),
    /// The closure that was called.
    Callee,
    Bare(Tag, u32),
    /// The tag, and the payload in the word after it.
    Tagged(u32),
    /// An object that has to be made. Those of one identity are one object.
    Sunk {
        object: Object,
        identity: Id,
        contents: Vec<Location>,
    },
}

pub struct StatePlan {
    pub frames: Vec<FrameLayout>,
    pub values: Vec<Location>,
}

/// What a piece of compiled code needs in order to be left.
#[derive(Default)]
pub struct Metadata {
    /// Each exit, with the index of its state.
    pub exits: Vec<(Exit, u32)>,
    pub states: Vec<StatePlan>,
    pub traces: Vec<Trace>,
}

struct Reader<'a> {
    runtime: &'a mut Runtime,
    words: &'a [Cell<u64>],
    callee: u64,
    made: Vec<(Id, Value)>,
}

impl Reader<'_> {
    fn read(&mut self, location: &Location) -> Outcome {
        let word = |index: u32| self.words[index as usize].get();
        let (tag, bits) = match *location {
            Location::Constant(tag, bits) => (tag as u64, bits),
            Location::Callee => (Tag::Function as u64, self.callee),
            Location::Bare(tag, index) => (tag as u64, word(index)),
            Location::Tagged(index) => (word(index), word(index + 1)),
            Location::Sunk { object, identity, ref contents } => {
                return self.make(object, identity, contents);
            }
        };
        // SAFETY: compiled code has just saved these parts, and nothing has been collected since.
        Ok(unsafe { value(tag, bits) })
    }

    fn make(&mut self, object: Object, identity: Id, contents: &[Location]) -> Outcome {
        if let Some(&(_, made)) = self.made.iter().find(|made| made.0 == identity) {
            return Ok(made);
        }
        let contents =
            contents.iter().map(|part| self.read(part)).collect::<Outcome<Vec<Value>>>()?;
        let rt = &mut *self.runtime;
        let made = match object {
            Object::Record { shape, .. } => Map::record(rt, ShapeId(shape), &contents).into(),
            Object::List(_) => List::from_values(rt, &contents)?.into(),
            Object::Cell => flin_runtime::Cell::new(rt, contents[0]).into(),
            Object::Closure { code, arity } => {
                let instance = contents[0].as_list().expect("a closure starts with its instance");
                let code = std::ptr::with_exposed_provenance(code);
                Closure::new(rt, code, arity, instance, contents[1..].iter().copied()).into()
            }
        };
        self.made.push((identity, made));
        Ok(made)
    }

    fn frames(&mut self, plan: &StatePlan) -> Outcome<Vec<ResumedFrame>> {
        let mut locations = plan.values.iter();
        let mut frames = Vec::with_capacity(plan.frames.len());
        for layout in &plan.frames {
            let closure = locations.by_ref().take(layout.has_closure.into()).next();
            let closure = closure
                .map(|closure| self.read(closure))
                .transpose()?
                .and_then(|value| value.as_closure());
            let registers = layout
                .registers
                .iter()
                .zip(&mut locations)
                .map(|(&reg, at)| Ok((reg, self.read(at)?)));
            frames.push(ResumedFrame {
                closure,
                pc: layout.pc,
                registers: registers.collect::<Outcome<_>>()?,
            });
        }
        Ok(frames)
    }
}

/// Continues in the interpreter, and gives what the compiled code must return.
///
/// # Safety
///
/// `code` is calling, and has saved the state of this exit. `meta` and `first` are its parameters.
pub unsafe extern "C" fn leave(code: &Compiled, exit: u64, meta: u64, first: u64) -> Value {
    let jit = code.jit();
    // SAFETY: the caller's promise.
    let engine: &mut Engine = unsafe { jit.scratch.engine() };
    let metadata = code.metadata();
    let mut reader = Reader {
        runtime: &mut engine.runtime,
        words: &jit.scratch.state,
        callee: first,
        made: Vec::new(),
    };
    let Ok(frames) = reader.frames(&metadata.states[metadata.exits[exit as usize].1 as usize])
    else {
        return Value::THROWN;
    };
    drop(reader);
    jit.note_exit(engine, code, exit as usize);
    if code.hot.header.is_none() {
        return engine.resume_function(meta, frames);
    }
    // SAFETY: the first parameter of a loop is its frame.
    let frame = unsafe { std::mem::transmute::<u64, Frame>(first) };
    engine.resume_loop(frame, meta, &frames)
}

/// Adds frames to the pending error's trace.
///
/// # Safety
///
/// `code` is calling.
pub unsafe extern "C" fn note_frames(code: &Compiled, trace: u64) {
    // SAFETY: the caller's promise.
    let engine = unsafe { code.jit().scratch.engine() };
    code.metadata().traces[trace as usize]
        .iter()
        .for_each(|&(proto, line)| engine.note_frame(proto, line));
}
