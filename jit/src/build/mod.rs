//! Register code and its profile, to SSA.
//!
//! This is the one stage that reads the heap and the profile, so it runs on the program's thread.
//! It interprets the code abstractly, with a node in each register. It emits every check that an
//! operation needs where the operation stands, and leaves it to the passes to remove most of them.

mod builtins;
mod calls;
mod comparisons;
mod control;
mod emit;
mod indexing;
mod iteration;
mod loops;
mod numbers;
mod records;
mod variables;

use std::cell::Ref;
use std::collections::BTreeMap;

use flin_bytecode::TypeSet;
use flin_interp::code::{Op, Operand, Pc, Reg};
use flin_interp::profile::Profile;
use flin_interp::{Code, Engine, Hot, ProtoRef};
use flin_runtime::{Handle, Text, Value};
use foldhash::{HashMap, HashSet};

use crate::helpers::Helper;
use crate::reason::{Reason, Refusal};
use crate::ssa::{BlockId, Graph, Id, Kind, Object, Slot};
use control::{Edge, Join};

/// Keeps a compilation to a fraction of a second.
const MAX_NODES: usize = 40_000;

/// How much a compilation may assume. Code that keeps being deoptimized moves down this list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Trust {
    /// What has not happened will not happen.
    Full,
    /// Code that has never run is compiled too.
    SeenCode,
    /// Every fast path has the general one behind it.
    Nothing,
}

#[derive(Clone, Copy)]
pub struct Plan {
    pub hot: Hot,
    pub trust: Trust,
    pub stress_deopt: bool,
}

pub struct Built {
    pub graph: Graph,
    /// Keeps alive the objects that the graph names.
    pub roots: Vec<Handle>,
    pub inlined: Vec<ProtoRef>,
}

/// A function being translated: the compiled one, or one inlined in it.
struct Activation<'a> {
    proto: ProtoRef,
    code: &'a Code,
    closure: Id,
    /// Its closure's record, if its unit is instanced.
    instance: Option<Id>,
    pc: Pc,
    registers: Vec<Id>,
    /// Jumps to operations that have not been translated yet.
    pending: BTreeMap<Pc, Vec<Edge>>,
    /// For each loop's header, its last operation.
    loops: HashMap<Pc, Pc>,
    returns: Join,
}

struct Builder<'a> {
    engine: &'a mut Engine,
    plan: Plan,
    graph: Graph,
    /// Outermost first.
    activations: Vec<Activation<'a>>,
    /// Where nodes go. After a jump it is a block with no predecessors, so that what follows is dropped.
    block: BlockId,
    /// A state from which running again reaches this point with nothing done twice.
    checkpoint: Option<Id>,
    /// While a fast path with a general one behind it is built: the ways out of the fast one.
    fallback: Option<Vec<BlockId>>,
    /// In a compiled loop, the registers that it writes. The others stay in the interpreter's frame.
    loop_writes: Option<HashSet<Reg>>,
    /// The heap values behind constants.
    known: HashMap<Id, Value>,
    field_names: HashMap<usize, u32>,
    /// The prototypes behind code addresses.
    protos: HashMap<usize, ProtoRef>,
    inlined: Vec<ProtoRef>,
    inlining_budget: usize,
}

pub fn build(engine: &mut Engine, plan: Plan) -> Result<Built, Refusal> {
    let mut graph = Graph::default();
    graph.is_loop = plan.hot.header.is_some();
    let block = graph.add_block(Vec::new(), false);
    let mut builder = Builder {
        engine,
        plan,
        graph,
        activations: Vec::new(),
        block,
        checkpoint: None,
        fallback: None,
        loop_writes: None,
        known: HashMap::default(),
        field_names: HashMap::default(),
        protos: HashMap::default(),
        inlined: Vec::new(),
        inlining_budget: calls::BUDGET,
    };
    let closure = builder.emit(Kind::Callee, &[]);
    builder.activate(plan.hot.proto, closure)?;
    match plan.hot.header {
        Some(header) => builder.whole_loop(header)?,
        None => builder.whole_function()?,
    }
    let Builder { engine, graph, known, inlined, .. } = builder;
    let roots = known.into_values().map(|value| engine.runtime.root(value)).collect();
    Ok(Built { graph, roots, inlined })
}

