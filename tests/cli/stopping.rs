//! `--timeout`, `--max-heap` and Ctrl-C, wherever the program happens to be.

use std::os::unix::process::ExitStatusExt;
use std::process::{Command, Output, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::support::{PATIENCE, Sandbox, TIERS};

const SIGINT: i32 = 2;

/// Each runs for hours at least. The last few are loops that must end, which may leave out their poll.
const ENDLESS: [&str; 9] = [
    "while true { }",
    "x = 0.5; while x < 2.0 { x = x * x }",
    "fn fork(n) { if n == 0 { 1 } else { fork(n - 1) + fork(n - 1) } }; fork(60)",
    "while true { try { throw 1 } catch { } }",
    "x = [1]; y = [1]; for _ in 0..60 { x = [x, x]; y = [y, y] }; print(x == y)",
    "n = 0; for i in 0..9_000_000_000_000_000 { n = n ^ i }; print(n)",
    "n = 0; for i in 0..60_000 { for j in 0..60_000 { for k in 0..60_000 { n = n ^ k } } }; print(n)",
    "all = 0..30_000_000; n = 0; for i in 0..60_000 { if all.contains(-1 - i) { n++ } }; print(n)",
    "t = 'a'.repeat(200_000_000); u = t.upper().lower(); for i in 0..60_000 { if [t, u][i % 2] < u { print(i) } }",
];

/// `statement` is on line 2. Only a 0 should be printed.
fn guarded(statement: &str) -> Sandbox {
    let source = format!(
        "print(0); write_file('started', '')
        try {{ {statement} }} catch {{ print(1) }} finally {{ print(2) }}"
    );
    Sandbox::with(&[("a.flin", &source)])
}

#[test]
fn a_timeout_stops_any_work() {
    for statement in ENDLESS {
        for tier in TIERS {
            let outcome = guarded(statement).run("a.flin", &[tier, &["--timeout", "0.5"]].concat());
            assert_eq!(outcome.stdout, "0\n", "{statement}, with {tier:?}");
            outcome.assert_ends(1, "error: the program ran out of time");
            outcome.assert_ends(1, "at top level (a.flin:2)");
        }
    }
}

#[test]
fn a_heap_limit_stops_slow_growth_and_single_allocations() {
    let statements = [
        "kept = []; while true { kept.push([1]) }",
        "kept = {}; while true { kept[to_text(len(kept))] = 1 }",
        "print('a'.repeat(100_000_000).len)",
        "print('a'.repeat(10_000).replace_all('a', 'b'.repeat(10_000)).len)",
        "print('a,'.repeat(5_000_000).split(',').len)",
        "x = [1]; for _ in 0..60 { x = [x, x] }; print(to_text(x).len)",
        "x = [1]; for _ in 0..60 { x = [x, x] }; print(json_stringify(x).len)",
        "print(read_file('/dev/zero').len)",
    ];
    for statement in statements {
        for tier in TIERS {
            let outcome =
                guarded(statement).run("a.flin", &[tier, &["--max-heap", "32M"]].concat());
            assert_eq!(outcome.stdout, "0\n", "{statement}, with {tier:?}");
            outcome.assert_ends(1, "error: out of memory: the heap is limited to 32 MB");
            outcome.assert_ends(1, "at top level (a.flin:2)");
        }
    }
}

/// Runs the sandbox's program with an open and silent standard input, and sends it SIGINT.
fn press_ctrl_c(sandbox: &Sandbox, tier: &[&str]) -> Output {
    // A shell's background job, as a CI run may be, starts with SIGINT ignored.
    let mut flin = Command::new("env");
    flin.args(["--default-signal=INT", env!("CARGO_BIN_EXE_flin"), "run", "a.flin"]).args(tier);
    flin.current_dir(sandbox.path());
    flin.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = flin.spawn().unwrap();
    let _open = child.stdin.take();

    let deadline = Instant::now() + PATIENCE;
    while !sandbox.path().join("started").exists() && Instant::now() < deadline {
        thread::sleep(Duration::from_millis(10));
    }
    // Long enough for the loop to have been compiled.
    thread::sleep(Duration::from_millis(200));
    let kill = Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status();
    assert!(kill.unwrap().success());
    child.wait_with_output().unwrap()
}

#[test]
fn ctrl_c_stops_any_work_and_keeps_the_output() {
    for statement in ENDLESS.into_iter().chain(["read_line()"]) {
        for tier in TIERS {
            let Output { status, stdout, stderr } = press_ctrl_c(&guarded(statement), tier);
            let stderr = String::from_utf8(stderr).unwrap();
            let case = format!("{statement}, with {tier:?}: {stderr}");
            assert_eq!((status.signal(), &*stdout), (Some(SIGINT), &b"0\n"[..]), "{case}");
            assert!(stderr.starts_with("error: interrupted\n  at "), "{case}");
        }
    }
}

#[test]
#[cfg(feature = "store")]
fn ctrl_c_keeps_what_was_committed_and_nothing_else() {
    let entity = "entity Note { title: text }\n";
    let source = "save Note { title: 'kept' }
        transaction { save Note { title: 'lost' }; write_file('started', ''); while true { } }";
    for tier in TIERS {
        let sandbox = Sandbox::with(&[("a.flin", &format!("{entity}{source}"))]);
        assert_eq!(press_ctrl_c(&sandbox, tier).status.signal(), Some(SIGINT));
        sandbox.write("a.flin", format!("{entity}print(Note.all.map(it => it.title))"));
        sandbox.run("a.flin", tier).assert_prints("[\"kept\"]\n");
    }
}
