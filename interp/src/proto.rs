//! A function's prototype: what all its closures share.

#![allow(unsafe_code)]

use std::cell::{Cell, OnceCell, RefCell};
use std::ops::Deref;
use std::ptr::NonNull;
use std::rc::Rc;

use flin_bytecode::Function;
use flin_runtime::{Closure, List, Value};

use crate::Engine;
use crate::code::{Global, Op, Pc, Reg, Site};
use crate::frame::Frame;
use crate::liveness::Liveness;
use crate::lower::Lowered;
use crate::native::{FunctionEntry, LoopEntry, interpret};
use crate::profile::{Profile, Steadiness};
use crate::program::{LoadedUnit, Program, Progress};
use crate::threaded::{Instr, Threaded};

/// A prototype's number in its engine. Unlike a [`ProtoRef`], it can cross threads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ProtoId(pub u32);

/// What all closures of one function share. It lives, at one address, as long as its engine.
pub struct Proto {
    /// Calls until the slow path is taken, which lowers the function, offers it to the faster tier,
    /// or enters its compiled code.
    pub(crate) countdown: Cell<i32>,
    pub(crate) frame_bytes: Cell<usize>,
    pub(crate) first_instr: Cell<*const Instr>,
    /// One of 32 bits, by which a call site tells cheaply that a callee is new to it.
    pub(crate) bit: u32,
    /// How many parameters it has.
    pub arity: u8,
    /// What compiled code calls: its own compiled code, or else the way into the interpreter.
    pub(crate) entry: Cell<FunctionEntry>,
    pub(crate) is_compiled: Cell<bool>,
    pub(crate) loop_entries: RefCell<Vec<(Pc, LoopEntry)>>,
    /// Its number.
    pub id: ProtoId,
    pub(crate) engine: *mut Engine,
    pub(crate) program: Rc<Program>,
    pub(crate) index: u32,
    pub(crate) shared_closure: OnceCell<Closure>,
    code: OnceCell<Code>,
}

/// A lowered function, with what running it has taught.
pub struct Code {
    /// The operations.
    pub ops: Box<[Op]>,
    /// For each operation, where it came from.
    pub sites: Box<[Site]>,
    /// For each operation, what it has met.
    pub profiles: Box<[RefCell<Profile>]>,
    /// How many registers a frame has.
    pub frame_size: u32,
    /// The registers from this one on hold the operand stack.
    pub first_temporary: Reg,
    pub(crate) threaded: Threaded,
    liveness: OnceCell<Option<Liveness>>,
    written_once: Vec<Reg>,
    /// The one frame of top-level code that runs once, from when one of its loops gets hot.
    pub(crate) top_level_frame: Cell<Option<Frame>>,
}

impl Code {
    /// Which registers are live where, unless the function is too large to tell.
    pub fn liveness(&self) -> Option<&Liveness> {
        self.liveness.get_or_init(|| Liveness::of(&self.ops, &self.sites, self.frame_size)).as_ref()
    }

    /// The value that a register of running top-level code has for good, if it has one.
    pub fn constant_in(&self, reg: Reg) -> Option<Value> {
        let frame =
            self.top_level_frame.get().filter(|_| self.written_once.binary_search(&reg).is_ok())?;
        Some(frame.get(reg)).filter(|value| !value.is_none())
    }

    /// Makes the interpreter record what `count` operations from `pc` on meet next, whatever their
    /// handlers would accept.
    pub fn relearn(&self, pc: Pc, count: usize) {
        (pc..self.ops.len() as Pc).take(count).for_each(|pc| self.threaded.forget(&self.ops, pc));
    }
}

impl Proto {
    pub(crate) fn new(engine: *mut Engine, id: ProtoId, program: Rc<Program>, index: u32) -> Self {
        Self {
            countdown: Cell::new(0),
            frame_bytes: Cell::new(0),
            first_instr: Cell::new(std::ptr::null()),
            bit: 1 << (id.0 % 32),
            arity: program.module().functions[index as usize].arity,
            entry: Cell::new(interpret),
            is_compiled: Cell::new(false),
            loop_entries: RefCell::default(),
            id,
            engine,
            program,
            index,
            shared_closure: OnceCell::new(),
            code: OnceCell::new(),
        }
    }

    /// Its register code, once it has been called.
    pub fn code(&self) -> Option<&Code> {
        self.code.get()
    }

    /// The code of a function that has a frame.
    pub(crate) fn running_code(&self) -> &Code {
        self.code().expect("a function is lowered before it is entered")
    }

