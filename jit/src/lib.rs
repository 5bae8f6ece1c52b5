//! the optimizing compiler.
