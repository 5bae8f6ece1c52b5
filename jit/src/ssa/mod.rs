//! Our SSA form.
//!
//! Every value has a set of types, and that alone decides how it is held: a value of one type is
//! bare, and any other is a tag and a payload. So there are no boxing instructions, and narrowing a
//! type is all that unboxing takes.
//!
//! Blocks are numbered so that every edge but a loop's back edge goes to a higher number. Each way
//! out of a branch has a block of its own, which is where what the branch proves holds. A graph is
//! plain data that names heap objects only by address, so it can be compiled on another thread.

mod dominators;
mod kind;
mod memory;
mod print;

use std::ops::{Index, IndexMut};

use flin_bytecode::TypeSet;
use flin_interp::ProtoId;
use flin_interp::code::{Pc, Reg};
use flin_runtime::{Tag, Value};
use foldhash::{HashMap, HashSet};
use smallvec::SmallVec;

pub use dominators::{Dominators, Scoped};
pub use kind::*;
pub use memory::{Regions, Slot, item_types};

use crate::reason::Reason;

/// A variable that closures share.
pub const CELL: TypeSet = TypeSet(1 << Tag::Cell as u8);
/// What a call gives when an error is pending.
pub const THROWN: TypeSet = TypeSet(1 << Tag::Thrown as u8);
/// Whatever a register can hold.
pub const ANYTHING: TypeSet = TypeSet::ANY.or(CELL);
/// The types whose payload is an address.
pub const ON_HEAP: TypeSet = TypeSet(u16::MAX << Tag::Text as u8);
/// The types that have no falsy value.
pub const ALWAYS_TRUE: TypeSet =
    TypeSet::ANY.without(TypeSet::NONE.or(TypeSet::BOOL).or(TypeSet::NUMBER).or(TypeSet::TEXT));

/// The tag of every value in `types`, if they have just one.
pub fn only_tag(types: TypeSet) -> Option<Tag> {
    types.is_single().then(|| Tag::from_byte(types.0.trailing_zeros() as u8))?
}

/// A node, and the value that it gives.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct BlockId(pub u32);

pub type Args = SmallVec<[Id; 4]>;

#[derive(Clone)]
pub struct Node {
    pub kind: Kind,
    pub args: Args,
    pub types: TypeSet,
}

#[derive(Default)]
pub struct Block {
    /// Each has one argument for each predecessor, in the same order.
    pub phis: Vec<Id>,
    pub nodes: Vec<Id>,
    pub end: End,
    /// Empty for the entry, and for a block that cannot be reached.
    pub preds: Vec<BlockId>,
    /// It is the way of its branch that is seldom taken.
    pub unlikely: bool,
    /// It runs rarely, and is laid out apart.
    pub cold: bool,
}

impl Block {
    /// Renumbers the blocks that it names.
    pub fn rename(&mut self, new: impl Fn(BlockId) -> BlockId) {
        self.preds.iter_mut().for_each(|pred| *pred = new(*pred));
        match &mut self.end {
            End::Jump(to) => *to = new(*to),
            End::Branch { yes, no, .. } => (*yes, *no) = (new(*yes), new(*no)),
            _ => {}
        }
    }
}

#[derive(Clone, Copy, Default)]
pub enum End {
    /// The block is being built, or cannot be reached.
    #[default]
    Open,
    Jump(BlockId),
    Branch {
        condition: Id,
        yes: BlockId,
        no: BlockId,
    },
    Return(Id),
    /// Adds these frames to the pending error's trace, and returns the error.
    Fail(TraceId),
    /// Continues in the interpreter.
    Exit {
        exit: ExitId,
        state: Id,
    },
}

impl End {
    pub fn successors(self) -> impl Iterator<Item = BlockId> {
        match self {
            Self::Jump(to) => [Some(to), None],
            Self::Branch { yes, no, .. } => [Some(yes), Some(no)],
            _ => [None, None],
        }
        .into_iter()
        .flatten()
    }

    pub fn operand_mut(&mut self) -> Option<&mut Id> {
        match self {
            Self::Branch { condition: id, .. }
            | Self::Return(id)
            | Self::Exit { state: id, .. } => Some(id),
            _ => None,
        }
    }

    pub fn operand(mut self) -> Option<Id> {
        self.operand_mut().copied()
    }
}

/// Why, and on account of which operation, compiled code may leave.
#[derive(Clone, Copy)]
pub struct Exit {
    pub reason: Reason,
    pub proto: ProtoId,
    pub pc: Pc,
}

/// One interpreter frame in a state. Its values are its closure, if it has one, and then its registers.
#[derive(Clone)]
pub struct FrameLayout {
    pub has_closure: bool,
    pub pc: Pc,
    pub registers: Vec<Reg>,
}

/// Functions and lines, innermost first.
pub type Trace = Vec<(ProtoId, Option<u32>)>;

#[derive(Default)]
pub struct Graph {
    pub nodes: Vec<Node>,
    pub blocks: Vec<Block>,
    pub exits: Vec<Exit>,
    /// For each state, its frames, outermost first.
    pub layouts: Vec<Vec<FrameLayout>>,
    pub traces: Vec<Trace>,
    /// How deep its inlined calls nest.
    pub inlined_depth: u32,
    /// It is entered in the middle of a frame, at a loop's header.
    pub is_loop: bool,
    /// Names for the listing: of fields' regions, and of constants by address.
    pub names: HashMap<u64, String>,
    constants: HashMap<(Tag, u64), Id>,
}

