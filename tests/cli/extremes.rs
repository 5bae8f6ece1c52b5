//! Programs of absurd sizes and appetites, under a cap on memory. Each works or ends in a clear error.

use std::process::Command;

use crate::support::{Outcome, PATIENCE, Sandbox, TIERS, finish_within};

/// Runs `source` in each tier, with at most 2 GB of memory.
fn run_capped(source: &str) -> [Outcome; 2] {
    let sandbox = Sandbox::with(&[("a.flin", source)]);
    TIERS.map(|tier| {
        let mut shell = Command::new("sh");
        shell.args(["-c", "ulimit -d 2097152 && exec \"$@\"", "sh", env!("CARGO_BIN_EXE_flin")]);
        shell.args(["run", "a.flin"]).args(tier).current_dir(sandbox.path());
        finish_within(PATIENCE, &mut shell).expect("it ends")
    })
}

#[test]
fn deep_nesting_is_one_short_error() {
    let forms = [
        ("x = ", "(", "1", ")"),
        ("x = ", "[", "1", "]"),
        ("x = ", "{k: ", "1", "}"),
        ("", "if 1 {", "1", "}"),
        ("x: ", "[", "int", "]"),
        ("", "<p>", "a", "</p>"),
        ("", "{if 1}", "a", "{/if}"),
    ];
    for (start, open, inside, close) in forms {
        let (opened, closed) = (open.repeat(100_000), close.repeat(100_000));
        for outcome in run_capped(&format!("{start}{opened}{inside}{closed}")) {
            outcome.assert_ends(1, "nested more than 256 deep");
            assert!(outcome.stderr.len() < 1000, "{}", outcome.stderr);
        }
    }
}

#[test]
fn a_chain_of_200_000_method_calls_runs() {
    for outcome in run_capped(&format!("print(' a '{})", ".trim().upper()".repeat(100_000))) {
        outcome.assert_prints("A\n");
    }
}

#[test]
fn a_sum_of_a_million_terms_runs() {
    for outcome in run_capped(&format!("x = 2\nprint(0{})", " + 1 + x".repeat(500_000))) {
        outcome.assert_prints("1500000\n");
    }
}

#[test]
fn deeply_nested_parse_jsons_and_is_too_deep_to_write() {
    let source = "
        nest = parse_json('['.repeat(100_000) + ']'.repeat(100_000))
        depth = 1
        inner = nest
        while inner.len > 0 { inner = inner[0]; depth++ }
        print(depth)
        try { json_stringify(nest) } catch e { print(e.kind) }
        try { parse_json('['.repeat(100_000)) } catch e { print(e.kind) }";
    for outcome in run_capped(source) {
        outcome.assert_prints("100000\nstack\nvalue\n");
    }
}

/// What was printed first is kept, and neither `catch` nor `finally` runs.
#[track_caller]
fn assert_runs_out_of_memory(statement: &str) {
    let source =
        format!("print(0)\ntry {{ {statement} }} catch {{ print(1) }} finally {{ print(2) }}");
    for outcome in run_capped(&source) {
        outcome.assert_ends(1, "error: out of memory");
        outcome.assert_ends(1, "at top level (a.flin:2)");
        assert_eq!(outcome.stdout, "0\n", "{statement}");
    }
}

#[test]
fn one_huge_allocation_is_refused() {
    assert_runs_out_of_memory("print('a'.repeat(1e12).len)");
    assert_runs_out_of_memory("print('a'.repeat(1_000_000_000_000).len)");
    assert_runs_out_of_memory("print('a'.pad_start(1_000_000_000_000).len)");
    assert_runs_out_of_memory("all = 0..1e12; print(all)");
    assert_runs_out_of_memory("all = 0..1_000_000_000_000; print(all)");
}

#[test]
fn what_grows_for_ever_is_stopped() {
    assert_runs_out_of_memory("all = []; while true { all.push(all.len) }");
    assert_runs_out_of_memory("all = []; while true { all.push({n: all.len}) }");
    assert_runs_out_of_memory("all = 'a'; while true { all = all + all }");
}

#[test]
fn a_linked_list_of_ten_million_records_survives_collection() {
    let source = "
        head = none
        for n in 0..10_000_000 { head = {n: n, next: head} }
        total = 0
        while head != none { total += head.n; head = head.next }
        print(total)";
    for outcome in run_capped(source) {
        outcome.assert_prints("49999995000000\n");
    }
}
