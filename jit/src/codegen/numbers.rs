//! Ints and floats.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I32, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use flin_bytecode::TypeSet;
use flin_runtime::FloatFunction;

use super::Codegen;
use crate::ssa::{FloatOp, Id, IntOp, Kind, Relation, Sign};

/// `2^64 / divisor`, rounded up: times a 32-bit number, it leaves that number's remainder as a fraction.
fn fraction_factor(divisor: u64) -> u64 {
    u64::MAX / divisor + 1
}

/// A factor and a shift that divide any number below 2^63, which needs no correcting step.
fn division_factor(divisor: u64) -> (u64, u32) {
    let shift = divisor.ilog2();
    ((1u128 << (64 + shift)).div_ceil(divisor.into()) as u64, shift)
}

/// What to call in place of a rounding instruction.
fn rounding_function(op: FloatOp) -> Option<FloatFunction> {
    extern "C" fn floor(x: f64, _: f64) -> f64 {
        x.floor()
    }
    extern "C" fn ceil(x: f64, _: f64) -> f64 {
        x.ceil()
    }
    extern "C" fn trunc(x: f64, _: f64) -> f64 {
        x.trunc()
    }
    match op {
        FloatOp::Floor => Some(floor),
        FloatOp::Ceil => Some(ceil),
        FloatOp::Trunc => Some(trunc),
        _ => None,
    }
}

