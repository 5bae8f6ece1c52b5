//! Where the memory of large buffers comes from: the global allocator, or pages of their own.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

use super::pages::{self, Pages};

/// What every allocation is aligned to.
pub(super) const ALIGNMENT: usize = 16;

#[derive(Default)]
pub(super) struct Source {
    /// Freed lately. Fresh pages must be faulted in and cleared, which costs more than most uses.
    spare: Vec<Pages>,
}

fn layout(bytes: usize) -> Option<Layout> {
    Layout::from_size_align(bytes.max(1), ALIGNMENT).ok()
}

impl Source {
    pub(super) fn allocate(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        if bytes < pages::MIN_BYTES {
            // SAFETY: the layout is not empty.
            return NonNull::new(unsafe { alloc::alloc(layout(bytes)?) });
        }
        let closest =
            (0..self.spare.len()).min_by_key(|&at| self.spare[at].bytes().abs_diff(bytes));
        let mut pages =
            closest.map(|at| self.spare.swap_remove(at)).or_else(|| Pages::new(bytes))?;
        self.resize_pages(&mut pages, bytes)?;
        Some(pages.into_start())
    }

    /// Enlarges an allocation and keeps its contents. On failure it is untouched.
    ///
    /// # Safety
    /// `start` must be a live allocation of `old_bytes`, and is not used again after a success.
    pub(super) unsafe fn grow(
        &mut self,
        start: NonNull<u8>,
        old_bytes: usize,
        bytes: usize,
    ) -> Option<NonNull<u8>> {
        assert!(bytes >= old_bytes);
        // SAFETY: the size of an allocation tells where it came from.
        unsafe {
            if old_bytes >= pages::MIN_BYTES {
                let mut pages = Pages::from_start(start, old_bytes);
                let resized = self.resize_pages(&mut pages, bytes);
                let start = pages.into_start();
                return resized.map(|()| start);
            }
            let moved = self.allocate(bytes)?;
            start.copy_to_nonoverlapping(moved, old_bytes);
            self.free(start, old_bytes);
            Some(moved)
        }
    }

    fn resize_pages(&mut self, pages: &mut Pages, bytes: usize) -> Option<()> {
        // Spare pages must not add to the peak.
        if bytes > pages.bytes() {
            self.release_spare();
        }
        pages.resize(bytes)
    }

    /// # Safety
    /// `start` must be a live allocation of `bytes`, and is not used again.
    pub(super) unsafe fn free(&mut self, start: NonNull<u8>, bytes: usize) {
        // SAFETY: the size of an allocation tells where it came from, and it had a layout.
        unsafe {
            if bytes >= pages::MIN_BYTES {
                self.spare.push(Pages::from_start(start, bytes));
            } else {
                alloc::dealloc(start.as_ptr(), layout(bytes).unwrap_unchecked());
            }
        }
    }

    /// Gives back to the system the pages that were kept for reuse.
    pub(super) fn release_spare(&mut self) {
        self.spare.clear();
    }
}
