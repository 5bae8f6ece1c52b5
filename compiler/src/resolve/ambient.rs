//! Names that need no declaration, and that any variable may hide.

use flin_bytecode::Builtin;

use crate::syntax::Name;

/// In the order of `AtTime`'s codes, from 1.
const MOMENTS: [&str; 7] =
    ["now", "today", "yesterday", "tomorrow", "last_week", "last_month", "last_year"];

const REQUEST: [&str; 7] = ["params", "query", "body", "headers", "cookies", "request", "session"];

#[rustfmt::skip]
const BROWSER: [&str; 15] = [
    "window", "document", "navigator", "localStorage", "sessionStorage", "location", "console",
    "setTimeout", "setInterval", "clearTimeout", "clearInterval", "requestAnimationFrame", "alert",
    "confirm", "prompt",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ambient {
    /// `now` or one of its kin, by `AtTime`'s code.
    Moment(u8),
    Event,
    /// What this built-in gives for the name.
    Named(Builtin),
    /// A function of the embedder.
    HostFunction {
        name: Name,
        arity: u8,
    },
}

impl Ambient {
    pub fn named(name: &str) -> Option<Self> {
        if let Some(index) = MOMENTS.iter().position(|&moment| moment == name) {
            Some(Self::Moment(index as u8 + 1))
        } else if REQUEST.contains(&name) {
            Some(Self::Named(Builtin::Request))
        } else if BROWSER.contains(&name) {
            Some(Self::Named(Builtin::Browser))
        } else {
            (name == "event").then_some(Self::Event)
        }
    }
}
