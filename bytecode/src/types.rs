//! Sets of value types: what an annotation allows, a built-in takes, or a profile has seen.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign};

/// A set of FLIN types. The bits are part of the file format, and the runtime's tags are their numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct TypeSet(pub u16);

#[expect(missing_docs, reason = "the names say it")]
impl TypeSet {
    pub const EMPTY: Self = Self(0);
    pub const NONE: Self = Self(1 << 0);
    pub const BOOL: Self = Self(1 << 1);
    pub const INT: Self = Self(1 << 2);
    pub const FLOAT: Self = Self(1 << 3);
    pub const TIME: Self = Self(1 << 4);
    pub const TEXT: Self = Self(1 << 8);
    pub const LIST: Self = Self(1 << 9);
    pub const MAP: Self = Self(1 << 10);
    pub const FUNCTION: Self = Self(1 << 11);
    pub const MONEY: Self = Self(1 << 13);
    pub const ENTITY: Self = Self(1 << 14);
    pub const MARKUP: Self = Self(1 << 15);
    pub const NUMBER: Self = Self::INT.or(Self::FLOAT);
    pub const ANY: Self = Self(0xEF1F);
}

impl TypeSet {
    const NAMES: [(Self, &str); 12] = [
        (Self::BOOL, "bool"),
        (Self::INT, "int"),
        (Self::FLOAT, "float"),
        (Self::TIME, "time"),
        (Self::MONEY, "money"),
        (Self::TEXT, "text"),
        (Self::LIST, "list"),
        (Self::MAP, "map"),
        (Self::FUNCTION, "function"),
        (Self::ENTITY, "entity"),
        (Self::MARKUP, "markup"),
        (Self::NONE, "none"),
    ];

    /// The union, for constant expressions.
    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// The types of `self` that are not in `other`.
    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether every type of `self` is in `other`.
    pub const fn within(self, other: Self) -> bool {
        self.0 & !other.0 == 0
    }

    /// Whether the sets share a type.
    pub const fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether the set holds exactly one type.
    pub const fn is_single(self) -> bool {
        self.0.is_power_of_two()
    }
}

impl BitOr for TypeSet {
    type Output = Self;
    fn bitor(self, other: Self) -> Self {
        self.or(other)
    }
}

impl BitOrAssign for TypeSet {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for TypeSet {
    type Output = Self;
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

/// Reads as `int`, `text or list`, or `any`.
impl fmt::Display for TypeSet {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        if Self::ANY.within(*self) {
            return out.write_str("any");
        }
        let names = Self::NAMES.iter().filter(|(set, _)| self.meets(*set)).map(|(_, name)| *name);
        out.write_str(&names.collect::<Vec<_>>().join(" or "))
    }
}
