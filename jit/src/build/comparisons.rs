//! Truth, equality and order.

use flin_bytecode::TypeSet;
use flin_interp::code::{Comparison, Test};

use super::Builder;
use super::numbers::Seen;
use crate::helpers::Helper;
use crate::ssa::{Id, Kind, Relation};

const TEXT: TypeSet = TypeSet::TEXT;
const NUMBER: TypeSet = TypeSet::NUMBER;
/// The types whose values are equal just when their payloads are.
const BY_PAYLOAD: TypeSet = TypeSet::BOOL.or(TypeSet::TIME).or(TypeSet::FUNCTION);

impl Builder<'_> {
    /// Whether the test's answer is `when`.
    pub(super) fn test(&mut self, test: Test, when: bool) -> Id {
        let answer = match test {
            Test::IsNone(src) => self.is(self.get(src), TypeSet::NONE),
            Test::Truthy(src) => self.truthy(self.get(src)),
            Test::Compare(op, lhs, rhs) => {
                let (lhs, rhs) = (self.get(lhs), self.operand(rhs));
                self.comparison(op, self.seen_pair(lhs, rhs))
            }
        };
        if when { answer } else { self.not(answer) }
    }

    fn truthy(&mut self, value: Id) -> Id {
        let seen = self.seen(0, value);
        let narrowed = if self.may_guess() { self.expect(value, seen) } else { value };
        self.emit(Kind::Truthy, &[narrowed])
    }

    fn comparison(&mut self, op: Comparison, [lhs, rhs]: [Seen; 2]) -> Id {
        let general = |b: &mut Self| b.runtime(Helper::Compare(op), &[lhs.0, rhs.0]);
        let (relation, operands) = match op {
            Comparison::Equal => (Relation::Equal, [lhs, rhs]),
            Comparison::Less => (Relation::Less, [lhs, rhs]),
            Comparison::LessEqual => (Relation::LessEqual, [lhs, rhs]),
            Comparison::Greater => (Relation::Less, [rhs, lhs]),
            Comparison::GreaterEqual => (Relation::LessEqual, [rhs, lhs]),
        };
        let (all, shared) = (lhs.1 | rhs.1, lhs.1 & rhs.1);
        let numbers = |b: &mut Self| {
            b.on_numbers(
                operands,
                |b, x, y| b.compare(relation, x, y),
                |b, x, y| b.emit(Kind::CompareFloats(relation), &[x, y]),
            )
        };
        let texts = |b: &mut Self| {
            let [x, y] = operands.map(|operand| b.expect(operand.0, TEXT));
            if op == Comparison::Equal {
                return b.same_text(x, y);
            }
            let order = b.emit(Kind::TextOrder, &[x, y]);
            b.compare_to(relation, order, 0)
        };
        if all.within(NUMBER) {
            self.attempt(numbers, general)
        } else if all == TEXT {
            self.attempt(texts, general)
        } else if let Some(answer) =
            (op == Comparison::Equal).then(|| self.equal_to_known_type(lhs.0, rhs.0)).flatten()
        {
            answer
        } else if all == TypeSet::TIME
            || (op == Comparison::Equal && all.is_single() && all.within(BY_PAYLOAD))
        {
            let payloads = |b: &mut Self| {
                let [x, y] = operands.map(|operand| b.expect(operand.0, all));
                b.compare(relation, x, y)
            };
            self.attempt(payloads, general)
        } else if shared.meets(NUMBER) {
            self.attempt_if(false, numbers, general)
        } else if shared.meets(TEXT) {
            self.attempt_if(false, texts, general)
        } else {
            general(self)
        }
    }

    /// `a == b` for any `a`, where `b` is known to be something that only its own type can equal.
    fn equal_to_known_type(&mut self, a: Id, b: Id) -> Option<Id> {
        let types = self.graph[b].types;
        (types.is_single() && types.within(BY_PAYLOAD | TEXT)).then(|| {
            let same_type = self.is(a, types);
            let contents = |builder: &mut Self| {
                let a = builder.assume(a, types);
                if types == TEXT {
                    builder.same_text(a, b)
                } else {
                    builder.compare(Relation::Equal, a, b)
                }
            };
            self.either(same_type, contents, |builder| builder.graph.bool(false))
        })
    }

    fn same_text(&mut self, a: Id, b: Id) -> Id {
        let short = |id| self.known_text(id).filter(|text| text.as_bytes().len() <= 16);
        match short(b).map(|text| (a, text)).or_else(|| short(a).map(|text| (b, text))) {
            Some((other, text)) => {
                let (mut bytes, len) = ([0; 16], text.as_bytes().len());
                bytes[..len].copy_from_slice(text.as_bytes());
                self.emit(Kind::TextIs { bytes, len: len as u8 }, &[other])
            }
            None => self.emit(Kind::SameText, &[a, b]),
        }
    }
}
