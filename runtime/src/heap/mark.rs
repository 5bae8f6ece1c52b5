//! Marks all that is reachable, with a stack of its own so that depth does not matter.

use super::large;
use super::region::Marks;
use crate::object::Object;
use crate::{Shapes, Value, layout};

pub(crate) struct Marker {
    marks: Marks,
    /// Marked objects whose contents are still to be marked.
    unscanned: Vec<Object>,
    items_scanned: usize,
}

impl Marker {
    pub(super) fn new(marks: Marks, unscanned: Vec<Object>) -> Self {
        Self { marks, unscanned, items_scanned: 0 }
    }

    #[inline(always)]
    pub(crate) fn object(&mut self, object: Object) {
        if self.marks.set(object.address()) {
            self.unscanned.push(object);
        }
    }

    #[inline(always)]
    pub(crate) fn value(&mut self, value: Value) {
        if let Some(object) = value.as_object() {
            self.object(object);
        }
    }

    /// # Safety
    /// `start` must be the start of a live buffer.
    #[inline(always)]
    pub(crate) unsafe fn buffer(&mut self, start: *mut u8) {
        // SAFETY: passed on from the caller.
        unsafe { mark_buffer(self.marks, start) };
    }

    /// Counts the items of a container toward the cost of this collection.
    #[inline(always)]
    pub(crate) fn count_items(&mut self, items: usize) {
        self.items_scanned += items;
    }

    /// Finishes marking. Gives back the emptied stack, and how many items were scanned.
    pub(super) fn finish(mut self, shapes: &Shapes) -> (Vec<Object>, usize) {
        while let Some(object) = self.unscanned.pop() {
            object.set_age(layout::OLD);
            object.trace(&mut self, shapes);
        }
        (self.unscanned, self.items_scanned)
    }
}

/// # Safety
/// `start` must be the start of a live buffer.
#[inline(always)]
pub(super) unsafe fn mark_buffer(marks: Marks, start: *mut u8) {
    if marks.covers(start as usize) {
        marks.set(start as usize);
    } else {
        // SAFETY: a buffer outside the region is a large one.
        unsafe { large::mark(start) };
    }
}
