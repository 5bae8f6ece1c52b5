//! Live pages, bytecode to JavaScript, and the HTTP server.

#![forbid(unsafe_code)]

pub mod js;
pub mod page;
pub mod server;
