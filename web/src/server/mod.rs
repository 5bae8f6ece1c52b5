//! The HTTP server: from a socket to FLIN code and back.
//!
//! | Part | Job |
//! |---|---|
//! | `net` | Accepts connections, reads requests in bounded time and memory, and ends gracefully |
//! | `dispatch` | Answers what needs no FLIN code, and queues the rest |
//! | `pool` | Workers, their queue and their watchdogs |
//! | `machine` | One VM: runs a request as a transaction |
//! | `request` | The built-ins that read the request and shape the answer |
//! | `dev` | What `flin dev` adds: watching files, reloading the browser, showing errors |
//!
//! Invariants:
//!
//! - VMs and their [`Transactions`] come from a [`Backend`].
//! - FLIN code never runs inside an async task, so it may block, and cannot stall a connection.
//! - An answer is complete, its cookie included, before its transaction commits.
//! - Every wait and every buffer that a client can cause has a bound.
//! - The detail of a failure goes to the log, and to the client only under `flin dev`.

mod answer;
mod assets;
mod dev;
mod dispatch;
mod hub;
mod keys;
mod machine;
mod media;
mod net;
mod offline;
mod origin;
mod pool;
mod problem;
mod rejection;
mod request;
mod router;
mod session;
mod site;

pub use dev::Watcher;
pub use hub::{Options, Publisher};
pub use keys::Keys;
pub use net::Server;
pub use offline::Offline;
pub use problem::{Place, Problem};
pub use site::{Backend, Site, Transactions};
