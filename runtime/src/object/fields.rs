//! The fields of a record or an entity: groups of eight tag bytes, each followed by its payloads.

use crate::heap::Marker;
use crate::layout::{FIELDS_PER_GROUP, field_payload, field_tag};
use crate::object::Object;
use crate::{Tag, Value};

/// The fields' base, in a record's cell or in its buffer.
#[derive(Clone, Copy)]
pub(super) struct Fields(pub(super) *mut u8);

impl Fields {
    /// # Safety
    /// The field must have been written.
    #[inline(always)]
    pub(super) unsafe fn read(self, index: usize) -> Value {
        // SAFETY: both halves were stored from one value, which the record keeps alive.
        unsafe {
            let tag = self.0.add(field_tag(index)).cast::<Tag>().read();
            Value::from_parts(tag, self.0.add(field_payload(index)).cast::<u64>().read())
        }
    }

    /// # Safety
    /// The index must be below the capacity, and the caller sees to the write barrier.
    #[inline(always)]
    pub(super) unsafe fn write(self, index: usize, value: Value) {
        // SAFETY: passed on from the caller.
        unsafe {
            self.0.add(field_tag(index)).cast::<Tag>().write(value.tag());
            self.0.add(field_payload(index)).cast::<u64>().write(value.bits());
        }
    }

    /// Marks the first `len` fields, finding the pointers among eight tags at a time.
    ///
    /// # Safety
    /// Those fields must have been written.
    #[inline(always)]
    pub(super) unsafe fn trace(self, len: usize, marker: &mut Marker) {
        /// Every heap tag has this bit, and no other stored tag does.
        const HEAP_BITS: u64 = u64::from_ne_bytes([Tag::Text as u8; FIELDS_PER_GROUP]);
        let mut first = 0;
        while first < len {
            let absent = (first + FIELDS_PER_GROUP).saturating_sub(len);
            // SAFETY: a group has all eight tag bytes, and the mask leaves only written ones.
            unsafe {
                let group = self.0.add(field_tag(first)).cast::<u64>();
                let mut pointers = u64::from_le(group.read()) & (HEAP_BITS >> (absent * 8));
                while pointers != 0 {
                    let payload = group.add(1 + pointers.trailing_zeros() as usize / 8).read();
                    marker.object(Object::at(payload as usize));
                    pointers &= pointers - 1;
                }
            }
            first += FIELDS_PER_GROUP;
        }
    }
}
