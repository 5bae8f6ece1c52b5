//! Calls of FLIN functions, of the runtime and of rare paths, and the checks on entry.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self, AbiParam, InstBuilder};
use cranelift_codegen::isa::{CallConv, TargetIsa};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use flin_interp::Marking;
use flin_interp::native::{PROTO_ENTRY, meta};
use flin_runtime::{Tag, layout};

use super::{Codegen, Held, TagOf};
use crate::helpers::{Helper, MOST_ARGUMENTS};
use crate::reason::Refusal;
use crate::scratch::{RarePath, Scratch};
use crate::ssa::{Id, Kind};

/// One frame's worth of headroom in a meta word.
const LEVEL: i64 = 1 << meta::HEADROOM_SHIFT;
/// Code with no calls and at most this many nodes has a frame small enough to go unchecked.
const SMALL_LEAF: usize = 2_000;

/// Takes words, and gives nothing, a word, or a tag and a payload.
pub(super) fn signature(convention: CallConv, parameters: usize, results: usize) -> ir::Signature {
    let returns = [I8, I64][2 - results..].iter().map(|&of| AbiParam::new(of)).collect();
    ir::Signature { params: vec![AbiParam::new(I64); parameters], returns, call_conv: convention }
}

/// The stub that saves every register and calls the rare path named in the scratch memory.
pub fn build_stub(scratch: usize, isa: &dyn TargetIsa, function: &mut ir::Function) {
    function.signature = signature(CallConv::PreserveAll, 0, 0);
    let mut context = FunctionBuilderContext::new();
    let mut b = FunctionBuilder::new(function, &mut context);
    let entry = b.create_block();
    b.switch_to_block(entry);
    let scratch = b.ins().iconst(I64, scratch as i64);
    let path =
        b.ins().load(I64, ir::MemFlagsData::trusted(), scratch, offset_of!(Scratch, path) as i32);
    let called = b.import_signature(signature(isa.default_call_conv(), 1, 0));
    b.ins().call_indirect(called, path, &[scratch]);
    b.ins().return_(&[]);
    b.seal_all_blocks();
    b.finalize(isa.frontend_config());
}

