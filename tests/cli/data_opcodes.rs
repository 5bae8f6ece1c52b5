//! The opcodes of entities and time work in both tiers, those that our compiler never emits included.

use flin_bytecode::Detail;
use flin_schema::{Entity, Field};

use crate::assembler::assemble;
use crate::support::{Sandbox, TIERS};

const CALLS: usize = 4;
const NOW: &str = "2026-03-10T12:00:00Z";

/// Slot 0 is a saved `Item` whose `n` was 1 and is 2, and slot 1 is one whose `n` is 9.
const CASES: &[(&str, &[&str])] = &[
    ("LoadLocal 1; EntityId; Print; LoadLocal 0; EntityType; Print", &["2", "Item"]),
    (
        "QueryCount $Item; Print; QueryAll $Item; Len; Print; QueryFirst $Item; GetField $n; Print
         LoadSmallInt 2; QueryFind $Item; GetField $n; Print
         LoadConst 'desc'; QueryOrder $Item $n; ListFirst; GetField $n; Print",
        &["2", "2", "2", "9", "9"],
    ),
    (
        "LoadInt1; LoadConst &is_large; QueryWhere $Item; CreateList 2; Print",
        &["[1, [Item {id: 2, n: 9}]]"],
    ),
    (
        "LoadLocal 0; LoadIntN1; AtVersion; GetField $n; Print; LoadLocal 0; AtTime 1; GetField $n; Print
         LoadLocal 0; AtTime 3; Print; LoadLocal 0; LoadConst '2027-01-01'; AtDate; GetField $n; Print",
        &["1", "2", "none", "2"],
    ),
    ("LoadLocal 0; History; Len; Print; LoadLocal 0; LoadToday; ChangesSince; Len; Print", &["2", "2"]),
    (
        "LoadNow; Print; LoadToday; Print; LoadYesterday; Print",
        &[NOW, "2026-03-10T00:00:00Z", "2026-03-09T00:00:00Z"],
    ),
    (
        "LoadConst $n; LoadInt0; CreateEntity $Item 1; Dup; Save; QueryCount $Item; Print; Delete
         QueryCount $Item; Print",
        &["3", "2"],
    ),
];

fn file_of(body: &str) -> Vec<u8> {
    let mut module = assemble(&format!(
        "LoadConst $n; LoadInt1; CreateEntity $Item 1; Dup; StoreLocal 0; Save
         LoadLocal 0; LoadSmallInt 2; SetField $n; LoadLocal 0; Save
         LoadConst $n; LoadSmallInt 9; CreateEntity $Item 1; Dup; StoreLocal 1; Save
         {} Halt
         fn case 2; {body}; LoadNone; Return
         fn is_large 1; LoadLocal 0; GetField $n; LoadSmallInt 5; Gt; Return",
        "LoadConst &case; LoadLocal 0; LoadLocal 1; Call 2; Pop;".repeat(CALLS),
    ));
    let fields = vec![Field { name: "n".into(), ..Field::default() }];
    module.schema.entities.push(Entity { name: "Item".into(), renamed_from: None, fields });
    flin_bytecode::write(&module, Detail::Stripped)
}

#[test]
fn each_case_prints_its_lines_in_both_tiers() {
    let sandbox = Sandbox::new();
    for (body, lines) in CASES {
        println!("{body}");
        sandbox.write("case.flinc", file_of(body));
        for tier in TIERS {
            let arguments = [&["run", "case.flinc", "--db", ":memory:"], tier].concat();
            let outcome = sandbox.flin_with(&[("FLIN_NOW", NOW)], &arguments);
            outcome.assert_prints(&(lines.join("\n") + "\n").repeat(CALLS));
        }
    }
}
