//! Each rule of the verifier, from both sides.

use flin_bytecode::{
    Capture, Column, Constant, LineRun, LocalName, MAX_CAPTURES, Module, Unit, verify,
};

use crate::support::assemble;

#[track_caller]
pub fn assert_refused(module: Module, cause: &str) {
    let error = verify(module).expect_err(cause).to_string();
    assert!(error.contains(cause) && !error.contains('\n'), "expected `{cause}`, got `{error}`");
}

#[track_caller]
fn assert_all_refused(cases: &[(&str, &str)]) {
    for (source, cause) in cases {
        println!("{source}");
        assert_refused(assemble(source), cause);
    }
}

fn edited(source: &str, edit: impl FnOnce(&mut Module)) -> Module {
    let mut module = assemble(source);
    edit(&mut module);
    module
}

#[test]
fn accepts_every_shape_of_control_flow() {
    for source in [
        "Halt; byte 255; byte 15; byte 2",
        "LoadTrue; LoadTrue; Return",
        "Jump test; body: Nop; test: LoadTrue; JumpIfTrue body; Halt",
        "LoadTrue; StartIf no; LoadInt0; Jump end; no: LoadInt1; end: EndIf; Return",
        "LoadNone; StartFor end; next: NextPair 0 1; LoadTrue; JumpIfTrue next; EndFor; end: Halt",
        "LoadInt0; Dup; Wide StartRange end; Wide NextFor16 3; Jump end; EndFor; end: Halt",
        "LoadNone; Try caught; Jump end; caught: Pop; end: Return",
        "TryFinally last; Try caught; LoadNone; Throw; caught: Throw; last: Rethrow",
        "Try caught; LoadNone; StartFor end; NextFor 0; Jump out; EndFor; end: Halt; caught: Pop; out: Halt",
        "CreateHandler $click; LoadInt1; EndHandler; Halt",
        "CreateHandler $click; CreateHandler $key; Halt; EndHandler; EndHandler; Halt",
        "Try caught; Jump over; fn inner 0; LoadSelf; Return; over: Halt; caught: Halt",
    ] {
        assert_eq!(verify(assemble(source)).err(), None, "{source}");
    }
}

#[test]
fn refuses_bad_instructions() {
    assert_all_refused(&[
        ("byte 63; Halt", "offset 0000: unknown opcode 3F"),
        ("Nop; Invalid", "offset 0001: Invalid is not a valid instruction"),
        ("Extended 0; Halt", "Extended is not a valid instruction"),
        ("Wide Halt", "Halt has no wide form"),
        ("byte 2; byte 0", "ends inside an instruction"),
        ("LoadConst 0; Halt", "is not a constant"),
        ("LoadGlobal #1; Halt", "is not a text constant"),
        ("LoadLocal 4; Halt", "is not a slot"),
        ("LoadNone; StartFor end; NextPair 0 4; EndFor; end: Halt", "is not a slot"),
        ("LoadCell 2; Halt", "is not a cell"),
        ("LoadCapture 0; Halt", "is not a capture"),
        ("Closure 1; Halt", "is not a function"),
        ("LoadImport 1 $x; Halt", "is not a unit"),
        ("Import 0; Halt", "the unit that starts the program"),
        ("CallNative 9999; Halt", "is not a built-in"),
        ("LoadNone; CheckType 64 $x; Halt", "is not a set of types"),
        ("LoadNone; AtTime 8; Halt", "is not a time code"),
    ]);
}

#[test]
fn refuses_bad_paths_and_stacks() {
    assert_all_refused(&[
        ("Nop", "runs off the end"),
        ("Jump 4; LoadSmallInt 0; Halt", "no instruction starts"),
        ("Jump 4; Wide LoadCell 0; Halt", "no instruction starts"),
        ("JumpFar -1", "no instruction starts"),
        ("Nop; fn f 0; Halt", "share an instruction"),
        ("Return", "underflow"),
        ("LoadNone; Call 1; Halt", "underflow"),
        ("LoadNone; CallNative 3; Halt", "underflow"),
        ("LoadNone; CallMethod $f 1; Halt", "underflow"),
        ("Wide CreateMap 2147483648; Halt", "underflow"),
        ("top: LoadNone; Jump top", "stack heights 0 and 1"),
    ]);
}

