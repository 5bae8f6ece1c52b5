//! Compiles the prelude, and chooses how the interpreter dispatches.

use std::error::Error;
use std::path::PathBuf;
use std::{env, fs};

use flin_bytecode::Detail;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=src/prelude.flin");
    let compilation = flin_compiler::compile_prelude(&fs::read_to_string("src/prelude.flin")?);
    let module = compilation.module.ok_or_else(|| compilation.diagnostics.render(false))?;
    let out = PathBuf::from(env::var("OUT_DIR")?).join("prelude.flinc");
    fs::write(out, flin_bytecode::write(&module, Detail::Stripped))?;

    // Rust does not promise sibling calls. These are the builds where the tests show that it makes them.
    println!("cargo::rustc-check-cfg=cfg(sibling_calls)");
    let optimized = matches!(env::var("OPT_LEVEL")?.as_str(), "2" | "3");
    let plain = ["CARGO_CFG_DEBUG_ASSERTIONS", "CARGO_CFG_FUZZING", "CARGO_FEATURE_PAIR_COUNTS"]
        .iter()
        .any(|name| env::var_os(name).is_some());
    let known_cpu = matches!(env::var("CARGO_CFG_TARGET_ARCH")?.as_str(), "x86_64" | "aarch64");
    if optimized && known_cpu && !plain {
        println!("cargo::rustc-cfg=sibling_calls");
    }
    Ok(())
}
