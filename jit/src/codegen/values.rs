//! How values are held in registers, and the tests on their tags.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I32, I64};
use cranelift_codegen::ir::{self, BlockArg, InstBuilder};
use cranelift_frontend::Variable;
use flin_bytecode::TypeSet;
use flin_runtime::{Tag, layout};

use super::Codegen;
use crate::ssa::{ALWAYS_TRUE, Id, Kind, only_tag};

#[derive(Clone, Copy)]
pub(super) enum TagOf {
    Known(Tag),
    /// In a register of eight bits.
    Held(ir::Value),
}

/// A value in registers. The payload has whichever machine type is handiest, and is converted on use.
#[derive(Clone, Copy)]
pub(super) struct Held {
    pub tag: TagOf,
    pub payload: ir::Value,
}

/// A value that Cranelift's front end puts in SSA form. It has no variable for a known tag.
#[derive(Clone, Copy)]
pub(super) struct Variables {
    tag: Result<Tag, Variable>,
    payload: Variable,
}

impl Codegen<'_> {
    /// Gives a value one of its definitions.
    pub(super) fn assign(&mut self, id: Id, value: Held) {
        let (of, known) = (self.payload_type(id), only_tag(self.graph[id].types));
        let declare = || Variables {
            tag: known.ok_or_else(|| self.b.declare_var(I8)),
            payload: self.b.declare_var(of),
        };
        let variables = *self.variables.entry(id).or_insert_with(declare);
        if let Err(variable) = variables.tag {
            let tag = self.tag_of(value);
            self.b.def_var(variable, tag);
        }
        let payload = self.convert(value.payload, of);
        self.b.def_var(variables.payload, payload);
    }

    pub(super) fn get(&mut self, id: Id) -> Held {
        if let Some(&Variables { tag, payload }) = self.variables.get(&id) {
            let tag =
                tag.map_or_else(|variable| TagOf::Held(self.b.use_var(variable)), TagOf::Known);
            return Held { tag, payload: self.b.use_var(payload) };
        }
        let Kind::Const(tag, bits) = self.graph[id].kind else {
            return self.held[id.0 as usize].expect("a value is defined before it is used");
        };
        let payload = match tag {
            Tag::Float => self.b.ins().f64const(ir::immediates::Ieee64::with_bits(bits)),
            _ => self.word(bits),
        };
        Held { tag: TagOf::Known(tag), payload }
    }

    fn type_of(&self, value: ir::Value) -> ir::Type {
        self.b.func.dfg.value_type(value)
    }

    /// The same bits as another machine type.
    pub(super) fn convert(&mut self, value: ir::Value, to: ir::Type) -> ir::Value {
        match (self.type_of(value), to) {
            (from, _) if from == to => value,
            (I64, F64) | (F64, I64) => self.b.ins().bitcast(to, ir::MemFlagsData::new(), value),
            (F64, _) | (_, F64) => {
                let word = self.convert(value, I64);
                self.convert(word, to)
            }
            (from, _) if from.bits() < to.bits() => self.b.ins().uextend(to, value),
            _ => self.b.ins().ireduce(to, value),
        }
    }

    pub(super) fn tag_of(&mut self, held: Held) -> ir::Value {
        match held.tag {
            TagOf::Known(tag) => self.small(tag as u8),
            TagOf::Held(tag) => tag,
        }
    }

    pub(super) fn tag(&mut self, id: Id) -> ir::Value {
        let held = self.get(id);
        self.tag_of(held)
    }

    pub(super) fn payload(&mut self, id: Id, to: ir::Type) -> ir::Value {
        let held = self.get(id);
        self.convert(held.payload, to)
    }

    /// The payload as a word: an int, a bool or an address.
    pub(super) fn int(&mut self, id: Id) -> ir::Value {
        self.payload(id, I64)
    }

    pub(super) fn float(&mut self, id: Id) -> ir::Value {
        self.payload(id, F64)
    }

    /// A bool, as an integer of any width.
    pub(super) fn condition(&mut self, id: Id) -> ir::Value {
        let payload = self.get(id).payload;
        if self.type_of(payload) == F64 { self.convert(payload, I64) } else { payload }
    }

    /// The machine type that suits the node's payload.
    pub(super) fn payload_type(&self, id: Id) -> ir::Type {
        match self.graph[id].types {
            TypeSet::FLOAT => F64,
            TypeSet::BOOL => I8,
            types if types.meets(TypeSet::FLOAT) && self.floaty.contains(&id) => F64,
            _ => I64,
        }
    }

    /// Gives `block` the parameters that carry the node's value.
    pub(super) fn parameters_for(&mut self, block: ir::Block, id: Id) -> Held {
        let tag = only_tag(self.graph[id].types)
            .map_or_else(|| TagOf::Held(self.b.append_block_param(block, I8)), TagOf::Known);
        let of = self.payload_type(id);
        Held { tag, payload: self.b.append_block_param(block, of) }
    }

    /// Adds the arguments that pass `value` to the parameters in `wanted`.
    pub(super) fn pass(&mut self, value: Held, wanted: Held, args: &mut Vec<BlockArg>) {
        if let TagOf::Held(_) = wanted.tag {
            args.push(self.tag_of(value).into());
        }
        args.push(self.convert(value.payload, self.type_of(wanted.payload)).into());
    }

    pub(super) fn narrowed(&mut self, id: Id, types: TypeSet) -> Held {
        let held = self.get(id);
        only_tag(types).map_or(held, |tag| Held { tag: TagOf::Known(tag), ..held })
    }

    pub(super) fn select(&mut self, id: Id, args: &[Id]) -> Held {
        let (condition, of) = (self.condition(args[0]), self.payload_type(id));
        let (a, b) = (self.payload(args[1], of), self.payload(args[2], of));
        let payload = match (of, self.graph.bits(args[1]), self.graph.bits(args[2])) {
            (I8, _, Some(0)) | (I8, Some(1), _) => {
                let condition = self.convert(condition, I8);
                if self.graph.bits(args[2]) == Some(0) {
                    self.b.ins().band(condition, a)
                } else {
                    self.b.ins().bor(condition, b)
                }
            }
            _ => self.b.ins().select(condition, a, b),
        };
        let tag = only_tag(self.graph[id].types).map(TagOf::Known).unwrap_or_else(|| {
            let (a, b) = (self.tag(args[1]), self.tag(args[2]));
            TagOf::Held(self.b.ins().select(condition, a, b))
        });
        Held { tag, payload }
    }

    pub(super) fn is(&mut self, id: Id, types: TypeSet) -> ir::Value {
        let (tag, possible) = (self.tag(id), self.graph[id].types);
        let tags = |set: TypeSet| (0..16).filter(move |bit| set.0 >> bit & 1 == 1);
        let (wanted, others) = (possible & types, possible.without(types));
        match (only_tag(wanted), only_tag(others), tags(wanted).min(), tags(wanted).max()) {
            (Some(only), ..) => self.b.ins().icmp_imm_u(IntCC::Equal, tag, only as i64),
            (_, Some(only), ..) => self.b.ins().icmp_imm_u(IntCC::NotEqual, tag, only as i64),
            (_, _, Some(least), Some(most))
                if tags(others).all(|other| other < least || other > most) =>
            {
                let offset = self.b.ins().iadd_imm_s(tag, -least);
                self.b.ins().icmp_imm_u(IntCC::UnsignedLessThanOrEqual, offset, most - least)
            }
            _ => {
                let set = self.b.ins().iconst(I32, i64::from(wanted.0));
                self.has_bit(set, tag)
            }
        }
    }

    pub(super) fn has_bit(&mut self, set: ir::Value, bit: ir::Value) -> ir::Value {
        let shifted = self.b.ins().ushr(set, bit);
        let lowest = self.b.ins().band_imm_u(shifted, 1);
        self.b.ins().icmp_imm_u(IntCC::NotEqual, lowest, 0)
    }

    /// The truth of the payload, were the value of this type.
    fn truthy_as(&mut self, id: Id, types: TypeSet) -> ir::Value {
        let payload = self.int(id);
        match types {
            TypeSet::NONE => self.small(0),
            TypeSet::TIME => self.small(1),
            TypeSet::FLOAT => {
                let (float, zero) = (self.float(id), self.b.ins().f64const(0.0));
                let size = self.b.ins().fabs(float);
                self.b.ins().fcmp(FloatCC::GreaterThan, size, zero)
            }
            TypeSet::TEXT => {
                let bytes = self.load(I32, payload, layout::TEXT_BYTES);
                self.b.ins().icmp_imm_u(IntCC::NotEqual, bytes, 0)
            }
            _ => self.b.ins().icmp_imm_u(IntCC::NotEqual, payload, 0),
        }
    }

    pub(super) fn truthy(&mut self, id: Id) -> ir::Value {
        let mut left = self.graph[id].types;
        if left.within(ALWAYS_TRUE | TypeSet::NONE) {
            return self.is(id, ALWAYS_TRUE);
        }
        if left.is_single() {
            return self.truthy_as(id, left);
        }
        let (done, answer) = self.meeting(I8);
        for special in [TypeSet::NONE, TypeSet::FLOAT, TypeSet::TEXT, TypeSet::TIME] {
            if left.meets(special) && left != special {
                let (is_it, otherwise) = (self.is(id, special), self.new_block());
                self.go_on_if(is_it, otherwise, &[]);
                let truth = self.truthy_as(id, special);
                self.go_to(done, &[truth]);
                self.b.switch_to_block(otherwise);
                left = left.without(special);
            }
        }
        let truth = self.truthy_as(id, left);
        self.meet(done, &[truth]);
        answer
    }

    /// Loads a tag and a payload, as the value of `id`.
    pub(super) fn load_parts(
        &mut self,
        id: Id,
        base: ir::Value,
        tag: usize,
        payload: usize,
    ) -> Held {
        let of = if self.payload_type(id) == F64 { F64 } else { I64 };
        Held { tag: TagOf::Held(self.load(I8, base, tag)), payload: self.load(of, base, payload) }
    }

    pub(super) fn load_value(&mut self, id: Id, base: ir::Value, offset: usize) -> Held {
        self.load_parts(id, base, offset + layout::VALUE_TAG, offset + layout::VALUE_PAYLOAD)
    }

    /// Stores a payload as a whole word. That of `none` does not matter.
    pub(super) fn store_payload(&mut self, value: Held, base: ir::Value, offset: usize) {
        if !matches!(value.tag, TagOf::Known(Tag::None)) {
            let payload = if self.type_of(value.payload) == F64 {
                value.payload
            } else {
                self.convert(value.payload, I64)
            };
            self.store(payload, base, offset);
        }
    }

    pub(super) fn store_value(&mut self, value: Held, base: ir::Value, offset: usize) {
        // The padding too: Rust loads more than the tag's byte, which would stall on a narrow store.
        let tag = self.tag_of(value);
        let tag = self.convert(tag, I64);
        self.store(tag, base, offset + layout::VALUE_TAG);
        self.store_payload(value, base, offset + layout::VALUE_PAYLOAD);
    }
}
