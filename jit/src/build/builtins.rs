//! The built-ins that compile to a few instructions.

use flin_bytecode::{Builtin, TypeSet};
use flin_interp::profile::Events;
use flin_runtime::{FloatFunction, float_function};

use super::Builder;
use super::numbers::Seen;
use super::records::HAS_FIELDS;
use crate::reason::Reason;
use crate::ssa::{FloatOp, Id, IntOp, Kind, Relation, Slot, item_types};

const INT: TypeSet = TypeSet::INT;
const NUMBER: TypeSet = TypeSet::NUMBER;
const TEXT: TypeSet = TypeSet::TEXT;
const LIST: TypeSet = TypeSet::LIST;

impl Builder<'_> {
    /// A built-in inline where its arguments' types allow that, and else `general`. No inline form
    /// accepts a map or an entity, so it is also right for a method.
    pub(super) fn intrinsic(
        &mut self,
        builtin: Builtin,
        args: &[Id],
        general: impl FnOnce(&mut Self) -> Id,
    ) -> Id {
        use Builtin::*;
        let seen: Vec<Seen> = args
            .iter()
            .take(3)
            .enumerate()
            .map(|(index, &arg)| (arg, self.seen(index, arg)))
            .collect();
        let numbers = seen.iter().all(|arg| arg.1.within(NUMBER));
        let ascii = !self.profile().saw(Events::NOT_ASCII);
        match (builtin, &seen[..]) {
            (Len, &[(value, types @ (LIST | TEXT))]) => {
                self.attempt(|b| b.length(value, types), general)
            }
            (Push, &[(list, LIST), (value, _)]) => self.attempt(|b| b.push(list, value), general),
            (First | Last | Pop, &[(list, LIST)]) => {
                self.attempt(|b| b.at_an_end(builtin, list), general)
            }
            (Shift, &[(list, LIST)]) if self.guessed_kind().is_some() => {
                self.attempt(|b| b.at_an_end(builtin, list), general)
            }
            (CodeAt, &[(text, TEXT), index]) => {
                self.attempt_if(ascii, |b| b.code_at(text, index), general)
            }
            (FromCode, &[(code, INT)]) => self.attempt_if(false, |b| b.ascii_of(code), general),
            (Compare, &[(x, TEXT), (y, TEXT)]) => self.attempt(|b| b.order_of_texts(x, y), general),
            (Compare, &[x, y]) if numbers => self.attempt(|b| b.order_of_numbers([x, y]), general),
            (Sqrt | Abs | Floor | Ceil | Round | ToInt | ToFloat, &[x]) if numbers => {
                self.attempt(|b| b.of_a_number(builtin, x), general)
            }
            (Min | Max, &[x, y]) if numbers => {
                self.attempt(|b| b.extreme(builtin == Min, x, y), general)
            }
            (Snapshot, &[(value, types)]) if !types.meets(LIST | HAS_FIELDS) => {
                self.attempt(|b| b.expect(value, types), general)
            }
            (ToText, &[(value, TEXT)]) => self.attempt(|b| b.expect(value, TEXT), general),
            (TypeOf, &[(value, types)]) if types.is_single() && !types.meets(HAS_FIELDS) => {
                let name = |b: &mut Self| {
                    b.expect(value, types);
                    let name = b.engine.runtime.intern(&types.to_string());
                    b.constant(name.into())
                };
                self.attempt(name, general)
            }
            _ => match float_function(builtin)
                .filter(|_| numbers && seen.len() == builtin.signature().required)
            {
                Some(function) => self.attempt(|b| b.of_floats(function, &seen), general),
                None => general(self),
            },
        }
    }

    fn of_floats(&mut self, function: FloatFunction, args: &[Seen]) -> Id {
        let floats: Vec<Id> = args.iter().map(|&arg| self.expect_as_float(arg)).collect();
        self.math(function, floats[0], floats[floats.len() - 1])
    }

    fn length(&mut self, value: Id, types: TypeSet) -> Id {
        let value = self.expect(value, types);
        self.emit(Kind::Load(if types == LIST { Slot::ListLen } else { Slot::TextLen }), &[value])
    }

    fn push(&mut self, list: Id, value: Id) -> Id {
        let (list, kind) = (self.expect(list, LIST), self.guessed_kind());
        let value = kind.map_or(value, |kind| self.expect(value, item_types(kind)));
        let reason = if kind.is_some() { Reason::ListKind } else { Reason::Growth };
        let (state, exit) = (self.state(), self.exit(reason));
        self.emit(Kind::Push(kind, exit), &[list, value, state]);
        self.none()
    }

    fn at_an_end(&mut self, builtin: Builtin, list: Id) -> Id {
        let list = self.expect(list, LIST);
        let (len, zero, one) =
            (self.emit(Kind::Load(Slot::ListLen), &[list]), self.graph.int(0), self.graph.int(1));
        self.within(zero, len, |b| {
            let index = if matches!(builtin, Builtin::First | Builtin::Shift) {
                zero
            } else {
                b.int(IntOp::Sub, len, one)
            };
            let item = b.item(list, index);
            match (builtin, b.guessed_kind()) {
                (Builtin::Pop, _) => b.emit(Kind::DropLast, &[list]),
                (Builtin::Shift, Some(kind)) => b.emit(Kind::DropFirst(kind), &[list]),
                _ => item,
            };
            item
        })
    }

    fn code_at(&mut self, text: Id, index: Seen) -> Id {
        let (text, index) = (self.expect(text, TEXT), self.expect_whole(index));
        let len = self.ascii_len(text);
        self.within(index, len, |b| b.emit(Kind::Byte, &[text, index]))
    }

    fn ascii_of(&mut self, code: Id) -> Id {
        let code = self.expect(code, INT);
        let ascii = self.compare_to(Relation::Below, code, 128);
        self.require(ascii, Reason::Ascii);
        self.emit(Kind::AsciiChar, &[code])
    }

    fn order_of_texts(&mut self, x: Id, y: Id) -> Id {
        let texts = [x, y].map(|text| self.expect(text, TEXT));
        let (order, least, most) =
            (self.emit(Kind::TextOrder, &texts), self.graph.int(-1), self.graph.int(1));
        let order = self.int(IntOp::Max, order, least);
        self.int(IntOp::Min, order, most)
    }

    fn order_of_numbers(&mut self, operands: [Seen; 2]) -> Id {
        let order = |b: &mut Self, compare: fn(Relation) -> Kind, x, y| {
            let (less, greater) = (
                b.emit(compare(Relation::Less), &[x, y]),
                b.emit(compare(Relation::Less), &[y, x]),
            );
            let [minus, zero, plus] = [-1, 0, 1].map(|int| b.graph.int(int));
            let otherwise = b.emit(Kind::Select, &[greater, plus, zero]);
            b.emit(Kind::Select, &[less, minus, otherwise])
        };
        self.on_numbers(
            operands,
            |b, x, y| order(b, Kind::CompareInts, x, y),
            |b, x, y| {
                b.require_ordered(x, y);
                order(b, Kind::CompareFloats, x, y)
            },
        )
    }

    /// Requires that neither float is NaN.
    fn require_ordered(&mut self, x: Id, y: Id) {
        for float in [x, y] {
            let is_number = self.emit(Kind::CompareFloats(Relation::Equal), &[float, float]);
            self.require(is_number, Reason::Operand);
        }
    }

    fn of_a_number(&mut self, builtin: Builtin, number: Seen) -> Id {
        if matches!(builtin, Builtin::Sqrt | Builtin::ToFloat) {
            let float = self.expect_as_float(number);
            return if builtin == Builtin::Sqrt {
                self.float(FloatOp::Sqrt, &[float])
            } else {
                float
            };
        }
        let zero = (self.graph.int(0), INT);
        let of_int = |b: &mut Self, int, zero| match builtin {
            Builtin::Abs => {
                let negated = b.checked(IntOp::Sub, zero, int);
                b.int(IntOp::Max, int, negated)
            }
            _ => int,
        };
        let of_float = |b: &mut Self, float, _| {
            let whole = match builtin {
                Builtin::Abs => return b.float(FloatOp::Abs, &[float]),
                Builtin::Floor => b.float(FloatOp::Floor, &[float]),
                Builtin::Ceil => b.float(FloatOp::Ceil, &[float]),
                Builtin::Round => {
                    // Twice the fraction is exact, and reaches 1 just at the half.
                    let whole = b.float(FloatOp::Trunc, &[float]);
                    let fraction = b.float(FloatOp::Sub, &[float, whole]);
                    let twice = b.float(FloatOp::Add, &[fraction, fraction]);
                    let away = b.float(FloatOp::Trunc, &[twice]);
                    b.float(FloatOp::Add, &[whole, away])
                }
                _ => float,
            };
            b.truncate(whole)
        };
        self.on_numbers([number, zero], of_int, of_float)
    }

    /// The operand itself, and `x` on a tie.
    fn extreme(&mut self, least: bool, x: Seen, y: Seen) -> Id {
        let of_ints = |b: &mut Self, x, y| b.int(if least { IntOp::Min } else { IntOp::Max }, x, y);
        let of_floats = |b: &mut Self, left, right| {
            b.require_ordered(left, right);
            let second_wins = b.emit(
                Kind::CompareFloats(Relation::Less),
                &if least { [right, left] } else { [left, right] },
            );
            let (x, y) = (b.assume(x.0, x.1), b.assume(y.0, y.1));
            b.emit(Kind::Select, &[second_wins, y, x])
        };
        self.on_numbers([x, y], of_ints, of_floats)
    }
}
