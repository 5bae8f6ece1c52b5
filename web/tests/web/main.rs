//! The web crate's tests.

mod javascript;
