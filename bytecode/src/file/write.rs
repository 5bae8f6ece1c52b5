//! Writes format 1.1.

use super::bytes::Writer;
use super::{Format, MAGIC, constants, header, sections};
use crate::Module;
use crate::instruction::sweep;

/// How much a file says about its source. Functions keep their names at every level.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Detail {
    /// Everything in the module.
    Debug,
    /// Files and lines, but no columns and no names of local variables.
    Release,
    /// No files or lines either.
    Stripped,
}

/// The `.flinc` file of `module`. The same module always gives the same bytes.
pub fn write(module: &Module, detail: Detail) -> Vec<u8> {
    let mut out = Writer::default();
    out.bytes(MAGIC);
    out.bytes(&Format::V1_1.version());
    out.u16(hints(module));
    out.u32(module.constants.len() as u32);
    out.u32(module.code.len() as u32);
    out.u32(entry_point(module).unwrap_or(0));
    out.0.resize(header::SIZE, 0);

    for constant in &module.constants {
        constants::write(&mut out, constant);
    }
    out.u32(module.code.len() as u32);
    out.bytes(&module.code);
    sections::write(&mut out, module, detail);

    let body_checksum = crc32fast::hash(&out.0[header::SIZE..]);
    out.0[header::BODY_CHECKSUM].copy_from_slice(&body_checksum.to_le_bytes());
    out.u32(crc32fast::hash(&out.0));
    out.0
}

fn hints(module: &Module) -> u16 {
    let has_views = sweep(&module.code).any(|(_, it)| it.is_ok_and(|it| it.opcode.is_view()));
    let flag = |bit: u16, is_set: bool| if is_set { bit } else { 0 };
    flag(header::HAS_VIEWS, has_views)
        | flag(header::HAS_ENTITIES, !module.schema.entities.is_empty())
        | flag(header::HAS_ROUTES, !module.routes.is_empty() || !module.pages.is_empty())
}

/// Where the program starts. A module without one is refused by the verifier.
pub(super) fn entry_point(module: &Module) -> Option<u32> {
    Some(module.functions.get(module.units.first()?.main as usize)?.address)
}
