//! What the decoder and the verifier tell the rest of the VM.

use flin_bytecode::{
    DecodeError, GlobalKey, Instruction, LineRun, Opcode, Unit, Verified, decode, verify,
};

use crate::support::assemble;

fn verified(source: &str) -> Verified {
    verify(assemble(source)).unwrap()
}

#[test]
fn decodes_operands_of_every_width() {
    let first = |source| decode(&assemble(source).code, 0).unwrap();
    let expect = |opcode, a, b, size| Instruction { opcode, a, b, size };
    assert_eq!(first("LoadSmallInt -2"), expect(Opcode::LoadSmallInt, -2i32 as u32, 0, 2));
    assert_eq!(first("JumpFar 70000; JumpFar -1"), expect(Opcode::JumpFar, 70000, 0, 5));
    assert_eq!(first("CallMethod 513 7"), expect(Opcode::CallMethod, 513, 7, 4));
    assert_eq!(first("Wide CallMethod 70000 7"), expect(Opcode::CallMethod, 70000, 7, 7));
    assert_eq!(first("Wide NextPair -1 -2"), expect(Opcode::NextPair, !0, !1, 10));
    assert_eq!(decode(&[0], 9), Err(DecodeError::Truncated));
}

#[test]
fn flow_lists_reachable_steps_with_heights_and_handlers() {
    let program = verified(
        "LoadNone; Try caught; LoadInt1; Jump over; fn f 0; Halt; over: Throw; Nop; caught: Return",
    );
    let summary = |function| -> Vec<_> {
        program.flow(function).iter().map(|step| (step.offset, step.height, step.handler)).collect()
    };
    let (inside, outside) = (Some(11), None);
    assert_eq!(
        summary(0),
        [
            (0, 0, outside),
            (1, 1, outside),
            (4, 1, inside),
            (5, 2, inside),
            (9, 2, inside),
            (11, 2, outside)
        ]
    );
    assert_eq!(summary(1), [(8, 0, outside)]);
}

#[test]
fn lines_come_from_the_table_or_else_from_source_locs() {
    let mut module = assemble("Nop; SourceLoc 7 1; Halt; fn f 0; Halt");
    let lines = |program: Verified| [0, 1, 6, 7, 8].map(|offset| program.line_at(offset));
    assert_eq!(lines(verify(module.clone()).unwrap()), [None, Some(7), Some(7), None, None]);
    module.lines = vec![LineRun { line: 3, bytes: 6 }, LineRun { line: 2, bytes: 2 }];
    assert_eq!(lines(verify(module).unwrap()), [Some(3), Some(3), Some(2), Some(2), None]);
}

#[test]
fn a_global_is_written_once_only_if_its_store_cannot_repeat() {
    for (source, written_once) in [
        ("STORE; Halt", true),
        ("LoadGlobal $x; Halt", true),
        ("Try caught; STORE; Halt; caught: Halt", true),
        ("a: LoadTrue; JumpIfTrue a; STORE; b: Jump b", true),
        ("STORE; STORE; Halt", false),
        ("top: STORE; Jump top", false),
        (
            "top: Nop; a: LoadTrue; JumpIfTrue a; Try caught; STORE; Halt; caught: Pop; Jump top",
            false,
        ),
        ("LoadNone; StartFor end; NextFor 0; Try h; STORE; Halt; h: Pop; EndFor; end: Halt", false),
        ("CreateHandler $click; STORE; EndHandler; Halt", false),
        ("Halt; fn f 0; STORE; Halt", false),
    ] {
        let program = verified(&source.replace("STORE", "LoadNone; StoreGlobal $x"));
        assert_eq!(program.globals()[0].written_once, written_once, "{source}");
    }
}

#[test]
fn globals_are_told_apart_by_unit_and_by_text() {
    let mut module = assemble(
        "LoadGlobal $x; LoadGlobal 'x'; LoadGlobalDirect 0; LoadImport 1 $x; Halt
         fn library 0; LoadGlobal 'x'; Halt
         fn f 0; LoadGlobalDirect 0; Halt",
    );
    module.units.push(Unit { main: 1, ..Unit::default() });
    module.functions[1].unit = 1;
    let program = verify(module).unwrap();

    let x = GlobalKey::Named("x".into());
    let found: Vec<_> = program.globals().iter().map(|it| (it.unit, &it.key, it.shared)).collect();
    assert_eq!(found, [(0, &x, false), (0, &GlobalKey::Direct(0), true), (1, &x, true)]);
    let main = program.flow(0);
    assert_eq!([0, 1, 2, 3].map(|step| program.global_of(0, main[step].instruction)), [0, 0, 1, 2]);
    assert_eq!(program.global_of(1, program.flow(1)[0].instruction), 2);
}
