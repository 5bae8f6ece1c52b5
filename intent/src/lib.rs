//! Questions as query plans, and search by meaning.

#![forbid(unsafe_code)]

pub mod ask;
mod http;
pub mod search;
