//! Cell sizes: every multiple of 8 from 16 to 128, then four steps for each doubling.

/// The size of the largest cell.
pub const MAX_CELL: usize = 8192;
/// How many cell sizes there are.
pub const SIZE_CLASSES: usize = size_class(MAX_CELL) + 1;

const MIN_CELL: usize = 16;
const MAX_FINE_CELL: usize = 128;
const FINE_CLASSES: usize = (MAX_FINE_CELL - MIN_CELL) / 8 + 1;

/// The class of the smallest cell that holds `bytes`, which is at most [`MAX_CELL`].
#[inline(always)]
pub const fn size_class(bytes: usize) -> usize {
    if bytes <= MAX_FINE_CELL {
        return bytes.saturating_sub(MIN_CELL - 7) / 8;
    }
    let power = (bytes - 1).ilog2();
    let step = ((bytes - 1) >> (power - 2)) % 4;
    FINE_CLASSES + (power - MAX_FINE_CELL.ilog2()) as usize * 4 + step
}

/// The size of the cells of a class.
#[inline(always)]
pub const fn cell_size(class: usize) -> usize {
    if class < FINE_CLASSES {
        return MIN_CELL + class * 8;
    }
    let coarse = class - FINE_CLASSES;
    (MAX_FINE_CELL / 4 * (5 + coarse % 4)) << (coarse / 4)
}

/// The blocks of one size class that hold either objects or buffers.
///
/// The two are kept apart because an ambiguous root may point to an object, never to a buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Space(u8);

impl Space {
    pub(super) const COUNT: usize = 2 * SIZE_CLASSES;

    pub(super) fn all() -> impl Iterator<Item = Self> {
        (0..Self::COUNT as u8).map(Self)
    }

    #[inline(always)]
    pub(super) fn objects(class: usize) -> Self {
        assert!(class < SIZE_CLASSES);
        Self(class as u8)
    }

    #[inline(always)]
    pub(super) fn buffers(class: usize) -> Self {
        Self((SIZE_CLASSES + class) as u8)
    }

    #[inline(always)]
    pub(super) fn index(self) -> usize {
        self.0.into()
    }

    pub(super) fn holds_objects(self) -> bool {
        self.index() < SIZE_CLASSES
    }

    pub(super) fn cell_size(self) -> usize {
        cell_size(self.index() % SIZE_CLASSES)
    }
}

#[test]
fn every_size_gets_the_smallest_cell_that_holds_it() {
    for bytes in 0..=MAX_CELL {
        let class = size_class(bytes);
        assert!(cell_size(class) >= bytes);
        assert!(class == 0 || cell_size(class - 1) < bytes);
    }
}
