//! The kinds of heap object, each a `Copy` pointer to a body with interior mutability.
#![allow(unsafe_code)]

/// Defines a pointer to a live object with the given tag and body. Pointers compare by identity.
macro_rules! object_pointer {
    ($(#[$doc:meta])* $name:ident($tag:ident) => $body:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[repr(transparent)]
        pub struct $name(std::ptr::NonNull<$body>);

        #[allow(dead_code, reason = "no type needs every accessor")]
        impl $name {
            /// The object at this address.
            ///
            /// # Safety
            /// A live object of this type must be there.
            #[inline(always)]
            pub unsafe fn from_address(address: usize) -> Self {
                // SAFETY: no object is at address 0.
                Self(unsafe { std::ptr::NonNull::new_unchecked(address as *mut $body) })
            }

            /// Where the object is. That never changes.
            #[inline(always)]
            pub fn address(self) -> usize {
                self.0.as_ptr() as usize
            }

            /// Puts `body` at the start of a new cell of at least `bytes`.
            ///
            /// # Safety
            /// What the body says follows it must be written before the object is used or traced.
            #[inline(always)]
            unsafe fn allocate(heap: &mut $crate::Heap, bytes: usize, body: $body) -> Self {
                debug_assert!(bytes >= size_of::<$body>());
                // SAFETY: the cell is large enough, and the caller completes the object.
                unsafe {
                    let cell = heap.allocate(bytes);
                    cell.cast::<$body>().write(body);
                    Self::from_address(cell as usize)
                }
            }

            #[inline(always)]
            fn body<'a>(self) -> &'a $body {
                // SAFETY: objects in use are alive, and no body is ever borrowed mutably.
                unsafe { self.0.as_ref() }
            }

            /// The address `offset` bytes into the object's cell.
            #[inline(always)]
            fn interior<T>(self, offset: usize) -> *mut T {
                self.0.as_ptr().wrapping_byte_add(offset).cast()
            }

            #[inline(always)]
            fn object(self) -> $crate::object::Object {
                $crate::object::Object(self.0.cast())
            }

            #[inline(always)]
            pub(super) fn downcast(object: $crate::object::Object) -> Self {
                assert!(object.header().tag == $crate::Tag::$tag);
                Self(object.0.cast())
            }
        }
    };
}

mod cell;
mod closure;
mod entity;
mod fields;
mod hash;
mod list;
mod map;
mod markup;
mod money;
mod text;

use std::ptr::NonNull;

pub use cell::Cell;
pub(crate) use cell::CellBody;
pub use closure::Closure;
pub(crate) use closure::ClosureBody;
pub use entity::Entity;
pub(crate) use entity::Newborn;
pub(crate) use hash::KeyHasher;
pub(crate) use list::ListBody;
pub use list::{List, ListKind};
pub(crate) use map::MapBody;
pub use map::{Map, Role, table_layout};
pub use markup::Markup;
pub(crate) use money::BoxedMoney;
pub use text::Text;
pub(crate) use text::{Blank, Draft, Ends, Escape, LOW_BYTES, Lanes, Size, TextBody};

use crate::heap::Marker;
use crate::{Shapes, Tag, Value, layout};

/// A field that changes after its object is made.
type Mutable<T> = std::cell::Cell<T>;

/// Rescanning a container with more items than this costs more than promoting what it is given.
const MAX_RESCANNED_ITEMS: usize = 512;

/// The first two bytes of every object.
#[repr(C)]
pub(crate) struct Header {
    pub(crate) tag: Tag,
    pub(crate) age: Mutable<u8>,
}

impl Header {
    #[inline(always)]
    fn young(tag: Tag) -> Self {
        Self { tag, age: Mutable::new(layout::YOUNG) }
    }
}

/// A live object of any type.
#[derive(Clone, Copy)]
pub(crate) struct Object(NonNull<Header>);

impl Object {
    /// # Safety
    /// A live object must be at `address`.
    #[inline(always)]
    pub(crate) unsafe fn at(address: usize) -> Self {
        // SAFETY: no object is at address 0.
        Self(unsafe { NonNull::new_unchecked(address as *mut Header) })
    }

    #[inline(always)]
    pub(crate) fn address(self) -> usize {
        self.0.as_ptr() as usize
    }

    #[inline(always)]
    fn header<'a>(self) -> &'a Header {
        // SAFETY: objects in use are alive.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    pub(crate) fn age(self) -> u8 {
        self.header().age.get()
    }

    #[inline(always)]
    pub(crate) fn set_age(self, age: u8) {
        self.header().age.set(age);
    }

    /// Whether storing `value` here would hide it from a minor collection.
    #[inline(always)]
    pub(crate) fn needs_barrier(self, value: Value) -> bool {
        let Some(value) = value.as_object() else { return false };
        self.age() == layout::OLD && value.age() == layout::YOUNG
    }

    pub(crate) fn is_costly_to_scan(self) -> bool {
        let items = match self.header().tag {
            Tag::List => List::downcast(self).len(),
            Tag::Map => Map::downcast(self).table_slots(),
            _ => 0,
        };
        items > MAX_RESCANNED_ITEMS
    }

    /// Marks the objects and buffers that this one holds.
    #[inline(always)]
    pub(crate) fn trace(self, marker: &mut Marker, shapes: &Shapes) {
        match self.header().tag {
            Tag::Map => Map::downcast(self).trace(marker, shapes),
            Tag::List => List::downcast(self).trace(marker),
            Tag::Text => Text::downcast(self).trace(marker),
            Tag::Function => Closure::downcast(self).trace(marker),
            Tag::Cell => marker.value(Cell::downcast(self).get()),
            Tag::Entity => Entity::downcast(self).trace(marker),
            Tag::Markup => Markup::downcast(self).trace(marker),
            Tag::Money => {}
            _ => unreachable!("the collector reached a cell that holds no object"),
        }
    }
}
