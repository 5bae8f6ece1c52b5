//! The items of lists, the characters of texts, and the entries of dictionaries.

use flin_bytecode::TypeSet;
use flin_interp::code::Operand;
use flin_interp::profile::Events;
use flin_runtime::{ListKind, ShapeId, Tag, Value};

use super::Builder;
use super::control::Join;
use crate::helpers::Helper;
use crate::reason::Reason;
use crate::ssa::{Id, Kind, Object, Relation, Slot, item_types, only_tag};

const LIST: TypeSet = TypeSet::LIST;
const TEXT: TypeSet = TypeSet::TEXT;
const MAP: TypeSet = TypeSet::MAP;
/// The most items in a literal that is allocated inline.
const MOST_INLINE_ITEMS: usize = 16;

impl Builder<'_> {
    pub(super) fn none(&mut self) -> Id {
        self.graph.value(Value::NONE)
    }

    /// The kind of every list that this operation has met, if it may rely on that.
    pub(super) fn guessed_kind(&self) -> Option<ListKind> {
        self.profile().kinds.only().filter(|_| self.may_guess())
    }

    fn has_kind(&mut self, list: Id, kind: ListKind) -> Id {
        let actual = self.emit(Kind::Load(Slot::to_find(kind)), &[list]);
        self.compare_to(Relation::Equal, actual, kind.0.into())
    }

    fn require_kind(&mut self, list: Id, kind: ListKind) {
        let same = self.has_kind(list, kind);
        self.require(same, Reason::ListKind);
    }

    /// The item at an index that is in range.
    pub(super) fn item(&mut self, list: Id, index: Id) -> Id {
        let (kind, mut join) = (self.guessed_kind(), Join::default());
        match kind {
            Some(kind) => self.require_kind(list, kind),
            None => self.if_mixed(&mut join, list, |b| {
                b.emit(Kind::Item(Some(ListKind::MIXED)), &[list, index])
            }),
        }
        let item = self.emit(Kind::Item(kind), &[list, index]);
        self.finish(join, item)
    }

    /// Lists become mixed and stay so. Where some have, that is the likeliest of several kinds.
    fn if_mixed(&mut self, join: &mut Join, list: Id, then: impl FnOnce(&mut Self) -> Id) {
        if self.profile().kinds.contains(ListKind::MIXED) {
            let mixed = self.has_kind(list, ListKind::MIXED);
            self.mostly(join, mixed, then);
        }
    }

    fn set_any_item(&mut self, list: Id, index: Id, value: Id) -> Id {
        let mut join = Join::default();
        self.if_mixed(&mut join, list, |b| {
            b.emit(Kind::SetItem(ListKind::MIXED), &[list, index, value])
        });
        let scalar = self.may_guess() && self.profile().kinds.are_scalar();
        if scalar {
            let kind = self.emit(Kind::Load(Slot::to_find(ListKind::MIXED)), &[list]);
            let fits = self.compare_to(Relation::Below, kind, ListKind::of(Tag::Text).0.into());
            self.require(fits, Reason::ListKind);
        }
        let (state, exit) = (self.state(), self.exit(Reason::Growth));
        let stored = self.emit(Kind::SetAnyItem { scalar, exit }, &[list, index, value, state]);
        self.finish(join, stored)
    }

    /// Requires ASCII text, and gives its length.
    pub(super) fn ascii_len(&mut self, text: Id) -> Id {
        let [len, bytes] =
            [Slot::TextLen, Slot::TextBytes].map(|slot| self.emit(Kind::Load(slot), &[text]));
        let ascii = self.compare(Relation::Equal, len, bytes);
        self.require(ascii, Reason::Ascii);
        len
    }

    pub(super) fn ascii_char(&mut self, text: Id, index: Id) -> Id {
        let byte = self.emit(Kind::Byte, &[text, index]);
        self.emit(Kind::AsciiChar, &[byte])
    }

    /// `inside` if the index is below `len`, and otherwise `none`, unless that has never happened.
    pub(super) fn within(
        &mut self,
        index: Id,
        len: Id,
        inside: impl FnOnce(&mut Self) -> Id,
    ) -> Id {
        let within = self.compare(Relation::Below, index, len);
        if self.profile().saw(Events::OUT_OF_RANGE) {
            return self.either(within, inside, Self::none);
        }
        self.require(within, Reason::Bounds);
        inside(self)
    }

    /// Whether every map that this operation has met was a dictionary.
    pub(super) fn meets_dictionaries(&self) -> bool {
        self.profile().shapes.only() == Some(&ShapeId::DICTIONARY)
    }

    /// Requires a dictionary. Changing one cannot change any record.
    pub(super) fn expect_dictionary(&mut self, object: Id) -> Id {
        let map = self.expect(object, MAP);
        let shape = self.emit(Kind::Load(Slot::Shape), &[map]);
        let is_dictionary = self.compare_to(Relation::Equal, shape, ShapeId::DICTIONARY.0.into());
        self.require(is_dictionary, Reason::Shape);
        map
    }

    pub(super) fn get_index(&mut self, object: Id, index: Id) -> Id {
        let (subject, position) = (self.seen(0, object), (index, self.seen(1, index)));
        let general = |b: &mut Self| b.runtime(Helper::GetIndex, &[object, index]);
        let numbered = position.1.meets(TypeSet::NUMBER);
        let of_list = |b: &mut Self| {
            let (list, index) = (b.expect(object, LIST), b.expect_whole(position));
            let len = b.emit(Kind::Load(Slot::ListLen), &[list]);
            b.within(index, len, |b| b.item(list, index))
        };
        let of_text = |b: &mut Self| {
            let (text, index) = (b.expect(object, TEXT), b.expect_whole(position));
            let len = b.ascii_len(text);
            b.within(index, len, |b| b.ascii_char(text, index))
        };
        if numbered && subject.meets(LIST) {
            self.attempt_if(subject == LIST, of_list, general)
        } else if numbered && subject.meets(TEXT) {
            let expected = subject == TEXT && !self.profile().saw(Events::NOT_ASCII);
            self.attempt_if(expected, of_text, general)
        } else {
            general(self)
        }
    }

    pub(super) fn set_index(&mut self, object: Id, index: Id, value: Id) {
        let (subject, position) = (self.seen(0, object), (index, self.seen(1, index)));
        let general = |b: &mut Self| b.runtime(Helper::SetIndex, &[object, index, value]);
        let into_list = |b: &mut Self| {
            let (list, index) = (b.expect(object, LIST), b.expect_whole(position));
            let len = b.emit(Kind::Load(Slot::ListLen), &[list]);
            let within = b.compare(Relation::Below, index, len);
            b.require(within, Reason::Bounds);
            match b.guessed_kind() {
                Some(kind) => {
                    b.require_kind(list, kind);
                    let value = b.expect(value, item_types(kind));
                    b.emit(Kind::SetItem(kind), &[list, index, value])
                }
                None => b.set_any_item(list, index, value),
            };
            b.none()
        };
        let into_dictionary = |b: &mut Self| {
            let map = b.expect_dictionary(object);
            b.runtime(Helper::SetEntry, &[map, index, value])
        };
        if subject.meets(LIST) && position.1.meets(TypeSet::NUMBER) {
            self.attempt_if(subject == LIST, into_list, general);
        } else if subject == MAP && self.meets_dictionaries() {
            self.attempt(into_dictionary, general);
        } else {
            general(self);
        }
    }

    pub(super) fn new_list(&mut self, items: &[Operand]) -> Id {
        let items = self.operands(items);
        let general = |b: &mut Self| b.runtime(Helper::NewList, &items);
        let types =
            items.iter().fold(TypeSet::EMPTY, |types, &item| types | self.graph[item].types);
        let certain = match only_tag(types) {
            _ if items.is_empty() => Some(ListKind::UNSET),
            Some(tag) => Some(ListKind::of(tag)),
            None => items
                .iter()
                .all(|&item| self.graph[item].types.is_single())
                .then_some(ListKind::MIXED),
        };
        let Some(kind) =
            certain.or(self.profile().kinds.only()).filter(|_| items.len() <= MOST_INLINE_ITEMS)
        else {
            return general(self);
        };
        let inline = |b: &mut Self| {
            let items: Vec<Id> =
                items.iter().map(|&item| b.expect(item, item_types(kind))).collect();
            b.emit(Kind::New(Object::List(kind)), &items)
        };
        self.attempt(inline, general)
    }
}
