//! Tests of `flin serve`, `flin dev` and `flin new`, over real sockets on loopback.

#![cfg(all(feature = "web", feature = "intent"))]

#[path = "../../store/tests/support/postgres.rs"]
mod postgres;
#[path = "../support/mod.rs"]
#[allow(dead_code, reason = "each test binary uses a part")]
mod support;

mod client;
mod harness;

mod answers;
mod assets;
mod bad_requests;
mod commands;
mod cross_site;
mod dev;
mod limits;
mod request;
mod routing;
mod sessions;
mod transactions;
mod updates;
