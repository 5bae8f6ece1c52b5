//! When to collect, and whether to collect everything.

use std::ops::RangeInclusive;

use super::limit::Limit;

/// Fits in a second-level cache.
const MIN_NURSERY: usize = 1 << 20;
/// The nursery may grow to twice what the last major collection left, within these bounds.
const NURSERY_CAP: RangeInclusive<usize> = 4 << 20..=16 << 20;
/// The old generation may always grow by this much between major collections.
const MIN_OLD_GROWTH: usize = 4 << 20;
/// After this many times the old generation has been allocated, a major collection is as good as
/// free. It clears out the scattered survivors that cut the nursery's blocks into short runs.
const TURNOVER_PER_TIDYING: usize = 64;
const MIN_TURNOVER: usize = 16 << 20;
const MIN_STRESS_NURSERY: usize = 128;
const STRESS_MINORS_PER_MAJOR: usize = 16;

/// What one collection found, in bytes.
pub(super) struct Survey {
    pub(super) allocated: usize,
    pub(super) roots: usize,
    /// A measure of the marking done.
    pub(super) marked: usize,
    pub(super) old: usize,
}

pub(super) struct Pacing {
    pub(super) stress: bool,
    /// How much may be allocated before the next collection.
    pub(super) nursery: usize,
    old_after_major: usize,
    allocated_since_major: usize,
    collections: usize,
}

impl Pacing {
    pub(super) fn new(stress: bool) -> Self {
        let nursery = if stress { MIN_STRESS_NURSERY } else { MIN_NURSERY };
        Self { stress, nursery, old_after_major: 0, allocated_since_major: 0, collections: 0 }
    }

    /// How much the old generation may grow between major collections.
    pub(super) fn old_growth(&self) -> usize {
        self.old_after_major.max(MIN_OLD_GROWTH)
    }

    pub(super) fn wants_major(&self, old: usize) -> bool {
        let is_stress_turn = self.stress
            && self.collections.is_multiple_of(STRESS_MINORS_PER_MAJOR)
            && self.allocated_since_major >= old / 8;
        let growth = old.saturating_sub(self.old_after_major);
        let is_untidy = growth > self.old_after_major / 4
            && self.allocated_since_major >= (old * TURNOVER_PER_TIDYING).max(MIN_TURNOVER);
        is_stress_turn || is_untidy || growth >= self.old_growth()
    }

    pub(super) fn after_major(&mut self, survey: &Survey) {
        self.collections += 1;
        self.old_after_major = survey.old;
        self.allocated_since_major = 0;
    }

    pub(super) fn after_minor(&mut self, survey: &Survey, limit: Limit) {
        self.collections += 1;
        self.allocated_since_major += survey.allocated;
        if self.stress {
            // Thins out as the program goes on, so that long runs stay linear.
            self.nursery = MIN_STRESS_NURSERY + survey.roots / 16 + self.collections / 64;
            return;
        }
        // A larger nursery gives objects longer to die, at the price of leaving the cache.
        let work = survey.roots + survey.marked;
        if work > self.nursery / 16 && limit.allows(self.nursery * 8) {
            let cap = (self.old_after_major * 2).clamp(*NURSERY_CAP.start(), *NURSERY_CAP.end());
            self.nursery = (self.nursery * 2).min(cap.max(survey.roots));
        } else if work < self.nursery / 128 {
            self.nursery = (self.nursery / 4 * 3).max(MIN_NURSERY);
        }
    }
}
