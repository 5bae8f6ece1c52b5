//! Reads a file of any format into a module, and verifies it.

use foldhash::HashSet;

use super::bytes::Reader;
use super::write::entry_point;
use super::{Format, LoadError, MAGIC, constants, header, sections};
use crate::verify::{Dialect, verify_counting_slots};
use crate::{Constant, Function, LineRun, Module, Unit, Verified, verify};

/// The header of format 0.1.
mod old_header {
    pub const SIZE: u32 = 64;

    pub const HAS_ENTITIES: u8 = 0x04;
    pub const BUILT_FOR_WASM: u8 = 0x20;
    pub const KNOWN_FLAGS: u8 = 0x3F;
}

/// What a file holds. The module has no functions unless the file has a table of them.
struct Contents {
    module: Module,
    entry: u32,
}

/// Loads and verifies a `.flinc` file.
pub fn read(bytes: &[u8]) -> Result<Verified, LoadError> {
    let rest = bytes.strip_prefix(MAGIC).ok_or(LoadError::NotFlinc)?;
    let mut head = Reader::new(rest, "header");
    let version = head.array()?;
    let format = Format::ALL.into_iter().find(|format| format.version() == version);
    let format = format.ok_or(LoadError::UnsupportedVersion(version))?;
    let Contents { mut module, entry } = match format {
        Format::V0_1 => read_0_1(bytes, head)?,
        Format::V1_0 | Format::V1_1 => read_1_x(bytes, head, format)?,
    };

    let verified = if module.functions.is_empty() {
        module.functions = derive_functions(entry, &module.constants);
        let dialect = if format == Format::V1_1 { Dialect::Full } else { Dialect::Published };
        verify_counting_slots(dialect, module)?
    } else {
        verify(module)?
    };
    if entry_point(verified.module()) != Some(entry) {
        return Err(bad_header("the entry point is not the start of the top-level code"));
    }
    Ok(verified)
}

/// `head` stands after the version.
fn read_0_1(bytes: &[u8], mut head: Reader) -> Result<Contents, LoadError> {
    let [_patch, flags] = head.array()?;
    let mut pair = || Ok::<_, LoadError>((head.u32()?, head.u32()?));
    let ((pool_offset, constant_count), code) = (pair()?, pair()?);
    let (debug, (_, entity_bytes), views) = (pair()?, pair()?, pair()?);
    if head.array()? != [0; 16] || flags & !old_header::KNOWN_FLAGS != 0 {
        return Err(bad_header("reserved bits are set"));
    }
    if flags & old_header::HAS_ENTITIES != 0 || entity_bytes != 0 {
        return Err(LoadError::Unpublished("entities"));
    }
    if flags & old_header::BUILT_FOR_WASM != 0 {
        return Err(LoadError::Unpublished("code built for WASM"));
    }

    let seek = |offset: u32, count: u32, part| {
        if count != 0 && offset < old_header::SIZE {
            return Err(bad_header("a section starts inside it"));
        }
        let mut from = Reader::new(bytes, part);
        from.bytes(offset).map(|_| from)
    };
    let section = |(offset, size), part| seek(offset, size, part)?.bytes(size);
    let constants = seek(pool_offset, constant_count, "constants")?
        .list(constant_count, |from| constants::read(from, Format::V0_1))?;
    let code = section(code, "code")?;
    section(debug, "debug section")?;
    section(views, "view section")?;
    Ok(Contents { module: one_unit(constants, code), entry: 0 })
}

/// `head` stands after the version.
fn read_1_x(bytes: &[u8], mut head: Reader, format: Format) -> Result<Contents, LoadError> {
    let (flags, constant_count, code_size) = (head.u16()?, head.u32()?, head.u32()?);
    let (entry, body_checksum) = (head.u32()?, head.u32()?);
    let (body, trailer) =
        bytes[header::SIZE..].split_last_chunk().ok_or(LoadError::Truncated("constants"))?;
    let is_intact = crc32fast::hash(&bytes[..bytes.len() - trailer.len()]).to_le_bytes()
        == *trailer
        && (body_checksum == 0 || body_checksum == crc32fast::hash(body));

    match read_body(body, format, flags, constant_count) {
        Err(LoadError::Truncated(part)) if !is_intact => {
            Err(LoadError::ChecksumMismatch { ends_inside: Some(part) })
        }
        _ if !is_intact => Err(LoadError::ChecksumMismatch { ends_inside: None }),
        Ok(module) if module.code.len() != code_size as usize => {
            Err(bad_header("the size of the code is wrong"))
        }
        outcome => outcome.map(|module| Contents { module, entry }),
    }
}

fn read_body(
    body: &[u8],
    format: Format,
    flags: u16,
    constant_count: u32,
) -> Result<Module, LoadError> {
    let hints = if format == Format::V1_1 { header::HINTS } else { 0 };
    if flags & header::HAS_SOURCE_MAP != 0 {
        return Err(LoadError::Unpublished("a source map"));
    }
    if flags & !(header::HAS_LINE_TABLE | hints) != 0 {
        return Err(bad_header("reserved bits are set"));
    }

    let mut from = Reader::new(body, "constants");
    let constants = from.list(constant_count, |from| constants::read(from, format))?;
    from.part = "code";
    let code_size = from.u32()?;
    let mut module = one_unit(constants, from.bytes(code_size)?);
    if flags & header::HAS_LINE_TABLE != 0 {
        from.part = "line table";
        let runs = from.u32()?;
        module.lines =
            from.list(runs, |from| Ok(LineRun { line: from.u32()?, bytes: from.u32()? }))?;
    }
    if format == Format::V1_1 {
        sections::read(&mut from, &mut module)?;
    }
    if from.is_empty() { Ok(module) } else { Err(from.malformed("stray bytes follow it")) }
}

fn one_unit(constants: Vec<Constant>, code: &[u8]) -> Module {
    Module { constants, code: code.to_vec(), units: vec![Unit::default()], ..Module::default() }
}

/// The top-level code, then a function for each address that a constant names.
fn derive_functions(entry: u32, constants: &[Constant]) -> Vec<Function> {
    let mut functions = vec![Function { address: entry, ..Function::default() }];
    let mut addresses = HashSet::default();
    addresses.insert(entry);
    for constant in constants {
        if let Constant::Function { arity, address, name } = *constant
            && addresses.insert(address.into())
        {
            let (name, address) = (Some(name.into()), address.into());
            functions.push(Function { name, address, arity, ..Function::default() });
        }
    }
    functions
}

fn bad_header(fault: &'static str) -> LoadError {
    LoadError::Malformed { part: "header", fault }
}
