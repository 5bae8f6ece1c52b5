//! A generational heap whose objects never move.
//!
//! Objects are small cells, cut from blocks of one size each. Storage of varying size is a buffer:
//! raw bytes that an object owns and traces. A cell is old once its mark bit is set, and marks stay
//! set between collections, so a minor collection stops at old objects and only a major one clears
//! them. Nothing is swept cell by cell: an allocator bumps through the next run of unmarked cells.
#![allow(unsafe_code)]

mod blocks;
pub(crate) mod classes;
mod collect;
mod handles;
mod large;
mod limit;
mod mark;
mod pacing;
mod pages;
mod region;
mod source;

use blocks::Blocks;
use classes::{MAX_CELL, Space, cell_size, size_class};
pub use collect::Stats;
use handles::Handles;
pub use handles::{Handle, WeakHandle};
use large::LargeBuffers;
pub use limit::default_heap_limit;
pub(crate) use limit::{Budget, Limit};
pub(crate) use mark::Marker;
use pacing::Pacing;

use crate::object::Object;
use crate::{Value, layout};

/// Fills dead memory under stress. It is no tag, and eight of them are no address.
const POISON: u8 = 0xDB;
pub(crate) const REFUSED: &str = "out of memory: the system refused to give more";

/// A run of free cells.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct Allocator {
    pub(crate) cursor: usize,
    pub(crate) limit: usize,
}

/// Uninitialized storage, aligned to 8 bytes, that lives as long as an object traces it.
#[derive(Clone, Copy)]
pub(crate) struct Buffer {
    pub(crate) start: *mut u8,
    /// At least what was asked for.
    pub(crate) bytes: usize,
}

/// Where objects live.
pub struct Heap {
    allocators: [Allocator; Space::COUNT],
    wants_collection: bool,
    /// So much is held that even small allocations should fail where they can.
    overdrawn: bool,
    /// It was the system, not the limit, that denied the last large buffer.
    refused: bool,
    blocks: Blocks,
    large: LargeBuffers,
    /// Marked objects that may hold young ones.
    remembered: Vec<Object>,
    immortal: Vec<Object>,
    pub(crate) handles: Handles,
    pub(crate) weak_handles: Handles,
    /// Empty between collections; kept for its capacity.
    stack_roots: Vec<Object>,
    /// The size of the cells and large buffers handed out since the last collection.
    allocated: usize,
    young_cell_bytes: usize,
    /// What the last collection left.
    old_bytes: usize,
    pacing: Pacing,
    limit: Limit,
    stats: Stats,
}

impl Heap {
    pub(crate) fn new(limit: Option<usize>) -> Self {
        Self {
            allocators: [Allocator::default(); Space::COUNT],
            wants_collection: false,
            overdrawn: false,
            refused: false,
            blocks: Blocks::new(limit),
            large: LargeBuffers::default(),
            remembered: Vec::new(),
            immortal: Vec::new(),
            handles: Handles::default(),
            weak_handles: Handles::default(),
            stack_roots: Vec::new(),
            allocated: 0,
            young_cell_bytes: 0,
            old_bytes: 0,
            pacing: Pacing::new(false),
            limit: Limit(limit),
            stats: Stats::default(),
        }
    }

    /// Asks for a collection every few allocations and poisons what dies, so a missed root shows.
    pub fn set_stress(&mut self, stress: bool) {
        self.pacing = Pacing::new(stress);
        for run in &mut self.allocators {
            self.allocated -= run.limit - run.cursor;
            self.young_cell_bytes -= run.limit - run.cursor;
            run.limit = run.cursor;
        }
    }

    #[inline(always)]
    pub(crate) fn limit(&self) -> Limit {
        self.limit
    }

    /// What a built-in may hold outside the heap.
    #[inline(always)]
    pub(crate) fn budget(&self) -> Budget {
        Budget { limit: self.limit, in_heap: self.old_bytes }
    }

    /// Whether it is the system that the allocation that has just failed ran into.
    pub(crate) fn take_refusal(&mut self) -> bool {
        std::mem::take(&mut self.refused) || self.blocks.is_exhausted()
    }

    #[inline(always)]
    pub(crate) fn wants_collection(&self) -> bool {
        self.wants_collection
    }

    /// Whether a built-in that makes objects without reaching a safepoint should give up.
    #[inline(always)]
    pub(crate) fn is_overdrawn(&self) -> bool {
        self.overdrawn
    }

    fn footprint(&self) -> usize {
        self.blocks.live_bytes() + self.young_cell_bytes + self.large.bytes()
    }

    /// Where the cursor and limit of a size class are, for compiled code to allocate objects with.
    pub fn allocator_address(&self, class: usize) -> usize {
        &raw const self.allocators[Space::objects(class).index()] as usize
    }

    /// Gives one cell of a size class whose cursor has reached its limit.
    ///
    /// # Safety
    /// The cell must hold a whole, young object by the next collection.
    pub unsafe fn refill(&mut self, class: usize) -> *mut u8 {
        self.bump(Space::objects(class), cell_size(class))
    }

    /// A cell of at least `bytes`, which is at most [`MAX_CELL`].
    ///
    /// # Safety
    /// The cell must hold a whole, young object by the next collection.
    #[inline(always)]
    pub(crate) unsafe fn allocate(&mut self, bytes: usize) -> *mut u8 {
        let class = size_class(bytes);
        self.bump(Space::objects(class), cell_size(class))
    }

    #[inline(always)]
    fn bump(&mut self, space: Space, size: usize) -> *mut u8 {
        let run = &mut self.allocators[space.index()];
        let cell = run.cursor;
        if cell >= run.limit {
            return self.start_run(space);
        }
        run.cursor = cell + size;
        cell as *mut u8
    }

