//! Built-ins that take a text or a list alike.

use std::ops::Range;

use super::args::Args;
use crate::{List, Outcome, Runtime, Text, Value};

pub(super) fn len(rt: &mut Runtime, args: Args) -> Outcome {
    let value = args.any(0);
    let len = value.as_list().map(List::len).or_else(|| value.as_text().map(Text::len));
    let len = len.or_else(|| value.as_map().map(|map| map.len(rt)));
    len.map(Value::count).ok_or_else(|| args.wrong(rt, 0))
}

pub(super) fn reverse(rt: &mut Runtime, args: Args) -> Outcome {
    if let Some(list) = args.any(0).as_list() {
        return Ok(List::of_kind(rt, list.kind(), list.iter().rev())?.into());
    }
    let text = args.any(0).as_text().ok_or_else(|| args.wrong(rt, 0))?;
    let reversed = Text::try_build(rt, text.size(), |rt, blank| {
        if text.is_ascii() {
            blank.push_ascii(text.as_str().bytes().rev());
            return Ok(());
        }
        text.as_str().chars().rev().try_for_each(|character| {
            blank.push(character.encode_utf8(&mut [0; 4]));
            rt.poll()
        })
    });
    reversed.map(Value::from)
}

pub(super) fn slice(rt: &mut Runtime, args: Args) -> Outcome {
    if let Some(list) = args.any(0).as_list() {
        let range = bounds(rt, args, list.len())?;
        return Ok(list.slice(rt, range)?.into());
    }
    let text = args.any(0).as_text().ok_or_else(|| args.wrong(rt, 0))?;
    let range = bounds(rt, args, text.len())?;
    Ok(text.slice(rt, range)?.into())
}

#[inline(always)]
fn bounds(rt: &mut Runtime, args: Args, len: usize) -> Outcome<Range<usize>> {
    let resolve = |bound: i64| match bound.unsigned_abs() as usize {
        distance if bound < 0 => len.saturating_sub(distance),
        distance => distance.min(len),
    };
    let from = resolve(args.int(rt, 1)?);
    let to = if args.is_given(2) { resolve(args.int(rt, 2)?) } else { len };
    Ok(from..to.max(from))
}

pub(super) fn repeat(rt: &mut Runtime, args: Args) -> Outcome {
    if let Some(list) = args.any(0).as_list() {
        let times = args.count(rt, 1)?;
        return Ok(list.repeat(rt, times)?.into());
    }
    let text = args.any(0).as_text().ok_or_else(|| args.wrong(rt, 0))?;
    let times = args.count(rt, 1)?;
    let repeated = Text::try_build(rt, text.size() * times, |rt, blank| {
        blank.push_repeated(rt, text.as_str(), times)
    });
    repeated.map(Value::from)
}
