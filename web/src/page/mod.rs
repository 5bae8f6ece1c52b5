//! Pages: rendering them on the server, and keeping them live in a browser.
//!
//! [`App::prepare`] rewrites a program's views into ordinary code, and [`Pages`] runs that in one VM.
//! `docs/views.md` is the manual, and `web/browser/page` the other half.
//!
//! | Module | Job |
//! |---|---|
//! | `code` | Bytecode in a form that can be edited |
//! | `analysis` | What is state, what follows it, and what needs the server |
//! | `rewrite` | View opcodes become calls, and live regions become functions |
//! | `render` | The built-ins that those calls reach, and the document around their output |
//! | `script` | The JavaScript of a page |
//! | `wire` | Values as JSON, to and from the browser |
//! | `update` | Actions and refreshes |
//!
//! Invariants:
//!
//! - The server and the browser run the same rewritten code, and give things the same identities.
//! - A browser is sent only functions that can run there, and only values that those read.
//! - From a browser, only state that its own code can change is believed. The rest is sealed.
//! - An action runs only if a render with the posted state, made just now, holds it.

mod analysis;
mod app;
mod code;
mod event_calls;
pub(crate) mod html;
mod pages;
mod render;
mod rewrite;
mod script;
mod update;
mod wire;

pub use app::{App, is_needed};
pub use pages::{Pages, Visit};
pub use update::Refusal;