    #[cold]
    #[inline(never)]
    fn start_run(&mut self, space: Space) -> *mut u8 {
        let run = self.blocks.next_run(space, self.allocators[space.index()].cursor);
        let cursor = run.start + space.cell_size();
        let limit = if self.pacing.stress { cursor } else { run.end };
        self.allocators[space.index()] = Allocator { cursor, limit };
        self.young_cell_bytes += limit - run.start;
        self.charge(limit - run.start);
        if self.blocks.is_exhausted() {
            self.wants_collection = true;
            self.overdrawn = true;
        }
        run.start as *mut u8
    }

    fn charge(&mut self, bytes: usize) {
        self.allocated += bytes;
        if self.allocated >= self.pacing.nursery {
            self.wants_collection = true;
            self.overdrawn = !self.limit.tolerates(self.footprint());
        }
    }

    fn may_grow(&self, buffer_bytes: usize, growth: usize) -> bool {
        self.limit.allows(buffer_bytes)
            && self.limit.tolerates(self.footprint().saturating_add(growth))
    }

    /// A buffer for a young object, or `None` if that would pass the limit.
    #[inline]
    pub(crate) fn allocate_buffer(&mut self, bytes: usize) -> Option<Buffer> {
        let fits = if bytes <= MAX_CELL { !self.overdrawn } else { self.may_grow(bytes, bytes) };
        if fits { self.allocate_buffer_beyond_limit(bytes) } else { None }
    }

    /// A buffer for a young object, or `None` if the system refuses.
    #[inline]
    pub(crate) fn allocate_buffer_beyond_limit(&mut self, bytes: usize) -> Option<Buffer> {
        if bytes <= MAX_CELL {
            let class = size_class(bytes);
            let bytes = cell_size(class);
            return Some(Buffer { start: self.bump(Space::buffers(class), bytes), bytes });
        }
        let start = self.large.allocate(bytes);
        self.account_for_large(start, bytes, bytes)
    }

    fn account_for_large(
        &mut self,
        start: Option<*mut u8>,
        bytes: usize,
        growth: usize,
    ) -> Option<Buffer> {
        self.refused = start.is_none();
        let start = start?;
        self.charge(growth);
        Some(Buffer { start, bytes })
    }

    /// A buffer for an object of any age, or `None` if that would pass the limit.
    #[inline]
    pub(crate) fn allocate_buffer_for(&mut self, owner: Object, bytes: usize) -> Option<Buffer> {
        let buffer = self.allocate_buffer(bytes)?;
        if owner.age() != layout::YOUNG {
            // SAFETY: the buffer was just allocated.
            unsafe { mark::mark_buffer(self.blocks.marks(), buffer.start) };
        }
        Some(buffer)
    }

    /// Whether a buffer is outside the blocks, and so can be resized.
    pub(crate) fn is_large(&self, start: *mut u8) -> bool {
        !self.blocks.marks().covers(start as usize)
    }

    /// Enlarges a buffer and keeps its contents. On failure it is untouched.
    ///
    /// # Safety
    /// `start` must be the start of a live, large buffer, and is not used again after a success.
    pub(crate) unsafe fn grow_large(&mut self, start: *mut u8, bytes: usize) -> Option<Buffer> {
        // SAFETY: passed on from the caller.
        let growth = bytes - unsafe { large::size_of_buffer(start) };
        if !self.may_grow(bytes, growth) {
            return None;
        }
        // SAFETY: passed on from the caller.
        let start = unsafe { self.large.grow(start, bytes) };
        self.account_for_large(start, bytes, growth)
    }

    /// Gives up a buffer. A large one is freed at once; a small one is left to the collector.
    ///
    /// # Safety
    /// `start` must be the start of a live buffer, and is not used again.
    pub(crate) unsafe fn abandon_buffer(&mut self, start: *mut u8) {
        if self.is_large(start) {
            // SAFETY: passed on from the caller.
            unsafe { self.large.free(start, self.pacing.stress) };
        }
    }

    /// The write barrier, for after `value` has been stored in `owner`.
    #[inline(always)]
    pub(crate) fn record_store(&mut self, owner: Object, value: Value) {
        if owner.needs_barrier(value) {
            // SAFETY: both are live objects, with the ages that were just checked.
            unsafe { self.remember(owner.address(), value.bits() as usize) };
        }
    }

    /// The slow half of the write barrier: keeps `value` alive through the next minor collection.
    ///
    /// # Safety
    /// Both must be addresses of live objects: an [`OLD`](layout::OLD) owner, and the
    /// [`YOUNG`](layout::YOUNG) value that was stored in it.
    #[cold]
    #[inline(never)]
    pub unsafe fn remember(&mut self, owner: usize, value: usize) {
        // SAFETY: passed on from the caller.
        let (owner, value) = unsafe { (Object::at(owner), Object::at(value)) };
        // Rescanning lets a value that is soon overwritten die young, but pays only for small owners.
        self.scan_at_next_collection(if owner.is_costly_to_scan() { value } else { owner });
    }

    fn scan_at_next_collection(&mut self, object: Object) {
        self.blocks.marks().set(object.address());
        object.set_age(layout::REMEMBERED);
        mark::push(&mut self.remembered, object);
    }

    pub(crate) fn make_immortal(&mut self, object: Object) {
        self.scan_at_next_collection(object);
        self.immortal.push(object);
    }
}

/// The last resort, for when the system refuses memory that no caller is able to do without.
#[cold]
pub(crate) fn exit_for_want_of_memory() -> ! {
    use std::io::Write;
    crate::output::flush_this_thread();
    // If even this fails, the status is all that is left to say it with.
    let _ = writeln!(std::io::stderr(), "error: {REFUSED}");
    std::process::exit(1)
}