type Progress = Result<(), Refusal>;

impl<'a> Builder<'a> {
    fn activate(&mut self, proto: ProtoRef, closure: Id) -> Progress {
        let code = proto
            .lasting_code()
            .filter(|code| code.liveness().is_some())
            .ok_or(Refusal::TooLarge)?;
        let registers = vec![self.graph.value(Value::NONE); code.frame_size as usize];
        let (loops, pending, returns) =
            (loops::extents(&code.ops), BTreeMap::new(), Join::default());
        let instance = self.instance_for(proto, closure);
        self.activations.push(Activation {
            proto,
            code,
            closure,
            instance,
            pc: 0,
            registers,
            pending,
            loops,
            returns,
        });
        self.graph.inlined_depth = self.graph.inlined_depth.max(self.depth());
        Ok(())
    }

    fn whole_function(&mut self) -> Progress {
        for index in 0..self.here().proto.arity {
            self.here_mut().registers[usize::from(index)] = self.emit(Kind::Parameter(index), &[]);
        }
        let room = self.emit(Kind::HasRoom, &[]);
        self.check(room, Reason::Stack);
        self.body()
    }

    fn here(&self) -> &Activation<'a> {
        self.activations.last().expect("the compiled function is active throughout")
    }

    fn here_mut(&mut self) -> &mut Activation<'a> {
        self.activations.last_mut().expect("the compiled function is active throughout")
    }

    /// How many inlined calls are around the current operation.
    fn depth(&self) -> u32 {
        self.activations.len() as u32 - 1
    }

    fn profile(&self) -> Ref<'a, Profile> {
        let here = self.here();
        here.code.profiles[here.pc as usize].borrow()
    }

    fn get(&self, reg: Reg) -> Id {
        self.here().registers[reg.index()]
    }

    fn set(&mut self, reg: Reg, value: Id) {
        self.here_mut().registers[reg.index()] = value;
    }

    fn operand(&mut self, operand: Operand) -> Id {
        match operand {
            Operand::Reg(reg) => self.get(reg),
            Operand::Const(value) => self.constant(value),
        }
    }

    fn operands(&mut self, operands: &[Operand]) -> Vec<Id> {
        operands.iter().map(|&operand| self.operand(operand)).collect()
    }

    fn constant(&mut self, value: Value) -> Id {
        let id = self.graph.value(value);
        if value.types().meets(crate::ssa::ON_HEAP) && self.known.insert(id, value).is_none() {
            let function =
                value.as_closure().map(|closure| format!("<{}>", ProtoRef::of(closure).title()));
            let text = || value.as_text().map(|text| format!("{:.40?}", text.as_str()));
            self.graph.names.extend(function.or_else(text).map(|name| (value.bits(), name)));
        }
        id
    }

    /// The text that `id` is known to be.
    fn known_text(&self, id: Id) -> Option<Text> {
        self.known.get(&id)?.as_text()
    }

    /// Translates one operation, and gives its result if it has one.
    fn operation(&mut self, op: &Op) -> Result<Option<Id>, Refusal> {
        Ok(Some(match *op {
            Op::Move { src, .. } => self.operand(src),
            Op::Unary { op, src, .. } => self.unary(op, self.get(src)),
            Op::Binary { op, lhs, rhs, .. } => {
                let (lhs, rhs) = (self.operand(lhs), self.operand(rhs));
                self.binary(op, lhs, rhs)
            }
            Op::Test { test, when, .. } => self.test(test, when),
            Op::CheckType { src, allowed, what, .. } => {
                self.check_type(self.get(src), allowed, what)
            }

            Op::LoadGlobal { global, .. } => self.load_global(global),
            Op::LoadFunction { proto, item, .. } => self.load_function(proto, item),
            Op::Instantiate { main, .. } => self.runtime(Helper::Instantiate(main.id), &[]),
            Op::NewCell { src, .. } => {
                let value = self.operand(src);
                self.emit(Kind::New(Object::Cell), &[value])
            }
            Op::LoadCell { cell, .. } => {
                let cell = self.cell(cell);
                self.emit(Kind::Load(Slot::Cell), &[cell])
            }
            Op::LoadCaptured { src, .. } => self.captured(src),
            Op::NewClosure { proto, ref captures, .. } => self.new_closure(proto, captures),
            Op::Import { main, .. } if main.is_imported() => self.none(),

            Op::NewList { ref items, .. } => self.new_list(items),
            Op::NewRecord { shape, ref fields, .. } => {
                let fields = self.operands(fields);
                self.new_record(shape, &fields)
            }
            Op::NewMap { ref pairs, .. } => {
                let pairs = self.operands(pairs);
                self.runtime(Helper::NewMap, &pairs)
            }
            Op::Interpolate { ref parts, .. } => {
                let parts = self.operands(parts);
                self.runtime(Helper::Interpolate, &parts)
            }
            Op::GetField { object, member, .. } => self.get_field(self.get(object), member),
            Op::GetIndex { object, index, .. } => {
                let index = self.operand(index);
                self.get_index(self.get(object), index)
            }

            Op::Call { window, count } => {
                let args: Vec<Id> = window.arguments(count).map(|reg| self.get(reg)).collect();
                self.call(self.get(window.base), &args)?
            }
            Op::Builtin { builtin, ref args, .. } => {
                let args: Vec<Id> = args.iter().map(|&reg| self.get(reg)).collect();
                self.call_builtin(builtin, &args)?
            }
            Op::Method { member, ref args, .. } => {
                let args: Vec<Id> = args.iter().map(|&reg| self.get(reg)).collect();
                self.call_method(member, &args)?
            }
            Op::Catch { traced, .. } => self.runtime(Helper::Catch { traced }, &[]),
            _ => return self.statement(op).map(|()| None),
        }))
    }

    /// Translates an operation that has no result.
    fn statement(&mut self, op: &Op) -> Progress {
        match *op {
            Op::Branch { test, when, to } => {
                let condition = self.test(test, when);
                self.jump_if(condition, to);
            }
            Op::Jump { to } | Op::Loop { to } => self.jump(to),
            Op::RangeStart { kind, state, from, to } => self.range_start(kind, state, from, to),
            Op::RangeNext { kind, state, item, exit } => self.range_next(kind, state, item, exit),
            Op::EachStart { state, iterable } => self.each_start(state, self.get(iterable)),
            Op::EachNext { state, first, second, exit } => {
                self.each_next(state, first, second, exit)
            }

            Op::StoreGlobal { global, src } => self.store_global(global, self.get(src)),
            Op::StoreCell { cell, src } => {
                let cell = self.cell(cell);
                self.store(Slot::Cell, cell, self.get(src));
            }
            Op::SetField { object, key, src } => {
                self.set_field(self.get(object), key, self.get(src))
            }
            Op::SetIndex { object, index, src } => {
                let value = self.operand(src);
                self.set_index(self.get(object), self.get(index), value);
            }

            Op::Return { src } => {
                let value = self.operand(src);
                self.give_back(value);
            }
            Op::Throw { src } => _ = self.runtime(Helper::Throw, &[self.get(src)]),
            Op::Rethrow { src } => _ = self.runtime(Helper::Rethrow, &[self.get(src)]),
            Op::Mark => self.mark(),
            // These run at most once.
            Op::Import { .. } | Op::Halt | Op::Unsupported { .. } => self.leave(Reason::Finished),
            _ => unreachable!("`operation` translates those with a result"),
        }
        Ok(())
    }

    fn store(&mut self, slot: Slot, object: Id, value: Id) {
        self.emit(Kind::Store { slot, same_tag: false }, &[object, value]);
    }

    fn mark(&mut self) {
        if let Some(marking) = self.engine.marking(self.here().proto.id) {
            self.emit(Kind::Mark { marking, depth: self.depth() }, &[]);
        }
    }

    /// The types that the operand at `index` is likely to have. Ints are the guess where nothing is known.
    fn seen(&self, index: usize, value: Id) -> TypeSet {
        let (possible, recorded) = (self.graph[value].types, self.profile().types[index]);
        let guesses = [
            possible & recorded,
            if recorded == TypeSet::EMPTY { possible & TypeSet::INT } else { TypeSet::EMPTY },
        ];
        guesses.into_iter().find(|&types| types != TypeSet::EMPTY).unwrap_or(possible)
    }
}
