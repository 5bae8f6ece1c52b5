//! The one address range that holds every cell, and the mark bits beside it.

use std::ops::Range;
use std::ptr;

/// Memory is committed and given back in pieces of this size, which is that of a huge page.
pub(super) const CHUNK_BYTES: usize = 2 << 20;
const MOST_BYTES: usize = 128 << 30;
const LEAST_BYTES: usize = 256 << 20;
/// Leaves room for garbage, and for blocks that are mostly empty.
const BYTES_PER_LIVE_BYTE: usize = 8;
/// One mark bit stands for this many bytes.
const GRANULE: usize = 8;
const BYTES_PER_MARK_BYTE: usize = GRANULE * 8;
const BYTES_PER_MARK_WORD: usize = GRANULE * 64;
/// A multiple of every page size in use.
const PAGE_BYTES: usize = 64 << 10;

/// Reserved addresses, of which a growing prefix is usable.
pub(super) struct Region {
    mapping: Mapping,
    marks: Marks,
    committed: usize,
}

impl Region {
    /// Reserves as much as the system allows, up to far more than a heap with this limit needs.
    ///
    /// Some CPUs have only 256 GB of addresses, which all the workers of a server must share.
    pub(super) fn reserve(limit: Option<usize>) -> Option<Self> {
        let wanted = limit.map_or(MOST_BYTES, |limit| limit.saturating_mul(BYTES_PER_LIVE_BYTE));
        let mut bytes = wanted.clamp(LEAST_BYTES, MOST_BYTES).next_multiple_of(CHUNK_BYTES);
        let mapping = Mapping::for_cells(bytes).or_else(|| {
            while bytes > 2 * CHUNK_BYTES && Mapping::for_cells(bytes).is_none() {
                bytes /= 2;
            }
            // Address space is rationed, so leave some for large buffers, stacks and code.
            bytes /= 2;
            Mapping::for_cells(bytes)
        })?;
        let marks_end = mapping.start + bytes / BYTES_PER_MARK_BYTE + PAGE_BYTES;
        let base = marks_end.next_multiple_of(CHUNK_BYTES);
        let marks = Marks { words: mapping.start as *mut u64, base, bytes };
        Some(Self { mapping, marks, committed: 0 })
    }

    pub(super) fn base(&self) -> usize {
        self.marks.base
    }

    pub(super) fn committed(&self) -> usize {
        self.committed
    }

    #[inline(always)]
    pub(super) fn marks(&self) -> Marks {
        self.marks
    }

    /// Makes one more chunk usable, unless the system refuses.
    pub(super) fn commit_chunk(&mut self) -> bool {
        let chunk = self.base() + self.committed;
        let total = self.committed + CHUNK_BYTES;
        let mark_bytes = (total / BYTES_PER_MARK_BYTE).next_multiple_of(PAGE_BYTES);
        let granted = total <= self.marks.bytes
            && self.mapping.unlock(self.mapping.start, mark_bytes)
            && self.mapping.unlock(chunk, CHUNK_BYTES);
        if granted {
            // Clearing a huge page takes longer than a short script, so the first chunk has none.
            if self.committed > 0 {
                prefer_huge_pages(chunk, CHUNK_BYTES);
            }
            self.committed = total;
        }
        granted
    }

    /// Gives a chunk's memory back to the system. It stays usable.
    ///
    /// # Safety
    /// The chunk must be committed and hold nothing.
    pub(super) unsafe fn discard_chunk(&mut self, index: usize) {
        let chunk = self.base() + index * CHUNK_BYTES;
        // SAFETY: the caller does not need the contents.
        unsafe { libc::madvise(chunk as *mut _, CHUNK_BYTES, libc::MADV_DONTNEED) };
    }
}

/// Asks for memory to be backed by huge pages, where the system has such a thing.
#[cfg_attr(not(target_os = "linux"), expect(unused_variables))]
pub(super) fn prefer_huge_pages(start: usize, bytes: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: the advice changes neither contents nor rights.
    unsafe {
        libc::madvise(start as *mut _, bytes, libc::MADV_HUGEPAGE)
    };
}

struct Mapping {
    start: usize,
    bytes: usize,
}

impl Mapping {
    /// Inaccessible addresses for `cell_bytes` of aligned cells and for their marks.
    fn for_cells(cell_bytes: usize) -> Option<Self> {
        let bytes = cell_bytes + cell_bytes / BYTES_PER_MARK_BYTE + 2 * CHUNK_BYTES;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping at an address of the system's choice overlaps nothing.
        let start = unsafe { libc::mmap(ptr::null_mut(), bytes, libc::PROT_NONE, flags, -1, 0) };
        (start != libc::MAP_FAILED).then(|| Self { start: start as usize, bytes })
    }

    fn unlock(&self, start: usize, bytes: usize) -> bool {
        assert!(self.start <= start && start + bytes <= self.start + self.bytes);
        // SAFETY: the range is inside this mapping, and only gains rights.
        unsafe { libc::mprotect(start as *mut _, bytes, libc::PROT_READ | libc::PROT_WRITE) == 0 }
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: the mapping is ours, and no value outlives its runtime.
        unsafe { libc::munmap(self.start as *mut _, self.bytes) };
    }
}

/// One bit for the first word of each cell, set from when it survives until a major collection.
///
/// Every address given to it, except to `covers`, must lie in the committed part of the region.
#[derive(Clone, Copy)]
pub(super) struct Marks {
    words: *mut u64,
    base: usize,
    bytes: usize,
}

impl Marks {
    /// Whether the address is in the region.
    #[inline(always)]
    pub(super) fn covers(self, address: usize) -> bool {
        address.wrapping_sub(self.base) < self.bytes
    }

    #[inline(always)]
    fn word<'a>(self, address: usize) -> &'a std::cell::Cell<u64> {
        debug_assert!(self.covers(address));
        // SAFETY: mark words are committed together with the cells that they stand for.
        unsafe { &*self.words.add((address - self.base) / BYTES_PER_MARK_WORD).cast() }
    }

    #[inline(always)]
    fn bit(address: usize) -> u64 {
        1 << (address / GRANULE % 64)
    }

    #[inline(always)]
    pub(super) fn is_set(self, cell: usize) -> bool {
        self.word(cell).get() & Self::bit(cell) != 0
    }

    /// Marks a cell, and says whether it was unmarked.
    #[inline(always)]
    pub(super) fn set(self, cell: usize) -> bool {
        let word = self.word(cell);
        word.replace(word.get() | Self::bit(cell)) & Self::bit(cell) == 0
    }

    /// The first marked cell of a non-empty range, or else its end.
    pub(super) fn first_set(self, cells: Range<usize>) -> usize {
        let mut start = cells.start - cells.start % BYTES_PER_MARK_WORD;
        let mut word = self.word(start).get() & !(Self::bit(cells.start) - 1);
        while word == 0 {
            start += BYTES_PER_MARK_WORD;
            if start >= cells.end {
                return cells.end;
            }
            word = self.word(start).get();
        }
        cells.end.min(start + word.trailing_zeros() as usize * GRANULE)
    }

    /// How many cells are marked in a range of whole blocks.
    pub(super) fn count(self, blocks: Range<usize>) -> usize {
        let words = blocks.step_by(BYTES_PER_MARK_WORD).map(|start| self.word(start).get());
        words.map(|word| word.count_ones() as usize).sum()
    }

    /// Unmarks a range of whole blocks.
    pub(super) fn clear(self, blocks: Range<usize>) {
        blocks.step_by(BYTES_PER_MARK_WORD).for_each(|start| self.word(start).set(0));
    }
}
