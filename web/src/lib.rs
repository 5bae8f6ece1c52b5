//! Live pages, bytecode to JavaScript, and the HTTP server.
//!
//! This crate is internal to flin and has no stable API. Each of its three modules lists more invariants.
//!
//! # Invariants
//!
//! - **It works from verified bytecode alone,** so a `.flinc` serves as its source does.
//! - **It knows neither the database nor the JIT.** Its caller supplies VMs and transactions.
//! - **A user's text stays text,** in markup, in scripts, in headers and in the log.
//! - **Work on a visitor's data polls, and counts against the heap's limit,** even outside the heap.

#![forbid(unsafe_code)]

pub mod js;
pub mod page;
pub mod server;
