//! Blocks of equal cells: which are empty, which have room, and where the next free run is.

use std::ops::Range;

use super::classes::Space;
use super::region::{CHUNK_BYTES, Marks, Region};
use super::{POISON, exit_for_want_of_memory};

const BLOCK_BYTES: usize = 32 << 10;
const BLOCKS_PER_CHUNK: usize = CHUNK_BYTES / BLOCK_BYTES;
/// A fuller block is not worth searching for free cells until the next major collection.
const MAX_REUSABLE_BYTES: usize = BLOCK_BYTES * 3 / 4;
/// While so few blocks are in use, long runs of free cells matter more than memory does.
const FEW_BLOCKS: usize = (4 << 20) / BLOCK_BYTES;
const MAX_REUSABLE_BYTES_OF_FEW: usize = BLOCK_BYTES / 16;
/// Committed ahead of need, to reach a safepoint with once the system has refused more.
const RESERVE_BYTES: usize = CHUNK_BYTES / 2;

#[derive(Clone, Copy, Default)]
struct Block {
    /// `None` while the block is empty.
    space: Option<Space>,
    /// The size of the cells that were marked at the last collection.
    live_bytes: u16,
    /// Every unmarked cell below this offset has been handed out since the last collection.
    frontier: u16,
}

/// The blocks that one space allocates from.
#[derive(Default)]
struct Lane {
    /// The end of the current block's cells, or 0 if there is no current block.
    end: usize,
    reusable: Vec<u32>,
}

pub(super) struct Blocks {
    region: Region,
    table: Vec<Block>,
    lanes: [Lane; Space::COUNT],
    /// A stack, so that the nursery is the same cached memory each time.
    empty: Vec<u32>,
    /// The blocks allocated in since the last collection.
    young: Vec<u32>,
    live_bytes: usize,
    refused: bool,
}

impl Blocks {
    pub(super) fn new(limit: Option<usize>) -> Self {
        Self {
            region: Region::reserve(limit).unwrap_or_else(|| exit_for_want_of_memory()),
            table: Vec::new(),
            lanes: std::array::from_fn(|_| Lane::default()),
            empty: Vec::new(),
            young: Vec::new(),
            live_bytes: 0,
            refused: false,
        }
    }

    #[inline(always)]
    pub(super) fn marks(&self) -> Marks {
        self.region.marks()
    }

    /// The size of the cells that were marked at the last collection.
    pub(super) fn live_bytes(&self) -> usize {
        self.live_bytes
    }

    /// Whether the system has refused more memory and the reserve is being spent.
    pub(super) fn is_exhausted(&self) -> bool {
        self.refused && self.empty.len() * BLOCK_BYTES < RESERVE_BYTES
    }

    /// The next free cells of a space whose allocator has reached `cursor`.
    pub(super) fn next_run(&mut self, space: Space, mut cursor: usize) -> Range<usize> {
        let (marks, size) = (self.marks(), space.cell_size());
        loop {
            let end = self.lanes[space.index()].end;
            while cursor < end && marks.is_set(cursor) {
                cursor += size;
            }
            if cursor < end {
                return cursor..marks.first_set(cursor..end);
            }
            let reusable = self.lanes[space.index()].reusable.pop();
            let index = reusable.unwrap_or_else(|| self.take_empty());
            self.young.push(index);
            cursor = self.start(index);
            let end = cursor + BLOCK_BYTES / size * size;
            self.lanes[space.index()].end = end;
            let block = &mut self.table[index as usize];
            block.space = Some(space);
            block.frontier = BLOCK_BYTES as u16;
            if reusable.is_none() {
                return cursor..end;
            }
        }
    }

    fn take_empty(&mut self) -> u32 {
        self.empty.pop().unwrap_or_else(|| {
            let needed = (self.table.len() + 1) * BLOCK_BYTES;
            if needed + RESERVE_BYTES > self.region.committed() {
                self.refused = !self.region.commit_chunk();
            }
            // Strictly within, so that a load that starts in the last cell may run past its end.
            if needed >= self.region.committed() {
                exit_for_want_of_memory();
            }
            self.table.push(Block::default());
            self.table.len() as u32 - 1
        })
    }

