//! `flin run`

use crate::support::{Sandbox, TIERS};

const FIB: &str = "fn fib(n) { if n < 2 { n } else { fib(n - 1) + fib(n - 2) } }\nprint(fib(20))";

#[test]
fn passes_arguments_and_the_exit_status() {
    let sandbox = Sandbox::with(&[("a.flin", "print(args())\nexit(7)")]);
    let outcome = sandbox.run("a.flin", &["--", "--jit", "é"]);
    assert_eq!((outcome.status, &*outcome.stdout), (Some(7), "[\"--jit\", \"é\"]\n"));
}

#[test]
fn source_may_start_like_a_flinc_file() {
    Sandbox::with(&[("a.flin", "FLIN = 1\nprint(FLIN)")]).run("a.flin", &[]).assert_prints("1\n");
}

#[test]
fn an_uncaught_error_shows_the_call_stack_and_keeps_the_output() {
    let main =
        "import { apply } from 'lib/util'\nprint('before')\napply(n => {\n  throw 'boom'\n})";
    let util = "pub fn apply(f) {\n  [1].map(f)\n}";
    let sandbox = Sandbox::with(&[("app/main.flin", main), ("app/lib/util.flin", util)]);
    sandbox.flin(&["build", "app/main.flin"]).assert_prints("");
    for file in ["app/main.flin", "app/main.flinc"] {
        for tier in TIERS {
            let outcome = sandbox.run(file, tier);
            assert_eq!((outcome.status, &*outcome.stdout), (Some(1), "before\n"));
            assert_eq!(
                outcome.stderr,
                "error: uncaught: boom
  at <fn> (app/main.flin:4)
  at apply (app/lib/util.flin:2)
  at top level (app/main.flin:3)
"
            );
        }
    }
}

#[test]
fn runaway_recursion_is_told_in_a_few_lines() {
    let sandbox = Sandbox::with(&[("a.flin", "fn down(n) { 1 + down(n + 1) }\ndown(0)")]);
    for tier in TIERS {
        let outcome = sandbox.run("a.flin", tier);
        outcome.assert_ends(1, "uncaught stack error");
        outcome.assert_ends(1, "at down (a.flin:1)\n  ... the call above repeats");
        assert_eq!(outcome.stderr.lines().count(), 4);
    }
}

#[test]
fn the_jit_is_on_unless_it_is_turned_off() {
    let sandbox = Sandbox::with(&[("fib.flin", FIB)]);
    assert!(sandbox.run("fib.flin", &["--jit-log"]).logs_a_compilation());
    sandbox.run("fib.flin", &["--no-jit", "--jit-log", "--stress", "gc"]).assert_prints("6765\n");
}

#[test]
fn a_program_still_runs_with_no_room_for_machine_code() {
    let flags = ["--stress", "jit", "--jit-log", "--jit-code-limit", "0"];
    let outcome = Sandbox::with(&[("fib.flin", FIB)]).run("fib.flin", &flags);
    assert_eq!((outcome.status, &*outcome.stdout), (Some(0), "6765\n"));
    assert!(!outcome.logs_a_compilation(), "{}", outcome.stderr);
}

#[test]
fn reports_go_to_standard_error() {
    let sandbox = Sandbox::with(&[("fib.flin", FIB)]);
    for flag in ["--stats", "--profile", "--jit-log", "--jit-dump"] {
        let outcome = sandbox.run("fib.flin", &["--stress", "jit", flag]);
        assert_eq!((outcome.status, &*outcome.stdout), (Some(0), "6765\n"), "{flag}");
        assert!(!outcome.stderr.trim().is_empty(), "{flag}");
    }
}

#[test]
fn a_profile_finds_the_busy_function() {
    // It spins for a span of time, so the sampler gets its chance on a machine of any speed.
    let source = "fn spin() {\n  stop = clock() + 0.3\n  while clock() < stop { }\n}\nspin()";
    let sandbox = Sandbox::with(&[("a.flin", source)]);
    for (tier, name) in TIERS.into_iter().zip(["interpreted", "compiled   "]) {
        let outcome =
            sandbox.run("a.flin", &[tier, &["--profile", "--flame-graph", "a.svg"]].concat());
        outcome.assert_ends(0, &format!("{name}  spin (a.flin:2)"));
        assert!(String::from_utf8(sandbox.read("a.svg")).unwrap().contains("spin (a.flin:2)"));
    }
}

#[test]
fn a_flame_graph_is_drawn_for_any_run_but_never_over_the_program() {
    let sandbox = Sandbox::with(&[("a.flin", "")]);
    sandbox.run("a.flin", &["--flame-graph", "a.svg"]).assert_prints("");
    assert!(sandbox.read("a.svg").starts_with(b"<?xml"));
    sandbox.run("a.flin", &["--flame-graph", "a.flin"]).assert_ends(2, "part of the program");
    sandbox.run("a.flin", &["--flame-graph", "no/a.svg"]).assert_ends(1, "cannot write no/a.svg");
}

#[cfg(target_os = "linux")]
#[test]
fn a_perf_map_names_compiled_functions() {
    let sandbox = Sandbox::with(&[("fib.flin", FIB)]);
    let mut command = sandbox.command(&["run", "fib.flin", "--stress", "jit", "--perf-map"]);
    let mut child = command.stdout(std::process::Stdio::null()).spawn().unwrap();
    assert!(child.wait().unwrap().success());
    let path = format!("/tmp/perf-{}.map", child.id());
    let map = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    assert!(map.contains("fib"), "{map}");
}

#[test]
fn the_log_falls_silent_while_a_guard_keeps_failing() {
    let source = "fn twice(x) { x + x }
        values = [1, 2.5, 'a', [1], 9223372036854775807]
        for round in 0..to_int(args()[0]) {
            for i in 0..100 { try { twice(values[round % 5]) } catch { } }
        }";
    let sandbox = Sandbox::with(&[("a.flin", source)]);
    let [short, long] = ["200", "2000"].map(|rounds| {
        let outcome = sandbox.run("a.flin", &["--stress", "jit", "--jit-log", "--", rounds]);
        outcome.assert_ends(0, "jit: deoptimized");
        outcome.stderr.lines().count()
    });
    assert_eq!(short, long);
}
