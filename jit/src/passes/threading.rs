//! Jump threading: where a merge exists only to branch on its phi, each way in branches for itself.
//!
//! That is what an inlined predicate leaves behind, and `a && b` used as a value. The ways that
//! bring a constant then fold to plain jumps.

use crate::ssa::{Block, BlockId, End, Graph, Id, Kind};

/// Gives whether anything changed.
pub fn thread_jumps(graph: &mut Graph) -> bool {
    let mut uses = vec![0u32; graph.nodes.len()];
    let operands = graph.blocks.iter().filter_map(|block| block.end.operand());
    graph
        .placed()
        .flat_map(|id| graph[id].args.iter().copied())
        .chain(operands)
        .for_each(|arg| uses[arg.0 as usize] += 1);
    let original = graph.blocks.len();
    // New blocks are ordered just after the merge that they replace.
    let mut order: Vec<(BlockId, BlockId)> = graph.block_ids().map(|id| (id, id)).collect();
    let merges: Vec<_> = graph
        .block_ids()
        .filter_map(|merge| Some((merge, sole_condition(graph, merge, &uses)?)))
        .collect();
    for (merge, phi) in merges {
        let first_new = graph.blocks.len();
        thread(graph, merge, phi);
        order.extend(graph.block_ids().skip(first_new).map(|new| (merge, new)));
    }
    order.sort_unstable();
    graph.reorder(&order.iter().map(|entry| entry.1).collect::<Vec<_>>());
    graph.blocks.len() > original
}

fn sole_condition(graph: &Graph, merge: BlockId, uses: &[u32]) -> Option<Id> {
    let Block { phis, nodes, end: End::Branch { condition, .. }, .. } = &graph[merge] else {
        return None;
    };
    let brings_constant =
        graph[*condition].args.iter().any(|&arg| matches!(graph[arg].kind, Kind::Const(..)));
    let fits = phis[..] == [*condition] && nodes.is_empty() && uses[condition.0 as usize] == 1;
    (fits && brings_constant && !graph.is_loop_header(merge)).then_some(*condition)
}

fn thread(graph: &mut Graph, merge: BlockId, phi: Id) {
    let Block { preds, end, .. } = std::mem::take(&mut graph[merge]);
    let targets: Vec<BlockId> = end.successors().collect();
    targets.iter().for_each(|&target| graph[target].preds.clear());
    for (pred, condition) in preds.into_iter().zip(graph[phi].args.clone()) {
        let [yes, no] = [targets[0], targets[1]].map(|target| {
            let edge = graph.add_block(vec![pred], graph[target].cold);
            graph[edge].unlikely = graph[target].unlikely;
            graph[edge].end = End::Jump(target);
            graph[target].preds.push(edge);
            edge
        });
        graph[pred].end = End::Branch { condition, yes, no };
    }
}
