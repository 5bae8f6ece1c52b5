//! Register code: what stack bytecode is lowered to, and what both tiers run.
//!
//! An operation writes its destination last and only if it succeeds, so a handler sees the
//! registers as they were, and compiled code can hand any operation back to be run again.

use flin_bytecode::{Builtin, Opcode, TypeSet};
use flin_runtime::{List, Outcome, Runtime, ShapeId, Text, Value, ops};
use smallvec::SmallVec;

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

/// A register or a constant. Constant texts are interned, so they are never collected.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "the names say it")]
pub enum Operand {
    Reg(Reg),
    Const(Value),
}

/// The runtime function behind an operator.
pub type BinaryFn = fn(&mut Runtime, Value, Value) -> Outcome;

macro_rules! operators {
    ($(#[$doc:meta])* $name:ident: $signature:ty { $($variant:ident $symbol:literal $meaning:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $(#[doc = concat!("`", $symbol, "`")] $variant,)* }

        impl $name {
            /// How it is written.
            pub fn symbol(self) -> &'static str {
                match self { $(Self::$variant => $symbol,)* }
            }

            /// The one function that defines it.
            pub fn meaning(self) -> $signature {
                match self { $(Self::$variant => ops::$meaning,)* }
            }
        }
    };
}

operators! {
    /// An operator with one operand.
    Unary: fn(&mut Runtime, Value) -> Outcome {
        Neg "-" neg,
        BitNot "~" bit_not,
        Increment "++" increment,
        Decrement "--" decrement,
    }
}

operators! {
    /// An operator with two operands, other than a comparison.
    Binary: BinaryFn {
        Add "+" add,
        Sub "-" sub,
        Mul "*" mul,
        Div "/" div,
        Rem "%" rem,
        Pow "**" pow,
        IntDiv "int_div" int_div,
        Join "++" join,
        BitAnd "&" bit_and,
        BitOr "|" bit_or,
        BitXor "^" bit_xor,
        ShiftLeft "<<" shift_left,
        ShiftRight ">>" shift_right,
    }
}

