//! One collection, from its roots to the blocks that it frees.

use std::fmt;
use std::mem::take;
use std::time::{Duration, Instant};

use super::classes::Space;
use super::pacing::Survey;
use super::{Heap, Marker};
use crate::object::Object;
use crate::{Outcome, Pending, Runtime, Shapes, Value};

/// Scanning an item of a container costs about as much as marking this many bytes.
const BYTES_PER_ITEM: usize = 2;
/// Empty memory that is kept beyond what the heap is expected to grow into.
const SPARE_BYTES: usize = 16 << 20;

/// What the collector has done so far.
#[derive(Clone, Copy, Debug, Default)]
pub struct Stats {
    /// How many collections looked only at young objects.
    pub minor_collections: u64,
    /// How long they took.
    pub minor_time: Duration,
    /// How many collections looked at everything.
    pub major_collections: u64,
    /// How long they took.
    pub major_time: Duration,
    /// The size of all that was ever allocated.
    pub bytes_allocated: u64,
    /// The most that was held at once, garbage included.
    pub peak_bytes: usize,
    /// What is held now, garbage included.
    pub current_bytes: usize,
}

impl fmt::Display for Stats {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [allocated, peak] =
            [self.bytes_allocated as f64, self.peak_bytes as f64].map(|bytes| bytes / 1e6);
        let [minor, major] =
            [self.minor_time, self.major_time].map(|time| time.as_secs_f64() * 1e3);
        write!(out, "heap: {allocated:.1} MB allocated, {peak:.1} MB at its peak; ")?;
        write!(out, "{} minor collections in {minor:.1} ms, ", self.minor_collections)?;
        write!(out, "{} major in {major:.1} ms", self.major_collections)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Scope {
    Minor,
    Major,
}

struct Roots<'a> {
    ambiguous: &'a [&'a [usize]],
    thrown: Value,
}

impl Runtime {
    /// Frees what is no longer reachable. Fails if what is left passes the heap's limit.
    ///
    /// # Safety
    /// Every object that will be used again must be reachable from a handle, from `pending`, or
    /// from a word of `ambiguous` that points into its cell.
    pub unsafe fn collect(&mut self, ambiguous: &[&[usize]]) -> Outcome<()> {
        let is_due = self.heap.pacing.wants_major(self.heap.old_bytes);
        let scope = if is_due { Scope::Major } else { Scope::Minor };
        // SAFETY: passed on from the caller.
        unsafe { self.collect_within_limit(scope, ambiguous) }
    }

    /// As [`collect`](Self::collect), but always frees old objects too.
    ///
    /// # Safety
    /// As for [`collect`](Self::collect).
    pub unsafe fn collect_all(&mut self, ambiguous: &[&[usize]]) -> Outcome<()> {
        // SAFETY: passed on from the caller.
        unsafe { self.collect_within_limit(Scope::Major, ambiguous) }
    }

    unsafe fn collect_within_limit(&mut self, scope: Scope, ambiguous: &[&[usize]]) -> Outcome<()> {
        let thrown = match self.pending {
            Some(Pending::Value(value)) => value,
            _ => Value::NONE,
        };
        let roots = Roots { ambiguous, thrown };
        // SAFETY: the caller vouches for the roots.
        unsafe {
            self.heap.collect(scope, &roots, &self.shapes);
            if scope == Scope::Minor && self.heap.is_over_limit() {
                self.heap.collect(Scope::Major, &roots, &self.shapes);
            }
        }
        if self.heap.is_over_limit() { Err(self.out_of_memory()) } else { Ok(()) }
    }
}

impl Heap {
    /// What the collector has done so far.
    pub fn stats(&self) -> Stats {
        let unused: usize = self.allocators.iter().map(|run| run.limit - run.cursor).sum();
        let current_bytes = self.footprint() - unused;
        Stats {
            bytes_allocated: self.stats.bytes_allocated + (self.allocated - unused) as u64,
            peak_bytes: self.stats.peak_bytes.max(current_bytes),
            current_bytes,
            ..self.stats
        }
    }

    fn is_over_limit(&self) -> bool {
        !self.limit.allows(self.old_bytes) || self.blocks.is_exhausted()
    }

    unsafe fn collect(&mut self, scope: Scope, roots: &Roots<'_>, shapes: &Shapes) {
        let started = Instant::now();
        let live_before = self.blocks.live_bytes();
        self.stats = self.stats();
        for space in Space::all() {
            self.blocks.stop_allocating(space, take(&mut self.allocators[space.index()]).cursor);
        }

        let items_scanned = self.mark(scope, roots, shapes);
        let poison = self.pacing.stress;
        match scope {
            Scope::Minor => self.blocks.sweep_young(poison),
            Scope::Major => {
                self.blocks.sweep_all(poison);
                self.large.release_spare();
            }
        }
        // SAFETY: all that the caller will use again has just been marked.
        unsafe { self.large.sweep(poison) };

        self.young_cell_bytes = 0;
        self.old_bytes = self.footprint();
        self.wants_collection = false;
        self.overdrawn = false;
        let promoted = self.blocks.live_bytes().saturating_sub(live_before);
        let survey = Survey {
            allocated: take(&mut self.allocated),
            roots: roots.ambiguous.iter().map(|words| size_of_val(*words)).sum(),
            marked: promoted + items_scanned * BYTES_PER_ITEM,
            old: self.old_bytes,
        };
        match scope {
            Scope::Minor => {
                self.pacing.after_minor(&survey, self.limit);
                self.stats.minor_collections += 1;
                self.stats.minor_time += started.elapsed();
            }
            Scope::Major => {
                self.pacing.after_major(&survey);
                let expected = self.pacing.old_growth() + self.pacing.nursery;
                self.blocks.discard_empty_chunks(expected + SPARE_BYTES);
                self.stats.major_collections += 1;
                self.stats.major_time += started.elapsed();
            }
        }
    }

    fn mark(&mut self, scope: Scope, roots: &Roots<'_>, shapes: &Shapes) -> usize {
        // The marks tell which old cells are allocated, so this comes before they are cleared.
        let words = roots.ambiguous.iter().flat_map(|words| words.iter());
        let cells = words.filter_map(|&word| self.blocks.object_around(word));
        // SAFETY: an allocated cell of an object space holds an object.
        self.stack_roots.extend(cells.map(|cell| unsafe { Object::at(cell) }));

        if scope == Scope::Major {
            self.blocks.clear_marks();
            self.large.clear_marks();
            self.remembered.clear();
        }
        let mut marker = Marker::new(self.blocks.marks(), take(&mut self.remembered));
        self.stack_roots.drain(..).for_each(|object| marker.object(object));
        self.handles.drain_recent().for_each(|value| marker.value(value));
        marker.value(roots.thrown);
        if scope == Scope::Major {
            self.handles.all().for_each(|value| marker.value(value));
            self.immortal.iter().for_each(|&object| marker.object(object));
        }
        let items_scanned;
        (self.remembered, items_scanned) = marker.finish(shapes);
        let marks = self.blocks.marks();
        let is_dead =
            |value: Value| value.as_object().is_some_and(|it| !marks.is_set(it.address()));
        self.weak_handles.clear_dead(scope == Scope::Major, is_dead);
        items_scanned
    }
}
