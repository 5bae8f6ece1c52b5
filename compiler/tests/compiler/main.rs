//! The compiler's tests, as one binary.

mod apps;
mod data;
mod diagnostics;
mod generated;
mod language;
mod limits;
mod listings;
mod markup;
mod modules;
mod scripts;
mod styles;
mod support;
