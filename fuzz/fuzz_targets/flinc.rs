//! Any bytes are either refused, or a module that can be listed, saved again and lowered.

#![no_main]

use flin_bytecode::{Detail, disassemble, read, write};

/// In formats 1.x. Zero says that only the file's last four bytes are a checksum.
const BODY_CHECKSUM: std::ops::Range<usize> = 20..24;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // A file of format 0.1 has no checksum, and a mutated one of any other has a wrong one.
    let verified = match read(input).or_else(|_| read(&with_checksum(input))) {
        Ok(verified) => verified,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    disassemble(&verified, "input");

    let bytes = write(verified.module(), Detail::Debug);
    let saved = read(&bytes).expect("what is written reads");
    assert!(write(saved.module(), Detail::Debug) == bytes, "the file holds another module");
    read(&write(verified.module(), Detail::Stripped)).expect("what is stripped reads");

    flin_interp::list_fused(verified);
});

fn with_checksum(input: &[u8]) -> Vec<u8> {
    let mut file = input.to_vec();
    if let Some((checked, checksum)) = file.split_last_chunk_mut()
        && let Some(body_checksum) = checked.get_mut(BODY_CHECKSUM)
    {
        body_checksum.fill(0);
        *checksum = crc32fast::hash(checked).to_le_bytes();
    }
    file
}
