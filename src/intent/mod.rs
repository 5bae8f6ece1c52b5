//! The built-ins of `ask` and `search`.