    fn start(&self, index: u32) -> usize {
        self.region.base() + index as usize * BLOCK_BYTES
    }

    /// Records that a space stopped allocating at `cursor`.
    pub(super) fn stop_allocating(&mut self, space: Space, cursor: usize) {
        let end = std::mem::take(&mut self.lanes[space.index()].end);
        if end != 0 {
            let index = (end - 1 - self.region.base()) / BLOCK_BYTES;
            self.table[index].frontier = (cursor - self.start(index as u32)) as u16;
        }
    }

    /// The allocated object that `address` points into, if any. Allocation must have stopped.
    #[inline]
    pub(super) fn object_around(&self, address: usize) -> Option<usize> {
        let block = self.table.get(address.wrapping_sub(self.region.base()) / BLOCK_BYTES)?;
        let size = block.space.filter(|space| space.holds_objects())?.cell_size();
        let within = (address % BLOCK_BYTES) as u32 % size as u32;
        let cell = address - within as usize;
        let is_new = cell % BLOCK_BYTES + size <= block.frontier.into();
        (is_new || self.marks().is_set(cell)).then_some(cell)
    }

    pub(super) fn clear_marks(&mut self) {
        self.marks().clear(self.start(0)..self.start(self.table.len() as u32));
    }

    /// Sorts the blocks that were allocated in by how much of them survived.
    pub(super) fn sweep_young(&mut self, poison: bool) {
        let are_few = self.table.len() - self.empty.len() - self.young.len() < FEW_BLOCKS;
        let max_reusable = if are_few { MAX_REUSABLE_BYTES_OF_FEW } else { MAX_REUSABLE_BYTES };
        while let Some(index) = self.young.pop() {
            self.sweep(index, max_reusable, poison);
        }
    }

    /// Sorts every block, so that the lowest addresses are used first and the highest can drain.
    pub(super) fn sweep_all(&mut self, poison: bool) {
        self.young.clear();
        self.empty.clear();
        self.lanes.iter_mut().for_each(|lane| lane.reusable.clear());
        for index in (0..self.table.len() as u32).rev() {
            self.table[index as usize].frontier = BLOCK_BYTES as u16;
            self.sweep(index, MAX_REUSABLE_BYTES, poison);
        }
    }

    fn sweep(&mut self, index: u32, max_reusable: usize, poison: bool) {
        let (block, start) = (self.table[index as usize], self.start(index));
        let live_bytes = block.space.map(Space::cell_size).map_or(0, |size| {
            if poison {
                self.poison_dead_cells(start..start + usize::from(block.frontier), size);
            }
            self.marks().count(start..start + BLOCK_BYTES) * size
        });
        self.live_bytes = self.live_bytes + live_bytes - usize::from(block.live_bytes);
        let space = block.space.filter(|_| live_bytes > 0);
        self.table[index as usize] = Block { space, live_bytes: live_bytes as u16, frontier: 0 };
        match space {
            None => self.empty.push(index),
            Some(space) if live_bytes <= max_reusable => {
                self.lanes[space.index()].reusable.push(index);
            }
            Some(_) => {}
        }
    }

    fn poison_dead_cells(&self, range: Range<usize>, size: usize) {
        let mut cell = range.start;
        while cell < range.end {
            let live = self.marks().first_set(cell..range.end);
            // SAFETY: the bytes are in a committed block, and no marked cell overlaps them.
            unsafe { (cell as *mut u8).write_bytes(POISON, live - cell) };
            cell = live + size;
        }
    }

    /// Gives wholly empty chunks back to the system, except for the lowest `spare_bytes` of them.
    pub(super) fn discard_empty_chunks(&mut self, spare_bytes: usize) {
        let chunks = self.table.chunks_exact(BLOCKS_PER_CHUNK).enumerate();
        let empty = chunks.filter(|(_, blocks)| blocks.iter().all(|block| block.space.is_none()));
        for (index, _) in empty.skip(spare_bytes / CHUNK_BYTES) {
            // SAFETY: blocks in the table are committed, and none of these is in use.
            unsafe { self.region.discard_chunk(index) };
        }
    }
}
