//! Checks the runtime against plain Rust models, mostly with the collector under stress.
#![allow(unsafe_code)]

mod builtins;
mod collector;
mod hosts;
mod json;
mod lists;
mod maps;
mod text;

use flin_bytecode::Builtin;
use flin_runtime::{Outcome, Pending, Runtime, Text, Value, display, native};

fn stressed() -> Runtime {
    let mut rt = Runtime::new();
    rt.heap.set_stress(true);
    rt
}

/// Collects if the runtime asks to, keeping only `live` and what handles hold.
fn safepoint(rt: &mut Runtime, live: impl IntoIterator<Item = Value>) {
    if rt.wants_collection() {
        let words: Vec<_> = live.into_iter().map(|value| value.bits() as usize).collect();
        // SAFETY: the tests use nothing else afterwards.
        unsafe { rt.collect(&[&words]) }.unwrap();
    }
}

fn text(rt: &mut Runtime, contents: &str) -> Value {
    Text::new(rt, contents).unwrap().into()
}

fn call(rt: &mut Runtime, builtin: Builtin, arguments: &[Value]) -> Outcome {
    let mut arguments = arguments.to_vec();
    arguments.resize(builtin.signature().parameters.len(), Value::NONE);
    native(builtin).unwrap()(rt, &arguments)
}

fn parse(rt: &mut Runtime, json: &str) -> Outcome {
    let source = text(rt, json);
    call(rt, Builtin::ParseJson, &[source])
}

/// The display of a result, or the kind and message of its error.
fn show(rt: &mut Runtime, outcome: Outcome) -> String {
    outcome.and_then(|value| display(rt, value)).unwrap_or_else(|_| match rt.pending.take() {
        Some(Pending::Error { kind, message, .. }) => format!("{}: {message}", kind.name()),
        Some(Pending::Limit(message)) => message,
        other => format!("{other:?}"),
    })
}
