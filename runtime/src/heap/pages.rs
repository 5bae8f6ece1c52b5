//! Memory mapped for one very large buffer: it has huge pages, and grows without being copied.

use std::ptr::{self, NonNull};

use super::region::{CHUNK_BYTES, prefer_huge_pages};

/// From this size on, a buffer has pages of its own.
pub(super) const MIN_BYTES: usize = CHUNK_BYTES;

/// Readable and writable memory, given back to the system when dropped.
pub(super) struct Pages {
    start: NonNull<u8>,
    bytes: usize,
}

impl Pages {
    pub(super) fn new(bytes: usize) -> Option<Self> {
        let bytes = bytes.checked_next_multiple_of(CHUNK_BYTES)?;
        let (rights, flags) =
            (libc::PROT_READ | libc::PROT_WRITE, libc::MAP_PRIVATE | libc::MAP_ANON);
        // SAFETY: a new anonymous mapping at an address of the system's choice overlaps nothing.
        let start = mapped(unsafe { libc::mmap(ptr::null_mut(), bytes, rights, flags, -1, 0) })?;
        prefer_huge_pages(start.as_ptr() as usize, bytes);
        Some(Self { start, bytes })
    }

    /// # Safety
    /// `start` must come from [`into_start`](Self::into_start), for pages last sized to `bytes`.
    pub(super) unsafe fn from_start(start: NonNull<u8>, bytes: usize) -> Self {
        Self { start, bytes: bytes.next_multiple_of(CHUNK_BYTES) }
    }

    pub(super) fn into_start(self) -> NonNull<u8> {
        std::mem::ManuallyDrop::new(self).start
    }

    pub(super) fn bytes(&self) -> usize {
        self.bytes
    }

    /// Changes the size and keeps the contents that fit. On failure nothing changes.
    pub(super) fn resize(&mut self, bytes: usize) -> Option<()> {
        let bytes = bytes.checked_next_multiple_of(CHUNK_BYTES)?;
        if bytes == self.bytes { Some(()) } else { self.remap(bytes) }
    }

    #[cfg(target_os = "linux")]
    fn remap(&mut self, bytes: usize) -> Option<()> {
        let start = self.start.as_ptr().cast();
        // SAFETY: the mapping is ours, and its old address is forgotten if it moves.
        self.start =
            mapped(unsafe { libc::mremap(start, self.bytes, bytes, libc::MREMAP_MAYMOVE) })?;
        self.bytes = bytes;
        Some(())
    }

    #[cfg(not(target_os = "linux"))]
    fn remap(&mut self, bytes: usize) -> Option<()> {
        let new = Self::new(bytes)?;
        // SAFETY: the two mappings are distinct, and both are at least this long.
        unsafe { self.start.copy_to_nonoverlapping(new.start, bytes.min(self.bytes)) };
        *self = new;
        Some(())
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours.
        unsafe { libc::munmap(self.start.as_ptr().cast(), self.bytes) };
    }
}

fn mapped(result: *mut libc::c_void) -> Option<NonNull<u8>> {
    NonNull::new(result.cast()).filter(|_| result != libc::MAP_FAILED)
}
