//! A program that passes every limit of the two-byte and one-byte operands.

use crate::support::{Sandbox, TIERS};

const SMALL_FUNCTIONS: i64 = 19_000;
const BIG_FUNCTION_LOCALS: i64 = 10_000;

/// The source, and the total that it prints. Each literal is a constant of its own.
fn generate() -> (String, i64) {
    let mut literals = 1000_i64..;
    let mut source = String::from("total = 0\n");
    let mut total = 0;
    for function in 0..SMALL_FUNCTIONS {
        source += &format!("fn f{function}(x) {{\n");
        for literal in literals.by_ref().take(6) {
            source += &format!("  x = x + {literal}\n");
            total += literal;
        }
        source += &format!("  return x\n}}\ntotal = f{function}(total)\n");
    }

    // It comes last, so its loop, its `try` and its constants all need wide operands.
    source += "fn big(v0) {\n  for pass in 0..3 {\n    try {\n";
    for (local, literal) in (1..=BIG_FUNCTION_LOCALS).zip(literals) {
        source += &format!("      v{local} = v{} + {literal}\n", local - 1);
        total += 3 * literal;
    }
    source += &format!("      throw v{BIG_FUNCTION_LOCALS}\n");
    source += "    } catch sum { v0 = sum }\n  }\n  return v0\n}\nprint(big(total))\n";
    (source, total)
}

#[test]
fn builds_and_runs() {
    let (source, total) = generate();
    assert!(source.lines().count() >= 200_000);
    let sandbox = Sandbox::with(&[("large.flin", &source)]);
    sandbox.flin(&["build", "large.flin"]).assert_prints("");

    let program = flin_bytecode::read(&sandbox.read("large.flinc")).unwrap();
    let module = program.module();
    let (big, function) = (0..).zip(&module.functions).max_by_key(|(_, it)| it.slots).unwrap();
    let code_bytes: u32 = program.flow(big).iter().map(|step| step.instruction.size).sum();
    assert!(module.constants.len() > 1 << 16 && code_bytes > 1 << 16 && function.slots > 256);

    sandbox.run("large.flin", &[]).assert_prints(&format!("{total}\n"));
    for tier in TIERS {
        sandbox.run("large.flinc", tier).assert_prints(&format!("{total}\n"));
    }
}
