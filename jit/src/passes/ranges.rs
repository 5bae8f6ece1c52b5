//! Range analysis: removes the overflow, bounds and sign checks that cannot fail.
//!
//! A walk gives each int a range, narrowed by the comparisons that dominate it. A loop's phi starts
//! as its first value's range and is widened until the back edges stay inside it. Only then, with
//! every range sound, is the graph changed.

use flin_bytecode::TypeSet;
use foldhash::HashMap;

use super::bounded_loops::{Hoisted, place_checks};
use super::interval::Interval;
use crate::ssa::{
    BlockId, Dominators, End, Graph, Id, IntOp, Kind, Relation, Replacements, Scoped, Sign, Slot,
};

/// After this many walks, loops' phis are given up on.
const MOST_WALKS: usize = 12;

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Widening,
    /// Each loop's phi is its entry and what the last, sound walk saw come back.
    Narrowing,
    Unbounded,
}

pub(super) struct Analysis<'a> {
    pub graph: &'a mut Graph,
    pub dominators: Dominators,
    /// For each block, the header of the innermost loop that it is in.
    pub innermost: Vec<Option<BlockId>>,
    /// For each node, its block.
    pub homes: Vec<BlockId>,
    /// For an int, the last that it was found not to exceed, and whether it is strictly less.
    pub upper: Scoped<Id, (Id, bool)>,
    /// The ints that are, give or take a constant, an index into some list or text.
    pub indexes: Scoped<Id, ()>,
    pub block: BlockId,
    stage: Stage,
    ranges: Vec<Interval>,
    narrowed: Scoped<Id, Interval>,
    /// Pairs of which the first is less than the second.
    less: Scoped<(Id, Id), ()>,
    /// For each phi, what has come to it along forward edges in this walk.
    entering: HashMap<Id, Interval>,
    /// For each loop's phi, what is taken to come back to it, and what has in this walk.
    assumed: HashMap<Id, Interval>,
    returned: HashMap<Id, Interval>,
    /// What this walk has proved: of conditions, and that checks pass.
    answers: Vec<(Id, bool)>,
    cheaper: Vec<(Id, Kind)>,
    hoisted: Vec<Hoisted>,
}

pub fn remove_checks(graph: &mut Graph) {
    let (mut innermost, mut homes) =
        (vec![None; graph.blocks.len()], vec![Graph::ENTRY; graph.nodes.len()]);
    for id in graph.block_ids() {
        graph[id].phis.iter().chain(&graph[id].nodes).for_each(|node| homes[node.0 as usize] = id);
        if graph.is_loop_header(id) {
            graph
                .loop_body(id)
                .into_iter()
                .for_each(|block| innermost[block.0 as usize] = Some(id));
        }
    }
    let mut analysis = Analysis {
        dominators: Dominators::of(graph),
        innermost,
        homes,
        upper: Scoped::default(),
        indexes: Scoped::default(),
        hoisted: Vec::new(),
        block: Graph::ENTRY,
        stage: Stage::Widening,
        ranges: vec![Interval::ANY; graph.nodes.len()],
        narrowed: Scoped::default(),
        less: Scoped::default(),
        entering: HashMap::default(),
        assumed: HashMap::default(),
        returned: HashMap::default(),
        answers: Vec::new(),
        cheaper: Vec::new(),
        graph,
    };
    if !(0..MOST_WALKS).any(|_| analysis.walk()) {
        analysis.stage = Stage::Unbounded;
        analysis.walk();
    }
    if !analysis.returned.is_empty() {
        analysis.stage = Stage::Narrowing;
        analysis.assumed = std::mem::take(&mut analysis.returned);
        analysis.walk();
    }
    let Analysis { graph, answers, cheaper, hoisted, .. } = analysis;
    place_checks(graph, &hoisted);
    cheaper.into_iter().for_each(|(id, kind)| graph[id].kind = kind);
    let mut replacements = Replacements::default();
    for (id, answer) in answers {
        let answer = graph.bool(answer);
        match graph[id].kind {
            Kind::Check(_) => graph[id].args[0] = answer,
            _ => replacements.insert(id, answer),
        }
    }
    graph.substitute(|id| replacements.resolve(id));
}

