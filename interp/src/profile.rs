//! What each operation has met. The slow path records it, and both tiers specialize on it.
//!
//! A fast handler accepts only what is already recorded here, so recording costs nothing once a
//! site has settled.

use bitflags::bitflags;
use flin_bytecode::TypeSet;
use flin_runtime::{Closure, ListKind, ShapeId, Tag, Value};
use smallvec::SmallVec;

use crate::ProtoRef;
use crate::code::Op;

bitflags! {
    /// Things that have happened at a site.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Events: u8 {
        /// It raised an error.
        const FAILED = 1;
        /// One of the first two operands was a negative int.
        const NEGATIVE = 1 << 1;
        /// An index was outside the list or text, or the list was empty.
        const OUT_OF_RANGE = 1 << 2;
        /// The first operand was text with characters outside ASCII.
        const NOT_ASCII = 1 << 3;
        /// One of the first two operands was an int of more than 32 bits.
        const WIDE = 1 << 4;
        /// A method's name was a key of its map.
        const OWN_METHOD = 1 << 5;
        /// One of the first two operands was an int of more than 24 bits.
        const LARGE = 1 << 6;
    }
}

/// What a variable that is set once in each instance has held, over all instances.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Steadiness {
    /// Nothing has been recorded.
    #[default]
    Unknown,
    /// This int, so far.
    Always(i64),
    /// Lowering has shown that it is `none`, or a closure of this function in the same instance.
    Function(ProtoRef),
    /// Anything else.
    Varies,
}

impl Steadiness {
    pub(crate) fn after(self, value: Value) -> Self {
        match (self, value.as_int()) {
            (Self::Function(_), _) => self,
            (Self::Unknown, Some(int)) => Self::Always(int),
            (Self::Always(usual), Some(int)) if int == usual => self,
            _ => Self::Varies,
        }
    }
}

/// The first few distinct things seen.
pub struct Few<T> {
    seen: SmallVec<[T; 2]>,
    overflowed: bool,
}

impl<T> Default for Few<T> {
    fn default() -> Self {
        Self { seen: SmallVec::new(), overflowed: false }
    }
}

impl<T: PartialEq> Few<T> {
    const MOST: usize = 32;

    fn add(&mut self, item: T) {
        if !self.seen.contains(&item) {
            self.overflowed |= self.seen.len() == Self::MOST;
            self.seen.extend((!self.overflowed).then_some(item));
        }
    }

    /// The one thing seen, if there was just one.
    pub fn only(&self) -> Option<&T> {
        self.seen.first().filter(|_| self.seen.len() == 1)
    }

    /// All that was seen, unless it was too much to keep.
    pub fn all(&self) -> Option<&[T]> {
        (!self.overflowed).then_some(&self.seen)
    }
}

/// A set of list kinds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Kinds(u16);

impl Kinds {
    fn add(&mut self, kind: ListKind) {
        self.0 |= 1 << kind.0;
    }

    pub(crate) fn bits(self) -> u16 {
        self.0
    }

    /// Whether a list of this kind has been seen.
    pub fn contains(self, kind: ListKind) -> bool {
        self.0 >> kind.0 & 1 == 1
    }

    /// Whether every list seen kept its items mixed, or kept scalars.
    pub fn are_scalar(self) -> bool {
        self.0 >> Tag::Text as u8 == 0
    }

    /// Whether a list that has a kind has been seen.
    pub fn is_known(self) -> bool {
        self.0 & !(1 << ListKind::UNSET.0) != 0
    }

    /// The kind of every list seen that had one.
    pub fn only(self) -> Option<ListKind> {
        let set = self.0 & !(1 << ListKind::UNSET.0);
        set.is_power_of_two().then(|| ListKind(set.trailing_zeros() as u8))
    }
}

/// What one operation has met.
#[derive(Default)]
pub struct Profile {
    /// How often the slow path has run it, up to 255. Zero means that it has never run.
    pub runs: u8,
    /// The types of its first three [`Op::operands`].
    pub types: [TypeSet; 3],
    /// What has happened.
    pub events: Events,
    /// The kinds of list that its first operand has been.
    pub kinds: Kinds,
    /// The shapes of map or entity that its first operand has had.
    pub shapes: Few<ShapeId>,
    /// The shapes of map that its second operand has had.
    pub second_shapes: Few<ShapeId>,
    /// The functions that it has called.
    pub callees: Few<ProtoRef>,
    /// How many compilations have made an assumption here that then failed.
    pub wrong_guesses: u8,
    /// This site's own copy of the prelude function that it calls, so that the copy's profile
    /// describes this site alone.
    pub prelude: Option<Closure>,
    pub(crate) callee_bits: u32,
}

impl Profile {
    /// Records the operands that `op` is about to run on.
    pub(crate) fn record(&mut self, op: &Op, operands: &[Value]) {
        self.runs = self.runs.saturating_add(1);
        for (types, value) in self.types.iter_mut().zip(operands) {
            *types |= value.types();
        }
        let Some(&subject) = operands.first() else { return };
        let ints = [subject.as_int(), operands.get(1).and_then(|second| second.as_int())];
        self.note(Events::NEGATIVE, ints.iter().flatten().any(|&int| int < 0));
        self.note(Events::LARGE, ints.iter().flatten().any(|&int| int >= 1 << 24));
        self.note(Events::WIDE, ints.iter().flatten().any(|&int| i32::try_from(int).is_err()));

        let index = match op {
            Op::GetIndex { .. } | Op::SetIndex { .. } => operands[1].as_whole(),
            Op::Builtin { .. } | Op::Method { .. } if subject.as_text().is_some() => ints[1],
            _ => Some(0),
        };
        let outside = |len: usize| index.is_some_and(|index| index as u64 >= len as u64);
        if let Some(list) = subject.as_list() {
            self.kinds.add(list.kind());
            self.note(Events::OUT_OF_RANGE, outside(list.len()));
        } else if let Some(text) = subject.as_text() {
            self.note(Events::NOT_ASCII, !text.is_ascii());
            self.note(Events::OUT_OF_RANGE, outside(text.len()));
        } else if let Some(map) = subject.as_map() {
            self.shapes.add(map.shape());
            operands
                .get(1)
                .and_then(|second| second.as_map())
                .inspect(|second| self.second_shapes.add(second.shape()));
        } else if let Some(entity) = subject.as_entity() {
            self.shapes.add(entity.shape());
        }
    }

    /// Records that the operation left its list with the kind `after`.
    pub(crate) fn record_kind(&mut self, after: ListKind) {
        self.kinds.add(after);
    }

    pub(crate) fn record_callee(&mut self, callee: ProtoRef) {
        self.callees.add(callee);
        self.callee_bits =
            if self.callees.overflowed { u32::MAX } else { self.callee_bits | callee.bit };
    }

    fn note(&mut self, event: Events, happened: bool) {
        if happened {
            self.events |= event;
        }
    }

    /// Whether `event` has happened.
    pub fn saw(&self, event: Events) -> bool {
        self.events.intersects(event)
    }
}