    pub(crate) fn set_code(
        &self,
        Lowered { ops, sites, frame_size, first_temporary, written_once }: Lowered,
        loop_countdown: i32,
    ) {
        let code = self.code.get_or_init(|| Code {
            profiles: ops.iter().map(|_| RefCell::default()).collect(),
            threaded: Threaded::new(&ops, loop_countdown),
            ops: ops.into(),
            sites: sites.into(),
            frame_size,
            liveness: OnceCell::new(),
            first_temporary,
            written_once,
            top_level_frame: Cell::new(None),
        });
        self.first_instr.set(code.threaded.instr(0));
        self.frame_bytes.set(frame_size as usize * size_of::<Value>());
    }

    /// Its entry in its module.
    pub fn function(&self) -> &Function {
        &self.program.module().functions[self.index as usize]
    }

    pub(crate) fn unit(&self) -> &LoadedUnit {
        &self.program.units[self.function().unit as usize]
    }

    /// Whether its unit has any number of instances, so that each closure has the record to use.
    pub fn is_instanced(&self) -> bool {
        self.program.module().units[self.function().unit as usize].is_instanced
    }

    /// What a variable that its code names has held.
    pub fn steadiness(&self, global: Global) -> Steadiness {
        self.unit().steadiness_of(global).map_or(Steadiness::Varies, Cell::get)
    }

    /// Whether it can reach the variables of its instanced unit.
    pub fn is_bound(&self) -> bool {
        self.program.verified.instance_use(self.index).is_bound
    }

    /// Whether both are functions of one unit.
    pub fn is_beside(&self, other: &Self) -> bool {
        std::ptr::eq(self.unit(), other.unit())
    }

    /// Whether it is top-level code that no import will run again.
    pub fn is_imported(&self) -> bool {
        self.unit().progress.get() == Progress::Started
    }

    /// Whether it is the top-level code of a unit that is not instanced.
    pub(crate) fn runs_once(&self) -> bool {
        self.is_top_level() && !self.is_instanced()
    }

    /// The record of its unit's top-level variables, unless that is instanced.
    pub fn instance(&self) -> List {
        self.unit().instance
    }

    /// Whether it is a file's top-level code.
    pub fn is_top_level(&self) -> bool {
        self.program.module().units[self.function().unit as usize].main == self.index
    }

    /// Its declared name.
    pub fn name(&self) -> Option<&str> {
        self.function().name.map(|name| self.program.text(name))
    }

    /// What to call it in a log or a listing.
    pub fn title(&self) -> &str {
        self.name().unwrap_or(if self.is_top_level() { "<top level>" } else { "<fn>" })
    }

    /// Its file's path from the first file's folder.
    pub fn path(&self) -> &str {
        &self.program.module().units[self.function().unit as usize].path
    }

    /// The line where its code starts.
    pub fn line(&self) -> Option<u32> {
        self.program.verified.line_at(self.function().address)
    }
}

/// A pointer to a prototype. It is only ever held by its engine, or by a tier that its engine owns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct ProtoRef(NonNull<Proto>);

impl ProtoRef {
    pub(crate) fn new(proto: &Proto) -> Self {
        Self(NonNull::from(proto))
    }

    /// The prototype of a closure.
    #[inline(always)]
    pub fn of(closure: Closure) -> Self {
        // SAFETY: every closure is made by an engine or its compiled code, from `as_code`.
        Self(unsafe { NonNull::new_unchecked(closure.code().cast_mut().cast()) })
    }

    /// Its register code, for as long as its engine lives.
    pub fn lasting_code<'engine>(self) -> Option<&'engine Code> {
        // SAFETY: as for `deref`; and once set, the code stays.
        unsafe { self.0.as_ref() }.code()
    }

    /// A value that a closure has captured.
    pub fn capture(closure: Closure, index: u32) -> Value {
        assert!((index as usize) < Self::of(closure).function().captures.len());
        // SAFETY: a closure has the captures that its function lists.
        unsafe { closure.capture(index as usize) }
    }

    /// What a closure holds of it.
    pub fn as_code(self) -> *const () {
        self.0.as_ptr().cast()
    }
}

impl Deref for ProtoRef {
    type Target = Proto;

    #[inline(always)]
    fn deref(&self) -> &Proto {
        // SAFETY: the engine keeps each prototype in place until it is dropped itself.
        unsafe { self.0.as_ref() }
    }
}
