//! the threaded interpreter.
