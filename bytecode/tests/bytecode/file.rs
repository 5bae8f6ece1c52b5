//! The three file formats.

use flin_bytecode::{Constant, Detail, LineRun, LoadError, is_flinc, read, write};

use crate::repository_file;
use crate::support::{assemble, repair_checksums};

fn sample(name: &str) -> Vec<u8> {
    repository_file(&format!("tests/flinc/{name}.flinc"))
}

/// The file of a module that needs no section, so that it is of format 1.0 but for its version.
fn plain_file(source: &str) -> Vec<u8> {
    let mut module = assemble(source);
    module.functions = vec![Default::default()];
    write(&module, Detail::Debug)
}

fn patched(mut file: Vec<u8>, offset: usize, byte: u8) -> Vec<u8> {
    file[offset] = byte;
    repair_checksums(&mut file);
    file
}

fn with_sections(mut file: Vec<u8>, sections: &[u8]) -> Vec<u8> {
    let trailer = file.len() - 4;
    file.splice(trailer..trailer, sections.iter().copied());
    repair_checksums(&mut file);
    file
}

#[track_caller]
fn assert_refused(file: &[u8], cause: &str) {
    let error = read(file).expect_err(cause).to_string();
    assert!(error.contains(cause), "expected `{cause}`, got `{error}`");
}

#[test]
fn derives_the_functions_of_an_old_file() {
    let program = read(&sample("functions")).unwrap();
    let functions = &program.module().functions;
    let found: Vec<_> =
        functions.iter().map(|it| (it.name, it.address, it.arity, it.slots)).collect();
    assert_eq!(found, [(None, 0, 0, 0), (Some(0), 15, 1, 1)]);
    assert_eq!(read(&sample("hot-loop")).unwrap().module().functions[0].slots, 2);
    assert_eq!(read(&sample("hello-1.0")).unwrap().line_at(3), Some(1));
}

#[test]
fn old_formats_hold_only_what_was_published() {
    let as_1_0 = |file| patched(file, 5, 0);
    for source in ["LoadNone; Throw", "CallNative 29; Halt", "Wide LoadLocal16 0; Halt"] {
        assert!(read(&plain_file(source)).is_ok());
        assert_refused(&as_1_0(plain_file(source)), "rebuild the file from source");
    }
    let mut money = assemble("Halt");
    money.constants.push(Constant::Money { amount: 1, currency: 0 });
    assert_refused(&as_1_0(write(&money, Detail::Debug)), "currency code");
    assert_refused(&patched(sample("hello-1.0"), 6, 3), "source map");
    assert_refused(&with_sections(sample("hello-1.0"), &[40, 0]), "stray bytes");
    assert_refused(&patched(sample("hello-0.1"), 7, 0x04), "entities");
    assert_refused(&patched(sample("hello-0.1"), 7, 0x20), "WASM");
}

#[test]
fn checks_the_header() {
    let file = || plain_file("Nop; Halt");
    assert_refused(&patched(file(), 5, 2), "version 1.2; this flin reads 0.1, 1.0, 1.1");
    assert_refused(&patched(file(), 7, 1), "reserved bits");
    assert_refused(&patched(file(), 11, 0xFF), "truncated in the constants");
    assert_refused(&patched(file(), 12, 1), "size of the code");
    assert_refused(&patched(write(&assemble("Nop; Halt"), Detail::Debug), 16, 1), "entry point");
    assert_refused(&patched(sample("hello-0.1"), 16, 0), "starts inside");
}

#[test]
fn the_checksum_of_the_body_is_optional_but_checked() {
    let with_body_checksum = |checksum: [u8; 4]| {
        let mut file = plain_file("Halt");
        file[20..24].copy_from_slice(&checksum);
        file.truncate(file.len() - 4);
        file.extend(crc32fast::hash(&file).to_le_bytes());
        file
    };
    assert!(read(&with_body_checksum([0; 4])).is_ok());
    assert_refused(&with_body_checksum([1; 4]), "checksum mismatch");
}

#[test]
fn skips_only_the_sections_that_it_may() {
    let with = |sections| with_sections(plain_file("Halt"), sections);
    assert!(read(&with(&[40, 2, 7, 7])).is_ok());
    assert_eq!(read(&with(&[41, 0])).err(), Some(LoadError::UnknownSection(20)));
    assert_refused(&with(&[40, 0, 40, 0]), "repeated or out of order");
    assert_refused(&with(&[40, 9]), "truncated in the sections");
    assert_refused(&with(&[5, 3, 1, 0, 0]), "malformed unit table: its length is wrong");
    assert_refused(&with(&[40, 0xFF, 0xFF, 0xFF, 0xFF, 0x7F]), "too large");
}

#[test]
fn every_prefix_of_a_file_is_refused_as_truncated() {
    for file in [sample("hello-0.1"), sample("hello-1.0")] {
        for length in 4..file.len() {
            assert_refused(&file[..length], "truncated");
        }
    }
}

#[test]
fn lines_take_two_bytes_a_run() {
    let mut module = assemble(&"Nop;".repeat(99));
    module.code.push(0);
    module.lines = (1..=100).map(|line| LineRun { line, bytes: 1 }).collect();
    let sizes = [Detail::Stripped, Detail::Release].map(|detail| write(&module, detail).len());
    assert_eq!(sizes[1] - sizes[0], 4 + 2 * 100);
    assert_refused(&with_sections(sample("sections-1.1"), &[12, 1, 0]), "a line table too");
}

#[test]
fn a_plain_program_has_no_sections() {
    assert_eq!(plain_file("Halt").len(), 24 + 4 + 1 + 4);
}

#[test]
fn source_that_starts_with_the_magic_is_still_source() {
    assert!(is_flinc(&sample("hello-0.1")) && is_flinc(&sample("bad-version")));
    for source in ["FLIN", "FLIN = 1", "FLINT=1", "FLIN\t= 1", "FLIN\r\n", "FLIN\n"] {
        assert!(!is_flinc(source.as_bytes()), "{source:?}");
    }
}