#[test]
fn refuses_bad_loops() {
    assert_all_refused(&[
        ("NextFor 0; Halt", "does not follow its start"),
        ("EndFor; Halt", "does not end the innermost loop"),
        ("LoadNone; StartFor end; Nop; EndFor; end: Halt", "not followed by its next step"),
        ("LoadNone; Dup; StartRange end; NextPair 0 1; EndFor; end: Halt", "its next step"),
        ("LoadNone; StartFor end; NextFor 0; NextFor 0; EndFor; end: Halt", "does not follow"),
        ("LoadNone; StartFor end; NextFor 0; Halt; end: Halt", "does not end with EndFor"),
        ("LoadNone; StartFor end; NextFor 0; LoadSmallInt 173; end: Halt", "end with EndFor"),
        ("LoadNone; StartFor end; NextFor 0; EndFor; EndFor; end: Halt", "the innermost loop"),
        ("LoadNone; StartFor end; NextFor 0; LoadNone; EndFor; end: Halt", "heights 0 and 1"),
        ("LoadNone; Dup; StartFor end; NextFor 0; Dup; Pop; EndFor; end: Halt", "underflow"),
        ("LoadNone; StartFor end; next: NextFor 0; EndFor; end: Jump next", "from outside"),
        ("LoadNone; StartFor end; NextFor 0; Halt; in: Halt; EndFor; end: Jump in", "from outside"),
        (
            "LoadNone; StartFor end; NextFor 0; LoadNone; StartFor end; NextFor 1; EndFor; end: Halt",
            "reaches the end of the one around it",
        ),
    ]);
}

#[test]
fn refuses_bad_try_regions_and_event_handlers() {
    assert_all_refused(&[
        ("top: Nop; Try top; Halt", "does not end after its start"),
        ("Try caught; LoadNone; caught: Halt", "without an error"),
        ("Try caught; LoadNone; Jump caught; caught: Halt", "without an error"),
        ("Try caught; Halt; caught: Jump caught", "without an error"),
        ("Try caught; Halt; in: Halt; caught: Pop; Jump in", "from outside"),
        ("LoadNone; Try caught; Return; caught: Halt", "underflow"),
        ("Try a; Try b; Halt; a: Halt; b: Halt", "reaches the end of the one around it"),
        ("CreateHandler $click; Halt", "has no EndHandler"),
        ("EndHandler; Halt", "does not end the innermost handler"),
        ("CreateHandler $click; Jump end; EndHandler; end: Halt", "leaves an event handler"),
        ("CreateHandler $click; in: EndHandler; Jump in", "from outside"),
    ]);
}

#[test]
fn limits_nesting() {
    let nested = |depth: usize| {
        let tries: String = (0..depth).map(|level| format!("Try h{level};")).collect();
        let handlers: String = (0..depth).rev().map(|level| format!("h{level}: Halt;")).collect();
        assemble(&format!("{tries} Halt; {handlers}"))
    };
    assert!(verify(nested(2048)).is_ok());
    assert_refused(nested(2049), "nest too deeply");
}

#[test]
fn keeps_top_level_code_from_becoming_a_value() {
    assert_all_refused(&[
        ("Closure 0; Halt", "names top-level code"),
        ("LoadFunction 0; Halt", "names top-level code"),
        ("LoadSelf; Halt", "names top-level code"),
        ("main: LoadConst &main; Halt", "names top-level code"),
    ]);
}

