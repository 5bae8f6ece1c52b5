//! A value is a tag and a 64-bit payload, which travel in two registers.
#![allow(unsafe_code)]

use std::fmt;

use flin_bytecode::TypeSet;
use flin_schema::Money;

use crate::Runtime;
use crate::object::{BoxedMoney, Cell, Closure, Entity, List, Map, Markup, Object, Text};

/// What a payload means. The number is the type's bit in a [`TypeSet`]; those below 8 are scalars.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[repr(u8)]
pub enum Tag {
    /// The payload is unspecified.
    None = 0,
    /// The payload is 0 or 1.
    Bool = 1,
    /// The payload is an `i64`.
    Int = 2,
    /// The payload is an `f64`.
    Float = 3,
    /// The payload is an `i64` of milliseconds since 1970, UTC.
    Time = 4,
    /// The payload points to a [`Text`].
    Text = 8,
    /// The payload points to a [`List`].
    List = 9,
    /// The payload points to a [`Map`].
    Map = 10,
    /// The payload points to a [`Closure`].
    Function = 11,
    /// The payload points to a [`Cell`], which programs never see.
    Cell = 12,
    /// The payload points to an amount and its currency.
    Money = 13,
    /// The payload points to an [`Entity`].
    Entity = 14,
    /// The payload points to [`Markup`].
    Markup = 15,
    /// Signals an error across the C ABI. Never stored.
    Thrown = 7,
}

impl Tag {
    /// The set that holds only this type.
    #[inline(always)]
    pub const fn types(self) -> TypeSet {
        TypeSet(1 << self as u8)
    }

    /// The tag with this number.
    #[inline(always)]
    pub const fn from_byte(byte: u8) -> Option<Self> {
        Some(match byte {
            0 => Self::None,
            1 => Self::Bool,
            2 => Self::Int,
            3 => Self::Float,
            4 => Self::Time,
            8 => Self::Text,
            9 => Self::List,
            10 => Self::Map,
            11 => Self::Function,
            12 => Self::Cell,
            13 => Self::Money,
            14 => Self::Entity,
            15 => Self::Markup,
            7 => Self::Thrown,
            _ => return None,
        })
    }

    /// Whether the payload points to an object.
    #[inline(always)]
    pub const fn is_heap(self) -> bool {
        self as u8 >= Self::Text as u8
    }

    /// The name that `type_of` gives, except of an entity.
    pub const fn name(self) -> &'static str {
        match self {
            Self::None => "none",
            Self::Bool => "bool",
            Self::Int => "int",
            Self::Float => "float",
            Self::Text => "text",
            Self::List => "list",
            Self::Map => "map",
            Self::Function => "function",
            Self::Time => "time",
            Self::Money => "money",
            Self::Entity => "entity",
            Self::Markup => "markup",
            Self::Cell => "cell",
            Self::Thrown => "error",
        }
    }
}

/// Any FLIN value.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Value {
    tag: Tag,
    bits: u64,
}

impl Value {
    /// `none`.
    pub const NONE: Self = Self { tag: Tag::None, bits: 0 };
    /// Stands for `Err(Thrown)` across the C ABI.
    pub const THROWN: Self = Self { tag: Tag::Thrown, bits: 0 };

    pub(crate) const TAG_OFFSET: usize = std::mem::offset_of!(Self, tag);
    pub(crate) const BITS_OFFSET: usize = std::mem::offset_of!(Self, bits);

    /// A bool.
    #[inline(always)]
    pub const fn bool(value: bool) -> Self {
        Self { tag: Tag::Bool, bits: value as u64 }
    }

    /// An int.
    #[inline(always)]
    pub const fn int(value: i64) -> Self {
        Self { tag: Tag::Int, bits: value as u64 }
    }

    /// A float.
    #[inline(always)]
    pub const fn float(value: f64) -> Self {
        Self { tag: Tag::Float, bits: value.to_bits() }
    }

    /// A time, in milliseconds since 1970, UTC.
    #[inline(always)]
    pub const fn time(millis: i64) -> Self {
        Self { tag: Tag::Time, bits: millis as u64 }
    }

    /// An amount of money.
    #[inline]
    pub fn money(rt: &mut Runtime, money: Money) -> Self {
        Self { tag: Tag::Money, bits: BoxedMoney::new(rt, money).address() as u64 }
    }

    /// A length or a position, as an int.
    #[inline(always)]
    pub(crate) const fn count(value: usize) -> Self {
        Self::int(value as i64)
    }

    /// Puts together what [`tag`](Self::tag) and [`bits`](Self::bits) took apart.
    ///
    /// # Safety
    /// `bits` must be what [`Tag`] says of `tag`, and an object that it points to must be alive.
    #[inline(always)]
    pub const unsafe fn from_parts(tag: Tag, bits: u64) -> Self {
        Self { tag, bits }
    }

