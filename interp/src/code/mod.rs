//! Register code: what stack bytecode is lowered to, and what both tiers run.
//!
//! An operation writes its destination last and only if it succeeds, so a handler sees the
//! registers as they were, and compiled code can hand any operation back to be run again.

mod effects;
mod operators;

use flin_bytecode::{Builtin, Opcode, TypeSet};
use flin_runtime::{Closure, List, ShapeId, Text, Value};
use smallvec::SmallVec;

pub use operators::{Binary, BinaryFn, Comparison, Unary};

use crate::ProtoRef;

/// A register of the running frame. Only lowering makes them, each below its code's frame size.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Reg(pub(crate) u32);

impl Reg {
    /// Its position in the frame.
    pub fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn plus(self, count: u32) -> Self {
        Self(self.0 + count)
    }
}

/// The index of an operation in its function.
pub type Pc = u32;

/// A register or a constant. Constants are never collected.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Operand {
    Reg(Reg),
    Const(Value),
}

/// A question with a yes or no answer.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Test {
    Truthy(Reg),
    IsNone(Reg),
    Compare(Comparison, Reg, Operand),
}

/// How a counting loop ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RangeKind {
    /// `a..b`
    Below,
    /// `a..=b`
    Through,
    /// `range(a, b, step)`
    Stepped,
}

/// The three hidden registers of a `for` loop.
#[derive(Clone, Copy, Debug)]
pub struct LoopState(pub(crate) Reg);

impl LoopState {
    pub(crate) const SIZE: u32 = 3;

    /// The next number, or the next position in the iterable.
    pub fn cursor(self) -> Reg {
        self.0
    }

    /// A range's end, or the iterable.
    pub fn subject(self) -> Reg {
        self.0.plus(1)
    }

    /// A stepped range's step, or the stamp that shows whether a map's keys have changed.
    pub fn extra(self) -> Reg {
        self.0.plus(2)
    }
}

/// A top-level variable that lives in an instance record: a list of mixed items that never grows,
/// so that its items never move.
#[derive(Clone, Copy)]
pub struct Global {
    /// The record, unless the unit is instanced. Then it is the running closure's.
    pub only_instance: Option<List>,
    /// The variable's item.
    pub index: u32,
    /// Whether its unit's top-level code sets it at most once, and no other code does.
    pub written_once: bool,
}

impl Global {
    /// Whether a value other than `none` is there for good.
    pub fn is_constant(self) -> bool {
        self.written_once && self.only_instance.is_some()
    }

    pub(crate) fn is_set_once_each(self) -> bool {
        self.written_once && self.only_instance.is_none()
    }

    pub(crate) fn instance(self, running: Closure) -> List {
        self.only_instance.unwrap_or_else(|| running.instance())
    }
}

/// The name after a dot.
#[derive(Clone, Copy)]
pub struct Member {
    /// The name as an interned key.
    pub key: Text,
    /// The built-in of that name.
    pub builtin: Option<Builtin>,
    /// Written without parentheses, so that on a map it only reads the key.
    pub bare: bool,
}

/// Where a call's result goes, and where its callee's frame starts.
#[derive(Clone, Copy)]
pub struct Window {
    /// Takes the result.
    pub dst: Reg,
    /// Holds the callee, with the arguments above it. The call overwrites every register from here up.
    pub base: Reg,
}

impl Window {
    /// The register of the argument at `index`.
    pub(crate) fn argument(self, index: u32) -> Reg {
        self.base.plus(1 + index)
    }

    /// The registers of the first `count` arguments.
    pub fn arguments(self, count: u8) -> impl Iterator<Item = Reg> {
        (0..u32::from(count)).map(move |index| self.argument(index))
    }
}

/// Where a new closure finds a capture. A cell is a value like any other here.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Captured {
    Reg(Reg),
    Capture(u32),
    Running,
}

/// One operation.
#[expect(missing_docs, reason = "the fields are named for their roles")]
pub enum Op {
    Move {
        dst: Reg,
        src: Operand,
    },
    Unary {
        op: Unary,
        dst: Reg,
        src: Reg,
    },
    /// At most one operand is a constant.
    Binary {
        op: Binary,
        dst: Reg,
        lhs: Operand,
        rhs: Operand,
    },
    /// Stores whether the test's answer is `when`.
    Test {
        test: Test,
        when: bool,
        dst: Reg,
    },
    /// Enforces an annotation.
    CheckType {
        dst: Reg,
        src: Reg,
        allowed: TypeSet,
        what: Text,
    },

