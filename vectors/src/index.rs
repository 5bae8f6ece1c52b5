//! The nearest of many vectors, by cosine.
//!
//! A small index is scanned exactly. A large one also keeps turbovec's quantized codes, which pick
//! candidates that are then scored exactly: a score is always true, and only a rare miss is
//! possible. Codes need no training and no graph, so a fresh process has them in a moment, and a
//! removal leaves no trace.

use foldhash::HashMap;
use rten_simd::ops::{BitOps, NumOps};
use rten_simd::{Isa, SimdOp};
use turbovec::TurboQuantIndex;

/// From this size on, an exact scan takes about as long as embedding the query.
const LARGE: usize = 20_000;
const CODE_BITS: usize = 4;
/// How many candidates are scored for each hit that is asked for, and at least.
const CANDIDATES_PER_HIT: usize = 4;
const MIN_CANDIDATES: usize = 64;

/// A vector that was found.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Hit {
    /// What it was added as.
    pub id: i64,
    /// Its cosine with the query.
    pub score: f32,
}

/// Keeps the `limit` best hits, in order. The lower id wins a tie.
pub fn best_first(hits: &mut Vec<Hit>, limit: usize) {
    let order = |a: &Hit, b: &Hit| b.score.total_cmp(&a.score).then(a.id.cmp(&b.id));
    if limit < hits.len() {
        hits.select_nth_unstable_by(limit, order);
        hits.truncate(limit);
    }
    hits.sort_unstable_by(order);
}

/// Vectors by id. Each has the index's width and the length 1, as each query must.
pub struct Index {
    width: usize,
    /// The id in each slot. Slots have no gaps.
    ids: Vec<i64>,
    slots: HashMap<i64, usize>,
    vectors: Vec<f32>,
    /// Of the first slots: the rest are scanned exactly until [`Index::prepare`] is called.
    codes: Option<TurboQuantIndex>,
}

impl Index {
    /// An empty index for vectors of `width` numbers.
    pub fn new(width: usize) -> Index {
        Index {
            width,
            ids: Vec::new(),
            slots: HashMap::default(),
            vectors: Vec::new(),
            codes: None,
        }
    }

    /// How many numbers each vector has.
    pub fn width(&self) -> usize {
        self.width
    }

    /// The vector with this id.
    pub fn get(&self, id: i64) -> Option<&[f32]> {
        self.slots.get(&id).map(|&slot| self.vector(slot))
    }

    /// Adds a vector, in place of any other with this id.
    pub fn insert(&mut self, id: i64, vector: &[f32]) {
        assert_eq!(vector.len(), self.width);
        self.remove(id);
        self.slots.insert(id, self.ids.len());
        self.ids.push(id);
        self.vectors.extend_from_slice(vector);
    }

    /// Removes a vector, if it is there.
    pub fn remove(&mut self, id: i64) {
        let Some(slot) = self.slots.remove(&id) else { return };
        if let Some(codes) = self.codes.as_mut().filter(|codes| slot < codes.len()) {
            // The last slot is about to move into this one, so it needs its code.
            add_missing(codes, &self.vectors, self.width);
            codes.swap_remove(slot);
        }
        self.ids.swap_remove(slot);
        let last = self.ids.len() * self.width;
        self.vectors.copy_within(last.., slot * self.width);
        self.vectors.truncate(last);
        if let Some(&moved) = self.ids.get(slot) {
            self.slots.insert(moved, slot);
        }
    }

    /// Makes a large index fast again after a run of insertions.
    pub fn prepare(&mut self) {
        if self.codes.is_none() && self.ids.len() >= LARGE {
            // A width that is no multiple of 8 cannot have codes, and stays exact.
            self.codes = TurboQuantIndex::new(self.width, CODE_BITS).ok();
        }
        if let Some(codes) = &mut self.codes {
            add_missing(codes, &self.vectors, self.width);
            codes.prepare();
        }
    }

    /// The `limit` nearest vectors, best first.
    pub fn nearest(&self, query: &[f32], limit: usize) -> Vec<Hit> {
        let candidates = limit.saturating_mul(CANDIDATES_PER_HIT).max(MIN_CANDIDATES);
        // Picking many candidates takes longer than scoring every vector.
        let is_worth_it = |codes: &&TurboQuantIndex| candidates <= codes.len() / 32;
        let Some(codes) = self.codes.as_ref().filter(is_worth_it) else {
            return self.scan(query, limit);
        };
        let picked = codes.search(query, candidates);
        let picked = picked.indices_for_query(0).iter().filter_map(|&it| usize::try_from(it).ok());
        self.best_of(picked.chain(codes.len()..self.ids.len()), query, limit)
    }

    /// As [`Index::nearest`], but exact at any size.
    pub fn scan(&self, query: &[f32], limit: usize) -> Vec<Hit> {
        self.best_of(0..self.ids.len(), query, limit)
    }

