//! What each operation reads, what it writes, and where it goes next.

use smallvec::SmallVec;

use super::{Captured, Op, Operand, Pc, RangeKind, Reg, Test, Window};

impl Captured {
    fn reg(self) -> Option<Reg> {
        match self {
            Self::Reg(reg) => Some(reg),
            Self::Capture(_) | Self::Running => None,
        }
    }
}

/// Matches the operations that store one result, shared by reference and by mutable reference.
macro_rules! destination {
    ($op:expr) => {
        match $op {
            Op::Move { dst, .. }
            | Op::Unary { dst, .. }
            | Op::Binary { dst, .. }
            | Op::Test { dst, .. }
            | Op::CheckType { dst, .. }
            | Op::LoadGlobal { dst, .. }
            | Op::LoadFunction { dst, .. }
            | Op::Instantiate { dst, .. }
            | Op::NewCell { dst, .. }
            | Op::LoadCell { dst, .. }
            | Op::LoadCaptured { dst, .. }
            | Op::NewClosure { dst, .. }
            | Op::NewList { dst, .. }
            | Op::NewRecord { dst, .. }
            | Op::NewMap { dst, .. }
            | Op::Interpolate { dst, .. }
            | Op::GetField { dst, .. }
            | Op::GetIndex { dst, .. }
            | Op::Catch { dst, .. }
            | Op::Call { window: Window { dst, .. }, .. }
            | Op::Builtin { window: Window { dst, .. }, .. }
            | Op::Method { window: Window { dst, .. }, .. }
            | Op::Import { window: Window { dst, .. }, .. } => Some(dst),
            _ => None,
        }
    };
}

/// The same for the operations that jump.
macro_rules! target {
    ($op:expr) => {
        match $op {
            Op::Branch { to, .. }
            | Op::Jump { to }
            | Op::Loop { to }
            | Op::RangeNext { exit: to, .. }
            | Op::EachNext { exit: to, .. } => Some(to),
            _ => None,
        }
    };
}

/// A handful of registers.
type Regs = SmallVec<[Reg; 4]>;

impl Op {
    /// The register that takes the result.
    pub fn destination(&self) -> Option<Reg> {
        destination!(self).copied()
    }

    pub(crate) fn destination_mut(&mut self) -> Option<&mut Reg> {
        destination!(self)
    }

    /// Where it may jump.
    pub fn target(&self) -> Option<Pc> {
        target!(self).copied()
    }

    pub(crate) fn target_mut(&mut self) -> Option<&mut Pc> {
        target!(self)
    }

    /// The window of an operation that may call.
    pub fn window(&self) -> Option<Window> {
        match self {
            Op::Call { window, .. }
            | Op::Builtin { window, .. }
            | Op::Method { window, .. }
            | Op::Import { window, .. } => Some(*window),
            _ => None,
        }
    }

    /// Whether the next operation can follow it.
    pub fn falls_through(&self) -> bool {
        use Op::*;
        !matches!(
            self,
            Jump { .. }
                | Loop { .. }
                | Return { .. }
                | Halt
                | Throw { .. }
                | Rethrow { .. }
                | Unsupported { .. }
        )
    }

    /// The registers that it writes when it falls through. It writes none when it jumps.
    pub fn writes(&self) -> Regs {
        match *self {
            Op::RangeStart { state, .. } | Op::EachStart { state, .. } => {
                [state.cursor(), state.subject(), state.extra()].into_iter().collect()
            }
            // The last step of `..=` closes the range by lowering its end.
            Op::RangeNext { state, item, .. } => {
                [state.cursor(), state.subject(), item].into_iter().collect()
            }
            Op::EachNext { state, first, second, .. } => {
                [state.cursor(), first].into_iter().chain(second).collect()
            }
            _ => self.destination().into_iter().collect(),
        }
    }

    /// The registers that it reads.
    pub fn reads(&self) -> Regs {
        let mut regs: Regs = self.operands().into_iter().filter_map(Operand::reg).collect();
        match self {
            Op::RangeStart { kind: RangeKind::Stepped, state, .. } => regs.push(state.extra()),
            Op::RangeNext { kind, state, .. } => {
                regs.extend([state.cursor(), state.subject()]);
                regs.extend((*kind == RangeKind::Stepped).then(|| state.extra()));
            }
            Op::EachNext { state, .. } => regs.extend([state.cursor(), state.extra()]),
            Op::LoadCell { cell, .. } | Op::StoreCell { cell, .. } => regs.extend(cell.reg()),
            Op::LoadCaptured { src, .. } => regs.extend(src.reg()),
            Op::NewClosure { captures, .. } => regs.extend(captures.iter().filter_map(|c| c.reg())),
            Op::NewList { items, .. }
            | Op::NewRecord { fields: items, .. }
            | Op::NewMap { pairs: items, .. }
            | Op::Interpolate { parts: items, .. } => {
                regs.extend(items.iter().filter_map(|item| item.reg()))
            }
            Op::Call { window, count } => regs.extend(window.arguments(*count)),
            _ => {}
        }
        regs
    }

    /// The operands whose types the profile records, in the profile's order.
    pub fn operands(&self) -> SmallVec<[Operand; 3]> {
        use Operand::Reg as R;
        let listed: &[Operand] = match *self {
            Op::Move { src, .. } | Op::NewCell { src, .. } | Op::Return { src } => &[src],
            Op::Unary { src, .. }
            | Op::CheckType { src, .. }
            | Op::StoreGlobal { src, .. }
            | Op::StoreCell { src, .. }
            | Op::Throw { src }
            | Op::Rethrow { src }
            | Op::GetField { object: src, .. }
            | Op::EachStart { iterable: src, .. } => &[R(src)],
            Op::Binary { lhs, rhs, .. } => &[lhs, rhs],
            Op::Test { test, .. } | Op::Branch { test, .. } => match test {
                Test::Truthy(src) | Test::IsNone(src) => &[R(src)],
                Test::Compare(_, lhs, rhs) => &[R(lhs), rhs],
            },
            Op::RangeStart { from, to, .. } => &[from, R(to)],
            Op::EachNext { state, .. } => &[R(state.subject())],
            Op::SetField { object, src, .. } => &[R(object), R(src)],
            Op::GetIndex { object, index, .. } => &[R(object), index],
            Op::SetIndex { object, index, src } => &[R(object), R(index), src],
            Op::Call { window, .. } => &[R(window.base)],
            Op::Builtin { ref args, .. } | Op::Method { ref args, .. } => {
                return args.iter().copied().map(R).collect();
            }
            _ => &[],
        };
        SmallVec::from_slice(listed)
    }
}
