//! source to bytecode.
