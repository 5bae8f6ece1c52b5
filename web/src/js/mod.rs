//! Bytecode to JavaScript.
