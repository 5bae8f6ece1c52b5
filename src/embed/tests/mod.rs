//! The API's behaviour in every tier. These are unit tests only to reach the stress modes.

mod calls;
#[cfg(feature = "store")]
mod database;
mod functions;
mod limits;
mod programs;
mod values;

use crate::wiring::Recipe;
use crate::{Builder, Error, ErrorKind, Vm};

/// Runs `test` with a maker of builders for each tier and stress mode. They capture the output.
fn in_every_tier(test: impl Fn(&(dyn Fn() -> Builder + Sync))) {
    let stressed = |stress_deopt| {
        let options = flin_jit::Options { stress: true, stress_deopt, ..<_>::default() };
        flin_jit::is_supported().then_some(options)
    };
    for (tier, jit, stress_gc) in [
        ("interpreter", None, false),
        ("JIT", stressed(false), false),
        ("JIT, deoptimizing and collecting", stressed(true), true),
    ] {
        println!("in the {tier}");
        test(&|| {
            let mut builder = Builder::new().capture_output();
            builder.recipe = Recipe { jit: jit.clone(), stress_gc, max_heap: None };
            builder
        });
    }
}

impl Builder {
    /// A VM for `source`, as the file `a.flin`.
    #[track_caller]
    fn vm(self, source: &str) -> Vm {
        let program = self.compile("a.flin", source).unwrap_or_else(|error| panic!("{error}"));
        self.build(&program).unwrap()
    }
}

/// It failed as `kind`, and what it shows mentions `text`.
#[track_caller]
fn assert_fails<T: std::fmt::Debug>(outcome: Result<T, Error>, kind: ErrorKind, text: &str) {
    let error = outcome.unwrap_err();
    assert!(error.kind() == kind && error.to_string().contains(text), "{error:?}");
}
