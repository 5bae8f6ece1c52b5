//! What the interpreter asks of a faster tier.

use crate::code::Pc;
use crate::{Engine, ProtoRef};

/// How often code runs before it is first offered.
#[derive(Clone, Copy, Debug)]
pub struct Thresholds {
    /// Calls of a function.
    pub calls: i32,
    /// Passes of a loop.
    pub passes: i32,
}

impl Thresholds {
    /// With no tier, the counters only set how often the interpreter looks for an interrupt.
    pub(crate) const IDLE: Self = Self { calls: 10_000, passes: 10_000 };
}

/// A function or a loop that runs often.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Hot {
    /// The function.
    pub proto: ProtoRef,
    /// For a loop, its first operation.
    pub header: Option<Pc>,
}

/// A compiler for hot code. It hands its work over with [`Engine::install`].
pub trait Tier {
    /// When it wants to hear of code.
    fn thresholds(&self) -> Thresholds;

    /// Offers code that has none installed. Gives how many more runs to wait before the next offer.
    fn offer(&self, engine: &mut Engine, hot: Hot) -> i32;

    /// The program has ended.
    fn finish(&self, engine: &mut Engine);
}
