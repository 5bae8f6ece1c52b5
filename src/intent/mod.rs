//! The built-ins of `ask` and `search`.

pub(crate) mod search;
