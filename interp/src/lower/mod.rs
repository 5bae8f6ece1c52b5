//! Stack bytecode to register code.
//!
//! A frame holds the slots, the cells, the top-level variables that only this function touches, the
//! hidden state of its loops, and last one register for each position of the operand stack.

mod data;
mod instruction;
mod stack;

use flin_bytecode::{Function, Opcode, Step};
use flin_runtime::{Text, Value};
use foldhash::HashMap;

use crate::code::{LoopState, Op, Operand, Pc, Reg, Site};
use crate::liveness::Liveness;
use crate::{Engine, ProtoRef};
use stack::Stack;

/// Room above the operand stack for a call to a built-in, whose arguments move up past its closure.
const SPARE_REGISTERS: u32 = 5;

/// A lowered function.
pub(crate) struct Lowered {
    pub ops: Vec<Op>,
    pub sites: Vec<Site>,
    pub frame_size: u32,
    pub first_temporary: Reg,
    /// The registers of top-level variables that are set at most once, in order.
    pub written_once: Vec<Reg>,
}

/// What is known about an address that is jumped to.
#[derive(Default)]
struct Label {
    pc: Pc,
    /// The constant texts on the stack on every path seen so far; `None` before the first path.
    texts: Option<Vec<(u32, Text)>>,
    /// For a handler, whether it keeps the trace.
    catches: Option<bool>,
}

/// A `for` loop that the current instruction is in.
struct OpenLoop {
    start: Opcode,
    next: u32,
    end: u32,
    state: LoopState,
}

struct Lowering<'a> {
    engine: &'a mut Engine,
    proto: ProtoRef,
    function: &'a Function,
    /// Until `finish`, jumps and handlers hold bytecode addresses.
    ops: Vec<Op>,
    sites: Vec<Site>,
    site: Site,
    labels: HashMap<u32, Label>,
    /// Operations before this one may be jumped past, so they cannot be fused with what follows.
    block_start: usize,
    loops: Vec<OpenLoop>,
    first_cell: Reg,
    first_private: Reg,
    first_loop: Reg,
    stack: Stack,
}

pub(crate) fn lower(engine: &mut Engine, proto: ProtoRef) -> Lowered {
    let program = proto.program.clone();
    let function = proto.function();
    let steps = program.verified.flow(proto.index);
    let first_cell = Reg(function.slots);
    let first_private = first_cell.plus(function.cells);
    let private_globals =
        if proto.is_top_level() { &proto.unit().private_globals[..] } else { &[] };
    let first_loop = first_private.plus(private_globals.len() as u32);
    let first_temporary = first_loop.plus(deepest_loop(&steps) * LoopState::SIZE);
    let highest = steps.iter().map(|step| step.height + 2).max().unwrap_or(0);
    let mut lowering = Lowering {
        engine,
        proto,
        function,
        ops: Vec::with_capacity(steps.len() / 2),
        sites: Vec::with_capacity(steps.len() / 2),
        site: Site::default(),
        labels: labels(&steps, function.address),
        block_start: 0,
        loops: Vec::new(),
        first_cell,
        first_private,
        first_loop,
        stack: Stack::new(first_temporary),
    };
    if steps.first().is_some_and(|step| step.offset != function.address) {
        lowering.emit(Op::Jump { to: function.address });
    }
    for &step in &steps {
        lowering.arrive(step);
        lowering.site = Site { line: program.verified.line_at(step.offset), handler: step.handler };
        lowering.instruction(step);
    }
    let written_once = (0..)
        .zip(private_globals)
        .filter(|(_, once)| **once)
        .map(|(index, _)| first_private.plus(index));
    lowering.finish(first_temporary.0 + highest + SPARE_REGISTERS, written_once.collect())
}

fn deepest_loop(steps: &[Step]) -> u32 {
    let (mut ends, mut deepest) = (Vec::new(), 0);
    for step in steps.iter().filter(|step| step.instruction.opcode.starts_loop()) {
        while ends.pop_if(|end| *end <= step.offset).is_some() {}
        ends.push(step.instruction.a);
        deepest = deepest.max(ends.len() as u32);
    }
    deepest
}

fn labels(steps: &[Step], entry: u32) -> HashMap<u32, Label> {
    use flin_bytecode::Operand::{Address, FarAddress};
    let mut labels: HashMap<u32, Label> = HashMap::default();
    labels.entry(entry).or_default().texts = Some(Vec::new());
    for &Step { offset, instruction, .. } in steps {
        if let [Address | FarAddress] = instruction.opcode.operands() {
            let label = labels.entry(instruction.a).or_default();
            if instruction.a <= offset {
                label.texts = Some(Vec::new());
            }
        }
        if instruction.opcode.starts_loop() {
            labels.entry(offset + instruction.size).or_default();
        }
    }
    labels
}

