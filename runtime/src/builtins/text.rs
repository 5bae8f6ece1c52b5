//! Built-ins of the Text group that do not search.

use super::args::Args;
use crate::format::Builder;
use crate::{List, ListKind, Outcome, Runtime, Text, Value};

pub(super) fn upper(rt: &mut Runtime, args: Args) -> Outcome {
    change_case(rt, args, u8::to_ascii_uppercase, str::to_uppercase)
}

pub(super) fn lower(rt: &mut Runtime, args: Args) -> Outcome {
    change_case(rt, args, u8::to_ascii_lowercase, str::to_lowercase)
}

#[inline(always)]
fn change_case(
    rt: &mut Runtime,
    args: Args,
    of_byte: impl Fn(&u8) -> u8,
    of_str: fn(&str) -> String,
) -> Outcome {
    /// Bounds the temporary copies, which are outside the heap's limit.
    const PIECE_BYTES: usize = 1 << 16;
    let text = args.text(rt, 0)?;
    if let [code] = text.as_bytes() {
        return Ok(rt.ascii_char(of_byte(code)).into());
    }
    if text.is_ascii() {
        let changed = text.as_bytes().iter().map(of_byte);
        return Ok(Text::build(rt, text.size(), |blank| blank.push_ascii(changed))?.into());
    }
    let (mut out, mut rest) = (Builder::new(rt), text.as_str());
    // Only the case of a sigma depends on its neighbours, and never on those past a space.
    let has_sigma = rest.len() > PIECE_BYTES && rest.contains('Σ');
    while !rest.is_empty() {
        let mut end = rest.ceil_char_boundary(PIECE_BYTES);
        if has_sigma {
            end = rest[end..].find(' ').map_or(rest.len(), |space| end + space);
            if !rt.has_room_for(2 * end) {
                return Err(rt.out_of_memory());
            }
        }
        out.push_str(&of_str(&rest[..end]));
        out.checkpoint(rt)?;
        rest = &rest[end..];
    }
    Ok(out.into_text(rt)?.into())
}

pub(super) fn trim(rt: &mut Runtime, args: Args) -> Outcome {
    part(rt, args, trimmed)
}

pub(super) fn trim_start(rt: &mut Runtime, args: Args) -> Outcome {
    part(rt, args, trimmed_start)
}

pub(super) fn trim_end(rt: &mut Runtime, args: Args) -> Outcome {
    part(rt, args, trimmed_end)
}

#[inline(always)]
pub(super) fn trimmed(text: &str) -> &str {
    trimmed_end(trimmed_start(text))
}

/// Decodes only if what is left might start with white space of a rarer kind.
#[inline(always)]
fn trimmed_start(text: &str) -> &str {
    let rest = text.trim_ascii_start();
    if rest.as_bytes().first().is_some_and(u8::is_ascii_graphic) { rest } else { rest.trim_start() }
}

#[inline(always)]
fn trimmed_end(text: &str) -> &str {
    let rest = text.trim_ascii_end();
    if rest.as_bytes().last().is_some_and(u8::is_ascii_graphic) { rest } else { rest.trim_end() }
}

#[inline(always)]
fn part(rt: &mut Runtime, args: Args, choose: impl Fn(&str) -> &str) -> Outcome {
    let text = args.text(rt, 0)?;
    let part = choose(text.as_str());
    let start = part.as_ptr() as usize - text.as_str().as_ptr() as usize;
    Ok(text.slice_bytes(rt, start..start + part.len())?.into())
}

pub(super) fn chars(rt: &mut Runtime, args: Args) -> Outcome {
    let text = args.text(rt, 0)?;
    let list = List::with_capacity(rt, ListKind::TEXT, text.len())?;
    for character in text.as_str().chars() {
        rt.poll()?;
        let character = Text::from_char(rt, character)?;
        list.push(rt, character.into())?;
    }
    Ok(list.into())
}

pub(super) fn pad_start(rt: &mut Runtime, args: Args) -> Outcome {
    pad(rt, args, true)
}

pub(super) fn pad_end(rt: &mut Runtime, args: Args) -> Outcome {
    pad(rt, args, false)
}

/// As in JavaScript, a longer filler is repeated and cut to fit, and an empty one adds nothing.
#[inline(always)]
fn pad(rt: &mut Runtime, args: Args, at_start: bool) -> Outcome {
    let (text, width) = (args.text(rt, 0)?, args.count(rt, 1)?);
    let filler = if args.is_given(2) { args.text(rt, 2)? } else { rt.ascii_char(b' ') };
    let missing = width.saturating_sub(text.len());
    let (copies, tail) = match filler.len() {
        len if len == 0 || missing == 0 => return Ok(text.into()),
        1 => (missing, rt.empty_text()),
        len => (missing / len, filler.slice(rt, 0..missing % len)?),
    };
    let size = text.size() + filler.size() * copies + tail.size();
    let (before, after) = if at_start { ("", text.as_str()) } else { (text.as_str(), "") };
    let padded = Text::try_build(rt, size, |rt, blank| {
        blank.push(before);
        blank.push_repeated(rt, filler.as_str(), copies)?;
        blank.push(tail.as_str());
        blank.push(after);
        Ok(())
    });
    padded.map(Value::from)
}

/// The code point that the two arguments pick out. A negative index is past any end.
#[inline(always)]
fn indexed_char(rt: &mut Runtime, args: Args) -> Outcome<Option<char>> {
    Ok(args.text(rt, 0)?.char_at(args.int(rt, 1)? as usize))
}

pub(super) fn code_at(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(indexed_char(rt, args)?.map_or(Value::NONE, |character| Value::int(character as i64)))
}

pub(super) fn char_at(rt: &mut Runtime, args: Args) -> Outcome {
    match indexed_char(rt, args)? {
        Some(character) => Ok(Text::from_char(rt, character)?.into()),
        None => Ok(rt.empty_text().into()),
    }
}

pub(super) fn from_code(rt: &mut Runtime, args: Args) -> Outcome {
    let code = args.int(rt, 0)?;
    match u32::try_from(code).ok().and_then(char::from_u32) {
        Some(character) => Ok(Text::from_char(rt, character)?.into()),
        None => Err(args.out_of_range(rt, "the code of a Unicode character", code)),
    }
}