operators! {
    /// A comparison. Its opposite is a negated [`Test`], since NaN makes `!(a < b)` and `a >= b` differ.
    Comparison: BinaryFn {
        Equal "==" equal,
        Less "<" less,
        LessEqual "<=" less_equal,
        Greater ">" greater,
        GreaterEqual ">=" greater_equal,
    }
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

/// A top-level variable that lives in its unit's instance record.
///
/// A unit has one instance, so code addresses it directly. Whatever gives a unit a second instance
/// must first invalidate the code that does.
#[derive(Clone, Copy)]
pub struct Global {
    /// The record: a list of mixed items that never grows, so its items never move.
    pub instance: List,
    /// The variable's item.
    pub index: u32,
    /// Whether it is set at most once, so that a value other than `none` is there for good.
    pub written_once: bool,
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
    /// An instruction for entities, views, time or questions, which have no runtime yet.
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

impl Captured {
    fn reg(self) -> Option<Reg> {
        match self {
            Self::Reg(reg) => Some(reg),
            Self::Capture(_) | Self::Running => None,
        }
    }
}

/// Matches the operations that store one result, shared by reference and by mutable reference.
macro_rules! destination {
    ($op:expr) => {
        match $op {
            Op::Move { dst, .. }
            | Op::Unary { dst, .. }
            | Op::Binary { dst, .. }
            | Op::Test { dst, .. }
            | Op::CheckType { dst, .. }
            | Op::LoadGlobal { dst, .. }
            | Op::NewCell { dst, .. }
            | Op::LoadCell { dst, .. }
            | Op::LoadCaptured { dst, .. }
            | Op::NewClosure { dst, .. }
            | Op::NewList { dst, .. }
            | Op::NewRecord { dst, .. }
            | Op::NewMap { dst, .. }
            | Op::Interpolate { dst, .. }
            | Op::GetField { dst, .. }
            | Op::GetIndex { dst, .. }
            | Op::Catch { dst, .. }
            | Op::Call { window: Window { dst, .. }, .. }
            | Op::Builtin { window: Window { dst, .. }, .. }
            | Op::Method { window: Window { dst, .. }, .. }
            | Op::Import { window: Window { dst, .. }, .. } => Some(dst),
            _ => None,
        }
    };
}

/// The same for the operations that jump.
macro_rules! target {
    ($op:expr) => {
        match $op {
            Op::Branch { to, .. }
            | Op::Jump { to }
            | Op::Loop { to }
            | Op::RangeNext { exit: to, .. }
            | Op::EachNext { exit: to, .. } => Some(to),
            _ => None,
        }
    };
}

/// A handful of registers.
pub type Regs = SmallVec<[Reg; 4]>;

impl Op {
    /// The register that takes the result.
    pub fn destination(&self) -> Option<Reg> {
        destination!(self).copied()
    }

    pub(crate) fn destination_mut(&mut self) -> Option<&mut Reg> {
        destination!(self)
    }

    /// Where it may jump.
    pub fn target(&self) -> Option<Pc> {
        target!(self).copied()
    }

    pub(crate) fn target_mut(&mut self) -> Option<&mut Pc> {
        target!(self)
    }

    /// The window of an operation that may call.
    pub fn window(&self) -> Option<Window> {
        match self {
            Op::Call { window, .. }
            | Op::Builtin { window, .. }
            | Op::Method { window, .. }
            | Op::Import { window, .. } => Some(*window),
            _ => None,
        }
    }

    /// Whether the next operation can follow it.
    pub fn falls_through(&self) -> bool {
        use Op::*;
        !matches!(
            self,
            Jump { .. }
                | Loop { .. }
                | Return { .. }
                | Halt
                | Throw { .. }
                | Rethrow { .. }
                | Unsupported { .. }
        )
    }

    /// The registers that it writes when it falls through. It writes none when it jumps.
    pub fn writes(&self) -> Regs {
        match *self {
            Op::RangeStart { state, .. } | Op::EachStart { state, .. } => {
                [state.cursor(), state.subject(), state.extra()].into_iter().collect()
            }
            // The last step of `..=` closes the range by lowering its end.
            Op::RangeNext { state, item, .. } => {
                [state.cursor(), state.subject(), item].into_iter().collect()
            }
            Op::EachNext { state, first, second, .. } => {
                [state.cursor(), first].into_iter().chain(second).collect()
            }
            _ => self.destination().into_iter().collect(),
        }
    }

    /// The registers that it reads.
    pub fn reads(&self) -> Regs {
        let mut regs: Regs = self.operands().into_iter().filter_map(Operand::reg).collect();
        match self {
            Op::RangeStart { kind: RangeKind::Stepped, state, .. } => regs.push(state.extra()),
            Op::RangeNext { kind, state, .. } => {
                regs.extend([state.cursor(), state.subject()]);
                regs.extend((*kind == RangeKind::Stepped).then(|| state.extra()));
            }
            Op::EachNext { state, .. } => regs.extend([state.cursor(), state.extra()]),
            Op::LoadCell { cell, .. } | Op::StoreCell { cell, .. } => regs.extend(cell.reg()),
            Op::LoadCaptured { src, .. } => regs.extend(src.reg()),
            Op::NewClosure { captures, .. } => regs.extend(captures.iter().filter_map(|c| c.reg())),
            Op::NewList { items, .. }
            | Op::NewRecord { fields: items, .. }
            | Op::NewMap { pairs: items, .. }
            | Op::Interpolate { parts: items, .. } => {
                regs.extend(items.iter().filter_map(|item| item.reg()))
            }
            Op::Call { window, count } => regs.extend(window.arguments(*count)),
            _ => {}
        }
        regs
    }

    /// The operands whose types the profile records, in the profile's order.
    pub fn operands(&self) -> SmallVec<[Operand; 3]> {
        use Operand::Reg as R;
        let listed: &[Operand] = match *self {
            Op::Move { src, .. } | Op::NewCell { src, .. } | Op::Return { src } => &[src],
            Op::Unary { src, .. }
            | Op::CheckType { src, .. }
            | Op::StoreGlobal { src, .. }
            | Op::StoreCell { src, .. }
            | Op::Throw { src }
            | Op::Rethrow { src }
            | Op::GetField { object: src, .. }
            | Op::EachStart { iterable: src, .. } => &[R(src)],
            Op::Binary { lhs, rhs, .. } => &[lhs, rhs],
            Op::Test { test, .. } | Op::Branch { test, .. } => match test {
                Test::Truthy(src) | Test::IsNone(src) => &[R(src)],
                Test::Compare(_, lhs, rhs) => &[R(lhs), rhs],
            },
            Op::RangeStart { from, to, .. } => &[from, R(to)],
            Op::EachNext { state, .. } => &[R(state.subject())],
            Op::SetField { object, src, .. } => &[R(object), R(src)],
            Op::GetIndex { object, index, .. } => &[R(object), index],
            Op::SetIndex { object, index, src } => &[R(object), R(index), src],
            Op::Call { window, .. } => &[R(window.base)],
            Op::Builtin { ref args, .. } | Op::Method { ref args, .. } => {
                return args.iter().copied().map(R).collect();
            }
            _ => &[],
        };
        SmallVec::from_slice(listed)
    }
}
