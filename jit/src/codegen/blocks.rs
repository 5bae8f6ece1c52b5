//! Blocks and branches, arranged so that the common way through the code jumps least.
//!
//! Cranelift lays blocks out in reverse postorder, with a branch's second target first, and has no
//! other notion of likelihood than cold blocks. So the likelier way is always made the second.
//! And a loop's test is repeated at its end, so that a pass takes one jump and not two.

use cranelift_codegen::ir::condcodes::{CondCode, IntCC};
use cranelift_codegen::ir::{self, InstBuilder, InstructionData};
use cranelift_frontend::Switch;
use foldhash::HashSet;

use super::Codegen;
use crate::ssa::{BlockId, End, Graph, Id, Kind, Relation};

/// The most nodes in a loop's header that is repeated.
const MOST_REPEATED: usize = 8;
/// The fewest comparisons of one int with constants that become a jump table.
const FEWEST_CASES: usize = 5;

/// For each block, how many loops it is in.
pub(super) fn loop_depths(graph: &Graph) -> Vec<u32> {
    let mut depths = vec![0; graph.blocks.len()];
    for header in graph.block_ids().filter(|&block| graph.is_loop_header(block)) {
        graph.loop_body(header).into_iter().for_each(|block| depths[block.0 as usize] += 1);
    }
    depths
}

