//! The parts of the heap that compiled code touches by itself, and which of them can overlap.

use flin_bytecode::TypeSet;
use flin_interp::set_bits;
use flin_runtime::ListKind;

use super::ON_HEAP;

/// A set of regions of the heap. What is written in one region cannot be read from another.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Regions(pub u64);

impl Regions {
    pub const NONE: Self = Self(0);
    pub const ALL: Self = Self(u64::MAX);
    const SHAPES: Self = Self(1);
    pub(super) const LENGTHS: Self = Self(1 << 1);
    const CELLS: Self = Self(1 << 2);
    pub const DICTIONARIES: Self = Self(1 << 3);
    /// Lists of scalars and of mixed items are apart from lists of one type of object.
    pub(super) const SCALAR_KINDS: Self = Self(1 << 4);
    pub(super) const SCALAR_ITEMS: Self = Self(0b111 << 5);
    const OBJECT_KINDS: Self = Self(1 << 8);
    const OBJECT_ITEMS: Self = Self(0b11 << 9);
    pub(super) const KINDS: Self = Self::SCALAR_KINDS.or(Self::OBJECT_KINDS);
    pub(super) const ITEMS: Self = Self::SCALAR_ITEMS.or(Self::OBJECT_ITEMS);
    const FIRST_GLOBAL: u32 = 11;
    const FIRST_FIELD: u32 = 24;
    /// All that changing a list can touch.
    pub const LISTS: Self = Self::LENGTHS.or(Self::KINDS).or(Self::ITEMS);
    /// All that changing a map or an entity can touch.
    pub const MAPS: Self =
        Self::SHAPES.or(Self::DICTIONARIES).or(Self(u64::MAX << Self::FIRST_FIELD));

    pub const fn or(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(super) fn items(kind: Option<ListKind>) -> Self {
        match kind.map(item_types) {
            None => Self::ITEMS,
            Some(TypeSet::INT) => Self(1 << 5),
            Some(TypeSet::FLOAT) => Self(1 << 6),
            Some(TypeSet::BOOL | TypeSet::TIME | TypeSet::ANY) => Self(1 << 7),
            Some(TypeSet::LIST) => Self(1 << 9),
            Some(_) => Self(1 << 10),
        }
    }

    pub fn indexes(self) -> impl Iterator<Item = usize> {
        set_bits(self.0).map(|bit| bit as usize)
    }
}

/// A part of an object, at a fixed place.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// The shape of a map or an entity.
    Shape,
    /// A field of a record or an entity. `name` numbers the distinct names in the graph.
    Field {
        index: u32,
        spilled: bool,
        name: u32,
    },
    ListLen,
    /// The kind of a list that has items, so that a first push need not count as a write. It is
    /// read in order to find one of the kinds that hold objects, or else one of the others.
    ListKind {
        of_objects: bool,
    },
    /// Of a dictionary: its stamp, how many entries it has with holes, and whether it may have a
    /// built-in's name for a key.
    Stamp,
    Entries,
    MayHideBuiltin,
    TextLen,
    TextBytes,
    /// The address of a closure's prototype.
    Code,
    Capture(u32),
    /// What a cell holds.
    Cell,
    /// A closure's instance record.
    Instance,
    /// A variable of an instance record. It has an address if its unit has no other instance.
    Global {
        index: u32,
        address: Option<usize>,
    },
    /// The tag of an instance's variable that declares a function. Once it is one, it stays so.
    Declared(u32),
    /// The function that an instance record has at this item, with the address of its prototype.
    Function {
        item: u32,
        code: usize,
    },
}

impl Slot {
    /// What to read in order to see whether a list has this kind.
    pub fn to_find(kind: ListKind) -> Self {
        Self::ListKind { of_objects: item_types(kind).within(ON_HEAP) }
    }

    /// None for a slot that never changes.
    pub fn region(self) -> Regions {
        match self {
            Self::Shape => Regions::SHAPES,
            Self::Field { name, .. } => {
                Regions(1 << (Regions::FIRST_FIELD + name % (64 - Regions::FIRST_FIELD)))
            }
            Self::ListLen => Regions::LENGTHS,
            Self::ListKind { of_objects: true } => Regions::OBJECT_KINDS,
            Self::ListKind { of_objects: false } => Regions::SCALAR_KINDS,
            Self::Stamp | Self::Entries | Self::MayHideBuiltin => Regions::DICTIONARIES,
            Self::Cell => Regions::CELLS,
            Self::Global { index, .. } => Regions(
                1 << (Regions::FIRST_GLOBAL
                    + index % (Regions::FIRST_FIELD - Regions::FIRST_GLOBAL)),
            ),
            Self::TextLen
            | Self::TextBytes
            | Self::Code
            | Self::Capture(_)
            | Self::Instance
            | Self::Declared(_)
            | Self::Function { .. } => Regions::NONE,
        }
    }
}

/// The types of the items of a list of this kind.
pub fn item_types(kind: ListKind) -> TypeSet {
    if kind.is_word() || kind == ListKind::BOOL { TypeSet(1 << kind.0) } else { TypeSet::ANY }
}
