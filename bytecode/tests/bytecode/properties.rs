//! Seeded properties of random modules: they survive the file, and no damage gets past the verifier.

use std::collections::HashMap;

use flin_bytecode::{
    Capture, Column, Constant, Detail, LineRun, LocalName, Module, Opcode, Operand, Unit, Verified,
    disassemble, read, verify, write,
};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::RngSeed;

use crate::support::{assemble, repair_checksums};

/// Code that leaves the stack as it finds it. In a template, `BODY` is nested code and `@` makes
/// a label unique.
#[derive(Clone, Debug)]
struct Statement {
    template: &'static str,
    body: Vec<Statement>,
}

const SIMPLE: &[&str] = &[
    "LoadConst #1.5; StoreGlobal $x",
    "LoadGlobal $x; LoadLocal 1; Add; StoreGlobalDirect 7",
    "LoadCell 1; LoadSmallInt -3; CallMethod $at 1; Wide StoreLocal16 2",
    "Closure 1; Call 0; CheckType 12 'result'; CallNative 0; Pop",
    "SourceLoc 3 4; Import 1; LoadImport 1 $x; Print",
];
const COMPOUND: &[&str] = &[
    "LoadLocal 0; JumpIfFalse end@; BODY; end@:",
    "Jump test@; body@: BODY; test@: LoadTrue; JumpIfTrue body@",
    "LoadNone; StartFor end@; NextPair 0 1; BODY; LoadNone; JumpIfNone end@; EndFor; end@:",
    "LoadNone; Try caught@; BODY; Jump end@; caught@: Pop; end@: Pop",
    "CreateHandler $click; BODY; LoadNone; EndHandler",
];

fn statement() -> impl Strategy<Value = Statement> {
    let simple = select(SIMPLE).prop_map(|template| Statement { template, body: Vec::new() });
    simple.prop_recursive(4, 24, 3, |inner| {
        (select(COMPOUND), vec(inner, 0..4))
            .prop_map(|(template, body)| Statement { template, body })
    })
}

fn render(statements: &[Statement], labels: &mut u32) -> String {
    let render_one = |statement: &Statement| {
        *labels += 1;
        let labelled = statement.template.replace('@', &labels.to_string());
        labelled.replace("BODY", &render(&statement.body, labels)) + "\n"
    };
    statements.iter().map(render_one).collect()
}

fn constant() -> impl Strategy<Value = Constant> {
    let text = || vec(any::<char>(), 0..6).prop_map(Box::<str>::from_iter);
    prop_oneof![
        Just(Constant::Null),
        any::<bool>().prop_map(Constant::Bool),
        any::<i64>().prop_map(Constant::Int),
        any::<u64>().prop_map(Constant::Float),
        text().prop_map(Constant::String),
        text().prop_map(Constant::Identifier),
        text().prop_map(Constant::EntityName),
        flin_schema::time::RANGE.prop_map(Constant::Time),
        (any::<i64>(), 0..150u8)
            .prop_map(|(amount, currency)| Constant::Money { amount, currency }),
    ]
}

prop_compose! {
    fn module()(
        statements in vec(statement(), 0..6),
        constants in vec(constant(), 0..6),
        captures in vec(prop_oneof![(0..4u32).prop_map(Capture::Slot), (0..2u32).prop_map(Capture::Cell)], 0..4),
        (slots, hidden) in (4..60_000u32, any::<bool>()),
        positions in vec((any::<u32>(), any::<u32>()), 0..6),
        locals in vec((0..4u32, any::<bool>(), 0..2u32, 0..9u32), 0..4),
    ) -> Module {
        let mut module = assemble(&format!(
            "{} LoadConst &plain; Halt
             fn closure 2; Closure 2; Return; fn inner 0; LoadSelf; Return
             fn plain 1; LoadLocal 0; Return; fn library 0; Halt",
            render(&statements, &mut 0),
        ));
        module.constants.extend(constants);
        let pass_on = |(index, capture): (u32, &Capture)| match capture.is_cell() {
            true => Capture::OuterCell(index),
            false => Capture::OuterValue(index),
        };
        module.functions[2].captures = (0..).zip(&captures).map(pass_on).collect();
        module.functions[2].captures.push(Capture::Running);
        module.functions[1].captures = captures;
        (module.functions[3].slots, module.functions[3].hidden) = (slots, hidden);
        module.functions[4].unit = 1;
        module.units.push(Unit { path: "lib/côte.flin".into(), main: 4, ..Unit::default() });
        for (offset, (line, column)) in (0..).zip(positions) {
            module.lines.push(LineRun { line, bytes: 2 });
            module.columns.push(Column { offset, column });
        }
        for (function, is_cell, index, start) in locals {
            let name = format!("é{start}").into();
            module.locals.push(LocalName { name, function, is_cell, index, live: start..start + 3 });
        }
        module
    }
}

