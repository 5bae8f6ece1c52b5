//! Marks all that is reachable, with a stack of its own so that depth does not matter.

use super::region::Marks;
use super::{exit_for_want_of_memory, large};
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
            push(&mut self.unscanned, object);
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

/// As `Vec::push`, which would abort if the system refused the memory.
#[inline(always)]
pub(super) fn push(stack: &mut Vec<Object>, object: Object) {
    #[cold]
    #[inline(never)]
    fn grow(stack: &mut Vec<Object>) {
        if stack.try_reserve(1).is_err() && stack.try_reserve_exact(stack.len() / 8 + 1).is_err() {
            exit_for_want_of_memory();
        }
    }
    let len = stack.len();
    if len == stack.capacity() {
        grow(stack);
    }
    // SAFETY: there is room for one more, which is written before it is counted.
    unsafe {
        stack.as_mut_ptr().add(len).write(object);
        stack.set_len(len + 1);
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
