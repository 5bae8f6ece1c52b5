//! Decodes one instruction. Nothing else reads an operand from the code.

use std::fmt;

use crate::{Builtin, Opcode, Operand, Pops};

/// A decoded instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Instruction {
    /// What it does. Never [`Opcode::Wide`]: that prefix is folded in.
    pub opcode: Opcode,
    /// Its first operand, or 0. A [`Operand::SmallInt`] is sign-extended.
    pub a: u32,
    /// Its second operand, or 0.
    pub b: u32,
    /// How many bytes it takes, prefix included.
    pub size: u32,
}

impl Instruction {
    /// How many values it takes off the stack.
    #[inline]
    pub fn pops(self) -> u32 {
        match self.opcode.pops() {
            Pops::Fixed(count) => count.into(),
            Pops::Counted(fixed, each) => {
                let count = if self.opcode.operands().len() == 2 { self.b } else { self.a };
                count.saturating_mul(each.into()).saturating_add(fixed.into())
            }
            Pops::Arguments => Builtin::from_id(self.a)
                .map_or(0, |builtin| builtin.signature().parameters.len() as u32),
        }
    }

    /// Its operands, each with its meaning.
    #[inline]
    pub fn operands(self) -> impl Iterator<Item = (Operand, u32)> {
        self.opcode.operands().iter().copied().zip([self.a, self.b])
    }
}

/// Why some bytes are not an instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    /// The byte is no opcode.
    UnknownOpcode(u8),
    /// `Wide` stands before an opcode that has no operand to widen.
    NeedlessWide(Opcode),
    /// The code ends first.
    Truncated,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::UnknownOpcode(byte) => write!(out, "unknown opcode {byte:02X}"),
            Self::NeedlessWide(opcode) => write!(out, "{} has no wide form", opcode.name()),
            Self::Truncated => out.write_str("the code ends inside an instruction"),
        }
    }
}

impl std::error::Error for DecodeError {}

/// An opcode with the widths of its operands, in bytes.
#[derive(Clone, Copy)]
struct Layout {
    opcode: Opcode,
    narrow: [u8; 2],
    wide: [u8; 2],
}

static LAYOUTS: [Option<Layout>; 256] = {
    let mut layouts = [None; 256];
    let mut row = 0;
    while row < Opcode::ALL.len() {
        let opcode = Opcode::ALL[row];
        layouts[opcode as usize] =
            Some(Layout { opcode, narrow: widths(opcode, false), wide: widths(opcode, true) });
        row += 1;
    }
    layouts
};

const fn widths(opcode: Opcode, wide: bool) -> [u8; 2] {
    match opcode.operands() {
        [] => [0, 0],
        [a] => [a.width(wide) as u8, 0],
        [a, b, ..] => [a.width(wide) as u8, b.width(wide) as u8],
    }
}

/// The instruction at `offset`.
#[inline(always)]
pub fn decode(code: &[u8], offset: u32) -> Result<Instruction, DecodeError> {
    let (mut layout, mut rest) = split_opcode(code.get(offset as usize..).unwrap_or_default())?;
    let (mut widths, mut size) = (layout.narrow, 1);
    if layout.opcode == Opcode::Wide {
        (layout, rest) = split_opcode(rest)?;
        if layout.wide == layout.narrow {
            return Err(DecodeError::NeedlessWide(layout.opcode));
        }
        (widths, size) = (layout.wide, 2);
    }
    let [a_width, b_width] = widths.map(u32::from);
    if rest.len() < (a_width + b_width) as usize {
        return Err(DecodeError::Truncated);
    }

    // Both operands are masked out of one load: a branch on their widths would be unpredictable.
    let window = match rest.first_chunk() {
        Some(bytes) => u64::from_le_bytes(*bytes),
        None => rest.iter().rfold(0, |window, &byte| window << 8 | u64::from(byte)),
    };
    let low_bytes = |bits: u64, width: u32| (bits & ((1 << (8 * width)) - 1)) as u32;
    let a = low_bytes(window, a_width);
    Ok(Instruction {
        opcode: layout.opcode,
        a: if layout.opcode == Opcode::LoadSmallInt { a as i8 as u32 } else { a },
        b: low_bytes(window >> (8 * a_width), b_width),
        size: size + a_width + b_width,
    })
}

/// Reads the code from its first byte as one run of instructions, each with its offset, so that
/// none overlap. What does not decode counts as one byte.
pub(crate) fn sweep(code: &[u8]) -> impl Iterator<Item = (u32, Result<Instruction, DecodeError>)> {
    let mut next = 0;
    std::iter::from_fn(move || {
        let offset = next;
        if offset as usize >= code.len() {
            return None;
        }
        let decoded = decode(code, offset);
        next += decoded.map_or(1, |instruction| instruction.size);
        Some((offset, decoded))
    })
}

#[inline(always)]
fn split_opcode(bytes: &[u8]) -> Result<(Layout, &[u8]), DecodeError> {
    let (&byte, rest) = bytes.split_first().ok_or(DecodeError::Truncated)?;
    let layout = LAYOUTS[usize::from(byte)].ok_or(DecodeError::UnknownOpcode(byte))?;
    Ok((layout, rest))
}
