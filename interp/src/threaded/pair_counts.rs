//! Counts which forms run in a row, to choose the fused handlers from.

use std::cell::RefCell;

use foldhash::HashMap;

use super::{Doorway, Position};

#[derive(Default)]
struct Counts {
    /// The forms of the run that has reached `expected` by usual paths alone.
    run: Vec<&'static str>,
    expected: usize,
    runs: HashMap<Vec<&'static str>, u64>,
}

thread_local! {
    static COUNTS: RefCell<Counts> = RefCell::default();
}

/// Counts each run that ends with the instruction at `at`.
pub(super) fn count(at: Position, doorway: &Doorway) {
    if at.instr == doorway.call().wrapping_add(1) {
        return report();
    }
    let (proto, pc) = (at.frame.proto(), at.pc());
    let code = proto.running_code();
    let op = &code.ops[pc as usize];
    let name = code.threaded.forms[pc as usize].get().map_or("Learn", |form| (form.name)());
    COUNTS.with_borrow_mut(|counts| {
        if counts.expected != at.instr.addr() {
            counts.run.clear();
        }
        if counts.run.len() == super::fusion::LONGEST {
            counts.run.remove(0);
        }
        counts.run.push(name);
        for start in 0..counts.run.len() {
            *counts.runs.entry(counts.run[start..].to_vec()).or_default() += 1;
        }
        let next = if op.falls_through() { Some(pc + 1) } else { op.target() };
        counts.expected = next.map_or(0, |next| code.threaded.instr(next).addr());
    });
}

/// Prints each count and its run on standard error.
fn report() {
    for (run, count) in COUNTS.take().runs {
        eprintln!("{count}\t{}", run.join("\t"));
    }
}
