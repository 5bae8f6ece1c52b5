//! Tests of `ask` and `search`, below the language.

mod ask;
mod search;
