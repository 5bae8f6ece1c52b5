//! How a list stores its items.

use crate::{Tag, Value};

/// How a list stores its items. It only ever changes from `UNSET`, or to `MIXED`.
///
/// Any other kind than those two is the number of the [`Tag`] that every item has.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[repr(transparent)]
pub struct ListKind(pub u8);

impl ListKind {
    /// Whole values.
    pub const MIXED: Self = Self(0);
    /// One byte for each bool.
    pub const BOOL: Self = Self(Tag::Bool as u8);
    /// Bare ints.
    pub const INT: Self = Self(Tag::Int as u8);
    /// Bare floats.
    pub const FLOAT: Self = Self(Tag::Float as u8);
    /// The list has never held anything, and its capacity counts 8-byte words.
    pub const UNSET: Self = Self(6);
    /// Bare pointers to texts.
    pub const TEXT: Self = Self(Tag::Text as u8);

    /// The kind of a list whose items all have this tag.
    #[inline(always)]
    pub const fn of(tag: Tag) -> Self {
        match tag {
            Tag::Cell | Tag::Thrown => Self::MIXED,
            _ => Self(tag as u8),
        }
    }

    /// Whether each item is a bare 8-byte payload.
    #[inline(always)]
    pub const fn is_word(self) -> bool {
        self.0 >= Self::INT.0 && self.0 != Self::UNSET.0
    }

    /// The size of one item.
    #[inline(always)]
    pub const fn width(self) -> usize {
        1 << self.width_log2()
    }

    #[inline(always)]
    pub(super) const fn width_log2(self) -> u32 {
        match self {
            Self::MIXED => size_of::<Value>().ilog2(),
            Self::BOOL => 0,
            _ => size_of::<u64>().ilog2(),
        }
    }

    /// The kind that holds the items of both.
    #[inline(always)]
    pub fn union(self, other: Self) -> Self {
        match (self, other) {
            (Self::UNSET, kind) | (kind, Self::UNSET) => kind,
            _ if self == other => self,
            _ => Self::MIXED,
        }
    }

    #[inline(always)]
    pub(super) fn holds(self, value: Value) -> bool {
        self.0 == value.tag() as u8 || self == Self::MIXED
    }

    /// Reads an item.
    ///
    /// # Safety
    /// `items` must hold an item of this kind at `index`.
    #[inline(always)]
    pub(super) unsafe fn read(self, items: *const u8, index: usize) -> Value {
        // SAFETY: a list that holds an item is not `UNSET`, so any kind but `MIXED` is a tag.
        unsafe {
            if self.0 > Self::BOOL.0 {
                let tag = std::mem::transmute::<u8, Tag>(self.0);
                Value::from_parts(tag, items.cast::<u64>().add(index).read())
            } else if self == Self::BOOL {
                Value::from_parts(Tag::Bool, items.add(index).read().into())
            } else {
                items.cast::<Value>().add(index).read()
            }
        }
    }

    /// Writes an item.
    ///
    /// # Safety
    /// This kind must hold the value, and `items` must have room for it at `index`.
    #[inline(always)]
    pub(super) unsafe fn write(self, items: *mut u8, index: usize, value: Value) {
        debug_assert!(self.holds(value));
        // SAFETY: passed on from the caller.
        unsafe {
            if self.0 > Self::BOOL.0 {
                items.cast::<u64>().add(index).write(value.bits());
            } else if self == Self::BOOL {
                items.add(index).write(value.bits() as u8);
            } else {
                items.cast::<Value>().add(index).write(value);
            }
        }
    }
}
