//! Reading and comparing texts.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use flin_runtime::layout;

use super::Codegen;
use crate::helpers::order_texts;
use crate::ssa::Id;

impl Codegen<'_> {
    pub(super) fn byte(&mut self, text: Id, index: Id) -> ir::Value {
        let (text, index) = (self.int(text), self.int(index));
        let data = self.load(I64, text, layout::TEXT_DATA);
        let at = self.b.ins().iadd(data, index);
        self.load_word(I8, at, 0)
    }

    pub(super) fn ascii_char(&mut self, code: Id) -> ir::Value {
        let (table, code) = (self.address(self.addresses.ascii_table), self.int(code));
        let offset = self.b.ins().ishl_imm_u(code, 3);
        let entry = self.b.ins().iadd(table, offset);
        self.load(I64, entry, 0)
    }

    pub(super) fn text_is(&mut self, text: Id, expected: &[u8]) -> ir::Value {
        let text = self.int(text);
        let bytes = self.load(I32, text, layout::TEXT_BYTES);
        let same_length = self.b.ins().icmp_imm_u(IntCC::Equal, bytes, expected.len() as i64);
        let Some(width) = expected.len().checked_ilog2().map(|log| 1usize << log.min(3)) else {
            return same_length;
        };
        let (done, answer) = self.meeting(I8);
        self.go_on_if(same_length, done, &[same_length]);
        let (data, of) = (
            self.load(I64, text, layout::TEXT_DATA),
            ir::Type::int_with_byte_size(width as u16).unwrap_or(I8),
        );
        // The first and the last bytes, which overlap unless the length is twice the width.
        let [head, tail] = [0, expected.len() - width].map(|start| {
            let mut word = [0; 8];
            word[..width].copy_from_slice(&expected[start..start + width]);
            let actual = self.load(of, data, start);
            self.b.ins().icmp_imm_u(IntCC::Equal, actual, i64::from_le_bytes(word))
        });
        let same = self.b.ins().band(head, tail);
        self.meet(done, &[same]);
        answer
    }

    /// Goes to `differing` with the difference of the texts' first bytes, if they have any that differ.
    /// Otherwise gives the runtime's answer.
    fn order_by_contents(&mut self, texts: [ir::Value; 2], differing: ir::Block) -> ir::Value {
        let general = self.new_block();
        let [a, b] = texts.map(|text| {
            let bytes = self.load(I32, text, layout::TEXT_BYTES);
            self.go_on_if(bytes, general, &[]);
            let data = self.load(I64, text, layout::TEXT_DATA);
            self.load_word(I8, data, 0)
        });
        let difference = self.b.ins().isub(a, b);
        let same_start = self.b.ins().icmp(IntCC::Equal, a, b);
        self.go_on_if(same_start, differing, &[difference]);
        self.meet(general, &[]);
        self.call_address(order_texts as *const () as usize, &texts, 1)[0]
    }

    pub(super) fn text_order(&mut self, a: Id, b: Id) -> ir::Value {
        let (texts, (done, order), zero) =
            ([self.int(a), self.int(b)], self.meeting(I64), self.word(0));
        let distinct = self.b.ins().icmp(IntCC::NotEqual, texts[0], texts[1]);
        self.go_on_if(distinct, done, &[zero]);
        let general = self.order_by_contents(texts, done);
        self.meet(done, &[general]);
        order
    }

    pub(super) fn same_text(&mut self, a: Id, b: Id) -> ir::Value {
        let (texts, (done, difference), zero) =
            ([self.int(a), self.int(b)], self.meeting(I64), self.word(0));
        let distinct = self.b.ins().icmp(IntCC::NotEqual, texts[0], texts[1]);
        self.go_on_if(distinct, done, &[zero]);
        let [first, second] = texts.map(|text| self.load_word(I32, text, layout::TEXT_BYTES));
        let (longer, same_length) =
            (self.b.ins().isub(first, second), self.b.ins().icmp(IntCC::Equal, first, second));
        self.go_on_if(same_length, done, &[longer]);
        let general = self.order_by_contents(texts, done);
        self.meet(done, &[general]);
        self.b.ins().icmp_imm_u(IntCC::Equal, difference, 0)
    }
}
