//! Rendering pages and keeping them live.
