//! SSA to Cranelift's IR.
//!
//! Every address is an immediate and every call is indirect, so the code has no relocations, and
//! works however far it lies from what it calls.

mod blocks;
mod calls;
mod exits;
mod lists;
mod numbers;
mod objects;
mod texts;
mod values;

use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, BlockArg, InstBuilder};
use cranelift_codegen::isa::TargetIsa;
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use flin_bytecode::TypeSet;
use flin_interp::Frame;
use flin_runtime::{Tag, layout};
use foldhash::{HashMap, HashSet};

use crate::deopt::Metadata;
use crate::reason::Refusal;
use crate::ssa::{BlockId, Graph, Id, IntOp, Kind};
pub use calls::build_stub;
use exits::Exits;
use values::{Held, TagOf, Variables};

/// The addresses that compiled code is built around.
#[derive(Clone, Copy)]
pub struct Addresses {
    pub engine: usize,
    pub scratch: usize,
    pub stack_limit: usize,
    pub extra_args: usize,
    pub ascii_table: usize,
    pub allocators: [usize; layout::SIZE_CLASSES],
    /// The record of this compilation.
    pub compiled: usize,
    /// The stub that calls rare paths.
    pub stub: usize,
}

struct Codegen<'a> {
    graph: &'a Graph,
    addresses: &'a Addresses,
    b: FunctionBuilder<'a>,
    /// Whether the CPU can round floats. An x86-64 one without SSE4.1 cannot.
    has_round: bool,
    blocks: Vec<ir::Block>,
    /// For each block, how many loops it is in.
    depths: Vec<u32>,
    held: Vec<Option<Held>>,
    /// The values of blocks that are translated more than once, and so have several definitions.
    variables: HashMap<Id, Variables>,
    /// Values of several types whose payload is best loaded as a float, since it is used as one.
    floaty: HashSet<Id>,
    /// The results that came with an overflow check, for the operation that follows it.
    checked: HashMap<(IntOp, Id, Id), ir::Value>,
    block: BlockId,
    /// The closure or, in a loop, the frame; then the meta word, and the arguments' payloads.
    parameters: Vec<ir::Value>,
    signatures: HashMap<(usize, usize), ir::SigRef>,
    argument_slot: Option<ir::StackSlot>,
    exits: Exits,
}

pub fn translate(
    graph: &Graph,
    addresses: &Addresses,
    isa: &dyn TargetIsa,
    function: &mut ir::Function,
) -> Result<Metadata, Refusal> {
    function.signature =
        calls::signature(isa.default_call_conv(), if graph.is_loop { 2 } else { 6 }, 2);
    let mut context = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(function, &mut context);
    let blocks: Vec<ir::Block> = graph.blocks.iter().map(|_| b.create_block()).collect();
    let entry = b.create_block();
    b.append_block_params_for_function_params(entry);
    let floaty = graph
        .placed()
        .filter(|&id| graph[id].kind == Kind::Assume(TypeSet::FLOAT))
        .map(|id| graph[id].args[0]);
    let mut codegen = Codegen {
        graph,
        addresses,
        parameters: b.block_params(entry).to_vec(),
        b,
        has_round: isa.has_round(),
        blocks,
        depths: blocks::loop_depths(graph),
        variables: HashMap::default(),
        held: vec![None; graph.nodes.len()],
        floaty: floaty.collect(),
        checked: HashMap::default(),
        block: Graph::ENTRY,
        signatures: HashMap::default(),
        argument_slot: None,
        exits: Exits::default(),
    };
    codegen.reserve_argument_slot()?;
    codegen.b.switch_to_block(entry);
    codegen.save_entry_words();
    codegen.b.ins().jump(codegen.blocks[0], &[]);
    codegen.translate_blocks();
    let metadata = codegen.finish_exits()?;
    codegen.b.seal_all_blocks();
    codegen.b.finalize(isa.frontend_config());
    Ok(metadata)
}

