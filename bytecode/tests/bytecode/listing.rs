//! The disassembler.

use flin_bytecode::{Constant, LineRun, LocalName, disassemble, verify};

use crate::repository_file;
use crate::support::assemble;

#[test]
fn the_manual_shows_the_published_counter_as_it_is_listed() {
    let mut module = assemble(
        "LoadInt0; StoreGlobal $count; CreateElement $button; CreateHandler $click
         LoadGlobal $count; Dup; Incr; StoreGlobal $count; TriggerUpdate; EndHandler; BindHandler
         LoadGlobal $count; BindText; CloseElement; Halt",
    );
    module.lines = vec![LineRun { line: 1, bytes: 4 }, LineRun { line: 2, bytes: 23 }];
    let listing = disassemble(&verify(module).unwrap(), "counter");
    let manual = String::from_utf8(repository_file("docs/bytecode.md")).unwrap();
    assert!(manual.contains(&format!("```listing\n{listing}```")), "{listing}");
}

#[test]
fn names_functions_and_locals_and_survives_unreachable_bytes() {
    let mut module = assemble(
        "LoadFunction 1; Halt; LoadConst 9; byte 63
         fn half 1; LoadLocal 0; LoadSmallInt -2; CallNative 7; StoreLocal 0; LoadLocal 0; Return",
    );
    module.constants.push(Constant::String("two\nlines".into()));
    let local = |name: &str, live| LocalName {
        name: name.into(),
        function: 1,
        is_cell: false,
        index: 0,
        live,
    };
    module.locals = vec![local("result", 17..20), local("n", 8..15)];
    assert_eq!(
        disassemble(&verify(module).unwrap(), "half"),
        r#"== half ==
Constants:
  [0000] $half
  [0001] "two\nlines"
Code:
  0000    - LoadFunction 1 ; half
  0003    - Halt
  0004    - LoadConst 0009
  0007    - (byte 3F)
Function 1 half (arity 1, slots 4, cells 2):
  0008    - LoadLocal 0 ; n
  000A    - LoadSmallInt -2
  000C    - CallNative 7 ; int_div
  000F    - StoreLocal 0 ; result
  0011    - LoadLocal 0 ; result
  0013    - Return
"#
    );
}
