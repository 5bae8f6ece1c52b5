//! The optimized SSA of small programs, as `--jit-dump` shows it.
//!
//! Each test asserts what its optimization must do, and keeps the whole listing as a snapshot, so
//! that a change to the optimizer shows up in review. `INSTA_UPDATE=always` rewrites the snapshots.

use flin_interp::Settings;
use flin_jit::Options;
use insta::assert_snapshot;

use crate::hosting::Server;
use crate::{Machine, when_hot};

/// A listing, or a part of one.
struct Ssa(String);

impl Ssa {
    /// The last code compiled for `subject`, which is named as in the log.
    fn of(subject: &str, source: &str) -> Self {
        let mut machine = Machine::compiling(Options { dump: true, ..when_hot() });
        assert_eq!(machine.run(source), Machine::interpreting().run(source));
        Self::last(subject, &machine)
    }

    /// The function `route` of an instanced unit, once it has answered many requests.
    fn of_route(source: &str) -> Self {
        let options = Options { dump: true, ..when_hot() };
        let mut server = Server::new(Some(options), Settings::default(), source);
        (0..4_000).for_each(|_| _ = server.request("route", 4).unwrap());
        Self::last("route", &server.machine)
    }

    fn last(subject: &str, machine: &Machine) -> Self {
        machine.assert_logged(&[&format!("compiled {subject} (")]);
        let reports = machine.reports.text();
        let (_, dump) = reports.rsplit_once(&format!("\n== {subject} (")).unwrap();
        let (_, listing) = dump.split_once("-- SSA\n").unwrap();
        Self(listing.split_once("-- Cranelift IR").unwrap().0.into())
    }

    /// The function `f`, once `call` has made it hot. `call` may use the counter `i`.
    fn of_f(definitions: &str, call: &str) -> Self {
        Self::of(
            "f",
            &format!("{definitions}\nfor i in 0..20_000 {{ last = {call} }}\nprint(last)"),
        )
    }

    /// The blocks from the first loop's header to its last jump back.
    fn in_loop(&self) -> Self {
        let lines: Vec<_> = self.0.lines().collect();
        let start = lines.iter().position(|line| line.contains(" loop from ")).expect("a loop");
        let header = lines[start].split(' ').next();
        let jumps_back =
            |line: &&str| line.starts_with(' ') && line.split(' ').any(|it| Some(it) == header);
        Self(lines[start..=lines.iter().rposition(jumps_back).unwrap()].join("\n"))
    }

    #[track_caller]
    fn has(&self, parts: &[&str]) -> &Self {
        for part in parts {
            assert!(self.0.contains(part), "no `{part}` in\n{}", self.0);
        }
        self
    }

    #[track_caller]
    fn has_once(&self, parts: &[&str]) -> &Self {
        for part in parts {
            assert_eq!(self.0.matches(part).count(), 1, "`{part}` in\n{}", self.0);
        }
        self
    }

    #[track_caller]
    fn lacks(&self, parts: &[&str]) -> &Self {
        for part in parts {
            assert!(!self.0.contains(part), "`{part}` is left in\n{}", self.0);
        }
        self
    }
}

#[test]
fn numbers_are_unboxed() {
    let ssa = Ssa::of_f("fn f(x, n) { while n > 0 { x = x * 0.5 + n; n-- }; x }", "f(1.5, 4)");
    assert_snapshot!("unboxing", ssa.0);
    ssa.in_loop().has(&["float = phi", "int = phi", "float mul"]).lacks(&["any", "check type"]);
}

#[test]
fn a_top_level_variable_that_is_set_once_is_a_constant() {
    let ssa = Ssa::of_f("SIDE = [6].first\nfn f(n) { n & SIDE * SIDE }", "f(i)");
    assert_snapshot!("constant_top_level", ssa.0);
    ssa.has(&[", 36)"]).lacks(&["load global", "mul"]);
}