impl Graph {
    pub const ENTRY: BlockId = BlockId(0);

    pub fn block_ids(&self) -> impl DoubleEndedIterator<Item = BlockId> + use<> {
        (0..self.blocks.len() as u32).map(BlockId)
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        block == Self::ENTRY || !self[block].preds.is_empty()
    }

    pub fn is_loop_header(&self, block: BlockId) -> bool {
        self[block].preds.iter().any(|&pred| pred >= block)
    }

    /// The blocks from which a loop's header is reached again, and the header.
    pub fn loop_body(&self, header: BlockId) -> HashSet<BlockId> {
        let mut body: HashSet<BlockId> = [header].into_iter().collect();
        let mut found: Vec<BlockId> =
            self[header].preds.iter().copied().filter(|&pred| pred >= header).collect();
        while let Some(block) = found.pop() {
            if body.insert(block) {
                found.extend(&self[block].preds);
            }
        }
        body
    }

    /// Renumbers the blocks to be in `order`.
    pub fn reorder(&mut self, order: &[BlockId]) {
        let mut renamed = vec![Self::ENTRY; order.len()];
        (0..).zip(order).for_each(|(new, old)| renamed[old.0 as usize] = BlockId(new));
        self.blocks = order.iter().map(|&old| std::mem::take(&mut self[old])).collect();
        self.blocks.iter_mut().for_each(|block| block.rename(|old| renamed[old.0 as usize]));
    }

    /// Every node that is in a block, phis included.
    pub fn placed(&self) -> impl Iterator<Item = Id> {
        self.blocks.iter().flat_map(|block| block.phis.iter().chain(&block.nodes)).copied()
    }

    pub fn add_block(&mut self, preds: Vec<BlockId>, cold: bool) -> BlockId {
        self.blocks.push(Block { preds, cold, ..Block::default() });
        BlockId(self.blocks.len() as u32 - 1)
    }

    /// Makes a node, in no block yet.
    pub fn add(&mut self, kind: Kind, args: &[Id]) -> Id {
        let types = kind.types(args, |arg| self[arg].types);
        self.nodes.push(Node { kind, args: Args::from_slice(args), types });
        Id(self.nodes.len() as u32 - 1)
    }

    /// Constants are in no block, and equal ones are one node.
    pub fn constant(&mut self, tag: Tag, bits: u64) -> Id {
        let bits = if tag == Tag::None { 0 } else { bits };
        if let Some(&known) = self.constants.get(&(tag, bits)) {
            return known;
        }
        let id = self.add(Kind::Const(tag, bits), &[]);
        self.constants.insert((tag, bits), id);
        id
    }

    pub fn value(&mut self, value: Value) -> Id {
        self.constant(value.tag(), value.bits())
    }

    pub fn int(&mut self, int: i64) -> Id {
        self.value(Value::int(int))
    }

    pub fn bool(&mut self, bool: bool) -> Id {
        self.value(Value::bool(bool))
    }

    /// A constant's payload.
    pub fn bits(&self, id: Id) -> Option<u64> {
        match self[id].kind {
            Kind::Const(_, bits) => Some(bits),
            _ => None,
        }
    }

    /// The value itself, behind whatever narrows its type.
    pub fn origin(&self, mut id: Id) -> Id {
        while let Kind::Assume(_) = self[id].kind {
            id = self[id].args[0];
        }
        id
    }

    /// Removes an edge, and its argument of each phi.
    pub fn remove_edge(&mut self, from: BlockId, to: BlockId) {
        if let Some(position) = self[to].preds.iter().position(|&pred| pred == from) {
            self[to].preds.remove(position);
            for phi in self[to].phis.clone() {
                self[phi].args.remove(position);
            }
        }
    }

    /// Which argument of `to`'s phis comes from `from`.
    pub fn edge_index(&self, from: BlockId, to: BlockId) -> usize {
        self[to]
            .preds
            .iter()
            .position(|&pred| pred == from)
            .expect("every edge is listed at both ends")
    }

    /// Replaces each use of a value by what `new` gives for it.
    pub fn substitute(&mut self, new: impl Fn(Id) -> Id) {
        let Self { nodes, blocks, .. } = self;
        for block in blocks {
            for id in block.phis.iter().chain(&block.nodes) {
                nodes[id.0 as usize].args.iter_mut().for_each(|arg| *arg = new(*arg));
            }
            block.end.operand_mut().into_iter().for_each(|arg| *arg = new(*arg));
        }
    }
}

/// Nodes that have been found equal to others.
#[derive(Default)]
pub struct Replacements(HashMap<Id, Id>);

impl Replacements {
    pub fn insert(&mut self, old: Id, new: Id) {
        self.0.insert(old, new);
    }

    pub fn resolve(&self, mut id: Id) -> Id {
        while let Some(&new) = self.0.get(&id) {
            id = new;
        }
        id
    }
}

macro_rules! index_by {
    ($($id:ty => $field:ident: $output:ty),*) => {$(
        impl Index<$id> for Graph {
            type Output = $output;
            fn index(&self, id: $id) -> &$output {
                &self.$field[id.0 as usize]
            }
        }

        impl IndexMut<$id> for Graph {
            fn index_mut(&mut self, id: $id) -> &mut $output {
                &mut self.$field[id.0 as usize]
            }
        }
    )*};
}

index_by!(Id => nodes: Node, BlockId => blocks: Block);