    /// What the payload means.
    #[inline(always)]
    pub const fn tag(self) -> Tag {
        self.tag
    }

    /// The payload.
    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.bits
    }

    /// The set that holds only this value's type.
    #[inline(always)]
    pub const fn types(self) -> TypeSet {
        self.tag.types()
    }

    /// The name that `type_of` gives, except of an entity.
    #[inline(always)]
    pub const fn type_name(self) -> &'static str {
        self.tag.name()
    }

    /// The type as a message names it: "an int", "a list", "none".
    pub fn described(self) -> String {
        match self.tag {
            Tag::None | Tag::Money | Tag::Markup => self.type_name().to_owned(),
            Tag::Int | Tag::Entity | Tag::Thrown => format!("an {}", self.type_name()),
            _ => format!("a {}", self.type_name()),
        }
    }

    /// Whether this is `none`.
    #[inline(always)]
    pub fn is_none(self) -> bool {
        self.tag == Tag::None
    }

    /// False for `none`, `false`, zero, NaN and the empty text.
    #[inline(always)]
    pub fn is_truthy(self) -> bool {
        match self.tag {
            Tag::Bool | Tag::Int => self.bits != 0,
            Tag::None => false,
            Tag::Float => f64::from_bits(self.bits).abs() > 0.0,
            _ => self.as_text().is_none_or(|text| !text.is_empty()),
        }
    }

    /// The bool, if this is one.
    #[inline(always)]
    pub fn as_bool(self) -> Option<bool> {
        (self.tag == Tag::Bool).then_some(self.bits != 0)
    }

    /// The int, if this is one.
    #[inline(always)]
    pub fn as_int(self) -> Option<i64> {
        (self.tag == Tag::Int).then_some(self.bits as i64)
    }

    /// The float, if this is one.
    #[inline(always)]
    pub fn as_float(self) -> Option<f64> {
        (self.tag == Tag::Float).then_some(f64::from_bits(self.bits))
    }

    /// The time, if this is one.
    #[inline(always)]
    pub fn as_time(self) -> Option<i64> {
        (self.tag == Tag::Time).then_some(self.bits as i64)
    }

    /// The amount of money, if this is one.
    #[inline(always)]
    pub fn as_money(self) -> Option<Money> {
        // SAFETY: the tag says what the payload points to.
        (self.tag == Tag::Money)
            .then(|| unsafe { BoxedMoney::from_address(self.bits as usize) }.get())
    }

    /// A float, or an int turned into one.
    #[inline(always)]
    pub fn as_number(self) -> Option<f64> {
        self.as_float().or(self.as_int().map(|int| int as f64))
    }

    /// An int, or a float with a whole value that fits one.
    #[inline(always)]
    pub fn as_whole(self) -> Option<i64> {
        if let Some(int) = self.as_int() {
            return Some(int);
        }
        let float = self.as_float()?;
        let int = float as i64;
        // The cast saturates, and no float equals the largest int.
        (int as f64 == float && int != i64::MAX).then_some(int)
    }

    /// Whether storing `stored` in this object must go through the write barrier.
    #[inline(always)]
    pub fn needs_barrier(self, stored: Self) -> bool {
        self.as_object().is_some_and(|owner| owner.needs_barrier(stored))
    }

    #[inline(always)]
    pub(crate) fn as_object(self) -> Option<Object> {
        // SAFETY: the payload of a heap tag is the address of an object.
        self.tag.is_heap().then(|| unsafe { Object::at(self.bits as usize) })
    }
}

macro_rules! object_conversions {
    ($($tag:ident $type:ident $as_type:ident;)*) => {$(
        impl From<$type> for Value {
            #[inline(always)]
            fn from(object: $type) -> Self {
                Self { tag: Tag::$tag, bits: object.address() as u64 }
            }
        }

        impl Value {
            #[doc = concat!("The [`", stringify!($type), "`], if this is one.")]
            #[inline(always)]
            pub fn $as_type(self) -> Option<$type> {
                // SAFETY: the tag says what the payload points to.
                (self.tag == Tag::$tag).then(|| unsafe { $type::from_address(self.bits as usize) })
            }
        }
    )*};
}

object_conversions! {
    Text Text as_text;
    List List as_list;
    Map Map as_map;
    Function Closure as_closure;
    Cell Cell as_cell;
    Entity Entity as_entity;
    Markup Markup as_markup;
}

/// Never follows a pointer, so it is safe on any thread and on values that have died.
impl fmt::Debug for Value {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.tag {
            Tag::None | Tag::Thrown => out.write_str(self.type_name()),
            Tag::Bool => (self.bits != 0).fmt(out),
            Tag::Int => (self.bits as i64).fmt(out),
            Tag::Float => f64::from_bits(self.bits).fmt(out),
            Tag::Time => out.write_str(&flin_schema::time::display(self.bits as i64)),
            _ => write!(out, "{}@{:#x}", self.type_name(), self.bits),
        }
    }
}
