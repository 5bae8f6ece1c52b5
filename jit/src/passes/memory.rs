//! What is known of memory at each point of the simplifier's walk.
//!
//! Each region of the heap has a version, which a write renews. A load is then a pure function of
//! its object and its region's version, and is found again like any other. Versions only grow, so
//! an object whose regions are no newer than itself still holds what it was made with. A version
//! that began at a merge is looked through: what was known on every way in becomes a phi.

use flin_runtime::ListKind;
use foldhash::HashMap;

use super::simplify::Simplifier;
use crate::ssa::{ANYTHING, Args, BlockId, Graph, Id, Kind, Object, Regions, Scoped, Slot};

/// How many merges in a row a load looks through.
const MOST_MERGES: usize = 4;

type Version = u32;

pub(super) struct Memory {
    /// For each block, its regions' versions: at its end, or so far in the block being visited.
    versions: Vec<[Version; 64]>,
    latest: Version,
    available: Scoped<(Kind, Args, Version), Id>,
    births: HashMap<Id, Version>,
    /// The versions that began at a merge, or at the header of a loop that calls nothing.
    merges: HashMap<Version, BlockId>,
    /// Phis of loops, each standing for a load, whose back edges are still to be filled in.
    carried: Vec<(BlockId, Id, Kind, Args)>,
}

impl Memory {
    pub fn new(graph: &Graph) -> Self {
        Self {
            versions: vec![[0; 64]; graph.blocks.len()],
            latest: 0,
            available: Scoped::default(),
            births: HashMap::default(),
            merges: HashMap::default(),
            carried: Vec::new(),
        }
    }

    pub fn renew(&mut self, block: BlockId, regions: Regions) {
        self.latest += 1;
        regions.indexes().for_each(|region| self.versions[block.0 as usize][region] = self.latest);
    }

    pub fn note_birth(&mut self, object: Id) {
        self.births.insert(object, self.latest);
    }

    /// Starts a block whose earlier predecessors have been visited.
    pub fn enter(&mut self, graph: &Graph, block: BlockId) {
        let mut earlier = graph[block]
            .preds
            .iter()
            .filter(|&&pred| pred < block)
            .map(|pred| &self.versions[pred.0 as usize]);
        let Some(&first) = earlier.next() else { return };
        let differing =
            earlier.flat_map(|other| (0..64).filter(move |&region| other[region] != first[region]));
        let mut changed = Regions(differing.fold(0, |bits, region| bits | 1 << region));
        let mut calls = false;
        if graph.is_loop_header(block) {
            let nodes = graph.loop_body(block).into_iter().flat_map(|block| &graph[block].nodes);
            changed = nodes.fold(changed, |regions, &id| regions.or(graph[id].kind.writes()));
            calls = changed == Regions::ALL;
        }
        self.versions[block.0 as usize] = first;
        self.renew(block, changed);
        if !calls {
            self.merges.insert(self.latest, block);
        }
    }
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
            (Object::Record { .. }, Slot::Field { index, spilled: false, .. }) => {
                Some(index as usize)
            }
            (Object::Closure { .. }, Slot::Capture(index)) => Some(1 + index as usize),
            (Object::Cell, Slot::Cell) | (Object::Closure { .. }, Slot::Instance) => Some(0),
            _ => None,
        },
        _ => None,
    }
}

impl Simplifier<'_> {
    fn key(&self, block: BlockId, kind: Kind, args: &[Id]) -> (Kind, Args, Version) {
        let versions =
            kind.reads().indexes().map(|region| self.memory.versions[block.0 as usize][region]);
        (
            kind,
            args.iter().map(|&arg| self.graph.origin(arg)).collect(),
            versions.max().unwrap_or(0),
        )
    }

    /// Notes that `kind(args)` is `value` from here on.
    pub(super) fn provide(&mut self, kind: Kind, args: &[Id], value: Id) {
        self.memory.available.insert(self.block, self.key(self.block, kind, args), value);
    }

    /// What `kind(args)` is known to be here.
    pub(super) fn find(&mut self, kind: Kind, args: &[Id]) -> Option<Id> {
        self.find_in(self.block, kind, args, MOST_MERGES)
    }

    fn find_in(&mut self, block: BlockId, kind: Kind, args: &[Id], merges: usize) -> Option<Id> {
        let key = self.key(block, kind, args);
        let found = self.memory.available.get(&self.dominators, block, &key).or_else(|| {
            let made = *key.1.first()?;
            let Kind::New(object) = self.graph[made].kind else { return None };
            let contents = self.graph[made].args.clone();
            read(self.graph, object, &contents, kind, args)
                .filter(|_| key.2 <= self.memory.births[&made])
        });
        let found = found.or_else(|| {
            let merge = *self.memory.merges.get(&key.2).filter(|_| merges > 0)?;
            let phi = self.through_merge(merge, kind, &key.1, merges - 1)?;
            self.memory.available.insert(merge, key, phi);
            Some(phi)
        });
        found.map(|found| self.resolve_in(block, found))
    }

    fn through_merge(
        &mut self,
        merge: BlockId,
        kind: Kind,
        args: &Args,
        merges: usize,
    ) -> Option<Id> {
        let (preds, is_loop) = (self.graph[merge].preds.clone(), self.graph.is_loop_header(merge));
        // A loop may have to load it on the way back, which for a field would need its shape checked.
        match kind {
            Kind::Load(Slot::Global { .. } | Slot::Cell) => {}
            Kind::Load(Slot::Field { .. }) if !is_loop => {}
            _ => return None,
        }
        let known = |&pred: &BlockId| {
            self.find_in(if pred < merge { pred } else { preds[0] }, kind, args, merges)
        };
        let phi = preds
            .iter()
            .map(known)
            .collect::<Option<Args>>()
            .map(|values| self.graph.add(Kind::Phi, &values))?;
        self.graph[merge].phis.push(phi);
        if is_loop {
            self.graph[phi].types = ANYTHING;
            self.memory.carried.push((merge, phi, kind, args.clone()));
        }
        Some(phi)
    }

    /// Once every block has been visited, gives the loops' new phis what their back edges bring.
    pub(super) fn close_loops(&mut self) {
        while let Some((header, phi, kind, args)) = self.memory.carried.pop() {
            for (edge, latch) in self.graph[header]
                .preds
                .clone()
                .into_iter()
                .enumerate()
                .filter(|(_, pred)| *pred >= header)
            {
                self.graph[phi].args[edge] =
                    self.find_in(latch, kind, &args, MOST_MERGES).unwrap_or_else(|| {
                        let load = self.graph.add(kind, &args);
                        self.graph[latch].nodes.push(load);
                        load
                    });
            }
        }
    }
}