#[test]
fn checks_captures_where_the_closure_is_made() {
    use Capture::*;
    let chain = "Closure 1; Halt; fn outer 0; Closure 2; Return; fn inner 0; LoadNone; Return";
    let capturing = |source, outer: &[Capture], inner: &[Capture]| {
        edited(source, |module| {
            module.functions[1].captures = outer.into();
            module.functions[2].captures = inner.into();
        })
    };
    let outer = [Slot(3), Cell(1)];
    assert!(verify(capturing(chain, &outer, &[Running, OuterValue(0), OuterCell(1)])).is_ok());
    for wrong in [Slot(4), Cell(2), OuterValue(1), OuterCell(0), OuterValue(2)] {
        assert_refused(capturing(chain, &outer, &[wrong]), "does not exist here");
    }
    assert_refused(capturing(chain, &[Running], &[]), "does not exist here");
    assert!(verify(capturing(chain, &[Slot(0); MAX_CAPTURES], &[])).is_ok());
    assert_refused(capturing(chain, &[Slot(0); MAX_CAPTURES + 1], &[]), "too many captures");

    for (source, cause) in [
        ("LoadFunction 2; Halt; fn f 0; Halt; fn g 0; Halt", "has captures"),
        ("LoadConst &g; Halt; fn f 0; Halt; fn g 0; Halt", "has captures"),
        ("Closure 2; Halt; fn f 0; Closure 2; Halt; fn g 0; Halt", "another function makes"),
        ("Halt; fn f 0; Halt; fn g 0; LoadNone; StoreCapture 0; Halt", "not a captured cell"),
    ] {
        assert_refused(capturing(source, &[], &[Slot(0)]), cause);
    }
}

#[test]
fn refuses_bad_tables() {
    let refuses = |cause, edit: fn(&mut Module)| {
        assert_refused(edited("Closure 1; Halt; fn f 1; Halt; fn g 0; Halt", edit), cause);
    };
    refuses("unit 0 is missing", |it| it.units.clear());
    refuses("has no top-level code", |it| it.units[0].main = 3);
    refuses("too many parameters", |it| it.units[0].main = 1);
    refuses("with captures", |it| it.functions[0].captures.push(Capture::Running));
    refuses("code of another unit", |it| it.units.push(Unit::default()));
    refuses("function of another unit", |it| {
        it.units.push(Unit { main: 2, ..Unit::default() });
        (it.functions[1].unit, it.functions[2].unit) = (1, 1);
    });
    refuses("unit that does not exist", |it| it.functions[1].unit = 1);
    refuses("name that is not text", |it| it.functions[1].name = Some(9));
    refuses("starts outside the code", |it| it.functions[1].address = 99);
    refuses("no instruction starts", |it| it.functions[1].address = 1);
    refuses("more parameters than slots", |it| it.functions[1].slots = 0);
    refuses("more slots and cells", |it| it.functions[1].cells = u32::MAX);
    refuses("unknown currency", |it| {
        it.constants.push(Constant::Money { amount: 1, currency: 255 })
    });
    refuses("time out of range", |it| it.constants.push(Constant::Time(i64::MAX)));
    refuses("names no function", |it| {
        it.constants.push(Constant::Function { arity: 0, address: 3, name: 0 });
    });
    refuses("arity", |it| it.constants.push(Constant::Function { arity: 0, address: 4, name: 0 }));
    refuses("longer than the code", |it| it.lines.push(LineRun { line: 1, bytes: 7 }));
    refuses("out of order", |it| {
        it.columns = [1, 0].map(|offset| Column { offset, column: 1 }).into();
    });
    refuses("no slot or cell", |it| {
        it.locals.push(LocalName {
            name: "x".into(),
            function: 0,
            is_cell: true,
            index: 2,
            live: 0..1,
        });
    });
}

#[test]
fn one_long_name_cannot_be_copied_for_every_unit() {
    let loads: String = (0..200).map(|unit| format!("LoadImport {unit} $x;")).collect();
    let mains: String = (1..200).map(|unit| format!("fn u{unit} 0; Halt;")).collect();
    let mut module = assemble(&format!("{loads} Halt; {mains}"));
    for unit in 1..200 {
        module.units.push(Unit { main: unit, ..Unit::default() });
        module.functions[unit as usize].unit = unit;
    }
    assert!(verify(module.clone()).is_ok());
    module.constants[0] = Constant::Identifier("x".repeat(100_000).into());
    assert_refused(module, "too long");
}