impl Analysis<'_> {
    /// Gives whether every loop's phi held what came back to it.
    fn walk(&mut self) -> bool {
        (self.narrowed, self.less, self.upper, self.indexes, self.hoisted) = Default::default();
        (self.entering, self.returned, self.answers, self.cheaper) = Default::default();
        for block in self.graph.block_ids() {
            self.visit(block);
        }
        let mut stable = true;
        for (&phi, &returned) in &self.returned {
            let range = self.ranges[phi.0 as usize];
            if !returned.within(range) {
                stable = false;
                self.assumed.insert(phi, range.widen(returned));
            }
        }
        stable
    }

    fn visit(&mut self, block: BlockId) {
        self.block = block;
        let is_loop = self.graph.is_loop_header(block);
        for &phi in &self.graph[block].phis {
            let entering = self.entering[&phi];
            let assumed = if is_loop && self.stage == Stage::Unbounded {
                Some(&Interval::ANY)
            } else {
                self.assumed.get(&phi)
            };
            self.ranges[phi.0 as usize] =
                assumed.map_or(entering, |&assumed| entering.union(assumed));
        }
        if let [pred] = self.graph[block].preds[..]
            && let End::Branch { condition, yes, .. } = self.graph[pred].end
        {
            self.learn(condition, yes == block);
        }
        for position in 0..self.graph[block].nodes.len() {
            let id = self.graph[block].nodes[position];
            self.ranges[id.0 as usize] = self.node(id);
        }
        if let End::Jump(to) = self.graph[block].end {
            if to <= block && self.stage == Stage::Narrowing {
                self.answers.extend(self.needless_poll(to).map(|poll| (poll, true)));
            }
            let edge = self.graph.edge_index(block, to);
            for &phi in &self.graph[to].phis {
                let range = self.range(self.graph[phi].args[edge]);
                let seen = if to > block { &mut self.entering } else { &mut self.returned };
                seen.entry(phi).and_modify(|seen| *seen = seen.union(range)).or_insert(range);
            }
        }
    }

    /// Where the value lies, if it is an int.
    pub fn range(&self, id: Id) -> Interval {
        let id = self.graph.origin(id);
        match self.graph.bits(id) {
            Some(bits) => Interval::new((bits as i64).into(), (bits as i64).into()),
            None => self
                .narrowed
                .get(&self.dominators, self.block, &id)
                .unwrap_or(self.ranges[id.0 as usize]),
        }
    }

    fn narrow(&mut self, id: Id, least: i128, most: i128) {
        let range = self.range(id).meet(Interval::new(least, most));
        self.narrowed.insert(self.block, self.graph.origin(id), range);
    }

    fn pair(&self, a: Id, b: Id) -> (Id, Id) {
        (self.graph.origin(a), self.graph.origin(b))
    }

    fn learn_order(&mut self, a: Id, b: Id, strictly: bool) {
        let gap = i128::from(strictly);
        self.narrow(a, Interval::ANY.least, self.range(b).most - gap);
        self.narrow(b, self.range(a).least + gap, Interval::ANY.most);
        self.upper.insert(self.block, self.graph.origin(a), (b, strictly));
        if strictly {
            self.less.insert(self.block, self.pair(a, b), ());
        }
    }

    fn learn(&mut self, condition: Id, truth: bool) {
        let node = &self.graph[condition];
        match (node.kind, &node.args[..]) {
            (Kind::Not, &[inner]) => self.learn(inner, !truth),
            (Kind::CompareInts(relation), &[a, b]) if self.are_ints(a, b) => {
                match (relation, truth) {
                    (Relation::Less | Relation::LessEqual, true) => {
                        self.learn_order(a, b, relation == Relation::Less)
                    }
                    (Relation::Less | Relation::LessEqual, false) => {
                        self.learn_order(b, a, relation != Relation::Less)
                    }
                    (Relation::Equal, true) => {
                        self.learn_order(a, b, false);
                        self.learn_order(b, a, false);
                    }
                    (Relation::Equal, false) => {
                        let (range, other) = (self.range(a), self.range(b));
                        if other.least == other.most && other.least == range.least {
                            self.narrow(a, range.least + 1, range.most);
                        }
                    }
                    (Relation::Below, true) if self.range(b).least >= 0 => {
                        // The bound that a loop has stays the one to hoist other checks against.
                        let bound =
                            self.upper.get(&self.dominators, self.block, &self.graph.origin(a));
                        self.narrow(a, 0, Interval::ANY.most);
                        self.learn_order(a, b, true);
                        bound.inspect(|&bound| {
                            self.upper.insert(self.block, self.graph.origin(a), bound)
                        });
                        if let Kind::Load(Slot::ListLen | Slot::TextLen) = self.graph[b].kind {
                            self.indexes.insert(self.block, self.split(a).0, ());
                        }
                    }
                    (Relation::Below, _) => {}
                }
            }
            _ => {}
        }
    }

    fn are_ints(&self, a: Id, b: Id) -> bool {
        self.graph[a].types | self.graph[b].types == TypeSet::INT
    }

    /// Whether `a < b` is known, by their ranges, or because `a` is no more than something less than `b`.
    fn is_less(&self, a: Id, b: Id) -> bool {
        let (a, b) = self.pair(a, b);
        let known = |a| self.less.get(&self.dominators, self.block, &self.pair(a, b)).is_some();
        let derived = match (self.graph[a].kind, &self.graph[a].args[..]) {
            (Kind::Int(IntOp::Sub), &[x, y]) => {
                (self.range(y).least >= 0 && known(x))
                    || (self.range(y).least > 0 && self.graph.origin(x) == b)
            }
            (Kind::Int(IntOp::NaturalRem { .. }), &[_, divisor]) => self.graph.origin(divisor) == b,
            _ => false,
        };
        self.range(a).most < self.range(b).least || known(a) || derived
    }

    fn compare(&self, relation: Relation, a: Id, b: Id) -> Option<bool> {
        let (left, right) = (self.range(a), self.range(b));
        let (yes, no) = match relation {
            Relation::Equal => (false, self.is_less(a, b) || self.is_less(b, a)),
            Relation::Less => (self.is_less(a, b), left.least >= right.most),
            Relation::LessEqual => {
                (left.most <= right.least || self.is_less(a, b), self.is_less(b, a))
            }
            Relation::Below => (left.least >= 0 && self.is_less(a, b), false),
        };
        (yes || no).then_some(yes)
    }

    fn node(&mut self, id: Id) -> Interval {
        let node = &self.graph[id];
        match (node.kind, &node.args[..]) {
            (Kind::Check(_), &[condition, _]) => {
                if let (Kind::CompareInts(Relation::Below), &[index, len]) =
                    (self.graph[condition].kind, &self.graph[condition].args[..])
                    && self.compare(Relation::Below, index, len).is_none()
                    && let Some(hoisted) = self.hoist_bounds_check(index, len)
                {
                    self.hoisted.push(hoisted);
                    self.answers.push((id, true));
                }
                self.learn(condition, true);
            }
            (Kind::CompareInts(relation), &[a, b]) if self.are_ints(a, b) => {
                self.answers.extend(self.compare(relation, a, b).map(|answer| (id, answer)));
            }
            (Kind::Overflows(op, _), &[a, b]) => {
                let right = self.range(b);
                let safe = match op {
                    IntOp::Div => right.least >= 0 || self.range(a).least > Interval::ANY.least,
                    _ => Interval::of(op, self.range(a), right).within(Interval::ANY),
                };
                self.answers.extend(safe.then_some((id, false)));
                let sign = if right.least >= 0 {
                    Sign::NotNegative
                } else if right.most <= 0 {
                    Sign::NotPositive
                } else {
                    Sign::Unknown
                };
                self.cheaper.push((id, Kind::Overflows(op, sign)));
            }
            (Kind::Int(op), &[a, b]) => {
                let (left, right) = (self.range(a), self.range(b));
                if left.union(right).within(Interval::NATURAL) {
                    let narrow = left.union(right).within(Interval::U32);
                    match op {
                        IntOp::Div | IntOp::NaturalDiv { .. } => {
                            self.cheaper.push((id, Kind::Int(IntOp::NaturalDiv { narrow })))
                        }
                        IntOp::Rem | IntOp::NaturalRem { .. } => {
                            self.cheaper.push((id, Kind::Int(IntOp::NaturalRem { narrow })))
                        }
                        _ => {}
                    }
                }
                return Interval::ANY.meet(Interval::of(op, left, right));
            }
            (Kind::Select, &[_, a, b]) => return self.range(a).union(self.range(b)),
            (Kind::Load(Slot::ListLen | Slot::TextLen | Slot::TextBytes), _) => {
                return Interval::U32;
            }
            (Kind::Byte, _) => return Interval::new(0, 127),
            _ => {}
        }
        Interval::ANY
    }
}
