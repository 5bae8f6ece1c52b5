//! A mutated file with a repaired checksum is refused, or it runs without a crash.

use std::fs;
use std::time::Duration;

use flin_bytecode::{Builtin, Instruction, Opcode, Verified};

use crate::assembler::repair_checksums;
use crate::support::{Sandbox, TIERS, finish_within, repository};

const SEED: u64 = 0xF11C;
/// How many mutants of each file get past the verifier and are run.
const SURVIVORS: usize = 80;
/// A mutant may rightly loop or allocate for ever, so being killed is not a failure.
const LIFETIME: Duration = Duration::from_millis(400);
const PANIC_STATUS: i32 = 101;

const VARIED_SOURCE: &str = r#"
fn counter(step) {
    count = 0
    return () => { count += step; count }
}
fn risky(n: int) {
    try { if n % 3 == 0 { throw {code: n} }; return int_div(60, n - 4) }
    catch e { return e.code ?? e.kind }
    finally { print("left {n}") }
}
next = counter(2.5)
points = (0..6).map(i => {x: i, y: next(), tags: ["a", i]})
for point, i in points {
    point.x += i << 2
    for key, value in point { print(key ++ value) }
    print(risky(i), match i { 0 | 1 -> "few", _ -> "ab".repeat(i).upper })
}
print(points.filter(p => p.y > 5).sort(p => -p.x).first)
"#;

#[test]
fn of_compiled_code() {
    let sandbox = Sandbox::with(&[("varied.flin", VARIED_SOURCE)]);
    assert_eq!(sandbox.run("varied.flin", &[]).status, Some(0));
    for flags in [&[][..], &["--strip"]] {
        sandbox.flin(&[&["build", "varied.flin"], flags].concat()).assert_prints("");
        check_mutants(&sandbox.read("varied.flinc"));
    }
}

#[test]
fn of_assembled_files() {
    for name in ["arithmetic", "for-loop", "functions", "sections-1.1", "entities-1.1"] {
        check_mutants(&fs::read(repository(&format!("tests/flinc/{name}.flinc"))).unwrap());
    }
}

fn check_mutants(original: &[u8]) {
    let mut random = fastrand::Rng::with_seed(SEED);
    let mutants = std::iter::repeat_with(|| mutate(original, &mut random));
    let survivors = mutants.filter_map(|file| Some((flin_bytecode::read(&file).ok()?, file)));
    let runnable = survivors.filter(|(program, file)| file != original && !needs_a_model(program));
    for (program, file) in runnable.take(SURVIVORS) {
        let sandbox = Sandbox::new();
        sandbox.write("mutant.flinc", &file);
        let outcomes = TIERS.map(|tier| {
            let mut command = sandbox.command(&["run", "mutant.flinc"]);
            command.env("FLIN_DB", ":memory:").env("FLIN_NOW", "2026-03-10");
            finish_within(LIFETIME, command.args(tier))
        });
        let listing = || flin_bytecode::disassemble(&program, "mutant");
        for outcome in outcomes.iter().flatten() {
            let crashed = outcome.status.is_none_or(|status| status == PANIC_STATUS)
                || outcome.stderr.contains("panicked");
            assert!(!crashed, "{outcome:#?}\n{}", listing());
        }
        if let [Some(interpreted), Some(compiled)] = &outcomes
            && is_repeatable(&program)
        {
            assert_eq!(interpreted, compiled, "{}", listing());
        }
    }
}

fn mutate(original: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut file = original.to_vec();
    for _ in 0..random.usize(1..=4) {
        let byte = &mut file[random.usize(..original.len())];
        *byte = match random.u8(..3) {
            0 => Opcode::ALL[random.usize(..Opcode::ALL.len())] as u8,
            1 => byte.wrapping_add_signed(random.i8(-2..=2)),
            _ => random.u8(..),
        };
    }
    repair_checksums(&mut file);
    file
}

fn instructions(program: &Verified) -> impl Iterator<Item = Instruction> {
    let functions = 0..program.module().functions.len() as u32;
    functions.flat_map(|function| program.flow(function)).map(|step| step.instruction)
}

fn calls_any(instruction: Instruction, builtins: &[Builtin]) -> bool {
    let called = match instruction.opcode {
        Opcode::CallNative => Builtin::from_id(instruction.a),
        opcode => opcode.builtin(),
    };
    called.is_some_and(|called| builtins.contains(&called))
}

/// Whether running it might download a sentence model.
fn needs_a_model(program: &Verified) -> bool {
    instructions(program).any(|it| {
        matches!(it.opcode, Opcode::Search | Opcode::SearchMulti)
            || calls_any(it, &[Builtin::Search, Builtin::Embed])
    })
}

/// Whether two runs must do the same.
fn is_repeatable(program: &Verified) -> bool {
    let varying = [Builtin::Random, Builtin::Clock, Builtin::RandomToken, Builtin::HashPassword];
    !instructions(program).any(|it| it.opcode.is_view() || calls_any(it, &varying))
}