impl Codegen<'_> {
    fn call_value(
        &mut self,
        callee: ir::Value,
        args: &[ir::Value],
        results: usize,
    ) -> Vec<ir::Value> {
        // Only the stub takes nothing.
        let convention =
            if args.is_empty() { CallConv::PreserveAll } else { self.b.func.signature.call_conv };
        let import = || self.b.import_signature(signature(convention, args.len(), results));
        let signature = *self.signatures.entry((args.len(), results)).or_insert_with(import);
        let call = self.b.ins().call_indirect(signature, callee, args);
        self.b.inst_results(call).to_vec()
    }

    pub(super) fn call_address(
        &mut self,
        address: usize,
        args: &[ir::Value],
        results: usize,
    ) -> Vec<ir::Value> {
        let callee = self.address(address);
        self.call_value(callee, args, results)
    }

    pub(super) fn math(&mut self, function: usize, a: Id, b: Id) -> ir::Value {
        let (params, returns) = (vec![AbiParam::new(F64); 2], vec![AbiParam::new(F64)]);
        let signature = self.b.import_signature(ir::Signature {
            params,
            returns,
            call_conv: self.b.func.signature.call_conv,
        });
        let (callee, args) = (self.address(function), [self.float(a), self.float(b)]);
        let call = self.b.ins().call_indirect(signature, callee, &args);
        self.b.inst_results(call)[0]
    }

    /// Gives the path's result.
    pub(super) fn rare_path(&mut self, path: RarePath, args: &[ir::Value]) -> ir::Value {
        let (scratch, path) = (self.address(self.addresses.scratch), self.address(path as usize));
        self.store(path, scratch, offset_of!(Scratch, path));
        for (index, &arg) in args.iter().enumerate() {
            self.store(arg, scratch, offset_of!(Scratch, args) + index * 8);
        }
        self.call_address(self.addresses.stub, &[], 0);
        self.load(I64, scratch, offset_of!(Scratch, result))
    }

    pub(super) fn parameter(&mut self, index: usize) -> Held {
        let word = self.parameters[1];
        if index < meta::REGISTER_ARGS {
            let shifted = self.b.ins().ushr_imm_u(word, (index * meta::TAG_BITS) as i64);
            let byte = self.convert(shifted, I8);
            let tag = self.b.ins().band_imm_u(byte, (1 << meta::TAG_BITS) - 1);
            return Held { tag: TagOf::Held(tag), payload: self.parameters[2 + index] };
        }
        let count = self.b.ins().ushr_imm_u(word, meta::COUNT_SHIFT as i64);
        let count = self.convert(count, I8);
        let given = self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, count, index as i64);
        let at = self.address(self.addresses.extra_args + index * layout::VALUE_BYTES);
        let (tag, none) = (self.load(I8, at, layout::VALUE_TAG), self.small(Tag::None as u8));
        Held {
            tag: TagOf::Held(self.b.ins().select(given, tag, none)),
            payload: self.load(I64, at, layout::VALUE_PAYLOAD),
        }
    }

    /// The meta word of a callee `depth` calls further in, with `low` as its other bits.
    fn callee_meta(&mut self, depth: u32, low: i64) -> ir::Value {
        let headroom = self.b.ins().band_imm_s(self.parameters[1], -LEVEL);
        self.b.ins().iadd_imm_s(headroom, low - i64::from(depth) * LEVEL)
    }

    pub(super) fn call(&mut self, depth: u32, callee: Id, args: &[Id]) -> Held {
        let closure = self.int(callee);
        let (mut known_tags, mut other_tags, mut payloads) = (0, Vec::new(), Vec::new());
        for (index, &arg) in args.iter().enumerate() {
            let (held, shift) = (self.get(arg), (index * meta::TAG_BITS) as i64);
            if index >= meta::REGISTER_ARGS {
                let extra = self.address(self.addresses.extra_args);
                self.store_value(held, extra, index * layout::VALUE_BYTES);
                continue;
            }
            match held.tag {
                TagOf::Known(tag) => known_tags |= (tag as i64) << shift,
                TagOf::Held(tag) => {
                    let tag = self.convert(tag, I64);
                    other_tags.push(self.b.ins().ishl_imm_u(tag, shift));
                }
            }
            payloads.push(self.convert(held.payload, I64));
        }
        let word = self.callee_meta(depth, known_tags | (args.len() as i64) << meta::COUNT_SHIFT);
        let word = other_tags.into_iter().fold(word, |word, tag| self.b.ins().bor(word, tag));
        // Registers that carry no argument are left as they are: the callee sees `none` there.
        let operands: Vec<ir::Value> = [closure, word].into_iter().chain(payloads).collect();
        let proto = self.load(I64, closure, layout::CLOSURE_CODE);
        let entry = self.load(I64, proto, PROTO_ENTRY);
        let results = self.call_value(entry, &operands, 2);
        Held { tag: TagOf::Held(results[0]), payload: results[1] }
    }

    /// Makes room for the arguments of the largest call into the runtime.
    pub(super) fn reserve_argument_slot(&mut self) -> Result<(), Refusal> {
        let calls = self
            .graph
            .placed()
            .map(|id| &self.graph[id])
            .filter(|node| matches!(node.kind, Kind::Runtime { .. }));
        let Some(most) = calls.map(|node| node.args.len()).max() else { return Ok(()) };
        if most as u64 > MOST_ARGUMENTS {
            return Err(Refusal::TooLarge);
        }
        let data = ir::StackSlotData::new(
            ir::StackSlotKind::ExplicitSlot,
            (most.max(1) * layout::VALUE_BYTES) as u32,
            3,
        );
        self.argument_slot = Some(self.b.create_sized_stack_slot(data));
        Ok(())
    }

    pub(super) fn runtime(&mut self, helper: Helper, depth: u32, args: &[Id]) -> Held {
        let slot = self.argument_slot.expect("it was reserved for these calls");
        let base = self.b.ins().stack_addr(I64, slot, 0);
        for (index, &arg) in args.iter().enumerate() {
            let held = self.get(arg);
            self.store_value(held, base, index * layout::VALUE_BYTES);
        }
        let calls_back = matches!(helper, Helper::ByName { .. });
        let word = if calls_back {
            self.callee_meta(depth, args.len() as i64)
        } else {
            self.word(args.len() as u64)
        };
        let (door, engine) = (helper.door(), self.address(self.addresses.engine));
        let data = self.address(door.data);
        let results = self.call_address(door.address, &[engine, base, word, data], 2);
        Held { tag: TagOf::Held(results[0]), payload: results[1] }
    }

    /// Another thread may change it, so it is read afresh each time.
    fn stack_limit(&mut self) -> ir::Value {
        let at = self.address(self.addresses.stack_limit);
        self.b.ins().atomic_load(I64, ir::MemFlagsData::trusted(), at)
    }

    pub(super) fn has_room(&mut self) -> ir::Value {
        let needed = i64::from(self.graph.inlined_depth) * LEVEL;
        let calls = |id: Id| {
            matches!(
                self.graph[id].kind,
                Kind::Call { .. } | Kind::Runtime { helper: Helper::ByName { .. }, .. }
            )
        };
        if self.graph.nodes.len() <= SMALL_LEAF && !self.graph.placed().any(calls) {
            return self.b.ins().icmp_imm_s(
                IntCC::SignedGreaterThanOrEqual,
                self.parameters[1],
                needed,
            );
        }
        // Either shortage makes its term negative. So does an interrupt.
        let (limit, top) = (self.stack_limit(), self.b.ins().get_stack_pointer(I64));
        let (native, nested) =
            (self.b.ins().isub(top, limit), self.b.ins().iadd_imm_s(self.parameters[1], -needed));
        let either = self.b.ins().bor(native, nested);
        self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, either, 0)
    }

    pub(super) fn uninterrupted(&mut self) -> ir::Value {
        let limit = self.stack_limit();
        self.b.ins().icmp_imm_s(IntCC::SignedGreaterThanOrEqual, limit, 0)
    }

    /// Steps a linear congruential generator, and is false about once in 64.
    pub(super) fn lucky(&mut self) -> ir::Value {
        let scratch = self.address(self.addresses.scratch);
        let luck = self.load(I64, scratch, offset_of!(Scratch, luck));
        let luck = self.b.ins().imul_imm_u(luck, 6_364_136_223_846_793_005);
        let luck = self.b.ins().iadd_imm_u(luck, 1);
        self.store(luck, scratch, offset_of!(Scratch, luck));
        self.b.ins().icmp_imm_u(IntCC::UnsignedGreaterThan, luck, 1 << 58)
    }

    pub(super) fn mark(&mut self, marking: Marking, depth: u32) {
        let word = self.callee_meta(depth, 0);
        let headroom = self.b.ins().ushr_imm_u(word, meta::HEADROOM_SHIFT as i64);
        let (marks, offset) =
            (self.address(marking.marks_address), self.b.ins().ishl_imm_u(headroom, 2));
        let (entry, mark) =
            (self.b.ins().iadd(marks, offset), self.b.ins().iconst(I32, i64::from(marking.mark)));
        self.store(mark, entry, 0);
        let (current, headroom) =
            (self.address(marking.headroom_address), self.convert(headroom, I32));
        self.store(headroom, current, 0);
    }
}
