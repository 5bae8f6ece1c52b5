//! Type inference. It starts from nothing and grows, so a loop's phi gets only the types that reach it.

use flin_bytecode::TypeSet;

use crate::ssa::{Graph, Id};

pub fn infer(graph: &mut Graph) {
    let placed: Vec<Id> = graph.placed().collect();
    for &id in &placed {
        graph[id].types = TypeSet::EMPTY;
    }
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for &id in &placed {
            let types = graph[id].kind.types(&graph[id].args, |arg| graph[arg].types);
            changed |= std::mem::replace(&mut graph[id].types, types) != types;
        }
    }
}
