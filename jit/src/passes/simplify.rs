//! One walk that folds constants and branches, and removes repeated checks, loads and arithmetic.

use super::fold::{fold, rewrite};
use super::memory::Memory;
use crate::ssa::{BlockId, Dominators, End, Graph, Id, Kind, Relation, Replacements, Scoped, Slot};

pub(super) struct Simplifier<'a> {
    pub graph: &'a mut Graph,
    pub dominators: Dominators,
    pub block: BlockId,
    pub memory: Memory,
    replacements: Replacements,
    /// For a value, a more exact one that a check or a branch has shown it to be.
    refined: Scoped<Id, Id>,
}

pub fn simplify(graph: &mut Graph) {
    let mut simplifier = Simplifier {
        dominators: Dominators::new(graph),
        block: Graph::ENTRY,
        replacements: Replacements::default(),
        refined: Scoped::default(),
        memory: Memory::new(graph),
        graph,
    };
    for block in simplifier.graph.block_ids() {
        simplifier.visit(block);
    }
    simplifier.close_loops();
}

impl Simplifier<'_> {
    fn visit(&mut self, block: BlockId) {
        self.block = block;
        if block != Graph::ENTRY && self.graph[block].preds.iter().all(|&pred| pred >= block) {
            self.end_with(End::Open);
            self.graph[block] = Default::default();
            return;
        }
        self.dominators.add(self.graph, block);
        self.enter();
        let mut kept = Vec::with_capacity(self.graph[block].nodes.len());
        for id in std::mem::take(&mut self.graph[block].nodes) {
            self.graph[id].args =
                self.graph[id].args.iter().map(|&arg| self.resolve(arg)).collect();
            if let Kind::Check(exit) = self.graph[id].kind
                && self.graph.bits(self.graph[id].args[0]) == Some(0)
            {
                self.end_with(End::Exit { exit, state: self.graph[id].args[1] });
                break;
            }
            match self.node(id) {
                Some(equal) => self.replacements.insert(id, equal),
                None => kept.push(id),
            }
        }
        self.graph[block].nodes = kept;
        self.leave();
    }

    fn enter(&mut self) {
        let block = self.block;
        self.memory.enter(self.graph, block);
        if !self.graph.is_loop_header(block) {
            for phi in std::mem::take(&mut self.graph[block].phis) {
                let args = &self.graph[phi].args;
                match args.iter().all(|&arg| arg == args[0]) {
                    true => self.replacements.insert(phi, args[0]),
                    false => {
                        self.retype(phi);
                        self.graph[block].phis.push(phi);
                    }
                }
            }
        }
        if let [pred] = self.graph[block].preds[..]
            && let End::Branch { condition, yes, .. } = self.graph[pred].end
        {
            self.learn(condition, yes == block);
        }
    }

    fn leave(&mut self) {
        let block = self.block;
        let mut end = self.graph[block].end;
        end.operand_mut().into_iter().for_each(|operand| *operand = self.resolve(*operand));
        if let End::Branch { condition, yes, no } = end {
            match (self.graph.bits(condition), &self.graph[condition]) {
                (Some(truth), _) => end = End::Jump(if truth != 0 { yes } else { no }),
                (_, node) if node.kind == Kind::Not => {
                    end = End::Branch { condition: node.args[0], yes: no, no: yes }
                }
                _ => {}
            }
        }
        self.end_with(end);
        if let End::Jump(to) = end {
            let index = self.graph.edge_index(block, to);
            for phi in self.graph[to].phis.clone() {
                self.graph[phi].args[index] = self.resolve(self.graph[phi].args[index]);
            }
        }
    }

    /// Gives the block another end, which leads to no new block.
    fn end_with(&mut self, end: End) {
        let old = std::mem::replace(&mut self.graph[self.block].end, end);
        for lost in old.successors().filter(|&old| end.successors().all(|kept| kept != old)) {
            self.graph.remove_edge(self.block, lost);
        }
    }

    fn resolve(&self, id: Id) -> Id {
        self.resolve_in(self.block, id)
    }

    /// The most exact value that can stand for `id` in `block`.
    pub fn resolve_in(&self, block: BlockId, id: Id) -> Id {
        let mut id = self.replacements.resolve(id);
        while let Some(better) = self.refined.get(&self.dominators, block, &id) {
            id = better;
        }
        id
    }

    fn retype(&mut self, id: Id) {
        let node = &self.graph[id];
        self.graph[id].types = node.kind.types(&node.args, |arg| self.graph[arg].types);
    }

    /// Notes that `condition` is `truth` from here on.
    fn learn(&mut self, condition: Id, truth: bool) {
        if self.graph.bits(condition).is_some() {
            return;
        }
        let constant = self.graph.bool(truth);
        self.refined.insert(self.block, condition, constant);
        let node = &self.graph[condition];
        match (node.kind, &node.args[..]) {
            (Kind::Not, &[inner]) => self.learn(inner, !truth),
            (Kind::CompareInts(Relation::Equal), &[loaded, known])
                if truth
                    && matches!(
                        self.graph[loaded].kind,
                        Kind::Load(Slot::Shape | Slot::ListKind { .. } | Slot::Code)
                    ) =>
            {
                self.graph.bits(known).inspect(|_| self.refined.insert(self.block, loaded, known));
            }
            _ => {}
        }
    }

    /// Gives what can stand for the node, or `None` if it stays.
    fn node(&mut self, id: Id) -> Option<Id> {
        let (mut kind, mut args) = (self.graph[id].kind, self.graph[id].args.clone());
        if let Some(cheaper) = rewrite(self.graph, kind, &args) {
            (self.graph[id].kind, self.graph[id].args) = cheaper.clone();
            (kind, args) = cheaper;
        }
        if let Some(folded) = fold(self.graph, kind, &args) {
            return Some(folded);
        }
        self.retype(id);
        match kind {
            Kind::Check(_) if self.graph.bits(args[0]).is_some() => return Some(args[0]),
            Kind::Check(_) => self.learn(args[0], true),
            Kind::Assume(_) => self.refined.insert(self.block, args[0], id),
            Kind::New(_) => self.memory.note_birth(id),
            Kind::Store { slot, same_tag: false } => {
                let old = self.find(Kind::Load(slot), &args[..1]).map(|old| self.graph[old].types);
                let same_tag =
                    old.is_some_and(|old| old.is_single() && old == self.graph[args[1]].types);
                self.graph[id].kind = Kind::Store { slot, same_tag };
            }
            _ if kind.is_repeatable() => match self.find(kind, &args) {
                Some(earlier) => return Some(earlier),
                None => self.provide(kind, &args, id),
            },
            _ => {}
        }
        self.memory.renew(self.block, kind.writes());
        match kind {
            Kind::Store { slot, .. } => self.provide(Kind::Load(slot), &args[..1], args[1]),
            Kind::SetItem(items) => self.provide(Kind::Item(Some(items)), &args[..2], args[2]),
            Kind::Push(Some(items), _) => {
                let known = self.graph.int(items.0.into());
                self.provide(Kind::Load(Slot::to_find(items)), &args[..1], known);
            }
            _ => {}
        }
        None
    }
}
