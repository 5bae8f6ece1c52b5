//! What a node can be: its meaning, its types, and the memory that it reads and writes.

use flin_bytecode::TypeSet;
use flin_interp::Marking;
use flin_runtime::{ListKind, Tag};

use super::{ANYTHING, CELL, Id, Regions, Slot, THROWN, item_types};
use crate::helpers::Helper;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct ExitId(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TraceId(pub u32);

/// An object that compiled code allocates by itself. Its arguments are its contents.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Object {
    Record {
        shape: u32,
        capacity: u32,
    },
    List(ListKind),
    Cell,
    /// Its contents are its instance record, and then its captures.
    Closure {
        code: usize,
        arity: u8,
    },
}

/// An operation on 64-bit ints. `Add`, `Sub` and `Mul` follow a check that they do not overflow, and
/// the others any check that they need.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum IntOp {
    Add,
    Sub,
    Mul,
    Div,
    Rem,
    /// Of operands that are not negative; with `narrow`, both are below 2^32.
    NaturalDiv {
        narrow: bool,
    },
    NaturalRem {
        narrow: bool,
    },
    And,
    Or,
    Xor,
    ShiftLeft,
    ShiftRight,
    Min,
    Max,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum FloatOp {
    Add,
    Sub,
    Mul,
    Div,
    Neg,
    Abs,
    Sqrt,
    Floor,
    Ceil,
    Trunc,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Relation {
    Equal,
    Less,
    LessEqual,
    /// `Less` on ints read as unsigned: one test for `0 <= a && a < b`.
    Below,
}

/// What range analysis knows of an operand's sign.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Sign {
    Unknown,
    NotNegative,
    NotPositive,
}

/// The comments name the arguments.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Kind {
    Const(Tag, u64),
    /// The closure that was called.
    Callee,
    Parameter(u8),
    /// A register of the frame that a loop is entered from.
    Register(u32),
    /// Clears such a register, so that what it held cannot keep garbage alive while the loop runs.
    Release(u32),
    Phi,

    /// `(values…)` What the interpreter's frames hold here; the number is of their layout.
    State(u32),
    /// `(contents…)` In a state: an object that exists only if the state is resumed.
    Sunk {
        object: Object,
        identity: Id,
    },
    /// `(condition, state)` Leaves unless the condition holds.
    Check(ExitId),
    /// `(state)` Just before a loop: a place where range analysis may put checks, with their exit.
    Preheader(ExitId),
    /// `(value)` The same value, which a check or a branch has shown to be of these types.
    Assume(TypeSet),

    /// `(value)`
    Is(TypeSet),
    /// `(value)`
    Truthy,
    /// `(bool)`
    Not,
    /// `(condition, a, b)`
    Select,
    /// `(a, b)`
    Int(IntOp),
    /// `(a, b)` Whether the operation would overflow. The sign is `b`'s.
    Overflows(IntOp, Sign),
    /// `(a, b)` Compares payloads, so it also serves bools and addresses.
    CompareInts(Relation),
    /// `(int)` Whether bit `int - least` of `members` is set. The top bit never is.
    Among {
        least: u32,
        members: u64,
    },
    /// `(a)` or `(a, b)`
    Float(FloatOp),
    /// `(a, b)`
    CompareFloats(Relation),
    /// `(a, b)` Calls the runtime's function of floats at this address.
    Math(usize),
    /// `(number)`
    ToFloat,
    /// `(float)` It is known to fit.
    ToInt,

    /// `(a, b)`
    SameText,
    /// `(text)` Whether it is these few bytes.
    TextIs {
        bytes: [u8; 16],
        len: u8,
    },
    /// `(a, b)` Negative, zero or positive.
    TextOrder,
    /// `(text, index)` The text is ASCII, and the index in range.
    Byte,
    /// `(byte)` The text of one ASCII character.
    AsciiChar,

    /// `(contents…)`
    New(Object),
    /// `(object)`
    Load(Slot),
    /// `(object, value)` With `same_tag`, the slot already has the value's tag.
    Store {
        slot: Slot,
        same_tag: bool,
    },
    /// `(list, index)` The index is in range. With no kind given, the list may have any.
    Item(Option<ListKind>),
    /// `(list, index, value)` The list has this kind, and the value fits it.
    SetItem(ListKind),
    /// `(list, index, value, state)` Leaves only if memory runs out. With `scalar`, the list's kind
    /// is not one that holds objects.
    SetAnyItem {
        scalar: bool,
        exit: ExitId,
    },
    /// `(dictionary, position)` The key or the value of an entry. A hole's key is `none`.
    Entry {
        value: bool,
    },
    /// `(list, value, state)` Leaves if a kind is given and the list turns out to have another.
    Push(Option<ListKind>, ExitId),
    /// `(list)` It is not empty.
    DropLast,
    /// `(list)` It has this kind, and is not empty.
    DropFirst(ListKind),

    /// `(closure, arguments…)` `depth` counts the inlined calls around it, and itself.
    Call {
        depth: u32,
    },
    /// `(arguments…)`
    Runtime {
        helper: Helper,
        depth: u32,
    },
    /// Nothing that is known of memory outlasts the call that follows.
    Forget,
    /// Adds these frames to the pending error's trace.
    Note(TraceId),
    /// Tells the sampler what is running.
    Mark {
        marking: Marking,
        depth: u32,
    },
    /// Whether there is room for this code's frames, native and inlined.
    HasRoom,
    /// Whether the program may go on.
    Uninterrupted,
    /// False now and then, under `--stress deopt`.
    Lucky,
}

