//! The items of lists.
//!
//! The address of the items is loaded for each access and never kept: the collector does not see
//! it as a reference to the list.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use flin_bytecode::TypeSet;
use flin_runtime::{ListKind, Tag, layout};

use super::{Codegen, Held, TagOf};
use crate::scratch::{self, RarePath};
use crate::ssa::{ExitId, Id, item_types, only_tag};

/// Stands for every kind that keeps bare payloads, since all are laid out alike.
const WORDS: ListKind = ListKind(Tag::Int as u8);

impl Codegen<'_> {
    fn item_address(&mut self, kind: ListKind, list: ir::Value, index: ir::Value) -> ir::Value {
        let items = self.load(I64, list, layout::LIST_ITEMS);
        let offset = self.b.ins().ishl_imm_u(index, i64::from(kind.width().ilog2()));
        self.b.ins().iadd(items, offset)
    }

    fn load_item(&mut self, id: Id, kind: ListKind, list: ir::Value, index: ir::Value) -> Held {
        let at = self.item_address(kind, list, index);
        match only_tag(item_types(kind)) {
            Some(Tag::Bool) => Held { tag: TagOf::Known(Tag::Bool), payload: self.load(I8, at, 0) },
            Some(tag) => {
                Held { tag: TagOf::Known(tag), payload: self.load(self.payload_type(id), at, 0) }
            }
            None => self.load_value(id, at, 0),
        }
    }

    pub(super) fn store_item(
        &mut self,
        kind: ListKind,
        item: Held,
        base: ir::Value,
        offset: usize,
    ) {
        match kind {
            ListKind::MIXED => self.store_value(item, base, offset),
            ListKind::BOOL => {
                let byte = self.convert(item.payload, I8);
                self.store(byte, base, offset);
            }
            _ => self.store_payload(item, base, offset),
        }
    }

    /// Goes on if `actual` is `kind`, and gives the block where it is not.
    fn when_kind(&mut self, actual: ir::Value, kind: ListKind) -> ir::Block {
        let (same, otherwise) =
            (self.b.ins().icmp_imm_u(IntCC::Equal, actual, i64::from(kind.0)), self.new_block());
        self.go_on_if(same, otherwise, &[]);
        otherwise
    }

    pub(super) fn item(&mut self, id: Id, kind: Option<ListKind>, list: Id, index: Id) -> Held {
        let (list, index) = (self.int(list), self.int(index));
        if let Some(kind) = kind {
            return self.load_item(id, kind, list, index);
        }
        let (done, actual) = (self.new_block(), self.load(I8, list, layout::LIST_KIND));
        let result = self.parameters_for(done, id);
        // The two kinds that are not words have the lowest numbers.
        let (is_word, others) = (
            self.b.ins().icmp_imm_u(
                IntCC::UnsignedGreaterThan,
                actual,
                i64::from(ListKind::BOOL.0),
            ),
            self.cold_block(),
        );
        self.go_on_if(is_word, others, &[]);
        for kind in [WORDS, ListKind::MIXED, ListKind::BOOL] {
            let next = match kind {
                WORDS => others,
                ListKind::MIXED => self.when_kind(actual, kind),
                _ => done,
            };
            let (mut item, mut args) = (self.load_item(id, kind, list, index), Vec::new());
            if kind == WORDS {
                item.tag = TagOf::Held(actual);
            }
            self.pass(item, result, &mut args);
            self.b.ins().jump(done, &args);
            self.b.switch_to_block(next);
        }
        result
    }

    fn write_item(&mut self, kind: ListKind, list: ir::Value, index: ir::Value, value: Id) {
        let (at, item) = (self.item_address(kind, list, index), self.get(value));
        self.store_item(kind, item, at, 0);
    }

    /// Writes an item of a list of any kind, or goes to `misfit` if the kind would have to change.
    fn write_any_item(&mut self, list: ir::Value, index: ir::Value, value: Id, misfit: ir::Block) {
        let (done, actual) = (self.new_block(), self.load(I8, list, layout::LIST_KIND));
        let uniform = self.when_kind(actual, ListKind::MIXED);
        self.write_item(ListKind::MIXED, list, index, value);
        self.go_to(done, &[]);
        self.b.switch_to_block(uniform);
        let tag = self.tag(value);
        let fits = self.b.ins().icmp(IntCC::Equal, actual, tag);
        self.go_on_if(fits, misfit, &[]);
        if self.graph[value].types.meets(TypeSet::BOOL) {
            let words = self.when_kind(actual, ListKind::BOOL);
            self.write_item(ListKind::BOOL, list, index, value);
            self.go_to(done, &[]);
            self.b.switch_to_block(words);
        }
        self.write_item(WORDS, list, index, value);
        self.meet(done, &[]);
    }

    /// Ends the fast path of a store, and builds its rare one in `rare`.
    fn or_in_runtime(
        &mut self,
        rare: ir::Block,
        path: RarePath,
        [list, index]: [ir::Value; 2],
        value: Id,
        leave: ir::Block,
    ) {
        let done = self.new_block();
        self.write_barrier(list, value);
        self.go_to(done, &[]);
        self.b.switch_to_block(rare);
        let (tag, payload) = (self.tag(value), self.int(value));
        let stored = self.rare_path(path, &[list, tag, payload, index]);
        self.b.ins().brif(stored, done, &[], leave, &[]);
        self.b.switch_to_block(done);
    }

    pub(super) fn set_item(&mut self, kind: ListKind, args: &[Id]) {
        let (list, index) = (self.int(args[0]), self.int(args[1]));
        self.write_item(kind, list, index, args[2]);
        self.write_barrier(list, args[2]);
    }

    pub(super) fn set_any_item(&mut self, exit: ExitId, args: &[Id]) {
        let (list, index, rare, leave) = (
            self.int(args[0]),
            self.int(args[1]),
            self.cold_block(),
            self.exit_block(exit, args[3]),
        );
        self.write_any_item(list, index, args[2], rare);
        self.or_in_runtime(rare, scratch::set_item, [list, index], args[2], leave);
    }

    /// Goes on with the list of this kind if it has it or can simply be given it.
    fn adopt_kind(
        &mut self,
        list: ir::Value,
        kind: ir::Value,
        adopts: bool,
        rare: ir::Block,
        other: ir::Block,
    ) {
        let (ready, differs) = (self.new_block(), self.cold_block());
        let actual = self.load(I8, list, layout::LIST_KIND);
        let same = self.b.ins().icmp(IntCC::Equal, actual, kind);
        self.b.ins().brif(same, ready, &[], differs, &[]);
        self.b.switch_to_block(differs);
        let unset = self.b.ins().icmp_imm_u(IntCC::Equal, actual, i64::from(ListKind::UNSET.0));
        if adopts {
            let adopt = self.cold_block();
            self.b.ins().brif(unset, adopt, &[], other, &[]);
            self.b.switch_to_block(adopt);
            self.store(kind, list, layout::LIST_KIND);
            self.go_to(ready, &[]);
        } else {
            self.b.ins().brif(unset, rare, &[], other, &[]);
        }
        self.b.switch_to_block(ready);
    }

    pub(super) fn push(&mut self, kind: Option<ListKind>, exit: ExitId, args: &[Id]) {
        let (list, value, rare, leave) =
            (self.int(args[0]), args[1], self.cold_block(), self.exit_block(exit, args[2]));
        let len = self.load_word(I32, list, layout::LIST_LEN);
        if let Some(kind) = kind {
            let wanted = self.small(kind.0);
            // The runtime would give a fresh list the kind of its first item, which need not be mixed.
            self.adopt_kind(
                list,
                wanted,
                kind.is_word(),
                if kind == ListKind::MIXED { leave } else { rare },
                leave,
            );
        }
        let capacity = self.load_word(I32, list, layout::LIST_CAPACITY);
        let has_room = self.b.ins().icmp(IntCC::UnsignedLessThan, len, capacity);
        self.go_on_if(has_room, rare, &[]);
        match kind {
            Some(kind) => self.write_item(kind, list, len, value),
            None => self.write_any_item(list, len, value, rare),
        }
        self.adjust(list, layout::LIST_LEN, 1);
        self.or_in_runtime(rare, scratch::push, [list, len], value, leave);
    }

    /// Adds to one of a list's counts, and gives the sum.
    fn adjust(&mut self, list: ir::Value, offset: usize, change: i64) -> ir::Value {
        let count = self.load(I32, list, offset);
        let changed = self.b.ins().iadd_imm_s(count, change);
        self.store(changed, list, offset);
        changed
    }

    pub(super) fn drop_last(&mut self, list: Id) {
        let list = self.int(list);
        self.adjust(list, layout::LIST_LEN, -1);
    }

    /// A list that this empties keeps its place, so a queue that drains never runs out of room.
    pub(super) fn drop_first(&mut self, kind: ListKind, list: Id) {
        let (list, done) = (self.int(list), self.new_block());
        let left = self.adjust(list, layout::LIST_LEN, -1);
        self.go_on_if(left, done, &[]);
        self.adjust(list, layout::LIST_FRONT, 1);
        self.adjust(list, layout::LIST_CAPACITY, -1);
        let one = self.word(1);
        let second = self.item_address(kind, list, one);
        self.store(second, list, layout::LIST_ITEMS);
        self.meet(done, &[]);
    }
}