/// Checks what the VM relies on, one edge at a time and without the verifier's machinery.
fn assert_sound(program: &Verified) {
    use Opcode::*;
    let module = program.module();
    let mut is_owned = vec![false; module.code.len()];
    for (index, function) in (0..).zip(&module.functions) {
        let flow = program.flow(index);
        let heights: HashMap<_, _> = flow.iter().map(|step| (step.offset, step.height)).collect();
        assert!(flow.is_sorted_by_key(|step| step.offset));
        assert_eq!(heights[&function.address], 0);
        for step in &flow {
            let (instruction, opcode) = (step.instruction, step.instruction.opcode);
            let next = step.offset + instruction.size;
            for byte in step.offset..next {
                assert!(!std::mem::replace(&mut is_owned[byte as usize], true));
            }
            let height = step.height.checked_sub(instruction.pops()).unwrap();
            let height = height + u32::from(opcode.pushes());
            let ends = [Halt, Return, Throw, Rethrow, Jump, JumpFar, EndHandler].contains(&opcode);
            assert!(ends || heights[&next] == height);
            for (kind, value) in instruction.operands() {
                match kind {
                    Operand::Address | Operand::FarAddress => {
                        let error = u32::from(matches!(opcode, Try | TryFinally));
                        assert_eq!(heights[&value], height + error);
                    }
                    Operand::ShortSlot | Operand::Slot => assert!(value < function.slots),
                    _ => {}
                }
            }
            let is_around = |it: &&flin_bytecode::Step| match it.instruction.opcode {
                Try | TryFinally => it.offset < step.offset && step.offset < it.instruction.a,
                _ => false,
            };
            let innermost = flow.iter().rfind(is_around).map(|it| it.instruction.a);
            let has_events = flow.iter().any(|it| it.instruction.opcode == CreateHandler);
            assert!(step.handler == innermost || has_events && step.handler.is_none());
        }
    }
    assert!(disassemble(program, "").contains("\nCode:\n"));
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 400,
        rng_seed: RngSeed::Fixed(0xF11C),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn a_module_survives_the_file_at_each_level_of_detail(mut module in module()) {
        let original = module.clone();
        let reloaded = |detail| read(&write(&original, detail)).map(|it| it.module().clone());
        prop_assert_eq!(&reloaded(Detail::Debug)?, &module);
        (module.locals, module.columns) = Default::default();
        prop_assert_eq!(&reloaded(Detail::Release)?, &module);
        (module.lines, module.units[1].path) = Default::default();
        prop_assert_eq!(&reloaded(Detail::Stripped)?, &module);
    }

    #[test]
    fn a_changed_byte_is_noticed(module in module(), at: Index, flip in 1..=255u8) {
        let mut file = write(&module, Detail::Debug);
        *at.get_mut(&mut file) ^= flip;
        prop_assert!(read(&file).is_err());
    }

    #[test]
    fn a_mutated_file_is_refused_or_sound(module in module(), edits in vec(any::<(Index, u8)>(), 40)) {
        let original = write(&module, Detail::Debug);
        for (at, byte) in edits {
            let mut file = original.clone();
            *at.get_mut(&mut file) = byte;
            repair_checksums(&mut file);
            match read(&file) {
                Ok(program) => assert_sound(&program),
                Err(error) => prop_assert_eq!(error.to_string().lines().count(), 1),
            }
        }
    }

    #[test]
    fn mutated_code_is_refused_or_sound(mut module in module(), edits in vec(any::<(Index, u8)>(), 80)) {
        assert_sound(&verify(module.clone())?);
        // Edits that pass are kept, so the code drifts far from anything a compiler emits.
        for (at, byte) in edits {
            let mut mutant = module.clone();
            *at.get_mut(&mut mutant.code) = byte;
            if let Ok(program) = verify(mutant.clone()) {
                assert_sound(&program);
                module = mutant;
            }
        }
    }
}
