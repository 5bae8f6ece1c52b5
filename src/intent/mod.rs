//! The built-ins of `ask` and `search`.

pub(crate) mod ask;
pub(crate) mod search;