#[test]
fn a_function_is_inlined() {
    let ssa = Ssa::of_f("fn half(x) { x * 0.5 }\nfn f(x) { half(half(x)) }", "f(1.5)");
    assert_snapshot!("inlined_function", ssa.0);
    ssa.has(&["float mul"]).has_once(&["check type"]).lacks(&["call("]);
}

#[test]
fn a_closure_is_inlined_behind_a_check_of_its_code() {
    let source = "fn scaler(k) { x => x * k }\nfn f(scale, x) { scale(x) }";
    let ssa = Ssa::of_f(source, "f(scaler(i * 0.5), 1.5)");
    assert_snapshot!("inlined_closure", ssa.0);
    ssa.has(&["check callee", "load capture 0", "float mul"]).lacks(&["call("]);
}

#[test]
fn a_built_in_of_the_prelude_is_inlined_with_its_callback() {
    let ssa = Ssa::of_f("fn f(xs) { xs.reduce((bits, x) => bits ^ x, 0) }", "f([i, 1, 2])");
    assert_snapshot!("inlined_prelude", ssa.0);
    ssa.lacks(&["call(", "new closure"]).in_loop().has(&["xor"]);
}

#[test]
fn recursion_is_inlined_into_itself() {
    let ssa = Ssa::of_f("fn f(n) { if n < 1 { 0 } else { f(n - 1) ^ n } }", "f(i % 9)");
    assert_snapshot!("inlined_recursion", ssa.0);
    assert!(ssa.0.matches("xor").count() > 1, "{}", ssa.0);
    ssa.has_once(&["call("]);
}

#[test]
fn a_site_with_two_shapes_loads_from_either() {
    let source = "records = [{x: 1}, {y: 2, x: 3}]\nfn f(record) { record.x }";
    let ssa = Ssa::of_f(source, "f(records[i % 2])");
    assert_snapshot!("two_shapes", ssa.0);
    assert_eq!(ssa.0.matches("load .x").count(), 2, "{}", ssa.0);
    ssa.lacks(&["runtime"]);
}

#[test]
fn a_site_with_two_callees_inlines_both() {
    let source = "steps = [x => x * 0.5, x => x - 0.5]\nfn f(step, x) { step(x) }";
    let ssa = Ssa::of_f(source, "f(steps[i % 2], 1.5)");
    assert_snapshot!("two_callees", ssa.0);
    ssa.has(&["float mul", "float sub"]).lacks(&["call("]);
}

#[test]
fn checks_and_loads_are_not_repeated() {
    let ssa = Ssa::of_f("fn f(p) { p.y = p.x * p.x; p.y + p.x }", "f({x: 1.5, y: 0.5})");
    assert_snapshot!("repeated_loads", ssa.0);
    ssa.has_once(&["check shape", "load .x"]).lacks(&["load .y"]);
}

#[test]
fn peeling_hoists_what_a_loop_does_not_change() {
    let source = "fn f(p, n) { sum = 0.0; for k in 0..n { sum += p.x * p.x }; sum }";
    let ssa = Ssa::of_f(source, "f({x: 1.5}, 4)");
    assert_snapshot!("hoisting", ssa.0);
    let invariants = ["check shape", "load .x", "float mul"];
    ssa.has_once(&invariants).in_loop().has(&["float add"]).lacks(&invariants);
}

#[test]
fn ranges_remove_overflow_checks() {
    let ssa = Ssa::of_f("fn f(n) { (n & 255) * 1000 + 7 - n }", "f(i)");
    assert_snapshot!("overflow_checks", ssa.0);
    ssa.has(&["mul(", "add(", "sub overflows"]).lacks(&["mul overflows", "add overflows"]);
}

#[test]
fn ranges_remove_bounds_checks() {
    let source = "fn f(xs) { bits = 0; for k in 0..xs.len { bits = bits ^ xs[k] }; bits }";
    let ssa = Ssa::of_f(source, "f([i, 1, 2])");
    assert_snapshot!("bounds_checks", ssa.0);
    ssa.in_loop().has(&["int item"]).lacks(&["check bounds", "check overflow"]);
}