impl Codegen<'_> {
    /// Whether the block is a loop's header that is translated anew at each jump to it.
    fn is_repeated(&self, id: BlockId) -> bool {
        let block = &self.graph[id];
        let simple = |&node: &Id| {
            let kind = self.graph[node].kind;
            kind.is_repeatable()
                || matches!(kind, Kind::Check(_) | Kind::State(_) | Kind::Uninterrupted)
        };
        let leaves = block
            .end
            .successors()
            .any(|to| self.depths[to.0 as usize] < self.depths[id.0 as usize]);
        self.graph.is_loop_header(id)
            && leaves
            && block.nodes.len() <= MOST_REPEATED
            && block.nodes.iter().all(simple)
    }

    pub(super) fn translate_blocks(&mut self) {
        let mut absorbed: HashSet<BlockId> =
            self.graph.block_ids().filter(|&id| self.is_repeated(id)).collect();
        for id in self.graph.block_ids().filter(|id| !absorbed.contains(id)) {
            let block = self.blocks[id.0 as usize];
            if self.graph[id].cold {
                self.b.set_cold_block(block);
            }
            for &phi in &self.graph[id].phis {
                self.held[phi.0 as usize] = Some(self.parameters_for(block, phi));
            }
        }
        for id in self.graph.block_ids() {
            if !absorbed.contains(&id) {
                self.b.switch_to_block(self.blocks[id.0 as usize]);
                self.translate_block(id, &mut absorbed);
            }
        }
    }

    fn translate_block(&mut self, id: BlockId, absorbed: &mut HashSet<BlockId>) {
        self.block = id;
        self.checked.clear();
        let repeated = self.is_repeated(id);
        for &node in &self.graph[id].nodes {
            match self.node(node) {
                Some(held) if repeated => self.assign(node, held),
                held => self.held[node.0 as usize] = held,
            }
        }
        match self.graph[id].end {
            End::Jump(to) => self.jump(id, to, absorbed),
            End::Branch { condition, yes, no } => {
                if !self.switch(id, absorbed) {
                    // Staying in a loop is likelier than leaving it; else the source's order holds.
                    let rank = |to: BlockId| (!self.graph[to].cold, self.depths[to.0 as usize], to);
                    let [first, second] = [yes, no].map(|to| self.blocks[to.0 as usize]);
                    self.branch_on(condition, first, second, rank(yes) > rank(no));
                }
            }
            End::Return(value) => {
                let parts = [self.tag(value), self.int(value)];
                self.b.ins().return_(&parts);
            }
            End::Fail(trace) => self.fail(trace),
            End::Exit { exit, state } => {
                let stub = self.exit_block(exit, state);
                self.b.ins().jump(stub, &[]);
            }
            End::Open => unreachable!("every reachable block is ended"),
        }
    }

    fn jump(&mut self, from: BlockId, to: BlockId, absorbed: &mut HashSet<BlockId>) {
        let (edge, graph) = (self.graph.edge_index(from, to), self.graph);
        let incoming: Vec<_> =
            graph[to].phis.iter().map(|&phi| (phi, self.get(graph[phi].args[edge]))).collect();
        if self.is_repeated(to) {
            incoming.into_iter().for_each(|(phi, value)| self.assign(phi, value));
            return self.translate_block(to, absorbed);
        }
        let mut args = Vec::new();
        for (phi, value) in incoming {
            let wanted = self.get(phi);
            self.pass(value, wanted, &mut args);
        }
        self.b.ins().jump(self.blocks[to.0 as usize], &args);
    }

    /// If the block ends by comparing an int with a constant: the int, the constant and both ways.
    fn case(&self, block: BlockId) -> Option<(Id, u64, BlockId, BlockId)> {
        let End::Branch { condition, yes, no } = self.graph[block].end else { return None };
        let node = &self.graph[condition];
        let constant = (node.kind == Kind::CompareInts(Relation::Equal))
            .then(|| self.graph.bits(node.args[1]))??;
        (constant <= u64::from(u16::MAX)).then_some((node.args[0], constant, yes, no))
    }

    /// Ends the block with one jump for a chain of cases that starts there, if it has a long one.
    fn switch(&mut self, first: BlockId, absorbed: &mut HashSet<BlockId>) -> bool {
        let Some(case) = self.case(first).filter(|_| !self.is_repeated(first)) else {
            return false;
        };
        let (subject, mut cases) = (case.0, vec![case]);
        while let Some(&(.., rest)) = cases.last()
            && self.graph[rest].nodes[..] == *self.graph[rest].end.operand().as_slice()
            && let Some(case) = self.case(rest)
            && case.0 == subject
            && cases.iter().all(|earlier| earlier.1 != case.1)
        {
            cases.push(case);
        }
        let Some(((.., otherwise), chained)) =
            cases.split_last().filter(|_| cases.len() >= FEWEST_CASES)
        else {
            return false;
        };
        absorbed.extend(chained.iter().map(|case| case.3));
        let (mut switch, subject) = (Switch::new(), self.int(subject));
        cases.iter().for_each(|&(_, constant, to, _)| {
            switch.set_entry(constant.into(), self.blocks[to.0 as usize])
        });
        switch.emit(&mut self.b, subject, self.blocks[otherwise.0 as usize]);
        true
    }

    /// Branches, falling through to `yes` if that is the likelier, and otherwise to `no`.
    pub(super) fn branch_on(
        &mut self,
        condition: Id,
        yes: ir::Block,
        no: ir::Block,
        yes_is_likely: bool,
    ) {
        if self.graph[condition].kind == Kind::Not {
            return self.branch_on(self.graph[condition].args[0], no, yes, !yes_is_likely);
        }
        let condition = self.condition(condition);
        if yes_is_likely {
            let opposite = self.opposite(condition);
            self.b.ins().brif(opposite, no, &[], yes, &[]);
        } else {
            self.b.ins().brif(condition, yes, &[], no, &[]);
        }
    }

    pub(super) fn opposite(&mut self, condition: ir::Value) -> ir::Value {
        let dfg = &self.b.func.dfg;
        match dfg.value_def(condition).inst().map(|inst| dfg.insts[inst]) {
            Some(InstructionData::IntCompare { args: [a, b], cond, .. }) => {
                self.b.ins().icmp(cond.complement(), a, b)
            }
            Some(InstructionData::FloatCompare { args: [a, b], cond, .. }) => {
                self.b.ins().fcmp(cond.complement(), a, b)
            }
            _ => self.b.ins().icmp_imm_u(IntCC::Equal, condition, 0),
        }
    }
}
