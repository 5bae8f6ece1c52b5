//! Removing what the other passes leave behind.

use crate::reason::Reason;
use crate::ssa::{Block, BlockId, End, Graph, Replacements};

/// Replaces each phi that can only be one other value.
pub fn remove_trivial_phis(graph: &mut Graph) {
    let mut replacements = Replacements::default();
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for block in graph.block_ids() {
            let mut phis = std::mem::take(&mut graph[block].phis);
            phis.retain(|&phi| {
                let mut others = graph[phi]
                    .args
                    .iter()
                    .map(|&arg| replacements.resolve(arg))
                    .filter(|&arg| arg != phi);
                let only = others.next().filter(|&first| others.all(|other| other == first));
                only.inspect(|&only| replacements.insert(phi, only));
                changed |= only.is_some();
                only.is_none()
            });
            graph[block].phis = phis;
        }
    }
    graph.substitute(|id| replacements.resolve(id));
}

pub fn remove_dead_nodes(graph: &mut Graph) {
    let mut live = vec![false; graph.nodes.len()];
    let required = graph.placed().filter(|&id| graph[id].kind.is_required());
    let mut found: Vec<_> =
        required.chain(graph.blocks.iter().filter_map(|block| block.end.operand())).collect();
    while let Some(id) = found.pop() {
        if !std::mem::replace(&mut live[id.0 as usize], true) {
            found.extend(&graph[id].args);
        }
    }
    for block in &mut graph.blocks {
        block.phis.retain(|id| live[id.0 as usize]);
        block.nodes.retain(|id| live[id.0 as usize]);
    }
}

/// A block is cold if it is the unlikely way of a branch, fails a guess, or only follows cold ones.
/// Folding a branch changes that.
fn judge_coldness(graph: &mut Graph) {
    for id in graph.block_ids().skip(1) {
        let block = &graph[id];
        let inherits = block.preds.iter().filter(|&&pred| pred < id).all(|&pred| graph[pred].cold);
        let gives_up = matches!(block.end, End::Exit { exit, .. } if graph.exits[exit.0 as usize].reason != Reason::Finished);
        graph[id].cold = inherits || gives_up || block.unlikely;
    }
}

/// Drops unreachable blocks, and joins each block to a predecessor that only leads to it.
pub fn compact_blocks(graph: &mut Graph) {
    let reachable: Vec<bool> = graph.block_ids().map(|id| graph.is_reachable(id)).collect();
    let mut renamed = vec![Graph::ENTRY; graph.blocks.len()];
    let mut kept: Vec<Block> = Vec::new();
    for (index, block) in std::mem::take(&mut graph.blocks)
        .into_iter()
        .enumerate()
        .filter(|(index, _)| reachable[*index])
    {
        let sole_pred =
            <[BlockId; 1]>::try_from(&block.preds[..]).ok().map(|[pred]| renamed[pred.0 as usize]);
        match sole_pred.filter(|pred| {
            block.phis.is_empty() && matches!(kept[pred.0 as usize].end, End::Jump(_))
        }) {
            Some(pred) => {
                renamed[index] = pred;
                let pred = &mut kept[pred.0 as usize];
                pred.nodes.extend(block.nodes);
                pred.end = block.end;
            }
            None => {
                renamed[index] = BlockId(kept.len() as u32);
                kept.push(block);
            }
        }
    }
    for block in &mut kept {
        block.rename(|id| renamed[id.0 as usize]);
    }
    graph.blocks = kept;
    judge_coldness(graph);
}
