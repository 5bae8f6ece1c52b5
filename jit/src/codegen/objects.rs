//! Allocation, slots and the write barrier.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use flin_runtime::{ListKind, Tag, layout};

use super::{Codegen, Held, TagOf};
use crate::scratch;
use crate::ssa::{Id, ON_HEAP, Object, Slot};

/// A word of an object that is built from parts, each at its byte offset in the object.
fn word_of(parts: &[(usize, u64)]) -> u64 {
    parts.iter().fold(0, |word, &(offset, part)| word | part << (offset % 8 * 8))
}

impl Codegen<'_> {
    /// A young cell of at least `bytes`, with its header's parts set. It must be filled before the next safepoint.
    fn allocate(&mut self, bytes: usize, tag: Tag, header: &[(usize, u64)]) -> ir::Value {
        let class = layout::size_class(bytes);
        let (allocator, refill, (done, cell)) =
            (self.address(self.addresses.allocators[class]), self.cold_block(), self.meeting(I64));
        let (cursor, limit) = (
            self.load(I64, allocator, layout::ALLOCATOR_CURSOR),
            self.load(I64, allocator, layout::ALLOCATOR_LIMIT),
        );
        let has_room = self.b.ins().icmp(IntCC::UnsignedLessThan, cursor, limit);
        self.go_on_if(has_room, refill, &[]);
        let next = self.b.ins().iadd_imm_u(cursor, layout::cell_size(class) as i64);
        self.store(next, allocator, layout::ALLOCATOR_CURSOR);
        self.go_to(done, &[cursor]);

        self.b.switch_to_block(refill);
        let class = self.word(class as u64);
        let fresh = self.rare_path(scratch::refill, &[class]);
        self.meet(done, &[fresh]);
        let first = self.word(
            word_of(header)
                | word_of(&[
                    (layout::OBJECT_TAG, tag as u64),
                    (layout::OBJECT_AGE, layout::YOUNG.into()),
                ]),
        );
        self.store(first, cell, 0);
        cell
    }

    pub(super) fn new_object(&mut self, object: Object, contents: &[Id]) -> Held {
        let contents: Vec<Held> = contents.iter().map(|&part| self.get(part)).collect();
        let (tag, payload) = match object {
            Object::Record { shape, capacity } => {
                (Tag::Map, self.new_record(shape, capacity as usize, &contents))
            }
            Object::List(kind) => (Tag::List, self.new_list(kind, &contents)),
            Object::Cell => {
                let (cell, tag) =
                    (self.allocate(layout::CELL_BYTES, Tag::Cell, &[]), self.tag_of(contents[0]));
                self.store(tag, cell, layout::CELL_TAG);
                self.store_payload(contents[0], cell, layout::CELL_PAYLOAD);
                (Tag::Cell, cell)
            }
            Object::Closure { code, arity } => {
                let (instance, captures) = (contents[0], &contents[1..]);
                let header = [
                    (layout::CLOSURE_ARITY, arity.into()),
                    (layout::CLOSURE_CAPTURE_COUNT, captures.len() as u64),
                ];
                let closure =
                    self.allocate(layout::closure_bytes(captures.len()), Tag::Function, &header);
                let code = self.address(code);
                self.store(code, closure, layout::CLOSURE_CODE);
                self.store_payload(instance, closure, layout::CLOSURE_INSTANCE);
                for (index, &capture) in captures.iter().enumerate() {
                    self.store_value(capture, closure, layout::closure_bytes(index));
                }
                (Tag::Function, closure)
            }
        };
        Held { tag: TagOf::Known(tag), payload }
    }

    fn new_record(&mut self, shape: u32, capacity: usize, fields: &[Held]) -> ir::Value {
        let header = [(layout::MAP_CAPACITY, capacity as u64), (layout::MAP_SHAPE, shape.into())];
        let record = self.allocate(layout::record_bytes(capacity), Tag::Map, &header);
        for first in (0..capacity).step_by(layout::FIELDS_PER_GROUP) {
            let known = |index: usize| match fields.get(index)?.tag {
                TagOf::Known(tag) => Some((index, tag as u64)),
                TagOf::Held(_) => None,
            };
            let tags: Vec<_> =
                (first..first + layout::FIELDS_PER_GROUP).filter_map(known).collect();
            let tags = self.word(word_of(&tags));
            self.store(tags, record, layout::MAP_FIELDS + layout::field_tag(first));
        }
        for (index, &field) in fields.iter().enumerate() {
            if let TagOf::Held(tag) = field.tag {
                self.store(tag, record, layout::MAP_FIELDS + layout::field_tag(index));
            }
            self.store_payload(field, record, layout::MAP_FIELDS + layout::field_payload(index));
        }
        record
    }

    fn new_list(&mut self, kind: ListKind, items: &[Held]) -> ir::Value {
        let wanted = if items.is_empty() { layout::EMPTY_LIST_WORDS } else { items.len() };
        let bytes = layout::LIST_INLINE + wanted * kind.width();
        let capacity =
            (layout::cell_size(layout::size_class(bytes)) - layout::LIST_INLINE) / kind.width();
        let list = self.allocate(bytes, Tag::List, &[(layout::LIST_KIND, kind.0.into())]);
        let sizes = self.word(word_of(&[
            (layout::LIST_LEN, items.len() as u64),
            (layout::LIST_CAPACITY, capacity as u64),
        ]));
        self.store(sizes, list, layout::LIST_LEN);
        let inline = self.b.ins().iadd_imm_u(list, layout::LIST_INLINE as i64);
        self.store(inline, list, layout::LIST_ITEMS);
        for (index, &item) in items.iter().enumerate() {
            self.store_item(kind, item, list, layout::LIST_INLINE + index * kind.width());
        }
        list
    }

    /// For a slot that holds a value: a base, and the offsets of its tag and payload from there.
    fn locate(&mut self, slot: Slot, object: ir::Value) -> Option<(ir::Value, usize, usize)> {
        let value_at =
            |base, offset| (base, offset + layout::VALUE_TAG, offset + layout::VALUE_PAYLOAD);
        Some(match slot {
            Slot::Field { index, spilled, .. } => {
                let (base, start) = if spilled {
                    (self.load(I64, object, layout::MAP_FIELDS), 0)
                } else {
                    (object, layout::MAP_FIELDS)
                };
                (
                    base,
                    start + layout::field_tag(index as usize),
                    start + layout::field_payload(index as usize),
                )
            }
            Slot::Capture(index) => value_at(object, layout::closure_bytes(index as usize)),
            Slot::Cell => (object, layout::CELL_TAG, layout::CELL_PAYLOAD),
            Slot::Global { address: Some(address), .. } => value_at(self.address(address), 0),
            Slot::Global { index, .. } | Slot::Function { item: index, .. } => {
                let items = self.load(I64, object, layout::LIST_ITEMS);
                value_at(items, index as usize * layout::VALUE_BYTES)
            }
            _ => return None,
        })
    }

    pub(super) fn load_slot(&mut self, id: Id, slot: Slot, object: Id) -> Held {
        let object = self.int(object);
        if let Some((base, tag, payload)) = self.locate(slot, object) {
            let held = self.load_parts(id, base, tag, payload);
            return match slot {
                Slot::Function { .. } => Held { tag: TagOf::Known(Tag::Function), ..held },
                _ => held,
            };
        }
        let payload = match slot {
            Slot::Instance => {
                let payload = self.load(I64, object, layout::CLOSURE_INSTANCE);
                return Held { tag: TagOf::Known(Tag::List), payload };
            }
            Slot::Declared(index) => {
                let items = self.load(I64, object, layout::LIST_ITEMS);
                self.load(I8, items, index as usize * layout::VALUE_BYTES + layout::VALUE_TAG)
            }
            Slot::Shape => self.load(I32, object, layout::MAP_SHAPE),
            Slot::ListKind { .. } => self.load(I8, object, layout::LIST_KIND),
            Slot::MayHideBuiltin => self.load(I8, object, layout::MAP_MAY_HIDE_BUILTIN),
            Slot::Stamp => {
                let table = self.load(I64, object, layout::MAP_FIELDS);
                let version = self.load(I64, table, layout::table::VERSION);
                self.b.ins().bnot(version)
            }
            Slot::Entries => {
                let table = self.load(I64, object, layout::MAP_FIELDS);
                self.load_word(I32, table, layout::table::USED)
            }
            Slot::ListLen => self.load_word(I32, object, layout::LIST_LEN),
            Slot::TextLen => self.load_word(I32, object, layout::TEXT_CHARS),
            Slot::TextBytes => self.load_word(I32, object, layout::TEXT_BYTES),
            _ => self.load(I64, object, layout::CLOSURE_CODE),
        };
        Held { tag: TagOf::Known(Tag::Int), payload }
    }

    pub(super) fn entry(&mut self, id: Id, value: bool, map: Id, position: Id) -> Held {
        use layout::table;
        let (map, position) = (self.int(map), self.int(position));
        let start = self.load(I64, map, layout::MAP_FIELDS);
        let capacity = self.load_word(I32, start, table::CAPACITY);
        let buckets = self.b.ins().imul_imm_u(capacity, table::BUCKET_BYTES as i64);
        let earlier = self.b.ins().imul_imm_u(position, table::ENTRY_BYTES as i64);
        let entries = self.b.ins().iadd(start, buckets);
        let entry = self.b.ins().iadd(entries, earlier);
        let [tag, payload] = if value { table::VALUE } else { table::KEY };
        self.load_parts(id, entry, table::ENTRIES + tag, table::ENTRIES + payload)
    }

    pub(super) fn store_slot(&mut self, slot: Slot, same_tag: bool, object: Id, value: Id) {
        let (object, held) = (self.int(object), self.get(value));
        let Some((base, tag_offset, payload_offset)) = self.locate(slot, object) else {
            // The only other slot that is stored to.
            let shape = self.convert(held.payload, I32);
            return self.store(shape, object, layout::MAP_SHAPE);
        };
        if !same_tag {
            let tag = self.tag_of(held);
            self.store(tag, base, tag_offset);
        }
        self.store_payload(held, base, payload_offset);
        self.write_barrier(object, value);
    }

    /// Tells the collector if an old owner has just been given a young object.
    pub(super) fn write_barrier(&mut self, owner: ir::Value, value: Id) {
        let types = self.graph[value].types;
        if !types.meets(ON_HEAP) {
            return;
        }
        let (done, remember) = (self.new_block(), self.cold_block());
        let age = self.load(I8, owner, layout::OBJECT_AGE);
        let old = self.b.ins().icmp_imm_u(IntCC::Equal, age, i64::from(layout::OLD));
        self.go_on_if(old, done, &[]);
        if !types.within(ON_HEAP) {
            let on_heap = self.is(value, ON_HEAP);
            self.go_on_if(on_heap, done, &[]);
        }
        let object = self.int(value);
        let age = self.load(I8, object, layout::OBJECT_AGE);
        let young = self.b.ins().icmp_imm_u(IntCC::Equal, age, i64::from(layout::YOUNG));
        self.b.ins().brif(young, remember, &[], done, &[]);
        self.b.switch_to_block(remember);
        self.rare_path(scratch::remember, &[owner, object]);
        self.meet(done, &[]);
    }
}
