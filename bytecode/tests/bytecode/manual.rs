//! `docs/bytecode.md` has the same tables as the code. A failure prints the table to paste in.

use flin_bytecode::{Builtin, Opcode};

use crate::repository_file;

#[track_caller]
fn assert_manual_has_table(rows: impl Iterator<Item = String>) {
    let table = format!("---|\n{}\n", rows.map(|row| row + "\n").collect::<String>());
    let manual = String::from_utf8(repository_file("docs/bytecode.md")).unwrap();
    assert!(manual.contains(&table), "docs/bytecode.md lacks this table:\n{table}");
}

#[test]
fn lists_every_opcode() {
    assert_manual_has_table(Opcode::ALL.iter().map(|&opcode| {
        let operands: Vec<_> = opcode.operands().iter().map(|kind| format!("{kind:?}")).collect();
        let (name, operands, about) = (opcode.name(), operands.join(", "), opcode.about());
        let since = if opcode.is_published() { "0.1" } else { "1.1" };
        format!("| {:02X} | {name} | {operands} | {since} | {about} |", opcode as u8)
    }));
}

#[test]
fn lists_every_built_in() {
    assert_manual_has_table(Builtin::ALL.iter().map(|&builtin| {
        let (name, values) = (builtin.name(), builtin.signature().parameters.len());
        format!("| {} | `{name}` | {values} |", builtin as u8)
    }));
}

#[test]
fn a_built_in_is_found_by_its_id() {
    for &builtin in Builtin::ALL {
        assert_eq!(Builtin::from_id(builtin as u32), Some(builtin));
    }
}
