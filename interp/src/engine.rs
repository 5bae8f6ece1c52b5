//! The state that both tiers share.

use std::rc::Rc;
use std::sync::{Arc, LazyLock};

use flin_bytecode::{Builtin, Verified};
use flin_runtime::{Closure, List, Outcome, Runtime, Value};

use crate::frame::{Frame, Stack};
use crate::lower::lower;
use crate::native::Bridge;
use crate::program::Program;
use crate::sampler::Sampler;
use crate::threaded::{Doorway, Position};
use crate::unwind::Trace;
use crate::{Proto, ProtoId, ProtoRef, Thresholds, Tier};

/// How deep calls may nest. It is the same in every tier.
pub const MAX_DEPTH: u32 = 250_000;

static PRELUDE: LazyLock<Arc<Verified>> = LazyLock::new(|| {
    let file = include_bytes!(concat!(env!("OUT_DIR"), "/prelude.flinc"));
    flin_bytecode::read(file).expect("the build script wrote the prelude").into()
});

/// One virtual machine. It never moves, since handlers and compiled code hold its address.
pub struct Engine {
    /// The heap and the built-ins' state.
    pub runtime: Runtime,
    pub(crate) stack: Stack,
    /// Where to carry on after a handler that worked out of line.
    pub(crate) position: Position,
    pub(crate) doorway: Doorway,
    pub(crate) bridge: Bridge,
    pub(crate) trace: Trace,
    pub(crate) tier: Option<Rc<dyn Tier>>,
    pub(crate) thresholds: Thresholds,
    pub(crate) sampler: Option<Sampler>,
    /// Whether any program that it has loaded declares an entity.
    pub has_entities: bool,
    protos: Vec<Rc<Proto>>,
    prelude: Option<Rc<Program>>,
}

impl Engine {
    pub(crate) fn new(max_heap: Option<usize>) -> Box<Self> {
        let stack = Stack::new(max_heap);
        Box::new(Self {
            runtime: Runtime::with_heap_limit(max_heap),
            position: Position::finished(stack.base()),
            doorway: Doorway::new(),
            bridge: Bridge::new(stack.base()),
            stack,
            trace: Trace::default(),
            tier: None,
            thresholds: Thresholds::IDLE,
            sampler: None,
            has_entities: false,
            protos: Vec::new(),
            prelude: None,
        })
    }

    /// The prototype with this number, if there is one.
    pub fn proto_by_id(&self, id: ProtoId) -> Option<ProtoRef> {
        self.protos.get(id.0 as usize).map(|proto| ProtoRef::new(proto))
    }

    fn new_proto(&mut self, program: &Rc<Program>, index: u32) -> ProtoRef {
        let id = ProtoId(self.protos.len() as u32);
        let proto = Rc::new(Proto::new(self, id, program.clone(), index));
        let reference = ProtoRef::new(&proto);
        self.protos.push(proto);
        reference
    }

    pub(crate) fn proto(&mut self, program: &Rc<Program>, index: u32) -> ProtoRef {
        *program.protos[index as usize].get_or_init(|| self.new_proto(program, index))
    }

    pub(crate) fn unit_main(&mut self, program: &Rc<Program>, unit: u32) -> ProtoRef {
        self.proto(program, program.module().units[unit as usize].main)
    }

    /// Lowers a function, unless that has been done.
    pub(crate) fn prepare(&mut self, proto: ProtoRef) {
        if proto.code().is_none() {
            proto.set_code(lower(self, proto), self.thresholds.passes);
            proto.countdown.set(self.thresholds.calls);
        }
    }

    pub(crate) fn closure(
        &mut self,
        proto: ProtoRef,
        instance: List,
        captures: impl ExactSizeIterator<Item = Value>,
    ) -> Closure {
        Closure::new(&mut self.runtime, proto.as_code(), proto.arity, instance, captures)
    }

    /// The one lasting closure of a function that captures nothing.
    pub(crate) fn shared_closure(&mut self, proto: ProtoRef) -> Closure {
        *proto.shared_closure.get_or_init(|| {
            let closure = self.closure(proto, proto.instance(), std::iter::empty());
            // Never released: lowered code holds the closure as a constant.
            let _handle = self.runtime.root(closure.into());
            closure
        })
    }

    /// A fresh copy of a built-in that is written in FLIN.
    pub(crate) fn prelude_copy(&mut self, builtin: Builtin) -> Outcome<Closure> {
        let program = self.prelude.clone().map_or_else(|| self.load(PRELUDE.clone()), Ok)?;
        self.prelude = Some(program.clone());
        let is_it =
            |name: Option<u32>| name.is_some_and(|name| program.text(name) == builtin.name());
        let index = program.module().functions.iter().position(|function| is_it(function.name));
        let proto = self
            .new_proto(&program, index.expect("the prelude defines what the table lists") as u32);
        Ok(self.shared_closure(proto))
    }

    /// Polls, and collects if the heap has asked for it. Every value must be in `frame` or below.
    #[inline(always)]
    pub(crate) fn safepoint(&mut self, frame: Frame) -> Outcome<()> {
        self.runtime.poll()?;
        if self.runtime.wants_collection() {
            self.collect(frame.end(), Value::NONE)
        } else {
            Ok(())
        }
    }

    /// Whether the program has been told to stop.
    #[inline(always)]
    pub fn is_interrupted(&self) -> bool {
        self.runtime.interrupt().is_raised()
    }
}
