//! Arithmetic and annotations.

use flin_bytecode::TypeSet;
use flin_interp::code::{Binary, Unary};
use flin_interp::profile::Events;
use flin_runtime::{FloatFunction, Text, Value, ops};

use super::Builder;
use super::control::Join;
use crate::helpers::Helper;
use crate::reason::Reason;
use crate::ssa::{FloatOp, Id, IntOp, Kind, Relation, Sign};

const INT: TypeSet = TypeSet::INT;
const FLOAT: TypeSet = TypeSet::FLOAT;
const NUMBER: TypeSet = TypeSet::NUMBER;

/// An operand, and the types that it is likely to have.
pub(super) type Seen = (Id, TypeSet);

impl Builder<'_> {
    pub(super) fn overflows(&mut self, op: IntOp, a: Id, b: Id) -> Id {
        self.emit(Kind::Overflows(op, Sign::Unknown), &[a, b])
    }

    pub(super) fn checked(&mut self, op: IntOp, mut a: Id, mut b: Id) -> Id {
        if op != IntOp::Sub && self.graph.bits(a).is_some() {
            (a, b) = (b, a);
        }
        let overflows = self.overflows(op, a, b);
        self.forbid(overflows, Reason::Overflow);
        self.int(op, a, b)
    }

    pub(super) fn float(&mut self, op: FloatOp, args: &[Id]) -> Id {
        self.emit(Kind::Float(op), args)
    }

    /// Requires a number, and gives it as a float.
    pub(super) fn expect_as_float(&mut self, (value, seen): Seen) -> Id {
        let number = self.expect(value, if seen.meets(NUMBER) { seen & NUMBER } else { NUMBER });
        self.emit(Kind::ToFloat, &[number])
    }

    /// Requires a float to be in the range of ints, and gives it truncated.
    pub(super) fn truncate(&mut self, float: Id) -> Id {
        let (size, limit) =
            (self.float(FloatOp::Abs, &[float]), self.graph.value(Value::float(i64::MAX as f64)));
        let fits = self.emit(Kind::CompareFloats(Relation::Less), &[size, limit]);
        self.require(fits, Reason::Overflow);
        self.emit(Kind::ToInt, &[float])
    }

    /// Requires an int or a whole float, as an index or a bit operation does, and gives the int.
    pub(super) fn expect_whole(&mut self, (value, seen): Seen) -> Id {
        if !seen.meets(FLOAT) {
            return self.expect(value, INT);
        }
        let from_float = |b: &mut Self| {
            let float = b.expect(value, FLOAT);
            let int = b.truncate(float);
            let back = b.emit(Kind::ToFloat, &[int]);
            let whole = b.emit(Kind::CompareFloats(Relation::Equal), &[back, float]);
            b.require(whole, Reason::Operand);
            int
        };
        let is_int = self.is(value, INT);
        self.either(is_int, |b| b.assume(value, INT), from_float)
    }

    fn are_both(&mut self, operands: [Id; 2], types: TypeSet) -> Id {
        let ([first, second], no) =
            (operands.map(|operand| self.is(operand, types)), self.graph.bool(false));
        self.emit(Kind::Select, &[first, second, no])
    }

    pub(super) fn math(&mut self, function: FloatFunction, x: Id, y: Id) -> Id {
        self.emit(Kind::Math(function as usize), &[x, y])
    }

    /// `ints` if both operands are ints, and `floats` if they are any other numbers.
    pub(super) fn on_numbers(
        &mut self,
        [lhs, rhs]: [Seen; 2],
        ints: impl FnOnce(&mut Self, Id, Id) -> Id,
        floats: impl Fn(&mut Self, Id, Id) -> Id,
    ) -> Id {
        if !lhs.1.meets(FLOAT) && !rhs.1.meets(FLOAT) {
            let (a, b) = (self.expect(lhs.0, INT), self.expect(rhs.0, INT));
            return ints(self, a, b);
        }
        let mut join = Join::default();
        if lhs.1.meets(INT) && rhs.1.meets(INT) {
            // Where both turn up, the ints are mostly the first values of what then become floats.
            if lhs.1.meets(FLOAT) && rhs.1.meets(FLOAT) {
                let both = self.are_both([lhs.0, rhs.0], FLOAT);
                self.mostly(&mut join, both, |b| {
                    let (x, y) = (b.assume(lhs.0, FLOAT), b.assume(rhs.0, FLOAT));
                    floats(b, x, y)
                });
            }
            let both = self.are_both([lhs.0, rhs.0], INT);
            self.when(&mut join, both, |b| {
                let (x, y) = (b.assume(lhs.0, INT), b.assume(rhs.0, INT));
                ints(b, x, y)
            });
        }
        let (a, b) = (self.expect_as_float(lhs), self.expect_as_float(rhs));
        let result = floats(self, a, b);
        self.finish(join, result)
    }

    /// Once either operand has been both an int and a float, the interpreter accepts any numbers
    /// without recording them. So then both may be either.
    pub(super) fn seen_pair(&self, lhs: Id, rhs: Id) -> [Seen; 2] {
        let unsettled = self.profile().types[..2].contains(&NUMBER);
        [(0, lhs), (1, rhs)].map(|(index, value)| match self.seen(index, value) {
            seen if unsettled && seen.within(NUMBER) => (value, self.graph[value].types & NUMBER),
            seen => (value, seen),
        })
    }

    pub(super) fn unary(&mut self, op: Unary, value: Id) -> Id {
        let seen = self.seen(0, value);
        let fast = |b: &mut Self| {
            if op == Unary::BitNot {
                let (int, ones) = (b.expect_whole((value, seen)), b.graph.int(-1));
                return b.int(IntOp::Xor, int, ones);
            }
            let step = b.graph.int(if op == Unary::Increment {
                1
            } else if op == Unary::Decrement {
                -1
            } else {
                0
            });
            b.on_numbers(
                [(value, seen), (step, INT)],
                |b, x, step| {
                    if op == Unary::Neg {
                        b.checked(IntOp::Sub, step, x)
                    } else {
                        b.checked(IntOp::Add, x, step)
                    }
                },
                |b, x, step| {
                    if op == Unary::Neg {
                        b.float(FloatOp::Neg, &[x])
                    } else {
                        b.float(FloatOp::Add, &[x, step])
                    }
                },
            )
        };
        self.attempt_if(seen.within(NUMBER), fast, |b| b.runtime(Helper::Unary(op), &[value]))
    }

    pub(super) fn binary(&mut self, op: Binary, lhs: Id, rhs: Id) -> Id {
        let operands = self.seen_pair(lhs, rhs);
        let all = operands[0].1 | operands[1].1;
        let general = |b: &mut Self| b.runtime(Helper::Binary(op), &[lhs, rhs]);
        if op == Binary::Add && operands.iter().any(|operand| operand.1 == TypeSet::TEXT) {
            let joins = |b: &mut Self| {
                let parts = operands.map(|(part, seen)| {
                    b.expect(
                        part,
                        if seen == TypeSet::TEXT { seen } else { TypeSet::TEXT | NUMBER },
                    )
                });
                let joined = b.runtime(Helper::Binary(op), &parts);
                b.assume(joined, TypeSet::TEXT)
            };
            return self.attempt(joins, general);
        }
        let squares =
            op == Binary::Pow && self.graph[rhs].types == INT && self.graph.bits(rhs) == Some(2);
        let inline = match op {
            Binary::Join => false,
            Binary::Pow => squares || operands.iter().any(|operand| operand.1 == FLOAT),
            _ => operands.iter().all(|operand| operand.1.meets(NUMBER)),
        };
        if !inline {
            return general(self);
        }
        let fast = |b: &mut Self| match op {
            Binary::Add => b.arithmetic(IntOp::Add, FloatOp::Add, operands),
            Binary::Sub => b.arithmetic(IntOp::Sub, FloatOp::Sub, operands),
            Binary::Mul => b.arithmetic(IntOp::Mul, FloatOp::Mul, operands),
            Binary::Pow if squares => b.arithmetic(IntOp::Mul, FloatOp::Mul, [operands[0]; 2]),
            Binary::Pow => {
                let [x, y] = operands.map(|operand| b.expect_as_float(operand));
                b.math(ops::float_pow, x, y)
            }
            Binary::Div => {
                let floats = operands.map(|operand| b.expect_as_float(operand));
                b.float(FloatOp::Div, &floats)
            }
            Binary::Rem => b.on_numbers(
                operands,
                |b, x, y| b.divide(true, x, y),
                |b, x, y| b.math(ops::float_rem, x, y),
            ),
            _ => {
                let [x, y] = operands.map(|operand| b.expect_whole(operand));
                b.on_whole_numbers(op, x, y)
            }
        };
        self.attempt_if(all.within(NUMBER), fast, general)
    }

    fn arithmetic(&mut self, int: IntOp, float: FloatOp, operands: [Seen; 2]) -> Id {
        self.on_numbers(operands, |b, x, y| b.checked(int, x, y), |b, x, y| b.float(float, &[x, y]))
    }

    fn on_whole_numbers(&mut self, op: Binary, x: Id, y: Id) -> Id {
        let op = match op {
            Binary::BitAnd => IntOp::And,
            Binary::BitOr => IntOp::Or,
            Binary::BitXor => IntOp::Xor,
            Binary::ShiftLeft => IntOp::ShiftLeft,
            Binary::ShiftRight => IntOp::ShiftRight,
            _ => return self.divide(false, x, y),
        };
        if matches!(op, IntOp::ShiftLeft | IntOp::ShiftRight) {
            let fits = self.compare_to(Relation::Below, y, 64);
            self.require(fits, Reason::Operand);
        }
        self.int(op, x, y)
    }

    /// Where no operand has been negative, the cheaper unsigned division does, and its result has a sign.
    fn divide(&mut self, remainder: bool, x: Id, y: Id) -> Id {
        if self.may_presume() && !self.profile().saw(Events::NEGATIVE) {
            for (operand, least) in [(x, 0), (y, 1)] {
                let below = self.compare_to(Relation::Less, operand, least);
                self.forbid(below, Reason::Operand);
            }
            let narrow = false;
            return self.int(
                if remainder { IntOp::NaturalRem { narrow } } else { IntOp::NaturalDiv { narrow } },
                x,
                y,
            );
        }
        let by_zero = self.compare_to(Relation::Equal, y, 0);
        self.forbid(by_zero, Reason::Operand);
        if remainder {
            return self.int(IntOp::Rem, x, y);
        }
        let overflows = self.overflows(IntOp::Div, x, y);
        self.forbid(overflows, Reason::Overflow);
        self.int(IntOp::Div, x, y)
    }

    pub(super) fn check_type(&mut self, value: Id, allowed: TypeSet, what: Text) -> Id {
        let seen = self.seen(0, value);
        let fast = |b: &mut Self| match allowed & NUMBER {
            FLOAT if seen.within(NUMBER) => b.expect_as_float((value, seen)),
            INT if seen.within(NUMBER) => b.expect_whole((value, seen)),
            _ => b.expect(value, if seen.meets(allowed) { seen & allowed } else { allowed }),
        };
        let general = |b: &mut Self| {
            let what = b.constant(what.into());
            b.runtime(Helper::CheckType(allowed), &[value, what])
        };
        self.attempt_if(seen.within(allowed) || seen.within(NUMBER), fast, general)
    }
}
