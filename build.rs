//! Links the command at a fixed address on Linux.
//!
//! Otherwise the loader patches some 50,000 pointers at every start, most of them in parts that a
//! script never uses. The price is that only the heap, the stacks, compiled code and the system's
//! libraries lie at random addresses. `FLIN_PIE=1` builds it position-independent.

use std::env;

fn main() {
    println!("cargo::rerun-if-env-changed=FLIN_PIE");
    let is = |name: &str, value: &str| env::var(name).is_ok_and(|it| it == value);
    let is_static = env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|it| it.contains("crt-static"));
    let is_glibc = is("CARGO_CFG_TARGET_OS", "linux") && is("CARGO_CFG_TARGET_ENV", "gnu");
    if is_glibc && !is_static && !is("FLIN_PIE", "1") {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
}
