//! The HTTP server.

mod keys;

pub use keys::Keys;
