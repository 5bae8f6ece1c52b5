//! Arithmetic on the ranges that ints lie in.

use crate::ssa::IntOp;

/// From `least` to `most`. The bounds are wide, so that a result that would overflow can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub least: i128,
    pub most: i128,
}

impl Interval {
    pub const ANY: Self = Self::new(i64::MIN as i128, i64::MAX as i128);
    pub const NATURAL: Self = Self::new(0, i64::MAX as i128);
    pub const U32: Self = Self::new(0, u32::MAX as i128);

    pub const fn new(least: i128, most: i128) -> Self {
        Self { least, most }
    }

    pub fn within(self, other: Self) -> bool {
        other.least <= self.least && self.most <= other.most
    }

    pub fn union(self, other: Self) -> Self {
        Self::new(self.least.min(other.least), self.most.max(other.most))
    }

    /// Ranges that do not meet are in code that cannot run, where any answer is right. This one is
    /// the end of `self` nearest to `other`, so that a smaller `self` never gives a wilder answer.
    pub fn meet(self, other: Self) -> Self {
        Self::new(
            other.least.clamp(self.least, self.most),
            other.most.clamp(self.least, self.most).max(other.least.clamp(self.least, self.most)),
        )
    }

    /// Gives up each bound that `other` passes.
    pub fn widen(self, other: Self) -> Self {
        let floor = if other.least >= 0 { 0 } else { Self::ANY.least };
        Self::new(
            if other.least < self.least { floor } else { self.least },
            if other.most > self.most { Self::ANY.most } else { self.most },
        )
    }

    fn spanning(corners: [i128; 4]) -> Self {
        corners
            .into_iter()
            .map(|corner| Self::new(corner, corner))
            .reduce(Self::union)
            .unwrap_or(Self::ANY)
    }

    fn magnitude(self) -> i128 {
        self.least.abs().max(self.most.abs())
    }

    /// Where `a op b` lies, were ints unbounded, given that the checks in front of it have passed.
    pub fn of(op: IntOp, a: Self, b: Self) -> Self {
        let natural = a.least >= 0 && b.least >= 0;
        let corners = |f: fn(i128, i128) -> i128, b: Self| {
            Self::spanning([
                f(a.least, b.least),
                f(a.least, b.most),
                f(a.most, b.least),
                f(a.most, b.most),
            ])
        };
        let count = b.meet(Self::new(0, 63));
        match op {
            IntOp::Add => Self::new(a.least + b.least, a.most + b.most),
            IntOp::Sub => Self::new(a.least - b.most, a.most - b.least),
            IntOp::Mul => corners(|a, b| a * b, b),
            IntOp::Div | IntOp::NaturalDiv { .. } if b.least > 0 => corners(|a, b| a / b, b),
            IntOp::Div | IntOp::NaturalDiv { .. } => Self::new(-a.magnitude(), a.magnitude()),
            IntOp::Rem | IntOp::NaturalRem { .. } => {
                let largest = (b.magnitude() - 1).max(0);
                Self::new(a.least.clamp(-largest, 0), a.most.clamp(0, largest))
            }
            IntOp::And if natural => Self::new(0, a.most.min(b.most)),
            IntOp::And if a.least >= 0 || b.least >= 0 => {
                Self::new(0, if a.least >= 0 { a.most } else { b.most })
            }
            IntOp::Or | IntOp::Xor if natural => {
                Self::new(0, (a.most.max(b.most) as u128 + 1).next_power_of_two() as i128 - 1)
            }
            // `<<` drops high bits, so a result that does not fit may be anything.
            IntOp::ShiftLeft if count.within(Self::new(0, 63)) => {
                Some(corners(|a, b| a << b, count))
                    .filter(|range| range.within(Self::ANY))
                    .unwrap_or(Self::ANY)
            }
            IntOp::ShiftRight if count.within(Self::new(0, 63)) => corners(|a, b| a >> b, count),
            IntOp::Min => Self::new(a.least.min(b.least), a.most.min(b.most)),
            IntOp::Max => Self::new(a.least.max(b.least), a.most.max(b.most)),
            _ => Self::ANY,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_result_lies_in_its_range() {
        use IntOp::*;
        let points = [i64::MIN, -(1 << 33), -7, -1, 0, 1, 3, 63, 1 << 32, i64::MAX];
        let ranges =
            || (0..points.len()).flat_map(|from| (from..points.len()).map(move |to| (from, to)));
        let interval =
            |(from, to): (usize, usize)| Interval::new(points[from].into(), points[to].into());
        for op in [Add, Sub, Mul, Div, Rem, And, Or, Xor, ShiftLeft, ShiftRight, Min, Max] {
            for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a, b))) {
                let range = Interval::of(op, interval(a), interval(b));
                for (x, y) in points[a.0..=a.1]
                    .iter()
                    .flat_map(|&x| points[b.0..=b.1].iter().map(move |&y| (x, y)))
                {
                    let Some(result) = crate::passes::fold::ints(op, x, y) else { continue };
                    assert!(
                        Interval::new(result.into(), result.into()).within(range),
                        "{x} {op:?} {y} is outside {range:?}"
                    );
                }
            }
        }
    }
}
