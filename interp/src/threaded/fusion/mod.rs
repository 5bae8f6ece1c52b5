//! Handlers that run several instructions with one dispatch.
//!
//! The instructions keep their own fields and handlers, so a jump may land inside a run, and a miss
//! carries on from the instruction that missed.

mod runs;

use std::any::TypeId;

use smallvec::SmallVec;

use super::machine::{FormInfo, Handler, learn};
use runs::RUNS;

/// The most instructions in a run.
pub(super) const LONGEST: usize = 3;

struct Run {
    forms: &'static [TypeId],
    handler: Handler,
}

/// The handler for an instruction, given its form and those that usually follow it.
pub(super) fn handler(forms: impl Iterator<Item = &'static FormInfo>) -> Handler {
    let forms: SmallVec<[_; LONGEST]> = forms.take(LONGEST).collect();
    let Some(first) = forms.first() else { return learn };
    if forms.len() == 1 || cfg!(feature = "pair-counts") {
        return first.handler;
    }
    let ids: SmallVec<[_; LONGEST]> = forms.iter().map(|form| form.id).collect();
    let fitting = RUNS.iter().filter(|run| ids.starts_with(run.forms));
    fitting.max_by_key(|run| run.forms.len()).map_or(first.handler, |run| run.handler)
}
