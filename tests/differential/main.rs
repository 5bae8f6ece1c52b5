//! Generates programs, and checks that every tier runs them as the interpreter does.
//!
//! A seed decides everything: see [`Trial`]. These variables change the run:
//!
//! - `FLIN_SEED` is the first seed, and `FLIN_PROGRAMS` the number of programs.
//! - `FLIN_EVERY_MODE=1` runs each program in every mode, and not just in its seed's.
//! - `FLIN_SHRINK_SECONDS` limits the shrinking of a faulty program, which is saved in `target/tmp`.
//!
//! The run ends at the first fault.

mod compare;
mod generator;
mod grammar;
mod kernels;
mod program;
mod shrink;
#[expect(dead_code, reason = "other tests use the rest")]
#[path = "../support/mod.rs"]
mod support;
mod trial;

use std::collections::BTreeMap;
use std::sync::Mutex;
use std::time::Duration;
use std::{env, thread};

use compare::MODES;
use trial::Trial;

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().expect("a setting is a number"))
}

#[derive(Default)]
struct Tally {
    programs: u64,
    /// How many runs came to each end, for each mode.
    runs: BTreeMap<(&'static str, String), u64>,
    faults: Vec<String>,
}

#[test]
fn every_tier_agrees_on_generated_programs() {
    let (first, count) = (setting("FLIN_SEED", 0), setting("FLIN_PROGRAMS", 400));
    let patience = Duration::from_secs(setting("FLIN_SHRINK_SECONDS", 30));
    let in_every_mode = setting("FLIN_EVERY_MODE", 0) != 0;
    let (seeds, tally) = (Mutex::new(first..first + count), Mutex::new(Tally::default()));
    let next_seed = || seeds.lock().unwrap().next();
    let work = || {
        while let Some(trial) = next_seed().map(Trial::of) {
            let modes = if in_every_mode { MODES.to_vec() } else { vec![trial.mode] };
            let ends: Result<Vec<_>, _> = modes.iter().map(|&it| trial.run(it, patience)).collect();
            let mut tally = tally.lock().unwrap();
            for (mode, &end) in modes.iter().zip(ends.iter().flatten()) {
                *tally.runs.entry((end, mode.flags.join(" "))).or_default() += 1;
            }
            tally.faults.extend(ends.err());
            tally.programs += 1;
            if !tally.faults.is_empty() {
                return;
            }
            if tally.programs % 1000 == 0 {
                println!("{} programs agree", tally.programs);
            }
        }
    };
    let cores = thread::available_parallelism().map_or(1, usize::from);
    thread::scope(|scope| (0..cores).for_each(|_| _ = scope.spawn(work)));

    let Tally { programs, runs, faults } = tally.into_inner().unwrap();
    runs.iter().for_each(|((end, mode), count)| println!("{count:>7} {end}, with {mode}"));
    assert!(faults.is_empty(), "after {programs} programs:\n\n{}", faults.join("\n\n"));
    let compiled = runs.iter().filter(|run| run.0.0 == trial::COMPILED).map(|run| run.1);
    assert!(
        compiled.sum::<u64>() * 10 >= runs.values().sum::<u64>() * 9,
        "too few reached the JIT"
    );
}
