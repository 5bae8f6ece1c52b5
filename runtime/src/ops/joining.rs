//! `++` and the holes of text literals.

use crate::format::Builder;
use crate::object::{Blank, Ends, Size};
use crate::{Outcome, Runtime, Text, Value};

/// `a ++ b`.
pub fn join(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    if let (Some(a), Some(b)) = (a.as_text(), b.as_text()) {
        Ok(a.concat(rt, b)?.into())
    } else if let (Some(a), Some(b)) = (a.as_list(), b.as_list()) {
        Ok(a.concat(rt, b)?.into())
    } else {
        interpolate(rt, &[a, b])
    }
}

/// Joins the display of each part. A long text is not copied if it can grow in place.
pub fn interpolate(rt: &mut Runtime, parts: &[Value]) -> Outcome {
    let (head, rest) = match parts.first().and_then(|first| first.as_text()) {
        Some(head) => (head, &parts[1..]),
        None => (rt.empty_text(), parts),
    };
    let text = match known_size(rest) {
        Some(size) if size.outweighs(head.size()) => around_longest(rt, parts, head.size() + size),
        Some(size) => head.append(rt, size, |blank| write(blank, rest)),
        None => append_displayed(rt, head, rest),
    };
    text.map(Value::from)
}

#[inline(never)]
fn append_displayed(rt: &mut Runtime, head: Text, rest: &[Value]) -> Outcome<Text> {
    let mut out = Builder::new(rt);
    rest.iter().try_for_each(|&part| out.display(rt, part))?;
    out.finish(rt, |rt, rest| head.append(rt, Size::of(rest), |blank| blank.push(rest)))
}

/// Joins texts and ints of this total size, by growing the text that is most of it, if one is.
#[inline(never)]
fn around_longest(rt: &mut Runtime, parts: &[Value], total: Size) -> Outcome<Text> {
    let mut texts = parts.iter().enumerate().filter_map(|(at, part)| Some((at, part.as_text()?)));
    let Some((at, core)) =
        texts.find(|(_, text)| text.size().outweighs(total.without(text.size())))
    else {
        return Text::build(rt, total, |blank| write(blank, parts));
    };
    let (before, after) = (&parts[..at], &parts[at + 1..]);
    let front = known_size(before).unwrap_or_default();
    let back = total.without(front + core.size());
    core.surround(rt, Ends { front, back }, |front, back| {
        write(front, before);
        write(back, after);
    })
}

/// The size of the display of texts and ints, which is known without writing it.
#[inline(always)]
fn known_size(parts: &[Value]) -> Option<Size> {
    parts.iter().try_fold(Size::default(), |size, part| {
        Some(size + part.as_text().map(Text::size).or_else(|| part.as_int().map(Size::of_int))?)
    })
}

#[inline(always)]
fn write(blank: &mut Blank, parts: &[Value]) {
    for part in parts {
        if let Some(text) = part.as_text() {
            blank.push_text(text);
        } else if let Some(int) = part.as_int() {
            blank.push_int(int);
        }
    }
}
