//! Buffers too large for a cell.

use std::ptr::NonNull;

use super::POISON;
use super::source::{ALIGNMENT, Source};

/// Sits just before a large buffer's bytes.
#[repr(C, align(16))]
struct Prefix {
    bytes: usize,
    /// The buffer's place in the table.
    index: u32,
    marked: bool,
}

const _: () = assert!(align_of::<Prefix>() <= ALIGNMENT);

/// Every large buffer, oldest first. A slot is empty if its buffer was freed by its owner.
#[derive(Default)]
pub(super) struct LargeBuffers {
    table: Vec<Option<NonNull<Prefix>>>,
    first_young: usize,
    bytes: usize,
    source: Source,
}

fn with_prefix(bytes: usize) -> usize {
    bytes.saturating_add(size_of::<Prefix>())
}

fn prefix_of(buffer: *mut u8) -> *mut Prefix {
    buffer.cast::<Prefix>().wrapping_sub(1)
}

fn buffer_after(prefix: NonNull<Prefix>) -> *mut u8 {
    prefix.as_ptr().wrapping_add(1).cast()
}

/// # Safety
/// `buffer` must be a live large buffer.
#[inline]
pub(super) unsafe fn mark(buffer: *mut u8) {
    // SAFETY: a large buffer follows its prefix.
    unsafe { (*prefix_of(buffer)).marked = true };
}

/// # Safety
/// `buffer` must be a live large buffer.
pub(super) unsafe fn size_of_buffer(buffer: *mut u8) -> usize {
    // SAFETY: a large buffer follows its prefix.
    unsafe { (*prefix_of(buffer)).bytes }
}

impl LargeBuffers {
    /// The size of all of them.
    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    pub(super) fn allocate(&mut self, bytes: usize) -> Option<*mut u8> {
        let index = u32::try_from(self.table.len()).ok()?;
        let prefix = self.source.allocate(with_prefix(bytes))?.cast();
        // SAFETY: the allocation starts with room for a prefix.
        unsafe { prefix.write(Prefix { bytes, index, marked: false }) };
        self.table.push(Some(prefix));
        self.bytes += bytes;
        Some(buffer_after(prefix))
    }

    /// Enlarges a buffer, which keeps its age. On failure it is untouched.
    ///
    /// # Safety
    /// `buffer` must be a live large buffer, and is not used again after a success.
    pub(super) unsafe fn grow(&mut self, buffer: *mut u8, bytes: usize) -> Option<*mut u8> {
        // SAFETY: the prefix records the size that the buffer was made with, and moves with it.
        unsafe {
            let old_bytes = size_of_buffer(buffer);
            let start = NonNull::new(prefix_of(buffer))?.cast();
            let moved = self.source.grow(start, with_prefix(old_bytes), with_prefix(bytes))?;
            let mut prefix = moved.cast::<Prefix>();
            prefix.as_mut().bytes = bytes;
            self.table[prefix.as_ref().index as usize] = Some(prefix);
            self.bytes = self.bytes + bytes - old_bytes;
            Some(buffer_after(prefix))
        }
    }

    /// # Safety
    /// `buffer` must be a live large buffer, and is not used again.
    pub(super) unsafe fn free(&mut self, buffer: *mut u8, poison: bool) {
        // SAFETY: the prefix records the size that the buffer was made with.
        unsafe {
            let Prefix { bytes, index, .. } = prefix_of(buffer).read();
            if poison {
                buffer.write_bytes(POISON, bytes);
            }
            self.source.free(NonNull::new_unchecked(prefix_of(buffer)).cast(), with_prefix(bytes));
            self.table[index as usize] = None;
            self.bytes -= bytes;
        }
    }

    /// Gives back the memory that has gone unused since its buffers were freed.
    pub(super) fn release_spare(&mut self) {
        self.source.release_spare();
    }

    /// Makes every buffer young and unmarked.
    pub(super) fn clear_marks(&mut self) {
        self.first_young = 0;
        for prefix in self.table.iter_mut().flatten() {
            // SAFETY: the table holds only live buffers.
            unsafe { prefix.as_mut().marked = false };
        }
    }

    /// Frees the young buffers that are unmarked, and makes the others old.
    ///
    /// # Safety
    /// Every buffer that will be used again must be marked.
    pub(super) unsafe fn sweep(&mut self, poison: bool) {
        let mut kept = self.first_young;
        for index in self.first_young..self.table.len() {
            let Some(mut prefix) = self.table[index] else { continue };
            // SAFETY: the table holds only live buffers, and unmarked ones are not used again.
            unsafe {
                if prefix.as_ref().marked {
                    prefix.as_mut().index = kept as u32;
                    self.table[kept] = Some(prefix);
                    kept += 1;
                } else {
                    self.free(buffer_after(prefix), poison);
                }
            }
        }
        self.table.truncate(kept);
        self.first_young = kept;
    }
}

impl Drop for LargeBuffers {
    fn drop(&mut self) {
        self.clear_marks();
        // SAFETY: no value outlives its runtime.
        unsafe { self.sweep(false) };
    }
}
