//! The section of entity declarations.

use flin_schema::{Currency, Datum, DefaultValue, Entity, Field, Kind, Money, Rule};

use super::LoadError;
use super::bytes::{Reader, Writer};
use crate::Module;

/// By their numbers in a file. A relation has the next number.
const PLAIN_KINDS: [Kind; 7] =
    [Kind::Int, Kind::Float, Kind::Text, Kind::SemanticText, Kind::Bool, Kind::Time, Kind::Money];

/// The parts of a field's first byte.
mod head {
    pub const KIND: u8 = 0b111;
    pub const LIST: u8 = 1 << 3;
    pub const OPTIONAL: u8 = 1 << 4;
    pub const DEFAULT_SHIFT: u8 = 5;
    pub const RENAMED: u8 = 1 << 7;
}

pub(super) fn write(out: &mut Writer, module: &Module) {
    out.counted_list(&module.schema.entities, |out, entity| {
        out.counted_text(&entity.name);
        out.optional(entity.renamed_from.as_deref(), Writer::counted_text);
        out.counted_list(&entity.fields, write_field);
    });
}

pub(super) fn read(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    module.schema.entities = from.counted_list(|from| {
        Ok(Entity {
            name: from.string()?,
            renamed_from: from.optional(Reader::string)?,
            fields: from.counted_list(read_field)?,
        })
    })?;
    Ok(())
}

fn write_field(out: &mut Writer, field: &Field) {
    let kind = PLAIN_KINDS.iter().position(|kind| *kind == field.kind).unwrap_or(PLAIN_KINDS.len());
    let default = match field.default {
        DefaultValue::Absent => 0,
        DefaultValue::Constant(_) => 1,
        DefaultValue::Function(_) => 2,
        DefaultValue::NeedsProgram => 3,
    };
    out.u8(kind as u8
        | (u8::from(field.is_list) * head::LIST)
        | (u8::from(field.is_optional) * head::OPTIONAL)
        | (default << head::DEFAULT_SHIFT)
        | (u8::from(field.renamed_from.is_some()) * head::RENAMED));
    out.counted_text(&field.name);
    if let Some(old_name) = &field.renamed_from {
        out.counted_text(old_name);
    }
    if let Kind::Relation(target) = &field.kind {
        out.counted_text(target);
    }
    match &field.default {
        DefaultValue::Constant(datum) => write_datum(out, datum),
        DefaultValue::Function(function) => out.varint(*function),
        DefaultValue::Absent | DefaultValue::NeedsProgram => {}
    }
    out.counted_list(&field.rules, write_rule);
}

fn read_field(from: &mut Reader) -> Result<Field, LoadError> {
    let bits = from.u8()?;
    Ok(Field {
        name: from.string()?,
        renamed_from: (bits & head::RENAMED != 0).then(|| from.string()).transpose()?,
        kind: match PLAIN_KINDS.get(usize::from(bits & head::KIND)) {
            Some(kind) => kind.clone(),
            None => Kind::Relation(from.string()?),
        },
        is_list: bits & head::LIST != 0,
        is_optional: bits & head::OPTIONAL != 0,
        default: match bits >> head::DEFAULT_SHIFT & 0b11 {
            0 => DefaultValue::Absent,
            1 => DefaultValue::Constant(read_datum(from)?),
            2 => DefaultValue::Function(from.varint()?),
            _ => DefaultValue::NeedsProgram,
        },
        rules: from.counted_list(read_rule)?,
    })
}

fn write_rule(out: &mut Writer, rule: &Rule) {
    match rule {
        Rule::Required => out.u8(0),
        Rule::Unique => out.u8(1),
        Rule::Index => out.u8(2),
        Rule::Email => out.u8(3),
        Rule::Hidden => out.u8(4),
        Rule::Min(bound) => write_datum(out.tagged(5), bound),
        Rule::Max(bound) => write_datum(out.tagged(6), bound),
        Rule::MinLength(length) => out.tagged(7).signed(length.cast_signed()),
        Rule::MaxLength(length) => out.tagged(8).signed(length.cast_signed()),
        Rule::OneOf(choices) => out.tagged(9).counted_list(choices, write_datum),
    }
}

fn read_rule(from: &mut Reader) -> Result<Rule, LoadError> {
    Ok(match from.u8()? {
        0 => Rule::Required,
        1 => Rule::Unique,
        2 => Rule::Index,
        3 => Rule::Email,
        4 => Rule::Hidden,
        5 => Rule::Min(read_datum(from)?),
        6 => Rule::Max(read_datum(from)?),
        7 => Rule::MinLength(from.signed()?.cast_unsigned()),
        8 => Rule::MaxLength(from.signed()?.cast_unsigned()),
        9 => Rule::OneOf(from.counted_list(read_datum)?),
        _ => return Err(from.malformed("a rule is of an unknown kind")),
    })
}

const LIST: u8 = 8;

fn write_datum(out: &mut Writer, datum: &Datum) {
    match datum {
        Datum::None => out.u8(0),
        Datum::Bool(truth) => out.u8(1 + u8::from(*truth)),
        Datum::Int(int) => out.tagged(3).signed(*int),
        Datum::Float(float) => out.tagged(4).bytes(&float.to_le_bytes()),
        Datum::Text(text) => out.tagged(5).counted_text(text),
        Datum::Time(time) => out.tagged(6).signed(*time),
        Datum::Money(money) => out.tagged(7).tagged(money.currency.number()).signed(money.amount),
        Datum::List(items) => out.tagged(LIST).counted_list(items, write_datum),
    }
}

/// No field holds a list of lists, so reading does not recurse.
fn read_datum(from: &mut Reader) -> Result<Datum, LoadError> {
    let item = |from: &mut Reader| from.u8().and_then(|tag| read_single(from, tag));
    match from.u8()? {
        LIST => from.counted_list(item).map(Datum::List),
        tag => read_single(from, tag),
    }
}

fn read_single(from: &mut Reader, tag: u8) -> Result<Datum, LoadError> {
    Ok(match tag {
        0 => Datum::None,
        1 | 2 => Datum::Bool(tag == 2),
        3 => Datum::Int(from.signed()?),
        4 => Datum::Float(f64::from_le_bytes(from.array()?)),
        5 => Datum::Text(from.string()?),
        6 => Datum::Time(from.signed()?),
        7 => {
            let currency = Currency::from_number(from.u8()?);
            let currency = currency.ok_or_else(|| from.malformed("a currency is unknown"))?;
            Datum::Money(Money { currency, amount: from.signed()? })
        }
        LIST => return Err(from.malformed("a list holds a list")),
        _ => return Err(from.malformed("a value is of an unknown kind")),
    })
}
