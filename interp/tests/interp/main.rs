//! Tests of the interpreter that a script cannot make: how it uses the native stack, and its code.

mod listing;
#[cfg(all(sibling_calls, target_os = "linux"))]
mod machine_code;
mod small_stack;
mod support;
