//! Built-ins that look for a text in a text, or for an item in a list.
//!
//! Texts are searched as bytes: in UTF-8, a match can only start and end on code points.

use std::iter;

use memchr::memmem;

use super::args::Args;
use crate::{ErrorKind, List, ListKind, Outcome, Runtime, Text, Value, ops};

/// Up to here, trying each place of a needle's first byte beats preparing a search for it.
const MAX_SHORT_HAYSTACK: usize = 256;

fn is_short(text: Text) -> bool {
    text.as_bytes().len() <= MAX_SHORT_HAYSTACK
}

/// The matches of a needle that starts with `first`, without overlaps. Only for short texts.
#[inline(always)]
fn short_matches(text: Text, first: u8, needle: Text) -> impl Iterator<Item = usize> {
    let (mut places, mut free_from) = (text.places_of(first), 0);
    iter::from_fn(move || {
        loop {
            let start = places.next()?;
            let end = start + needle.as_bytes().len();
            if start >= free_from && needle.holds(text.as_bytes().get(start..end)?) {
                free_from = end;
                return Some(start);
            }
        }
    })
}

#[inline(always)]
fn find(text: Text, needle: Text) -> Option<usize> {
    match *needle.as_bytes() {
        [byte] if is_short(text) => text.places_of(byte).next(),
        [first, ..] if is_short(text) => short_matches(text, first, needle).next(),
        [byte] => memchr::memchr(byte, text.as_bytes()),
        ref needle => memmem::find(text.as_bytes(), needle),
    }
}

/// Looks at several ints for each branch.
fn find_int(ints: &[i64], wanted: i64) -> Option<usize> {
    const GROUP: usize = 8;
    let lacks =
        |group: &&[i64; GROUP]| group.iter().fold(true, |lacks, &int| lacks & (int != wanted));
    let skipped = ints.as_chunks().0.iter().take_while(lacks).count() * GROUP;
    Some(skipped + ints[skipped..].iter().position(|&int| int == wanted)?)
}

#[inline(never)]
fn find_item(rt: &mut Runtime, list: List, wanted: Value) -> Outcome<Option<usize>> {
    let among_ints = |int| list.with_ints(|ints| find_int(ints, int));
    let among_texts =
        |text: Text| list.with_texts(|texts| texts.iter().position(|&item| text.equals(item)));
    let short_text = || wanted.as_text().filter(|&text| is_short(text));
    let quick = wanted.as_int().and_then(among_ints).or_else(|| among_texts(short_text()?));
    if let Some(position) = quick {
        return Ok(position);
    }
    for (index, item) in list.iter().enumerate() {
        rt.poll()?;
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
    let width = separator.as_bytes().len();
    match *separator.as_bytes() {
        [] => super::text::chars(rt, args),
        [byte] => split_at(rt, text, text.places_of(byte).count() + 1, 1, text.places_of(byte)),
        [first, ..] if is_short(text) => {
            split_at(rt, text, 0, width, short_matches(text, first, separator))
        }
        ref needle => split_at(rt, text, 0, width, memmem::find_iter(text.as_bytes(), needle)),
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
        rt.poll()?;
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
    replace_at(rt, text, (old, new), first.iter().len(), first.into_iter())
}

pub(super) fn replace_all(rt: &mut Runtime, args: Args) -> Outcome {
    let (text, old, new) = (args.text(rt, 0)?, args.text(rt, 1)?, args.text(rt, 2)?);
    match *old.as_bytes() {
        [] => Err(rt.raise(ErrorKind::Value, "`replace_all` cannot replace an empty text")),
        [byte] => {
            replace_at(rt, text, (old, new), text.places_of(byte).count(), text.places_of(byte))
        }
        [first, ..] if is_short(text) => {
            let matches = || short_matches(text, first, old);
            replace_at(rt, text, (old, new), matches().count(), matches())
        }
        ref needle => {
            let finder = memmem::Finder::new(needle);
            let matches = || finder.find_iter(text.as_bytes());
            let count = matches().try_fold(0, |count, _| rt.poll().map(|()| count + 1))?;
            replace_at(rt, text, (old, new), count, matches())
        }
    }
}

/// The matches are counted beforehand, so that the result can be written in place.
#[inline(always)]
fn replace_at(
    rt: &mut Runtime,
    text: Text,
    (old, new): (Text, Text),
    count: usize,
    matches: impl Iterator<Item = usize>,
) -> Outcome {
    if count == 0 {
        return Ok(text.into());
    }
    let size = text.size().without(old.size() * count) + new.size() * count;
    let replaced = Text::try_build(rt, size, |rt, blank| {
        let mut start = 0;
        for end in matches {
            rt.poll()?;
            blank.push(&text.as_str()[start..end]);
            blank.push(new.as_str());
            start = end + old.as_bytes().len();
        }
        blank.push(&text.as_str()[start..]);
        Ok(())
    });
    replaced.map(Value::from)
}
