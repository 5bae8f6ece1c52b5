//! Handlers that run several instructions with one dispatch.
//!
//! The instructions keep their own fields and handlers, so a jump may land inside a run, and a miss
//! carries on from the instruction that missed. The runs are the commonest in what the
//! `pair-counts` feature measures; docs/architecture.md has the method.

use std::any::TypeId;

use smallvec::SmallVec;

use super::control::*;
use super::lists::*;
use super::machine::{C, D, Dispatch, FormInfo, Handler, K, Then, handle, learn};

/// The most instructions in a run.
pub(super) const LONGEST: usize = 3;

struct Run {
    forms: &'static [TypeId],
    handler: Handler,
}

macro_rules! then {
    () => { Dispatch };
    ($first:ty $(, $rest:ty)*) => { Then<$first, then!($($rest),*)> };
}

macro_rules! runs {
    ($($first:ty $(, $rest:ty)+;)*) => {
        &[$(Run {
            forms: &[TypeId::of::<$first>() $(, TypeId::of::<$rest>())+],
            handler: handle::<$first, then!($($rest),+)>,
        }),*]
    };
}

/// The handler for an instruction, given its form and those that usually follow it.
pub(super) fn handler(forms: impl Iterator<Item = &'static FormInfo>) -> Handler {
    let forms: SmallVec<[_; LONGEST]> = forms.take(LONGEST).collect();
    let Some(first) = forms.first() else { return learn };
    let ids: SmallVec<[_; LONGEST]> = forms.iter().map(|form| form.id).collect();
    let fitting =
        RUNS.iter().filter(|run| !cfg!(feature = "pair-counts") && ids.starts_with(run.forms));
    fitting.max_by_key(|run| run.forms.len()).map_or(first.handler, |run| run.handler)
}

static RUNS: &[Run] = runs! {
    Loop, Count<Less, false>;
    Loop, Count<LessEqual, false>;
    Loop, NextItem<Words, false>;
    Loop, NextItem<Words, true>;
    Loop, If<Not<IntsAre<Less, D>>>;
    Loop, If<Not<IntsAre<Less, K>>>;
    super::variables::Move<C>, super::variables::Move<C>;
};
