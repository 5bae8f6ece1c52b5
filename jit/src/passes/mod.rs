//! The optimizer. It reads nothing but the graph.

mod bounded_loops;
mod cleanup;
mod escape;
mod fold;
mod interval;
mod memory;
mod ranges;
mod simplify;
mod threading;
mod types;

pub use bounded_loops::SHORT_LOOP;
pub use fold::fold;

use crate::ssa::Graph;

/// Removing an object frees those that it held, one level for each round.
const MOST_ROUNDS: usize = 4;

fn tidy(graph: &mut Graph) {
    cleanup::remove_trivial_phis(graph);
    types::infer(graph);
    simplify::simplify(graph);
    cleanup::remove_trivial_phis(graph);
    cleanup::remove_dead_nodes(graph);
    cleanup::compact_blocks(graph);
}

pub fn optimize(graph: &mut Graph) {
    cleanup::compact_blocks(graph);
    // What the first round proves of a loop's values reaches its phis only in the second.
    tidy(graph);
    tidy(graph);
    if threading::thread_jumps(graph) {
        tidy(graph);
    }
    for _ in 0..MOST_ROUNDS {
        if !escape::sink_objects(graph) {
            break;
        }
        tidy(graph);
    }
    ranges::remove_checks(graph);
    tidy(graph);
}
