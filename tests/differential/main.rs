//! Generates programs, and checks that every tier runs them alike.
//!
//! Even seeds give broad programs, and odd ones kernels. Every other pair is compiled as an instanced
//! unit. These variables change the run:
//!
//! - `FLIN_SEED` is the first seed, and `FLIN_PROGRAMS` the number of programs.
//! - `FLIN_MODE` picks one mode by its index. 0, plain `--jit`, is the fastest.
//! - `FLIN_SHRINK_SECONDS` limits the shrinking of a faulty program, which is saved in `target/tmp`.

mod compare;
mod generator;
mod grammar;
mod kernels;
mod program;
mod shrink;
#[expect(dead_code, reason = "other tests use the rest")]
#[path = "../support/mod.rs"]
mod support;

use std::env;
use std::path::Path;
use std::time::Duration;

use compare::{MODES, Mode, Verdict, compare, write_program};

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().expect("a setting is a number"))
}

fn is_instanced(seed: u64) -> bool {
    seed % 4 >= 2
}

/// Saves the program, and says how to run it.
fn report(seed: u64, source: &str, mode: Mode, problem: &str) -> String {
    let file = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("seed_{seed}.flin"));
    let file = write_program(&file, source, is_instanced(seed)).unwrap_or(file);
    format!("flin run {} {} -- {}\n{problem}", mode.flags.join(" "), file.display(), mode.rounds)
}

#[test]
fn every_tier_agrees_on_generated_programs() {
    let (first, count) = (setting("FLIN_SEED", 0), setting("FLIN_PROGRAMS", 14));
    let patience = Duration::from_secs(setting("FLIN_SHRINK_SECONDS", 30));
    let modes = env::var("FLIN_MODE")
        .map_or(MODES.to_vec(), |_| vec![MODES[setting("FLIN_MODE", 0) as usize]]);
    let (mut compiled_runs, mut faults) = (0, Vec::new());
    for seed in first..first + count {
        let source = if seed % 2 == 0 { program::generate(seed) } else { kernels::generate(seed) };
        for &mode in &modes {
            match compare(&source, mode, is_instanced(seed)) {
                Verdict::Same { compiled } => compiled_runs += u64::from(compiled),
                Verdict::TooCostly => {}
                Verdict::Invalid(errors) => {
                    faults.push(report(seed, &source, mode, &errors));
                    break;
                }
                Verdict::Fault(problem) => {
                    let is_faulty = |source: &str| {
                        matches!(compare(source, mode, is_instanced(seed)), Verdict::Fault(_))
                    };
                    let small = shrink::shrink(&source, patience, is_faulty);
                    faults.push(report(
                        seed,
                        &small,
                        mode,
                        &format!("before shrinking: {problem}"),
                    ));
                    break;
                }
            }
        }
        println!("seed {seed}: {} faults so far", faults.len());
    }
    let runs = count * modes.len() as u64;
    println!("{compiled_runs} of {runs} runs compiled code and agreed");
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
    assert!(compiled_runs * 4 >= runs * 3, "too few programs reached the JIT");
}
