//! Every published opcode works in both tiers, those that our compiler never emits included.

use std::collections::HashSet;

use flin_bytecode::{Detail, Function, Opcode};

use crate::assembler::{assemble, repair_checksums};
use crate::support::{Sandbox, TIERS};

/// Enough for the stressed JIT to compile a case and then run its code.
const CALLS: usize = 4;

/// Code and the lines that it prints. `P` is `Print`. The code is the body of a function whose
/// parameters, which the JIT cannot fold, are 7, 2, `[3, 1, 2]` and `{a: 1}`; the words `SEVEN`,
/// `TWO`, `LIST` and `MAP` load them, and `BOTH` loads the two numbers.
const CASES: &[(&str, &[&str])] = &[
    (
        "Nop; Breakpoint; SourceLoc 1 1; Jump a; TWO; P; a: JumpFar b; TWO; P; b: SEVEN; P
         TWO; JumpIfTrue c; TWO; P; c: LoadInt0; JumpIfFalse d; TWO; P; d: LoadNone; JumpIfNone e
         TWO; P; e: LoadFalse; JumpIfNone f; LoadInt1; P; f:",
        &["7", "1"],
    ),
    (
        "TWO; StartIf a; SEVEN; Jump b; a: TWO; b: EndIf; P
         LoadNone; StartIf c; SEVEN; Jump d; c: TWO; d: EndIf; P",
        &["7", "2"],
    ),
    ("LIST; StartFor end; NextFor 0; LoadLocal 0; P; EndFor; end:", &["3", "1", "2"]),
    ("LoadConst &minus; SEVEN; TWO; Call 2; P; SEVEN; CallNative 1; P", &["5", "int"]),
    (
        "LoadNone; LoadTrue; LoadFalse; LoadInt0; LoadInt1; LoadIntN1; LoadSmallInt -128
         LoadConst #1.5; LoadConst $name; CreateList 9; P",
        &[r#"[none, true, false, 0, 1, -1, -128, 1.5, "name"]"#],
    ),
    (
        "SEVEN; TWO; Dup2; CreateList 4; P; SEVEN; TWO; Swap; Over; Dup; LoadNone; Pop; CreateList 4; P",
        &["[7, 2, 7, 2]", "[2, 7, 2, 2]"],
    ),
    (
        "LoadLocal16 300; P; SEVEN; IncrLocal 0; DecrLocal 1; LoadLocalPush 0; StoreLocal16 300
         TWO; StoreLocal 0; LoadLocal16 300; LoadLocal 0; CreateList 4; P",
        &["none", "[7, 8, 8, 1]"],
    ),
    (
        "SEVEN; StoreGlobal $x; TWO; StoreGlobalDirect 0; LoadGlobal $x; P; LoadGlobalDirect 0; P
         LoadGlobal $unset; P; LoadGlobalDirect 65535; P",
        &["7", "2", "none", "none"],
    ),
    (
        "BOTH; Add; P; BOTH; Sub; P; BOTH; Mul; P; BOTH; Div; P; BOTH; Mod; P; BOTH; Pow; P
         BOTH; Neg; IntDiv; P; SEVEN; Incr; P; SEVEN; Decr; P; LoadConst 'a'; TWO; Add; P",
        &["9", "5", "14", "3.5", "1", "49", "-3", "8", "6", "a2"],
    ),
    (
        "BOTH; Eq; BOTH; NotEq; BOTH; Lt; BOTH; LtEq; BOTH; Gt; BOTH; GtEq; BOTH; Compare
         TWO; IsNone; TWO; IsNotNone; CreateList 9; P",
        &["[false, true, false, false, true, true, 1, false, true]"],
    ),
    (
        "BOTH; And; TWO; LoadNone; And; LoadInt0; TWO; Or; LoadInt0; Dup; Or; TWO; Not; CreateList 5; P",
        &["[true, false, true, false, false]"],
    ),
    (
        "BOTH; BitAnd; BOTH; BitOr; BOTH; BitXor; TWO; BitNot; BOTH; ShiftLeft; BOTH; ShiftRight
         CreateList 6; P",
        &["[2, 7, 5, -3, 28, 1]"],
    ),
    (
        "MAP; GetField $a; P; MAP; TWO; SetField $b; MAP; HasField $b; P; MAP; DeleteField $a
         MAP; HasField $a; P; MAP; LoadConst 'c'; SEVEN; SetFieldDyn
         MAP; LoadConst 'c'; GetFieldDyn; P; MAP; P",
        &["1", "true", "false", "7", "{b: 2, c: 7}"],
    ),
    (
        "LIST; TWO; GetIndex; P; LIST; LoadInt0; SEVEN; SetIndex; LIST; TWO; ListPush; LIST; ListLen; P
         LIST; ListPop; P; LIST; LIST; ListConcat; P; LIST; LoadInt0; TWO; ListSlice; P",
        &["2", "4", "2", "[7, 1, 2, 7, 1, 2]", "[7, 1]"],
    ),
    (
        "BOTH; CreateMap 1; StoreLocal 3; MAP; TWO; LoadTrue; MapSet; MAP; SEVEN; MapGet; P
         MAP; MapKeys; P; MAP; MapValues; P; MAP; TWO; MapHas; P; MAP; TWO; MapDelete; MAP; P",
        &["2", "[7, 2]", "[2, true]", "true", "{7: 2}"],
    ),
    (
        "SEVEN; ToString; BOTH; Div; ToInt; TWO; ToFloat; TypeOf; LIST; Len
         LoadConst 'aba'; LoadConst 'a'; LoadConst 'c'; Replace; CreateList 5; P",
        &[r#"["7", 3, "float", 3, "cba"]"#],
    ),
    (
        "SEVEN; Neg; Abs; BOTH; Div; Floor; BOTH; Div; Ceil; BOTH; Div; Neg; Round; BOTH; Min
         BOTH; Max; BOTH; PowFn; Dup; Sqrt; CreateList 8; P",
        &["[7, 3, 4, -4, 2, 7, 49, 7]"],
    ),
    (
        "LIST; ListFirst; P; LIST; ListLast; P; LIST; ListReverse; P; LIST; ListSort; P
         LIST; LoadConst &minus; ListMap; P; LIST; LoadConst &minus; ListFilter; P
         LIST; LoadConst &minus; SEVEN; ListReduce; P",
        &["3", "2", "[2, 1, 3]", "[1, 2, 3]", "[3, 0, 0]", "[3]", "1"],
    ),
    (
        // Halts the program on the last call, from inside the function.
        "SEVEN; P; LoadGlobal $third; JumpIfNone on; LoadInt1; Halt
         on: LoadGlobal $second; StoreGlobal $third; LoadGlobal $first; StoreGlobal $second
         LoadTrue; StoreGlobal $first",
        &["7"],
    ),
];

/// The file of a program that calls `body` [`CALLS`] times. It has no function table.
fn file_of(body: &str) -> Vec<u8> {
    let call = "LoadConst &case; LoadSmallInt 7; LoadSmallInt 2
        LoadSmallInt 3; LoadInt1; LoadSmallInt 2; CreateList 3; LoadConst $a; LoadInt1; CreateObject 1
        Call 4; Pop;";
    let expand = |word| match word {
        "P" => "Print",
        "SEVEN" => "LoadLocal 0",
        "TWO" => "LoadLocal 1",
        "BOTH" => "LoadLocal 0; LoadLocal 1",
        "LIST" => "LoadLocal 2",
        "MAP" => "LoadLocal 3",
        _ => word,
    };
    let body: Vec<_> = body
        .split([';', '\n'])
        .map(|statement| statement.split_whitespace().map(expand).collect::<Vec<_>>().join(" "))
        .collect();
    let mut module = assemble(&format!(
        "{} Halt
         fn case 4; {}; LoadNone; Return
         fn minus 2; LoadLocal 0; LoadLocal 1; Sub; Return",
        call.repeat(CALLS),
        body.join(";"),
    ));
    module.functions = vec![Function::default()];

    let mut file = flin_bytecode::write(&module, Detail::Stripped);
    if !body.iter().any(|statement| statement.starts_with("CallNative")) {
        file[5] = 0; // Format 1.0, which refuses any opcode of our own.
        repair_checksums(&mut file);
    }
    file
}

#[test]
fn each_case_prints_its_lines_in_both_tiers() {
    let sandbox = Sandbox::new();
    for (body, lines) in CASES {
        println!("{body}");
        sandbox.write("case.flinc", file_of(body));
        let expected = (lines.join("\n") + "\n").repeat(CALLS);
        for tier in TIERS {
            sandbox.run("case.flinc", tier).assert_prints(&expected);
        }
        assert!(sandbox.run("case.flinc", &["--stress", "jit", "--jit-log"]).logs_a_compilation());
    }
}

#[test]
fn the_cases_cover_every_published_opcode_outside_the_domains() {
    let mut covered = HashSet::new();
    for (body, _) in CASES {
        let program = flin_bytecode::read(&file_of(body)).expect(body);
        let steps = (0..program.module().functions.len() as u32).flat_map(|it| program.flow(it));
        covered.extend(steps.map(|step| step.instruction.opcode));
    }
    let is_exempt = |opcode: Opcode| {
        let is_domain = matches!(opcode as u8, 0x77 | 0x90..=0xA8 | 0xAE..=0xC7);
        is_domain || !opcode.is_published() || matches!(opcode, Opcode::Extended | Opcode::Invalid)
    };
    let missing: Vec<_> =
        Opcode::ALL.iter().filter(|&&it| !is_exempt(it) && !covered.contains(&it)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}