impl Codegen<'_> {
    /// A constant divisor that takes more than a shift.
    fn awkward_divisor(&self, id: Id) -> Option<u64> {
        self.graph.bits(id).filter(|&divisor| divisor as i64 > 2 && !divisor.is_power_of_two())
    }

    pub(super) fn int_op(&mut self, op: IntOp, lhs: Id, rhs: Id) -> ir::Value {
        if let Some(&result) = self.checked.get(&(op, lhs, rhs)) {
            return result;
        }
        if op == IntOp::And && self.graph.bits(rhs) == Some(u32::MAX.into()) {
            let low = self.low_half(lhs);
            return self.convert(low, I64);
        }
        let (a, b) = (self.int(lhs), self.int(rhs));
        let ins = self.b.ins();
        match op {
            IntOp::Add => ins.iadd(a, b),
            IntOp::Sub => ins.isub(a, b),
            IntOp::Mul => ins.imul(a, b),
            IntOp::Div => ins.sdiv(a, b),
            IntOp::Rem => ins.srem(a, b),
            IntOp::And => ins.band(a, b),
            IntOp::Or => ins.bor(a, b),
            IntOp::Xor => ins.bxor(a, b),
            IntOp::ShiftLeft => ins.ishl(a, b),
            IntOp::ShiftRight => ins.sshr(a, b),
            IntOp::Min => ins.smin(a, b),
            IntOp::Max => ins.smax(a, b),
            IntOp::NaturalDiv { narrow } => {
                self.divide(false, narrow, a, b, self.awkward_divisor(rhs))
            }
            IntOp::NaturalRem { narrow } => {
                self.divide(true, narrow, a, b, self.awkward_divisor(rhs))
            }
        }
    }

    /// The low 32 bits of an int. Computing them in 32 bits makes masking the others off free.
    fn low_half(&mut self, id: Id) -> ir::Value {
        let node = &self.graph[id];
        let op = match node.kind {
            Kind::Int(op @ (IntOp::Add | IntOp::Mul)) => op,
            Kind::Int(IntOp::ShiftLeft)
                if self.graph.bits(node.args[1]).is_some_and(|count| count < 32) =>
            {
                IntOp::ShiftLeft
            }
            _ => return self.payload(id, I32),
        };
        let (a, b) = (self.payload(node.args[0], I32), self.payload(node.args[1], I32));
        match op {
            IntOp::Add => self.b.ins().iadd(a, b),
            IntOp::Mul => self.b.ins().imul(a, b),
            _ => self.b.ins().ishl(a, b),
        }
    }

    fn divide(
        &mut self,
        remainder: bool,
        narrow: bool,
        a: ir::Value,
        b: ir::Value,
        constant: Option<u64>,
    ) -> ir::Value {
        let Some(divisor) = constant else {
            let [a, b] =
                [a, b].map(|operand| self.convert(operand, if narrow { I32 } else { I64 }));
            let result = if remainder { self.b.ins().urem(a, b) } else { self.b.ins().udiv(a, b) };
            return self.convert(result, I64);
        };
        if narrow {
            let factor = self.word(fraction_factor(divisor));
            let fraction = self.b.ins().imul(a, factor);
            return if remainder {
                self.b.ins().umulhi(fraction, b)
            } else {
                self.b.ins().umulhi(a, factor)
            };
        }
        let (factor, shift) = division_factor(divisor);
        let factor = self.word(factor);
        let scaled = self.b.ins().umulhi(a, factor);
        let quotient = self.b.ins().ushr_imm_u(scaled, i64::from(shift));
        let whole = self.b.ins().imul(quotient, b);
        if remainder { self.b.ins().isub(a, whole) } else { quotient }
    }

    pub(super) fn overflows(&mut self, op: IntOp, sign: Sign, lhs: Id, rhs: Id) -> ir::Value {
        let (a, b) = (self.int(lhs), self.int(rhs));
        let (result, overflowed) = match (op, sign) {
            (IntOp::Add, Sign::Unknown) => self.b.ins().sadd_overflow(a, b),
            (IntOp::Sub, Sign::Unknown) => self.b.ins().ssub_overflow(a, b),
            // Going one known way, it wraps just when it ends up on the other side. That comparison
            // fuses with its branch, which Cranelift's overflow flag does not.
            (IntOp::Add | IntOp::Sub, _) => {
                let result = self.int_op(op, lhs, rhs);
                let grows = (op == IntOp::Add) == (sign == Sign::NotNegative);
                return self.b.ins().icmp(
                    if grows { IntCC::SignedLessThan } else { IntCC::SignedGreaterThan },
                    result,
                    a,
                );
            }
            (IntOp::Mul, _) => self.b.ins().smul_overflow(a, b),
            _ => {
                let smallest = self.b.ins().icmp_imm_s(IntCC::Equal, a, i64::MIN);
                let negates = self.b.ins().icmp_imm_s(IntCC::Equal, b, -1);
                return self.b.ins().band(smallest, negates);
            }
        };
        self.checked.insert((op, lhs, rhs), result);
        overflowed
    }

    pub(super) fn compare_ints(&mut self, relation: Relation, lhs: Id, rhs: Id) -> ir::Value {
        let node = &self.graph[lhs];
        if node.kind == Kind::Int(IntOp::NaturalRem { narrow: true })
            && (relation, self.graph.bits(rhs)) == (Relation::Equal, Some(0))
            && let Some(factor) = self.awkward_divisor(node.args[1]).map(fraction_factor)
        {
            // Divisible just when the fraction is less than one step.
            let (a, factor) = (self.int(node.args[0]), self.word(factor));
            let fraction = self.b.ins().imul(a, factor);
            return self.b.ins().icmp(IntCC::UnsignedLessThan, fraction, factor);
        }
        // A narrow payload is compared as it is, which lets its load become part of the comparison.
        let payload = self.condition(lhs);
        let of = self.b.func.dfg.value_type(payload);
        if let Some(constant) = self
            .graph
            .bits(rhs)
            .filter(|&bits| relation == Relation::Equal && of != I64 && bits >> of.bits() == 0)
        {
            return self.b.ins().icmp_imm_u(IntCC::Equal, payload, constant as i64);
        }
        let (a, b) = (self.int(lhs), self.int(rhs));
        let code = match relation {
            Relation::Equal => IntCC::Equal,
            Relation::Less => IntCC::SignedLessThan,
            Relation::LessEqual => IntCC::SignedLessThanOrEqual,
            Relation::Below => IntCC::UnsignedLessThan,
        };
        self.b.ins().icmp(code, a, b)
    }

    pub(super) fn among(&mut self, id: Id, least: u32, members: u64) -> ir::Value {
        let (value, top, members) = (self.int(id), self.word(63), self.word(members));
        let offset = self.b.ins().iadd_imm_s(value, -i64::from(least));
        let bit = self.b.ins().umin(offset, top);
        self.has_bit(members, bit)
    }

    pub(super) fn float_op(&mut self, op: FloatOp, args: &[Id]) -> ir::Value {
        if let Some(function) = rounding_function(op).filter(|_| !self.has_round) {
            return self.math(function as usize, args[0], args[0]);
        }
        let (a, b) = (self.float(args[0]), self.float(args[args.len() - 1]));
        let ins = self.b.ins();
        match op {
            FloatOp::Add => ins.fadd(a, b),
            FloatOp::Sub => ins.fsub(a, b),
            FloatOp::Mul => ins.fmul(a, b),
            FloatOp::Div => ins.fdiv(a, b),
            FloatOp::Neg => ins.fneg(a),
            FloatOp::Abs => ins.fabs(a),
            FloatOp::Sqrt => ins.sqrt(a),
            FloatOp::Floor => ins.floor(a),
            FloatOp::Ceil => ins.ceil(a),
            FloatOp::Trunc => ins.trunc(a),
        }
    }

    pub(super) fn compare_floats(&mut self, relation: Relation, lhs: Id, rhs: Id) -> ir::Value {
        let (a, b) = (self.float(lhs), self.float(rhs));
        // Turned around, since on x86-64 `>` is false for NaN with one branch, and `<` takes two.
        let code = match relation {
            Relation::Equal if lhs == rhs => FloatCC::Ordered,
            Relation::Equal => FloatCC::Equal,
            Relation::Less | Relation::Below => FloatCC::GreaterThan,
            Relation::LessEqual => FloatCC::GreaterThanOrEqual,
        };
        self.b.ins().fcmp(code, b, a)
    }

    pub(super) fn number_as_float(&mut self, id: Id) -> ir::Value {
        let int = self.int(id);
        let converted = self.b.ins().fcvt_from_sint(F64, int);
        if self.graph[id].types == TypeSet::INT {
            return converted;
        }
        let ((done, result), is_int, float) =
            (self.meeting(F64), self.is(id, TypeSet::INT), self.float(id));
        self.go_on_if(is_int, done, &[float]);
        self.meet(done, &[converted]);
        result
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn factors_divide_exactly() {
        let high = |a: u64, b: u64| ((u128::from(a) * u128::from(b)) >> 64) as u64;
        for divisor in [
            3,
            7,
            10,
            13,
            641,
            1_000_003,
            2_147_483_647,
            u32::MAX.into(),
            6_700_417 << 20,
            i64::MAX as u64,
        ] {
            let near = |limit: u64| {
                [
                    0,
                    1,
                    divisor - 1,
                    divisor,
                    limit,
                    limit - limit % divisor,
                    (limit - limit % divisor).max(1) - 1,
                ]
            };
            let (factor, shift) = division_factor(divisor);
            for a in near(i64::MAX as u64) {
                assert_eq!(high(a, factor) >> shift, a / divisor, "{a} / {divisor}");
            }
            let factor = fraction_factor(divisor);
            for a in near(u32::MAX.into()).into_iter().filter(|_| divisor <= u32::MAX.into()) {
                let fraction = a.wrapping_mul(factor);
                assert_eq!(
                    (high(a, factor), high(fraction, divisor), fraction < factor),
                    (a / divisor, a % divisor, a % divisor == 0)
                );
            }
        }
    }
}