impl Kind {
    /// The types that such a node can give. Where an argument can be nothing, so can the result.
    pub fn types(self, args: &[Id], of: impl Fn(Id) -> TypeSet) -> TypeSet {
        use Kind::*;
        let union = |args: &[Id]| args.iter().fold(TypeSet::EMPTY, |types, &arg| types | of(arg));
        let given = |types| {
            if args.iter().any(|&arg| of(arg) == TypeSet::EMPTY) { TypeSet::EMPTY } else { types }
        };
        match self {
            Const(tag, _) => tag.types(),
            Callee => TypeSet::FUNCTION,
            Parameter(_) | Entry { .. } => TypeSet::ANY,
            Register(_) | Load(Slot::Capture(_)) => ANYTHING,
            Phi => union(args),
            Select => union(&args[1..]),
            Assume(types) => types & of(args[0]),
            Int(_) | ToInt | TextOrder | Byte => given(TypeSet::INT),
            Float(_) | Math(_) | ToFloat => given(TypeSet::FLOAT),
            Is(_)
            | Truthy
            | Not
            | Overflows(..)
            | CompareInts(_)
            | CompareFloats(_)
            | SameText
            | TextIs { .. } => TypeSet::BOOL,
            Among { .. } | HasRoom | Uninterrupted | Lucky => TypeSet::BOOL,
            AsciiChar => TypeSet::TEXT,
            New(object) | Sunk { object, .. } => match object {
                Object::Record { .. } => TypeSet::MAP,
                Object::List(_) => TypeSet::LIST,
                Object::Cell => CELL,
                Object::Closure { .. } => TypeSet::FUNCTION,
            },
            Load(Slot::Field { .. } | Slot::Cell | Slot::Global { .. }) => TypeSet::ANY,
            Load(Slot::Instance) => TypeSet::LIST,
            Load(Slot::Function { .. }) => TypeSet::FUNCTION,
            Load(_) => TypeSet::INT,
            Item(kind) => kind.map_or(TypeSet::ANY, item_types),
            Call { .. } => TypeSet::ANY | THROWN,
            Runtime { helper, .. } => helper.result(union(args)) | THROWN,
            State(_)
            | Check(_)
            | Store { .. }
            | SetItem(_)
            | SetAnyItem { .. }
            | Push(..)
            | DropLast
            | DropFirst(_) => TypeSet::NONE,
            Forget | Note(_) | Mark { .. } | Preheader(_) | Release(_) => TypeSet::NONE,
        }
    }

    pub fn reads(self) -> Regions {
        match self {
            Self::Load(slot) => slot.region(),
            Self::Item(kind) => Regions::items(kind),
            Self::Entry { .. } => Regions::DICTIONARIES,
            _ => Regions::NONE,
        }
    }

    pub fn writes(self) -> Regions {
        match self {
            Self::Store { slot, .. } => slot.region(),
            Self::SetItem(kind) => Regions::items(Some(kind)),
            Self::SetAnyItem { scalar: true, .. } => {
                Regions::SCALAR_ITEMS.or(Regions::SCALAR_KINDS)
            }
            Self::SetAnyItem { .. } => Regions::ITEMS.or(Regions::KINDS),
            // The place that a push fills may have been read before a pop emptied it.
            Self::Push(Some(kind), _) | Self::DropFirst(kind) => {
                Regions::LENGTHS.or(Regions::items(Some(kind)))
            }
            Self::Push(None, _) => Regions::LISTS,
            Self::DropLast => Regions::LENGTHS,
            Self::Call { .. } | Self::Forget => Regions::ALL,
            Self::Runtime { helper, .. } => helper.writes(),
            _ => Regions::NONE,
        }
    }

    /// Whether running it a second time would show.
    pub fn has_effect(self) -> bool {
        self.writes() != Regions::NONE || matches!(self, Self::Runtime { .. } | Self::Note(_))
    }

    /// Whether it must run even if nothing uses its value.
    pub fn is_required(self) -> bool {
        self.has_effect()
            || matches!(
                self,
                Self::Check(_) | Self::Preheader(_) | Self::Release(_) | Self::Mark { .. }
            )
    }

    /// Whether the same arguments and memory always give the same value.
    pub fn is_repeatable(self) -> bool {
        use Kind::*;
        !self.is_required()
            && !matches!(self, Phi | State(_) | Sunk { .. } | New(_) | Uninterrupted | Lucky)
    }
}
