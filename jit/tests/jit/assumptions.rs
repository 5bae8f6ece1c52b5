//! What compiled code assumes belongs to one run, and giving an assumption up loses nothing.

use flin_interp::{Failure, Settings};

use crate::{Machine, at_once, when_hot};

/// Compiled code takes `STEP` as a constant, and knows where `total` is.
const SUMS_ITS_ARGUMENT: &str = "STEP = to_int(args()[0])
total = 0
fn add() { total += STEP }
for i in 0..100_000 { add() }
print(total)";

fn machine_with_argument(argument: u32) -> Machine {
    let settings = Settings { arguments: vec![argument.to_string()], ..Settings::default() };
    Machine::new(Some(when_hot()), settings)
}

#[test]
fn one_source_in_two_vms_shares_nothing() {
    let [mut first, mut second] = [3, 5].map(machine_with_argument);
    assert_eq!(first.run(SUMS_ITS_ARGUMENT), "300000\n");
    assert_eq!(second.run(SUMS_ITS_ARGUMENT), "500000\n");
    assert!(first.compilations() > 0 && second.compilations() > 0);
    drop(first);
    assert_eq!(second.run(SUMS_ITS_ARGUMENT), "500000\n");
}

#[test]
fn vms_run_side_by_side_on_threads() {
    let run = |step| std::thread::spawn(move || machine_with_argument(step).run(SUMS_ITS_ARGUMENT));
    let outputs = [1, 2, 3].map(run).map(|thread| thread.join().unwrap());
    assert_eq!(outputs, ["100000\n", "200000\n", "300000\n"]);
}

#[test]
fn a_failure_three_inlined_calls_deep_has_its_whole_trace() {
    // The first fails a guard, and the second fails inside a call to the runtime.
    for failing in ["100 % n", "'x'.repeat(min(n - 1, 1)).len"] {
        let source = format!(
            "fn inner(n) {{ {failing} }}
            fn middle(n) {{ inner(n) + 1 }}
            fn outer(n) {{ middle(n) + 1 }}
            fn drive(n) {{ outer(n) + 1 }}
            for i in 0..=100_000 {{ drive(100_000 - i) }}"
        );
        let mut machine = Machine::compiling(when_hot());
        let outcome = machine.try_run(&source);
        machine.assert_logged(&["compiled", "inner", "middle", "outer", "inlined"]);
        assert_eq!(outcome, Machine::interpreting().try_run(&source));

        let Err(Failure::Uncaught { trace, .. }) = outcome else { panic!("{outcome:?}") };
        let calls = trace.iter().filter(|frame| !frame.top_level);
        let names: Vec<_> = calls.filter_map(|frame| frame.function.as_deref()).collect();
        assert_eq!(names, ["inner", "middle", "outer", "drive"]);
        let lines: Vec<_> = trace.iter().filter_map(|frame| frame.line).collect();
        assert_eq!(lines, [1, 2, 3, 4, 5]);
    }
}

#[test]
fn compilation_levels_off_while_guesses_keep_failing() {
    // Each round brings a shape never seen before, another type, and an overflow.
    let program = |rounds: u32| {
        format!(
            r#"fn read(record, factor) {{
                try {{ return record.value * factor }} catch {{ return 0 }}
            }}
            total = 0
            for round in 0..{rounds} {{
                record = parse_json('{{"k' + round + '": 0, "value": 2}}')
                factor = [1, 0.5, 'text', 9223372036854775807][round % 4]
                for i in 0..2_000 {{ total += read(record, factor) }}
            }}
            print(total)"#
        )
    };
    for options in [when_hot(), at_once()] {
        let [short, long] = [200, 800].map(|rounds| {
            let mut machine = Machine::compiling(options.clone());
            assert_eq!(machine.run(&program(rounds)), format!("{}\n", rounds * 1_500));
            assert!(machine.stats.get().deoptimizations > 0);
            (machine.compilations(), machine.stats.get().deoptimizations)
        });
        assert_eq!(short, long, "{options:?}");
    }
}
