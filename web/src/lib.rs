//! Live pages, bytecode to JavaScript, and the HTTP server.

#![forbid(unsafe_code)]