    /// Jumps forward if the test's answer is `when`.
    Branch {
        test: Test,
        when: bool,
        to: Pc,
    },
    /// Jumps forward.
    Jump {
        to: Pc,
    },
    /// The only backward jump. It counts towards the loop being hot.
    Loop {
        to: Pc,
    },
    /// Checks the bounds. A step is already in the state.
    RangeStart {
        kind: RangeKind,
        state: LoopState,
        from: Operand,
        to: Reg,
    },
    RangeNext {
        kind: RangeKind,
        state: LoopState,
        item: Reg,
        exit: Pc,
    },
    EachStart {
        state: LoopState,
        iterable: Reg,
    },
    EachNext {
        state: LoopState,
        first: Reg,
        second: Option<Reg>,
        exit: Pc,
    },

    LoadGlobal {
        dst: Reg,
        global: Global,
    },
    StoreGlobal {
        global: Global,
        src: Reg,
    },
    /// The value that the running closure's instance has of a function, which is at this item.
    LoadFunction {
        dst: Reg,
        proto: ProtoRef,
        item: u32,
    },
    /// Gives a unit's top-level code, with a fresh instance.
    Instantiate {
        dst: Reg,
        main: ProtoRef,
    },
    NewCell {
        dst: Reg,
        src: Operand,
    },
    LoadCell {
        dst: Reg,
        cell: Captured,
    },
    StoreCell {
        cell: Captured,
        src: Reg,
    },
    LoadCaptured {
        dst: Reg,
        src: Captured,
    },
    NewClosure {
        dst: Reg,
        proto: ProtoRef,
        captures: Box<[Captured]>,
    },

    NewList {
        dst: Reg,
        items: Box<[Operand]>,
    },
    NewRecord {
        dst: Reg,
        shape: ShapeId,
        fields: Box<[Operand]>,
    },
    /// Keys and values alternate.
    NewMap {
        dst: Reg,
        pairs: Box<[Operand]>,
    },
    Interpolate {
        dst: Reg,
        parts: Box<[Operand]>,
    },
    GetField {
        dst: Reg,
        object: Reg,
        member: Member,
    },
    SetField {
        object: Reg,
        key: Text,
        src: Reg,
    },
    GetIndex {
        dst: Reg,
        object: Reg,
        index: Operand,
    },
    SetIndex {
        object: Reg,
        index: Reg,
        src: Operand,
    },

    Call {
        window: Window,
        count: u8,
    },
    /// Absent optional arguments may be left out.
    Builtin {
        window: Window,
        builtin: Builtin,
        args: SmallVec<[Reg; 4]>,
    },
    /// The receiver is the first argument. Unless a built-in has the name, they fill the window from its base.
    Method {
        window: Window,
        member: Member,
        args: SmallVec<[Reg; 4]>,
    },
    /// Calls a unit's top-level code, unless it has been started before.
    Import {
        window: Window,
        main: ProtoRef,
    },
    Return {
        src: Operand,
    },
    Halt,

    Throw {
        src: Reg,
    },
    /// The first operation of a handler. With `traced`, it stores what `Rethrow` takes.
    Catch {
        dst: Reg,
        traced: bool,
    },
    Rethrow {
        src: Reg,
    },
    /// Tells the sampler that this function is running. Only lowered when profiling.
    Mark,
    /// An instruction of a view. Whatever renders a page has replaced them all.
    Unsupported {
        opcode: Opcode,
    },
}

/// Where an operation came from.
#[derive(Clone, Copy, Debug, Default)]
pub struct Site {
    /// Its source line, unless the build is stripped.
    pub line: Option<u32>,
    /// Where an error that it raises continues.
    pub handler: Option<Pc>,
}

impl Operand {
    /// The register, if it is one.
    pub fn reg(self) -> Option<Reg> {
        match self {
            Self::Reg(reg) => Some(reg),
            Self::Const(_) => None,
        }
    }
}