impl Codegen<'_> {
    fn node(&mut self, id: Id) -> Option<Held> {
        let node = &self.graph[id];
        let args = &node.args[..];
        let (tag, payload) = match node.kind {
            Kind::Const(..) | Kind::Phi | Kind::State(_) | Kind::Sunk { .. } | Kind::Forget => {
                return None;
            }
            Kind::Callee if self.graph.is_loop => {
                let link = self.b.ins().iadd_imm_s(self.parameters[0], Frame::CLOSURE as i64);
                (Tag::Function, self.load(I64, link, 0))
            }
            Kind::Callee => (Tag::Function, self.parameters[0]),
            Kind::Parameter(index) => return Some(self.parameter(index.into())),
            Kind::Register(index) => {
                return Some(self.load_value(
                    id,
                    self.parameters[0],
                    index as usize * layout::VALUE_BYTES,
                ));
            }
            Kind::Assume(_) => return Some(self.narrowed(args[0], node.types)),
            Kind::Select => return Some(self.select(id, args)),
            Kind::Is(types) => (Tag::Bool, self.is(args[0], types)),
            Kind::Truthy => (Tag::Bool, self.truthy(args[0])),
            Kind::Not => {
                let condition = self.condition(args[0]);
                (Tag::Bool, self.opposite(condition))
            }

            Kind::Int(op) => (Tag::Int, self.int_op(op, args[0], args[1])),
            Kind::Overflows(op, sign) => (Tag::Bool, self.overflows(op, sign, args[0], args[1])),
            Kind::CompareInts(relation) => {
                (Tag::Bool, self.compare_ints(relation, args[0], args[1]))
            }
            Kind::Among { least, members } => (Tag::Bool, self.among(args[0], least, members)),
            Kind::Float(op) => (Tag::Float, self.float_op(op, args)),
            Kind::CompareFloats(relation) => {
                (Tag::Bool, self.compare_floats(relation, args[0], args[1]))
            }
            Kind::Math(function) => (Tag::Float, self.math(function, args[0], args[1])),
            Kind::ToFloat => (Tag::Float, self.number_as_float(args[0])),
            Kind::ToInt => {
                let float = self.float(args[0]);
                (Tag::Int, self.b.ins().fcvt_to_sint_sat(I64, float))
            }

            Kind::SameText => (Tag::Bool, self.same_text(args[0], args[1])),
            Kind::TextIs { bytes, len } => (Tag::Bool, self.text_is(args[0], &bytes[..len.into()])),
            Kind::TextOrder => (Tag::Int, self.text_order(args[0], args[1])),
            Kind::Byte => (Tag::Int, self.byte(args[0], args[1])),
            Kind::AsciiChar => (Tag::Text, self.ascii_char(args[0])),

            Kind::New(object) => return Some(self.new_object(object, args)),
            Kind::Load(slot) => return Some(self.load_slot(id, slot, args[0])),
            Kind::Item(kind) => return Some(self.item(id, kind, args[0], args[1])),
            Kind::Entry { value } => return Some(self.entry(id, value, args[0], args[1])),
            Kind::Call { depth } => return Some(self.call(depth, args[0], &args[1..])),
            Kind::Runtime { helper, depth } => return Some(self.runtime(helper, depth, args)),
            Kind::HasRoom => (Tag::Bool, self.has_room()),
            Kind::Uninterrupted => (Tag::Bool, self.uninterrupted()),
            Kind::Lucky => (Tag::Bool, self.lucky()),
            _ => {
                self.effect(node.kind, args);
                return None;
            }
        };
        Some(Held { tag: TagOf::Known(tag), payload })
    }

    fn effect(&mut self, kind: Kind, args: &[Id]) {
        match kind {
            Kind::Check(exit) => {
                let (next, stub) = (self.new_block(), self.exit_block(exit, args[1]));
                self.branch_on(args[0], next, stub, false);
                self.b.switch_to_block(next);
            }
            Kind::Store { slot, same_tag } => self.store_slot(slot, same_tag, args[0], args[1]),
            Kind::SetItem(kind) => self.set_item(kind, args),
            Kind::SetAnyItem { exit, .. } => self.set_any_item(exit, args),
            Kind::Push(kind, exit) => self.push(kind, exit, args),
            Kind::Release(index) => {
                let nothing = self.word(0);
                self.store(
                    nothing,
                    self.parameters[0],
                    index as usize * layout::VALUE_BYTES + layout::VALUE_PAYLOAD,
                );
            }
            Kind::DropLast => self.drop_last(args[0]),
            Kind::DropFirst(kind) => self.drop_first(kind, args[0]),
            Kind::Note(trace) => {
                let trace = self.word(trace.0.into());
                self.note(trace);
            }
            Kind::Mark { marking, depth } => self.mark(marking, depth),
            _ => unreachable!("`node` translates those with a value"),
        }
    }

    /// A block as warm as the one being translated.
    fn new_block(&mut self) -> ir::Block {
        if self.graph[self.block].cold { self.cold_block() } else { self.b.create_block() }
    }

    fn cold_block(&mut self) -> ir::Block {
        let block = self.b.create_block();
        self.b.set_cold_block(block);
        block
    }

    /// Goes on only if the condition holds, and otherwise to `other`.
    fn go_on_if(&mut self, condition: ir::Value, other: ir::Block, args: &[ir::Value]) {
        let next = self.new_block();
        let args: Vec<BlockArg> = args.iter().map(|&arg| arg.into()).collect();
        let opposite = self.opposite(condition);
        self.b.ins().brif(opposite, other, &args, next, &[]);
        self.b.switch_to_block(next);
    }

    fn go_to(&mut self, block: ir::Block, args: &[ir::Value]) {
        let args: Vec<BlockArg> = args.iter().map(|&arg| arg.into()).collect();
        self.b.ins().jump(block, &args);
    }

    /// A block that takes one value of this type, where the ways through one node meet.
    fn meeting(&mut self, of: ir::Type) -> (ir::Block, ir::Value) {
        let block = self.new_block();
        (block, self.b.append_block_param(block, of))
    }

    /// Jumps to `block`, and goes on there.
    fn meet(&mut self, block: ir::Block, args: &[ir::Value]) {
        self.go_to(block, args);
        self.b.switch_to_block(block);
    }

    fn word(&mut self, word: u64) -> ir::Value {
        self.b.ins().iconst(I64, word as i64)
    }

    fn address(&mut self, address: usize) -> ir::Value {
        self.word(address as u64)
    }

    fn small(&mut self, byte: u8) -> ir::Value {
        self.b.ins().iconst(I8, i64::from(byte))
    }

    fn load(&mut self, of: ir::Type, base: ir::Value, offset: usize) -> ir::Value {
        self.b.ins().load(of, ir::MemFlagsData::new().with_notrap(), base, offset as i32)
    }

    /// Loads an unsigned integer of 8 or 32 bits as a word.
    fn load_word(&mut self, of: ir::Type, base: ir::Value, offset: usize) -> ir::Value {
        let (flags, offset) = (ir::MemFlagsData::new().with_notrap(), offset as i32);
        if of == I8 {
            self.b.ins().uload8(I64, flags, base, offset)
        } else {
            self.b.ins().uload32(flags, base, offset)
        }
    }

    fn store(&mut self, value: ir::Value, base: ir::Value, offset: usize) {
        self.b.ins().store(ir::MemFlagsData::new().with_notrap(), value, base, offset as i32);
    }
}
