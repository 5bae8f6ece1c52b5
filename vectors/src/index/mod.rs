//! The nearest of many vectors, by cosine.
//!
//! A small index is scanned exactly. A large one also keeps turbovec's quantized codes, which pick
//! candidates that are then scored exactly: a score is always true, and only a rare miss is
//! possible. Codes need no training and no graph, so a fresh process has them in a moment, and a
//! removal leaves no trace.

mod codes;
#[cfg(test)]
mod tests;

use foldhash::HashMap;
use rten_simd::{Isa, SimdOp};

use crate::dot::Dot;
use codes::Codes;

/// From this size on, an exact scan takes about as long as embedding the query.
const LARGE: usize = 20_000;
/// How many candidates are scored for each hit that is asked for, and at least.
const CANDIDATES_PER_HIT: usize = 20;
const MIN_CANDIDATES: usize = 200;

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
    codes: Option<Codes>,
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
            codes.complete(&self.vectors);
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
        let count = self.ids.len();
        if count < LARGE {
            self.codes = None;
        } else if self.codes.as_ref().is_none_or(|codes| codes.is_outgrown_by(count)) {
            self.codes = Codes::fitted_to(&self.vectors, self.width);
        }
        if let Some(codes) = &mut self.codes {
            codes.complete(&self.vectors);
            codes.prepare();
        }
    }

    /// The `limit` nearest vectors, best first.
    pub fn nearest(&self, query: &[f32], limit: usize) -> Vec<Hit> {
        let candidates = limit.saturating_mul(CANDIDATES_PER_HIT).max(MIN_CANDIDATES);
        // Picking many candidates takes longer than scoring every vector.
        let is_worth_it = |codes: &&Codes| candidates <= codes.len() / 32;
        let Some(codes) = self.codes.as_ref().filter(is_worth_it) else {
            return self.scan(query, limit);
        };
        let picked = codes.candidates(query, candidates);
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
        let mut hits = Vec::with_capacity(self.slots.size_hint().0);
        for slot in self.slots {
            let score = Dot(self.index.vector(slot), self.query).eval(isa);
            hits.push(Hit { id: self.index.ids[slot], score: score.clamp(-1.0, 1.0) });
        }
        hits
    }
}
