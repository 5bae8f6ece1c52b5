//! The constant pool's entries: a tag byte, then the data.

use super::bytes::{Reader, Writer};
use super::{Format, LoadError};
use crate::Constant;

const NULL: u8 = 0x00;
const BOOL: u8 = 0x01;
const INT: u8 = 0x02;
const FLOAT: u8 = 0x03;
const STRING: u8 = 0x04;
const IDENTIFIER: u8 = 0x05;
const ENTITY_NAME: u8 = 0x06;
const FUNCTION: u8 = 0x07;
const TIME: u8 = 0x08;
const MONEY: u8 = 0x09;

pub(super) fn read(from: &mut Reader, format: Format) -> Result<Constant, LoadError> {
    let text = |from: &mut Reader, has_short_length: bool| {
        let length = if has_short_length { from.u16()?.into() } else { from.u32()? };
        from.text(length)
    };
    Ok(match from.u8()? {
        NULL => Constant::Null,
        BOOL => Constant::Bool(from.flag()?),
        INT => Constant::Int(from.i64()?),
        FLOAT => Constant::Float(from.i64()?.cast_unsigned()),
        STRING => Constant::String(text(from, false)?),
        IDENTIFIER => Constant::Identifier(text(from, format == Format::V0_1)?),
        ENTITY_NAME => Constant::EntityName(text(from, format == Format::V0_1)?),
        FUNCTION => {
            Constant::Function { arity: from.u8()?, address: from.u16()?, name: from.u16()? }
        }
        TIME => Constant::Time(from.i64()?),
        MONEY if format != Format::V1_1 => return Err(LoadError::Unpublished("a currency code")),
        MONEY => Constant::Money { amount: from.i64()?, currency: from.u8()? },
        _ => return Err(from.malformed("a constant has an unknown tag")),
    })
}

pub(super) fn write(out: &mut Writer, constant: &Constant) {
    let text = |out: &mut Writer, tag: u8, text: &str| {
        out.u8(tag);
        out.u32(text.len() as u32);
        out.bytes(text.as_bytes());
    };
    let number = |out: &mut Writer, tag: u8, value: i64| {
        out.u8(tag);
        out.i64(value);
    };
    match *constant {
        Constant::Null => out.u8(NULL),
        Constant::Bool(value) => out.bytes(&[BOOL, value.into()]),
        Constant::Int(value) => number(out, INT, value),
        Constant::Float(bits) => number(out, FLOAT, bits.cast_signed()),
        Constant::String(ref value) => text(out, STRING, value),
        Constant::Identifier(ref name) => text(out, IDENTIFIER, name),
        Constant::EntityName(ref name) => text(out, ENTITY_NAME, name),
        Constant::Function { arity, address, name } => {
            out.bytes(&[FUNCTION, arity]);
            out.u16(address);
            out.u16(name);
        }
        Constant::Time(milliseconds) => number(out, TIME, milliseconds),
        Constant::Money { amount, currency } => {
            number(out, MONEY, amount);
            out.u8(currency);
        }
    }
}
