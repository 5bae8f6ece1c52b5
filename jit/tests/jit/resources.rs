//! Code memory, compile effort, time, the native stack and the heap.

use std::time::Duration;

use flin_interp::{Failure, MAX_DEPTH, Settings};
use flin_jit::Options;

use crate::support::on_stack;
use crate::{Machine, at_once, when_hot};

#[test]
fn a_tiny_cap_on_code_gives_the_same_output() {
    let define = |n| format!("fn f{n}(x) {{ x * {n} + 1 }}\nfor i in 0..9 {{ print(f{n}(i)) }}\n");
    let source: String = (0..20).map(define).collect();
    let expected = Machine::interpreting().run(&source);
    for (code_limit, has_room) in [(0, false), (100, false), (32 << 10, true)] {
        let mut machine = Machine::compiling(Options { code_limit, ..at_once() });
        assert_eq!(machine.run(&source), expected);
        assert_eq!(machine.compilations() > 0, has_room);
        assert!(machine.stats.get().bytes <= code_limit);
        machine.assert_logged(&["declined", "--jit-code-limit"]);
    }
}

#[test]
fn a_huge_function_is_compiled_or_declined() {
    let branches = |count| (0..count).map(|n| format!("if x > {n} {{ t += {n} }}\n")).collect();
    let divisions = |count| (0..count).map(|n| format!("t += int_div({n}, x)\n")).collect();
    let bodies: [String; 4] = [branches(20_000), divisions(30_000), branches(300), divisions(300)];
    for body in bodies {
        let source = format!(
            "fn huge(x) {{\nt = 0\n{body}return t\n}}
            print(huge(30_000), huge(30_001), huge(30_002), huge(30_003), huge(7))"
        );
        let mut machine = Machine::compiling(at_once());
        assert_eq!(machine.run(&source), Machine::interpreting().run(&source));
        let log = machine.reports.text();
        let declined = log.contains("declined huge (test.flin:2): it is too large");
        assert!(declined || log.contains("compiled huge"), "{log}");
    }
}

#[test]
fn a_timeout_stops_compiled_code() {
    let recursion = "fn fork(n) { if n > 0 { fork(n - 1); fork(n - 1) } }\nfork(200)";
    let slow_passes = "texts = ['a'.repeat(1000000), 'a'.repeat(1000000)]; same = 0
        for i in 0..10000000 { if texts[i & 1] == texts[1 - (i & 1)] { same++ } }";
    let loops = ["while true { }", "for i in 0..9223372036854775807 { }", slow_passes];
    for endless in loops.into_iter().chain([recursion]) {
        let timeout = Some(Duration::from_millis(500));
        let settings = Settings { timeout, ..Settings::default() };
        let mut machine = Machine::new(Some(at_once()), settings);
        let outcome = machine.try_run(endless);
        assert!(matches!(outcome, Err(Failure::Limit { .. })), "{endless}: {outcome:?}");
        assert!(machine.compilations() > 0, "{endless}");
        assert_eq!(machine.run("print('still alive')"), "still alive\n");
    }
}

#[test]
fn a_timeout_stops_a_loop_that_feeds_its_own_list() {
    let timeout = Some(Duration::from_millis(100));
    let settings = Settings { timeout, max_heap: Some(4 << 30), ..Settings::default() };
    let mut machine = Machine::new(Some(at_once()), settings);
    let outcome = machine.try_run("xs = [true]\nfor x in xs { xs.push(x) }");
    let Err(Failure::Limit { message, .. }) = outcome else { panic!("{outcome:?}") };
    assert_eq!(message, "the program ran out of time");
    machine.assert_logged(&["compiled loop"]);
}

/// Prints how deep it got, by direct, mutual and callback recursion, twice over.
const OVERFLOWS: &str = "depth = 0
fn direct() { depth++; return 1 + direct() }
fn ping() { depth++; return 1 + pong() }
fn pong() { depth++; return 1 + ping() }
fn callback() { depth++; return [1].map(x => callback()) }
for dive in [direct, ping, callback].repeat(2) {
    depth = 0
    try { dive() } catch error { print(error.kind, depth) }
}";

#[test]
fn recursion_overflows_at_one_depth_in_every_tier_and_on_any_native_stack() {
    let expected = Machine::interpreting().run(OVERFLOWS);
    assert!(expected.starts_with(&format!("stack {MAX_DEPTH}\n").repeat(2)), "{expected}");

    // They have room for no compiled frames, for some, and for most.
    for stack_bytes in [256 << 10, 512 << 10, 16 << 20] {
        for options in [when_hot(), at_once(), Options { stress_deopt: true, ..at_once() }] {
            let name = format!("{stack_bytes} bytes, {options:?}");
            on_stack(&name, stack_bytes, || {
                let mut machine = Machine::compiling(options);
                assert_eq!(machine.run(OVERFLOWS), expected);
                machine.assert_logged(&["compiled direct"]);
            });
        }
    }
}

#[test]
fn short_lived_cycles_leave_the_heap_small() {
    let source = "recent = [none].repeat(1000)
    for i in 0..500_000 {
        parent = {child: none, payload: [i].repeat(125)}
        parent.child = {parent, label: \"node {i}\"}
        recent[i % 1000] = parent
    }
    print(recent.last.child.parent.child.label)";
    for (options, compiles) in [(None, false), (Some(when_hot()), true)] {
        let mut machine = Machine::new(options, Settings::default());
        assert_eq!(machine.run(source), "node 499999\n");
        assert_eq!(machine.compilations() > 0, compiles);
        let heap = machine.vm.heap_stats();
        assert!(heap.bytes_allocated > 500_000_000 && heap.peak_bytes < 50_000_000, "{heap}");
    }
}

#[test]
fn a_linked_queue_lets_go_of_the_nodes_that_have_left_it() {
    // One stale reference to any node would keep every later one alive.
    let source = "fn node(i) { {value: i, next: none, payload: [i, i]} }
    head = node(0)
    tail = head
    for i in 1..2_000_000 {
        tail.next = node(i)
        tail = tail.next
        if i > 10 { head = head.next }
    }
    print(head.value)";
    for options in [None, Some(when_hot())] {
        let mut machine = Machine::new(options, Settings::default());
        assert_eq!(machine.run(source), "1999989\n");
        let heap = machine.vm.heap_stats();
        assert!(heap.bytes_allocated > 150_000_000 && heap.peak_bytes < 50_000_000, "{heap}");
    }
}
