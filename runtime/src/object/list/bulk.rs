//! Operations that move many items at once, as bytes where the kinds allow.

use std::ops::Range;
use std::ptr;

use super::{List, ListKind};
use crate::{Outcome, Runtime, Value, layout};

impl List {
    /// The kind that its items need, which is `UNSET` if there are none.
    #[inline]
    pub(crate) fn kind_needed(self) -> ListKind {
        if self.is_empty() { ListKind::UNSET } else { self.kind() }
    }

    /// A new list of the items in `range`, which must lie within this one.
    pub(crate) fn slice(self, rt: &mut Runtime, range: Range<usize>) -> Outcome<Self> {
        self.slice_with_room(rt, range, 0)
    }

    /// As [`slice`](Self::slice), with room for `more` items of the same kind.
    #[inline(always)]
    pub(crate) fn slice_with_room(
        self,
        rt: &mut Runtime,
        range: Range<usize>,
        more: usize,
    ) -> Outcome<Self> {
        assert!(range.end <= self.len());
        let slice = Self::with_capacity(rt, self.kind(), range.len() + more)?;
        slice.body().len.set(range.len() as u32);
        // SAFETY: the new list is young, and has room for these items, of their own kind.
        unsafe { self.copy_items(range, slice.items(), self.kind()) };
        Ok(slice)
    }

    /// A new list of this one's items, then the other's.
    pub(crate) fn concat(self, rt: &mut Runtime, other: Self) -> Outcome<Self> {
        let kind = self.kind_needed().union(other.kind_needed());
        let both = Self::with_capacity(rt, kind, self.len() + other.len())?;
        both.append(rt, self)?;
        both.append(rt, other)?;
        Ok(both)
    }

    /// Adds all the items of a list, which may be this one.
    #[inline]
    pub(crate) fn append(self, rt: &mut Runtime, source: Self) -> Outcome<()> {
        self.extend(rt, source, 0..source.len())
    }

    #[inline(always)]
    fn extend(self, rt: &mut Runtime, source: Self, range: Range<usize>) -> Outcome<()> {
        assert!(range.end <= source.len());
        if range.is_empty() {
            return Ok(());
        }
        self.make_room(rt, source.kind(), range.len())?;
        let (kind, len) = (self.kind(), self.len());
        // SAFETY: room of a kind that holds the source's items was just made after the last item.
        unsafe { source.copy_items(range.clone(), self.items().add(len * kind.width()), kind) };
        self.body().len.set((len + range.len()) as u32);
        if self.object().age() == layout::OLD {
            let added = (len..self.len()).filter_map(|index| self.get(index));
            added.for_each(|item| rt.heap.record_store(self.object(), item));
        }
        Ok(())
    }

    /// A new list of this one's items, `times` over.
    pub(crate) fn repeat(self, rt: &mut Runtime, times: usize) -> Outcome<Self> {
        /// Copying from no further back than this reads from the cache.
        const MAX_STRIDE: usize = 1024;
        let total = self.len().saturating_mul(times);
        if let Some(item) = self.get(0).filter(|_| self.len() == 1) {
            return Self::generate(rt, self.kind(), times, |_| item);
        }
        let repeated = Self::with_capacity(rt, self.kind(), total)?;
        repeated.extend(rt, self, 0..self.len().min(total))?;
        let mut stride = repeated.len();
        while repeated.len() < total {
            rt.poll()?;
            repeated.extend(rt, repeated, 0..stride.min(total - repeated.len()))?;
            if stride < MAX_STRIDE {
                stride = repeated.len();
            }
        }
        Ok(repeated)
    }

    /// Inserts an item before `index`, which must be at most the length.
    pub(crate) fn insert(self, rt: &mut Runtime, index: usize, value: Value) -> Outcome<()> {
        let after = self.len().checked_sub(index).expect("the caller checks the index");
        self.push(rt, value)?;
        let kind = self.kind();
        // SAFETY: the push made room for the value at the end, and passed it through the barrier.
        unsafe {
            let gap = self.items().add(index * kind.width());
            ptr::copy(gap, gap.add(kind.width()), after * kind.width());
            kind.write(gap, 0, value);
        }
        Ok(())
    }

    /// Removes the item at `index`, moving the shorter side.
    pub(crate) fn remove(self, index: usize) -> Option<Value> {
        let item = self.get(index)?;
        let (width, after) = (self.kind().width(), self.len() - index - 1);
        // SAFETY: the index is below the length, so both moves stay among the items.
        unsafe {
            let items = self.items();
            if index < after {
                ptr::copy(items, items.add(width), index * width);
                self.shift();
            } else {
                ptr::copy(items.add((index + 1) * width), items.add(index * width), after * width);
                self.pop();
            }
        }
        Some(item)
    }
}
