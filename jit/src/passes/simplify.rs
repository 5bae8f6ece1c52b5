//! One walk that folds constants and branches, and removes repeated checks, loads and arithmetic.
//!
//! Each region of the heap has a version, which a write renews. A load is then a pure function of
//! its object and its region's version, and is found again like any other. Versions only grow, so
//! an object whose regions are no newer than itself still holds what it was made with.

use flin_runtime::ListKind;
use foldhash::HashMap;

use super::fold::{fold, rewrite};
use crate::ssa::{
    Args, BlockId, Dominators, End, Graph, Id, Kind, Object, Regions, Relation, Replacements,
    Scoped, Slot,
};

type Version = u32;
type Memory = [Version; 64];

struct Simplifier<'a> {
    graph: &'a mut Graph,
    dominators: Dominators,
    block: BlockId,
    replacements: Replacements,
    /// For a value, a more exact one that a check or a branch has shown it to be.
    refined: Scoped<Id, Id>,
    available: Scoped<(Kind, Args, Version), Id>,
    memory: Memory,
    memory_after: Vec<Memory>,
    latest: Version,
    births: HashMap<Id, Version>,
}

pub fn simplify(graph: &mut Graph) {
    let mut simplifier = Simplifier {
        dominators: Dominators::new(graph),
        block: Graph::ENTRY,
        replacements: Replacements::default(),
        refined: Scoped::default(),
        available: Scoped::default(),
        memory: [0; 64],
        memory_after: vec![[0; 64]; graph.blocks.len()],
        latest: 0,
        births: HashMap::default(),
        graph,
    };
    for block in simplifier.graph.block_ids() {
        simplifier.visit(block);
    }
}

/// What the loop that starts at `header` may write.
fn loop_writes(graph: &Graph, header: BlockId) -> Regions {
    let nodes = graph.loop_body(header).into_iter().flat_map(|block| &graph[block].nodes);
    nodes.fold(Regions::NONE, |regions, &id| regions.or(graph[id].kind.writes()))
}

/// What a load gives on an object that holds `contents`.
pub fn read(
    graph: &mut Graph,
    object: Object,
    contents: &[Id],
    load: Kind,
    args: &[Id],
) -> Option<Id> {
    match (object, load) {
        (Object::Record { shape, .. }, Kind::Load(Slot::Shape)) => Some(graph.int(shape.into())),
        (Object::List(_), Kind::Load(Slot::ListLen)) => Some(graph.int(contents.len() as i64)),
        (Object::List(kind), Kind::Load(Slot::ListKind { .. })) if kind != ListKind::UNSET => {
            Some(graph.int(kind.0.into()))
        }
        (Object::Closure { code, .. }, Kind::Load(Slot::Code)) => Some(graph.int(code as i64)),
        _ => contents.get(content_index(graph, object, load, args)?).copied(),
    }
}

/// Which of an object's contents a load or a store touches.
pub fn content_index(graph: &Graph, object: Object, access: Kind, args: &[Id]) -> Option<usize> {
    match (object, access) {
        (Object::List(_), Kind::Item(_)) => graph.bits(args[1]).map(|index| index as usize),
        (Object::List(kind), Kind::SetItem(stored)) if kind == stored => {
            graph.bits(args[1]).map(|index| index as usize)
        }
        (_, Kind::Load(slot) | Kind::Store { slot, .. }) => match (object, slot) {
            (Object::Record { .. }, Slot::Field { index, spilled: false, .. })
            | (Object::Closure { .. }, Slot::Capture(index)) => Some(index as usize),
            (Object::Cell, Slot::Cell) => Some(0),
            _ => None,
        },
        _ => None,
    }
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
                self.graph[block].cold = true;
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
        let earlier: Vec<BlockId> =
            self.graph[block].preds.iter().copied().filter(|&pred| pred < block).collect();
        let Some(&first) = earlier.first() else { return };
        self.memory = self.memory_after[first.0 as usize];
        let differs = |region: &usize| {
            earlier
                .iter()
                .any(|pred| self.memory_after[pred.0 as usize][*region] != self.memory[*region])
        };
        let differing = Regions((0..64).filter(differs).fold(0, |bits, region| bits | 1 << region));
        self.renew(differing);
        if self.graph.is_loop_header(block) {
            self.renew(loop_writes(self.graph, block));
        } else {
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
        if let End::Branch { condition, yes, .. } = self.graph[first].end {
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
        self.memory_after[block.0 as usize] = self.memory;
    }

    /// Gives the block another end, which leads to no new block.
    fn end_with(&mut self, end: End) {
        let old = std::mem::replace(&mut self.graph[self.block].end, end);
        for lost in old.successors().filter(|&old| end.successors().all(|kept| kept != old)) {
            self.graph.remove_edge(self.block, lost);
        }
    }

    fn resolve(&self, id: Id) -> Id {
        let mut id = self.replacements.resolve(id);
        while let Some(better) = self.refined.get(&self.dominators, self.block, &id) {
            id = better;
        }
        id
    }

    fn retype(&mut self, id: Id) {
        let node = &self.graph[id];
        self.graph[id].types = node.kind.types(&node.args, |arg| self.graph[arg].types);
    }

    fn renew(&mut self, regions: Regions) {
        if regions != Regions::NONE {
            self.latest += 1;
            regions.indexes().for_each(|region| self.memory[region] = self.latest);
        }
    }

    fn version(&self, kind: Kind) -> Version {
        kind.reads().indexes().map(|region| self.memory[region]).max().unwrap_or(0)
    }

    fn key(&self, kind: Kind, args: &[Id]) -> (Kind, Args, Version) {
        (kind, args.iter().map(|&arg| self.graph.origin(arg)).collect(), self.version(kind))
    }

    fn find(&mut self, kind: Kind, args: &[Id]) -> Option<Id> {
        let key = self.key(kind, args);
        if let Some(found) = self.available.get(&self.dominators, self.block, &key) {
            return Some(found);
        }
        let made = *key.1.first()?;
        let Kind::New(object) = self.graph[made].kind else { return None };
        let contents = self.graph[made].args.clone();
        read(self.graph, object, &contents, kind, args).filter(|_| key.2 <= self.births[&made])
    }

    fn provide(&mut self, kind: Kind, args: &[Id], value: Id) {
        self.available.insert(self.block, self.key(kind, args), value);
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
            Kind::New(_) => _ = self.births.insert(id, self.latest),
            Kind::Store { slot, .. } => {
                let old = self
                    .find(Kind::Load(slot), &args[..1])
                    .map(|old| self.graph[self.resolve(old)].types);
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
        self.renew(kind.writes());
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