impl Lowering<'_> {
    fn emit(&mut self, op: Op) {
        self.ops.push(op);
        self.sites.push(self.site);
    }

    /// Starts a block if something jumps to this instruction.
    fn arrive(&mut self, step: Step) {
        while self.loops.pop_if(|open| open.end <= step.offset).is_some() {}
        if !self.labels.contains_key(&step.offset) {
            // The end of an event handler drops what the handler left.
            if self.stack.height() != step.height {
                self.stack.restart(step.height, Vec::new());
            }
            return;
        }
        if self.ops[self.block_start..].last().is_none_or(Op::falls_through) {
            self.leave_for(step.offset);
        }
        self.block_start = self.ops.len();
        let label = self.labels.entry(step.offset).or_default();
        label.pc = self.ops.len() as Pc;
        self.stack.restart(step.height, label.texts.take().unwrap_or_default());
        if let Some(traced) = label.catches {
            self.site.handler = step.handler;
            self.emit(Op::Catch { dst: self.stack.register(step.height - 1), traced });
            self.mark();
        }
    }

    /// Puts the stack in its registers, as the code at `address` expects.
    fn leave_for(&mut self, address: u32) {
        self.settle();
        let here = self.stack.texts();
        let known = &mut self.labels.entry(address).or_default().texts;
        let same = |&(at, text): &(u32, Text)| {
            here.iter().any(|h| h.0 == at && h.1.address() == text.address())
        };
        known.get_or_insert_with(|| here.to_vec()).retain(same);
    }

    fn mark(&mut self) {
        if self.engine.sampler.is_some() {
            self.emit(Op::Mark);
        }
    }

    /// Resolves the jumps and puts the prologue in front.
    fn finish(mut self, frame_size: u32, written_once: Vec<Reg>) -> Lowered {
        self.leave_room_in_records();
        let labels = std::mem::take(&mut self.labels);
        self.retarget(|address| labels[&address].pc);
        let (body, body_sites) = (std::mem::take(&mut self.ops), std::mem::take(&mut self.sites));
        self.site = Site { handler: None, ..body_sites[0] };
        self.mark();
        // In code that runs once, clearing all variables costs less than finding which need it.
        let liveness =
            (!self.proto.runs_once()).then(|| Liveness::of(&body, &body_sites, frame_size));
        let unset: Vec<Reg> = match liveness.flatten() {
            Some(liveness) => liveness.at(0).collect(),
            None => (0..self.first_loop.0).map(Reg).collect(),
        };
        let src = Operand::Const(Value::NONE);
        for dst in unset.into_iter().filter(|reg| reg.0 >= u32::from(self.function.arity)) {
            let is_cell = (self.first_cell..self.first_private).contains(&dst);
            self.emit(if is_cell { Op::NewCell { dst, src } } else { Op::Move { dst, src } });
        }
        let prologue = self.ops.len() as Pc;
        self.ops.extend(body);
        self.sites.extend(body_sites);
        self.retarget(|pc| pc + prologue);
        Lowered {
            ops: self.ops,
            sites: self.sites,
            frame_size,
            first_temporary: self.stack.register(0),
            written_once,
        }
    }

    /// Gives each record room for the fields that the code just after it adds.
    fn leave_room_in_records(&mut self) {
        const LOOKAHEAD: usize = 100;
        let shapes = &mut self.engine.runtime.shapes;
        for pc in 0..self.ops.len() {
            let Some((Op::NewRecord { dst, shape, .. }, after)) = self.ops[pc..].split_first_mut()
            else {
                continue;
            };
            let mut keys = shapes.keys(*shape).to_vec();
            let given = keys.len();
            for op in after.iter().take(LOOKAHEAD).take_while(|op| op.destination() != Some(*dst)) {
                match op {
                    Op::SetField { object, key, .. } if object == dst && !keys.contains(key) => {
                        keys.push(*key)
                    }
                    _ => {}
                }
            }
            *shape = shapes.literal_with_room(&keys[..given], keys.len() - given).unwrap_or(*shape);
        }
    }

    fn retarget(&mut self, new: impl Fn(u32) -> Pc) {
        let jumps = self.ops.iter_mut().filter_map(Op::target_mut);
        for target in jumps.chain(self.sites.iter_mut().filter_map(|site| site.handler.as_mut())) {
            *target = new(*target);
        }
    }
}
