//! Which blocks lie on every path to which, and tables of facts that respect that.

use std::hash::Hash;

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{BlockId, Graph};

/// The dominator tree, grown one block at a time in order, so that a pass may remove edges as it goes.
pub struct Dominators(Vec<BlockId>);

impl Dominators {
    pub fn new(graph: &Graph) -> Self {
        Self(vec![Graph::ENTRY; graph.blocks.len()])
    }

    /// The whole tree of a graph that has no unreachable blocks.
    pub fn of(graph: &Graph) -> Self {
        let mut dominators = Self::new(graph);
        graph.block_ids().for_each(|block| dominators.add(graph, block));
        dominators
    }

    /// Adds a block whose earlier predecessors have been added.
    pub fn add(&mut self, graph: &Graph, block: BlockId) {
        let earlier = graph[block].preds.iter().copied().filter(|&pred| pred < block);
        self.0[block.0 as usize] = earlier.reduce(|a, b| self.common(a, b)).unwrap_or(Graph::ENTRY);
    }

    fn common(&self, mut a: BlockId, mut b: BlockId) -> BlockId {
        while a != b {
            let later = if a > b { &mut a } else { &mut b };
            *later = self.0[later.0 as usize];
        }
        a
    }

    pub fn dominates(&self, upper: BlockId, mut block: BlockId) -> bool {
        while block > upper {
            block = self.0[block.0 as usize];
        }
        block == upper
    }
}

/// Facts that each hold in the blocks that one block dominates.
pub struct Scoped<K, V>(HashMap<K, SmallVec<[(BlockId, V); 1]>>);

impl<K, V> Default for Scoped<K, V> {
    fn default() -> Self {
        Self(HashMap::default())
    }
}

impl<K: Hash + Eq, V: Copy> Scoped<K, V> {
    pub fn insert(&mut self, block: BlockId, key: K, value: V) {
        self.0.entry(key).or_default().push((block, value));
    }

    /// The latest fact about `key` that holds in `block`.
    pub fn get(&self, dominators: &Dominators, block: BlockId, key: &K) -> Option<V> {
        let facts = self.0.get(key)?;
        facts.iter().rev().find(|fact| dominators.dominates(fact.0, block)).map(|fact| fact.1)
    }
}