    fn best_of(&self, slots: impl Iterator<Item = usize>, query: &[f32], limit: usize) -> Vec<Hit> {
        assert_eq!(query.len(), self.width);
        let mut hits = Score { index: self, slots, query }.dispatch();
        best_first(&mut hits, limit);
        hits
    }

    fn vector(&self, slot: usize) -> &[f32] {
        &self.vectors[slot * self.width..][..self.width]
    }
}

fn add_missing(codes: &mut TurboQuantIndex, vectors: &[f32], width: usize) {
    // In pieces, since turbovec works on a copy of what it is given.
    vectors[codes.len() * width..].chunks(4096 * width).for_each(|piece| codes.add(piece));
}

/// The dot product of the query with the vector in each slot, in the widest SIMD of this CPU.
struct Score<'a, Slots> {
    index: &'a Index,
    slots: Slots,
    query: &'a [f32],
}

impl<Slots: Iterator<Item = usize>> SimdOp for Score<'_, Slots> {
    type Output = Vec<Hit>;

    #[inline(always)]
    fn eval<I: Isa>(self, isa: I) -> Vec<Hit> {
        let ops = isa.f32();
        let whole = self.query.len() - self.query.len() % ops.len();
        let mut hits = Vec::with_capacity(self.slots.size_hint().0);
        for slot in self.slots {
            let vector = self.index.vector(slot);
            let mut sums = ops.zero();
            for (a, b) in vector.chunks_exact(ops.len()).zip(self.query.chunks_exact(ops.len())) {
                sums = ops.mul_add(ops.load(a), ops.load(b), sums);
            }
            let rest = vector[whole..].iter().zip(&self.query[whole..]).map(|(a, b)| a * b);
            let score = ops.sum(sums) + rest.sum::<f32>();
            hits.push(Hit { id: self.index.ids[slot], score: score.clamp(-1.0, 1.0) });
        }
        hits
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scale_to_unit;

    fn vector(seed: i64, width: usize) -> Vec<f32> {
        let mut random = fastrand::Rng::with_seed(seed as u64);
        let mut vector: Vec<f32> = (0..width).map(|_| random.f32() - 0.5).collect();
        scale_to_unit(&mut vector);
        vector
    }

    fn filled(count: usize, width: usize) -> Index {
        let mut index = Index::new(width);
        (0..count as i64).for_each(|id| index.insert(id, &vector(id, width)));
        index.prepare();
        index
    }

    fn ids(hits: Vec<Hit>) -> Vec<i64> {
        hits.iter().map(|hit| hit.id).collect()
    }

    #[test]
    fn scores_are_cosines_at_any_width() {
        for width in [1, 7, 16, 37] {
            let (index, query) = (filled(50, width), vector(-1, width));
            let hits = index.nearest(&query, usize::MAX);
            assert_eq!(hits.len(), 50);
            assert!(hits.is_sorted_by(|a, b| a.score >= b.score));
            for Hit { id, score } in hits {
                let cosine: f32 = vector(id, width).iter().zip(&query).map(|(a, b)| a * b).sum();
                assert!((score - cosine).abs() < 1e-5);
            }
        }
    }

    #[test]
    fn the_lower_id_wins_a_tie() {
        let mut index = Index::new(8);
        [9, 2, 5, 7].into_iter().for_each(|id| index.insert(id, &vector(0, 8)));
        assert_eq!(ids(index.nearest(&vector(1, 8), 3)), [2, 5, 7]);
        assert_eq!(index.nearest(&vector(1, 8), 0), []);
    }

    #[test]
    fn a_large_index_follows_insertions_and_removals() {
        let mut index = filled(LARGE, 64);
        assert!(index.codes.is_some());
        for id in 0..200 {
            index.insert(id, &vector(-id - 1, 64));
            index.remove(1000 + id);
            index.insert(100_000 + id, &vector(100_000 + id, 64));
            if id % 50 == 0 {
                index.prepare();
            }
        }
        for id in 0..200 {
            let nearest = |seed| index.nearest(&vector(seed, 64), 1)[0];
            assert_eq!(nearest(-id - 1).id, id);
            assert_eq!(nearest(100_000 + id).id, 100_000 + id);
            assert_eq!(nearest(LARGE as i64 - 1 - id).id, LARGE as i64 - 1 - id);
            assert!(nearest(id).score < 0.9 && nearest(1000 + id).score < 0.9);
        }
    }

    #[test]
    fn a_large_index_finds_nearly_all_that_a_scan_does() {
        let index = filled(LARGE, 64);
        let found = (1..=50).map(|seed| {
            let query = vector(-seed, 64);
            let exact = index.scan(&query, 10);
            index.nearest(&query, 10).iter().filter(|hit| exact.contains(hit)).count()
        });
        assert!(found.sum::<usize>() >= 475);
    }
}