#[test]
fn a_record_that_does_not_escape_is_never_made() {
    let source = "fn point(x, y) { return {x, y} }\nfn f(x) { p = point(x, 2.0); p.x * p.y }";
    let ssa = Ssa::of_f(source, "f(1.5)");
    assert_snapshot!("escape_of_a_record", ssa.0);
    ssa.has(&["float mul"]).lacks(&["new ", "load ", "store "]);
}

#[test]
fn a_closure_and_its_cell_are_never_made() {
    let source =
        "fn f(x) { total = x; double = () => { total *= 2.0 }; double(); double(); total }";
    let ssa = Ssa::of_f(source, "f(1.5)");
    assert_snapshot!("escape_of_a_closure", ssa.0);
    ssa.has(&["float mul"]).lacks(&["new ", "load ", "store ", "call("]);
}

#[test]
fn a_removed_record_is_kept_in_the_state_of_an_exit() {
    let ssa =
        Ssa::of_f("fn f(n) { p = {x: n}; p.x = p.x + 1; if n < 0 { print(p) }; p.x }", "f(i)");
    assert_snapshot!("sunk_record", ssa.0);
    ssa.has(&["sunk record"]).lacks(&["new ", "store "]);
}

#[test]
fn a_test_of_a_known_answer_is_threaded() {
    let source = "fn inside(n) { if n < 3 { return false }; if n > 6 { return false }; true }
        fn f(n) { if inside(n) { n ^ 1 } else { n | 2 } }";
    let ssa = Ssa::of_f(source, "f(i % 10)");
    assert_snapshot!("jump_threading", ssa.0);
    assert_eq!(ssa.0.matches("    if ").count(), 2, "{}", ssa.0);
    ssa.lacks(&["bool = phi"]);
}

#[test]
fn a_top_level_loop_keeps_its_variables_in_registers() {
    let source = "sum = 0.0\nfor i in 0..50_000 { sum += 0.5 }\nprint(sum)";
    let ssa = Ssa::of("loop in <top level>", source);
    assert_snapshot!("top_level_registers", ssa.0);
    ssa.lacks(&["global"]).in_loop().has(&["float = phi"]).lacks(&["load", "store", "check type"]);
}

#[test]
fn a_top_level_variable_that_functions_share_is_stored_but_not_reloaded() {
    let source = "sum = 0.0\nfn add(x) { sum += x }\nfor i in 0..50_000 { add(0.5) }\nprint(sum)";
    let ssa = Ssa::of("loop in <top level>", source);
    assert_snapshot!("shared_top_level", ssa.0);
    ssa.in_loop().has_once(&["store payload global"]).lacks(&[
        "= load global",
        "check type",
        "call(",
    ]);
}

#[test]
fn an_instance_is_found_once_and_its_functions_are_inlined_unchecked() {
    let ssa = Ssa::of_route(
        "sum = 0.0\nfn add(x) { sum += x }\nfn route(n) { for k in 0..n { add(0.5) }; sum }",
    );
    assert_snapshot!("instance_variables", ssa.0);
    ssa.has_once(&["load instance"]).lacks(&["check callee", "load code", "call("]);
    ssa.in_loop().has_once(&["store payload global"]).lacks(&["= load", "check type"]);
}

#[test]
fn an_int_that_every_instance_has_alike_is_checked_and_then_a_constant() {
    let ssa =
        Ssa::of_route("MASK = 255\nfn route(n) { x = 0; for k in 0..n { x = (x + 7) & MASK }; x }");
    assert_snapshot!("steady_variable", ssa.0);
    ssa.has(&["check variable"]).in_loop().has(&[", 255)"]).lacks(&["load", "check"]);
}

#[test]
fn the_fields_of_an_entity_are_loaded_and_stored_directly() {
    let source = "entity Ball { x: float }\nball = Ball { x: 1.0 }\nfn f(b) { b.x = b.x * 0.5 }";
    let ssa = Ssa::of_f(source, "f(ball)");
    assert_snapshot!("entity_fields", ssa.0);
    ssa.has(&["is entity", "load .x", "store payload .x"]).lacks(&["runtime"]);
}
