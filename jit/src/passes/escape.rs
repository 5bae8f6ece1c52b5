//! Escape analysis. An object that is only read, written and named in states is never allocated:
//! its contents become plain values, and a state describes it so that deoptimizing can make it.

use foldhash::{HashMap, HashSet};

use super::memory::{content_index, read};
use crate::ssa::{ANYTHING, Args, BlockId, End, Graph, Id, Kind, Object, Replacements, Slot};

/// For each object that is written after it is made, what it holds.
type Contents = HashMap<Id, Args>;

struct Sinker<'a> {
    graph: &'a mut Graph,
    sunk: HashSet<Id>,
    /// The object and index of each part that is written.
    written: HashSet<(Id, usize)>,
    replacements: Replacements,
    contents: Contents,
    contents_after: Vec<Contents>,
    /// For each loop's header, its new phis with the part that each stands for.
    carried: HashMap<BlockId, Vec<(Id, Id, usize)>>,
}

/// Gives whether any object was removed.
pub fn sink_objects(graph: &mut Graph) -> bool {
    let mut sunk: HashSet<Id> =
        graph.placed().filter(|&id| matches!(graph[id].kind, Kind::New(_))).collect();
    let mut written = HashSet::default();
    for user in graph.placed() {
        let node = &graph[user];
        for (position, &arg) in node.args.iter().enumerate() {
            let Kind::New(object) = graph[arg].kind else { continue };
            let part = content_index(graph, object, node.kind, &node.args)
                .filter(|&index| index < graph[arg].args.len());
            match (node.kind, position, part) {
                (Kind::State(_) | Kind::Sunk { .. }, ..)
                | (Kind::Load(_) | Kind::Item(_), 0, Some(_)) => {}
                (Kind::Store { .. } | Kind::SetItem(_), 0, Some(index)) => {
                    _ = written.insert((arg, index))
                }
                (Kind::Load(slot), 0, None) if is_fixed(object, slot, &graph[arg].args) => {}
                _ => _ = sunk.remove(&arg),
            }
        }
    }
    graph
        .blocks
        .iter()
        .filter_map(|block| block.end.operand())
        .for_each(|operand| _ = sunk.remove(&operand));
    if sunk.is_empty() {
        return false;
    }
    let mut sinker = Sinker {
        sunk,
        written,
        replacements: Replacements::default(),
        contents: Contents::default(),
        contents_after: vec![Contents::default(); graph.blocks.len()],
        carried: HashMap::default(),
        graph,
    };
    for block in sinker.graph.block_ids() {
        sinker.visit(block);
    }
    let Sinker { graph, replacements, .. } = sinker;
    graph.substitute(|id| replacements.resolve(id));
    true
}

/// Whether the slot says what kind of object it is, which only an escape could change.
fn is_fixed(object: Object, slot: Slot, contents: &[Id]) -> bool {
    match (object, slot) {
        (Object::List(_), Slot::ListKind { .. }) => !contents.is_empty(),
        (Object::Record { .. }, Slot::Shape)
        | (Object::List(_), Slot::ListLen)
        | (Object::Closure { .. }, Slot::Code) => true,
        _ => false,
    }
}

impl Sinker<'_> {
    fn visit(&mut self, block: BlockId) {
        self.enter(block);
        let mut kept = Vec::new();
        for id in std::mem::take(&mut self.graph[block].nodes) {
            let (kind, args) = (self.graph[id].kind, self.graph[id].args.clone());
            match (kind, args.first().and_then(|&first| Some((first, self.sunk_object(first)?)))) {
                (Kind::New(_), _) if self.sunk.contains(&id) => {
                    if (0..args.len()).any(|index| self.written.contains(&(id, index))) {
                        self.contents.insert(id, args);
                    }
                }
                (Kind::Load(_) | Kind::Item(_), Some((made, object))) => {
                    let contents = self.held_by(made);
                    let value = read(self.graph, object, &contents, kind, &args);
                    self.replacements.insert(id, value.expect("any other read is an escape"));
                }
                (Kind::Store { .. } | Kind::SetItem(_), Some((made, object))) => {
                    let index = content_index(self.graph, object, kind, &args)
                        .expect("any other write is an escape");
                    self.contents
                        .entry(made)
                        .and_modify(|contents| contents[index] = args[args.len() - 1]);
                }
                _ => {
                    self.graph[id].args =
                        args.iter().map(|&arg| self.describe(arg, &mut kept)).collect();
                    kept.push(id);
                }
            }
        }
        self.graph[block].nodes = kept;
        if let End::Jump(header) = self.graph[block].end
            && let Some(carried) = self.carried.get(&header)
        {
            let edge = self.graph.edge_index(block, header);
            carried.iter().for_each(|&(phi, made, index)| {
                self.graph[phi].args[edge] = self.contents[&made][index]
            });
        }
        self.contents_after[block.0 as usize] = std::mem::take(&mut self.contents);
    }

    fn sunk_object(&self, id: Id) -> Option<Object> {
        match self.graph[id].kind {
            Kind::New(object) if self.sunk.contains(&id) => Some(object),
            _ => None,
        }
    }

    fn held_by(&self, made: Id) -> Args {
        self.contents.get(&made).unwrap_or(&self.graph[made].args).clone()
    }

    /// What a state holds in place of `id`.
    fn describe(&mut self, id: Id, nodes: &mut Vec<Id>) -> Id {
        let Some(object) = self.sunk_object(id) else { return id };
        let description = self.graph.add(Kind::Sunk { object, identity: id }, &self.held_by(id));
        nodes.push(description);
        description
    }

    /// Merges the contents that reach the block.
    fn enter(&mut self, block: BlockId) {
        let preds = self.graph[block].preds.clone();
        let Some(first) = preds.first() else { return };
        let is_loop = self.graph.is_loop_header(block);
        let mut objects: Vec<Id> = self.contents_after[first.0 as usize].keys().copied().collect();
        objects.sort_unstable();
        for made in objects {
            // A back edge brings what the entry did, until it is visited.
            let brought = |pred: &BlockId| {
                self.contents_after[if *pred < block { pred } else { first }.0 as usize].get(&made)
            };
            let Some(ways) = preds.iter().map(brought).collect::<Option<Vec<&Args>>>() else {
                continue;
            };
            let mut merged = ways[0].clone();
            for (index, part) in merged.iter_mut().enumerate() {
                let values: Args = ways.iter().map(|way| way[index]).collect();
                if self.written.contains(&(made, index))
                    && (is_loop || values.iter().any(|value| value != part))
                {
                    *part = self.graph.add(Kind::Phi, &values);
                    self.graph[*part].types = ANYTHING;
                    self.graph[block].phis.push(*part);
                    if is_loop {
                        self.carried.entry(block).or_default().push((*part, made, index));
                    }
                }
            }
            self.contents.insert(made, merged);
        }
    }
}
