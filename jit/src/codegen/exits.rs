//! The ways out of compiled code other than a return. They are cold, and share all that they can:
//! an exit only names itself, the exits of one state share its stores, and all share one call.

use std::mem::offset_of;

use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use flin_runtime::Tag;
use foldhash::HashMap;

use super::{Codegen, TagOf};
use crate::deopt::{Location, Metadata, StatePlan, leave, note_frames};
use crate::reason::Refusal;
use crate::scratch::{STATE_WORDS, Scratch};
use crate::ssa::{ExitId, Id, Kind, TraceId};

#[derive(Default)]
pub(super) struct Exits {
    stubs: Vec<(ir::Block, ExitId, Id)>,
    /// The block that returns an error, with its parameter.
    failure: Option<(ir::Block, ir::Value)>,
    /// Holds the first two parameters, which every exit needs, so that they take up no registers.
    entry_words: Option<ir::StackSlot>,
}

/// The words of a state that have been saved so far.
#[derive(Default)]
struct Saved {
    count: u32,
    first_word: HashMap<Id, u32>,
}

impl Codegen<'_> {
    pub(super) fn save_entry_words(&mut self) {
        let slot = self.b.create_sized_stack_slot(ir::StackSlotData::new(
            ir::StackSlotKind::ExplicitSlot,
            16,
            3,
        ));
        for (&word, offset) in self.parameters.iter().zip([0, 8]) {
            self.b.ins().stack_store(I64, word, slot, offset);
        }
        self.exits.entry_words = Some(slot);
    }

    /// A block that leaves for the interpreter.
    pub(super) fn exit_block(&mut self, exit: ExitId, state: Id) -> ir::Block {
        let block = self.cold_block();
        self.exits.stubs.push((block, exit, state));
        block
    }

    /// A cold block that takes a number.
    fn shared_block(&mut self) -> (ir::Block, ir::Value) {
        let block = self.cold_block();
        (block, self.b.append_block_param(block, I64))
    }

    pub(super) fn note(&mut self, trace: ir::Value) {
        let compiled = self.address(self.addresses.compiled);
        self.call_address(note_frames as *const () as usize, &[compiled, trace], 0);
    }

    pub(super) fn fail(&mut self, trace: TraceId) {
        let failure = self.exits.failure.unwrap_or_else(|| self.shared_block());
        self.exits.failure = Some(failure);
        let trace = self.word(trace.0.into());
        self.go_to(failure.0, &[trace]);
    }

    /// Stores what it takes to remake a value, and says where.
    fn save(&mut self, id: Id, saved: &mut Saved) -> Location {
        let node = &self.graph[id];
        match node.kind {
            Kind::Const(tag, bits) => return Location::Constant(tag, bits),
            Kind::Callee if !self.graph.is_loop => return Location::Callee,
            Kind::Sunk { object, identity } => {
                let contents = node.args.iter().map(|&part| self.save(part, saved)).collect();
                return Location::Sunk { object, identity, contents };
            }
            _ => {}
        }
        let held = self.get(id);
        let word = *saved.first_word.entry(id).or_insert(saved.count);
        if word == saved.count {
            let (scratch, offset) = (
                self.address(self.addresses.scratch),
                offset_of!(Scratch, state) + word as usize * 8,
            );
            match held.tag {
                TagOf::Known(_) => self.store_payload(held, scratch, offset),
                TagOf::Held(_) => self.store_value(held, scratch, offset),
            }
            saved.count += if let TagOf::Known(_) = held.tag { 1 } else { 2 };
        }
        match held.tag {
            TagOf::Known(tag) => Location::Bare(tag, word),
            TagOf::Held(_) => Location::Tagged(word),
        }
    }

    pub(super) fn finish_exits(&mut self) -> Result<Metadata, Refusal> {
        if let Some((block, trace)) = self.exits.failure {
            self.b.switch_to_block(block);
            self.note(trace);
            let thrown = [self.small(Tag::Thrown as u8), self.word(0)];
            self.b.ins().return_(&thrown);
        }
        let mut metadata = Metadata { traces: self.graph.traces.clone(), ..Metadata::default() };
        let mut stubs = std::mem::take(&mut self.exits.stubs);
        if stubs.is_empty() {
            return Ok(metadata);
        }
        stubs.sort_by_key(|stub| stub.2);
        let (common, number) = self.shared_block();
        for sharing in stubs.chunk_by(|a, b| a.2 == b.2) {
            let (state, (stores, chosen)) = (&self.graph[sharing[0].2], self.shared_block());
            for &(stub, exit, _) in sharing {
                self.b.switch_to_block(stub);
                let number = self.word(metadata.exits.len() as u64);
                self.go_to(stores, &[number]);
                metadata
                    .exits
                    .push((self.graph.exits[exit.0 as usize], metadata.states.len() as u32));
            }
            self.b.switch_to_block(stores);
            let Kind::State(layout) = state.kind else { unreachable!("an exit names a state") };
            let mut saved = Saved::default();
            let values = state.args.iter().map(|&value| self.save(value, &mut saved)).collect();
            if saved.count as usize > STATE_WORDS {
                return Err(Refusal::TooLarge);
            }
            metadata
                .states
                .push(StatePlan { frames: self.graph.layouts[layout as usize].clone(), values });
            self.go_to(common, &[chosen]);
        }
        self.b.switch_to_block(common);
        let compiled = self.address(self.addresses.compiled);
        let slot = self.exits.entry_words.expect("they were saved on entry");
        // Atomic, or Cranelift would forward the stores and keep both in registers after all.
        let [first, meta] = [0, 8].map(|offset| {
            let at = self.b.ins().stack_addr(I64, slot, offset);
            self.b.ins().atomic_load(I64, ir::MemFlagsData::trusted(), at)
        });
        let result =
            self.call_address(leave as *const () as usize, &[compiled, number, meta, first], 2);
        self.b.ins().return_(&result);
        Ok(metadata)
    }
}
