//! Putting a VM and its JIT together.

use flin_interp::{Settings, Vm};
use flin_jit::Jit;

/// How to make a VM on any thread.
#[derive(Clone, Default)]
pub struct Recipe {
    /// None to interpret only.
    pub jit: Option<flin_jit::Options>,
    /// As in [`Settings`].
    pub stress_gc: bool,
    /// As in [`Settings`].
    pub max_heap: Option<usize>,
}

impl Recipe {
    /// A VM, and the totals of its JIT if it has one. `settings` gives what the recipe does not.
    pub fn new_vm(&self, settings: Settings) -> (Vm, Option<flin_jit::StatsHandle>) {
        let mut vm =
            Vm::new(Settings { stress_gc: self.stress_gc, max_heap: self.max_heap, ..settings });
        let jit = self.jit.clone().map(Jit::new);
        let stats = jit.as_ref().map(Jit::stats);
        if let Some(jit) = jit {
            vm.set_tier(Box::new(jit));
        }
        (vm, stats)
    }
}
