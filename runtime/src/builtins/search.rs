//! Built-ins that look for a text in a text, or for an item in a list.
//!
//! Texts are searched as bytes: in UTF-8, a match can only start and end on code points.

use memchr::memmem;

use super::args::Args;
use crate::{ErrorKind, List, ListKind, Outcome, Runtime, Text, Value, ops};

#[inline]
fn find(text: Text, needle: Text) -> Option<usize> {
    match needle.as_bytes() {
        &[byte] => memchr::memchr(byte, text.as_bytes()),
        needle => memmem::find(text.as_bytes(), needle),
    }
}

fn find_item(rt: &mut Runtime, list: List, wanted: Value) -> Outcome<Option<usize>> {
    if let (ListKind::INT, Some(int)) = (list.kind(), wanted.as_int()) {
        return Ok(list.iter().position(|item| item.as_int() == Some(int)));
    }
    for (index, item) in list.iter().enumerate() {
        if ops::are_equal(rt, item, wanted)? {
            return Ok(Some(index));
        }
    }
    Ok(None)
}

/// Where the second argument is in the first: the index of an item, or an offset in bytes.
#[inline(always)]
fn locate(rt: &mut Runtime, args: Args) -> Outcome<Option<usize>> {
    if let Some(list) = args.any(0).as_list() {
        return find_item(rt, list, args.any(1));
    }
    let text = args.any(0).as_text().ok_or_else(|| args.wrong(rt, 0))?;
    Ok(find(text, args.text(rt, 1)?))
}

pub(super) fn contains(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(Value::bool(locate(rt, args)?.is_some()))
}

pub(super) fn index_of(rt: &mut Runtime, args: Args) -> Outcome {
    let Some(position) = locate(rt, args)? else { return Ok(Value::int(-1)) };
    Ok(Value::count(match args.any(0).as_text() {
        Some(text) if !text.is_ascii() => text.as_str()[..position].chars().count(),
        _ => position,
    }))
}

pub(super) fn starts_with(rt: &mut Runtime, args: Args) -> Outcome {
    let (text, prefix) = (args.text(rt, 0)?.as_bytes(), args.text(rt, 1)?);
    Ok(Value::bool(prefix.holds(&text[..prefix.as_bytes().len().min(text.len())])))
}

pub(super) fn ends_with(rt: &mut Runtime, args: Args) -> Outcome {
    let (text, suffix) = (args.text(rt, 0)?.as_bytes(), args.text(rt, 1)?);
    Ok(Value::bool(suffix.holds(&text[text.len().saturating_sub(suffix.as_bytes().len())..])))
}

pub(super) fn split(rt: &mut Runtime, args: Args) -> Outcome {
    let (text, separator) = (args.text(rt, 0)?, args.text(rt, 1)?);
    let bytes = text.as_bytes();
    match separator.as_bytes() {
        [] => super::text::chars(rt, args),
        &[byte] => {
            let pieces = memchr::memchr_iter(byte, bytes).count() + 1;
            split_at(rt, text, pieces, 1, memchr::memchr_iter(byte, bytes))
        }
        separator => split_at(rt, text, 0, separator.len(), memmem::find_iter(bytes, separator)),
    }
}

#[inline(always)]
fn split_at(
    rt: &mut Runtime,
    text: Text,
    expected_pieces: usize,
    separator_bytes: usize,
    mut separators: impl Iterator<Item = usize>,
) -> Outcome {
    let pieces = List::with_capacity(rt, ListKind::TEXT, expected_pieces)?;
    let (mut start, len) = (0, text.as_bytes().len());
    while start <= len {
        let end = separators.next().unwrap_or(len);
        let piece = text.slice_bytes(rt, start..end)?;
        pieces.push(rt, piece.into())?;
        start = end + separator_bytes;
    }
    Ok(pieces.into())
}

pub(super) fn replace(rt: &mut Runtime, args: Args) -> Outcome {
    let (text, old, new) = (args.text(rt, 0)?, args.text(rt, 1)?, args.text(rt, 2)?);
    let first = find(text, old);
    replace_at(rt, text, (old, new), || first.into_iter())
}

pub(super) fn replace_all(rt: &mut Runtime, args: Args) -> Outcome {
    let (text, old, new) = (args.text(rt, 0)?, args.text(rt, 1)?, args.text(rt, 2)?);
    match old.as_bytes() {
        [] => Err(rt.raise(ErrorKind::Value, "`replace_all` cannot replace an empty text")),
        &[byte] => replace_at(rt, text, (old, new), || memchr::memchr_iter(byte, text.as_bytes())),
        needle => {
            let finder = memmem::Finder::new(needle);
            replace_at(rt, text, (old, new), || finder.find_iter(text.as_bytes()))
        }
    }
}

/// Goes through the matches twice: once to measure the result, and once to write it.
#[inline(always)]
fn replace_at<Matches: Iterator<Item = usize>>(
    rt: &mut Runtime,
    text: Text,
    (old, new): (Text, Text),
    matches: impl Fn() -> Matches,
) -> Outcome {
    let count = matches().count();
    if count == 0 {
        return Ok(text.into());
    }
    let size = text.size().without(old.size() * count) + new.size() * count;
    let replaced = Text::build(rt, size, |blank| {
        let mut start = 0;
        for end in matches() {
            blank.push(&text.as_str()[start..end]);
            blank.push(new.as_str());
            start = end + old.as_bytes().len();
        }
        blank.push(&text.as_str()[start..]);
    });
    replaced.map(Value::from)
}
