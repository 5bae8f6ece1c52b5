//! Built-ins that only take lists, or make them.

use flin_bytecode::TypeSet;
use flin_schema::Money;

use super::args::Args;
use crate::format::Builder;
use crate::{ErrorKind, List, ListKind, Outcome, Runtime, Text, Value, ops};

/// As in `[...path, next]`.
const ITEMS_AFTER_SPREAD: usize = 1;

pub(super) fn push(rt: &mut Runtime, args: Args) -> Outcome {
    args.list(rt, 0)?.push(rt, args.any(1)).map(|()| Value::NONE)
}

pub(super) fn insert_at(rt: &mut Runtime, args: Args) -> Outcome {
    let (list, index) = (args.list(rt, 0)?, args.int(rt, 1)?);
    match usize::try_from(index).ok().filter(|&index| index <= list.len()) {
        Some(index) => list.insert(rt, index, args.any(2)).map(|()| Value::NONE),
        None => Err(list.no_such_index(rt, index)),
    }
}

pub(super) fn remove_at(rt: &mut Runtime, args: Args) -> Outcome {
    let (list, index) = (args.list(rt, 0)?, args.int(rt, 1)?);
    let removed = usize::try_from(index).ok().and_then(|index| list.remove(index));
    removed.ok_or_else(|| list.no_such_index(rt, index))
}

pub(super) fn pop(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(args.list(rt, 0)?.pop().unwrap_or(Value::NONE))
}

pub(super) fn shift(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(args.list(rt, 0)?.shift().unwrap_or(Value::NONE))
}

pub(super) fn first(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(args.list(rt, 0)?.iter().next().unwrap_or(Value::NONE))
}

pub(super) fn last(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(args.list(rt, 0)?.iter().next_back().unwrap_or(Value::NONE))
}

pub(super) fn sum(rt: &mut Runtime, args: Args) -> Outcome {
    let list = args.list(rt, 0)?;
    let of_ints = |ints: &[i64]| ints.iter().copied().try_fold(0, i64::checked_add).map(Value::int);
    let of_floats = |floats: &[f64]| Value::float(floats.iter().fold(0.0, |total, x| total + x));
    let quick = list.with_ints(of_ints).flatten().or_else(|| list.with_floats(of_floats));
    let quick = quick.filter(|_| !list.is_empty());
    if let Some(total) = quick {
        return Ok(total);
    }
    if let Some(first) = list.get(0).and_then(Value::as_money) {
        return sum_money(rt, list, first);
    }
    list.iter().try_fold(Value::int(0), |total, item| {
        if item.as_number().is_none() {
            let message = format!("`sum` needs numbers, but the list holds {}", item.described());
            return Err(rt.raise(ErrorKind::Type, message));
        }
        ops::add(rt, total, item)
    })
}

fn sum_money(rt: &mut Runtime, list: List, first: Money) -> Outcome {
    let mut total = 0;
    for item in list.iter() {
        let Some(money) = item.as_money() else {
            let message = format!("`sum` cannot add {} to money", item.described());
            return Err(rt.raise(ErrorKind::Type, message));
        };
        ops::same_currency(rt, "sum", first, money)?;
        total += i128::from(money.amount);
    }
    match total.try_into() {
        Ok(amount) => Ok(Value::money(rt, Money { amount, ..first })),
        Err(_) => Err(rt.raise(ErrorKind::Overflow, "`sum` gives too large an amount")),
    }
}

pub(super) fn flatten(rt: &mut Runtime, args: Args) -> Outcome {
    let list = args.list(rt, 0)?;
    let (kind, len) =
        list.iter().fold((ListKind::UNSET, 0), |(kind, len), item| match item.as_list() {
            Some(inner) => (kind.union(inner.kind_needed()), len + inner.len()),
            None => (kind.union(ListKind::of(item.tag())), len + 1),
        });
    let flat = List::with_capacity(rt, kind, len)?;
    for item in list.iter() {
        rt.poll()?;
        match item.as_list() {
            Some(inner) => flat.append(rt, inner)?,
            None => flat.push(rt, item)?,
        }
    }
    Ok(flat.into())
}

pub(super) fn concat(rt: &mut Runtime, args: Args) -> Outcome {
    let (first, second) = (args.list(rt, 0)?, args.list(rt, 1)?);
    Ok(first.concat(rt, second)?.into())
}

pub(super) fn spread(rt: &mut Runtime, args: Args) -> Outcome {
    let list = args.list(rt, 0)?;
    let Some(source) = args.any(1).as_list() else {
        let message = format!("`[...x]` needs a list, but got {}", args.any(1).described());
        return Err(rt.raise(ErrorKind::Type, message));
    };
    // The literal being built is seen by nobody yet, so a copy can take its place.
    if list.is_empty() && !source.is_empty() {
        return source.slice_with_room(rt, 0..source.len(), ITEMS_AFTER_SPREAD).map(Value::from);
    }
    list.append(rt, source).map(|()| list.into())
}

pub(super) fn join(rt: &mut Runtime, args: Args) -> Outcome {
    let (list, separator) = match (args.any(0).as_list(), args.any(0).as_text()) {
        (Some(list), _) => (list, args.text(rt, 1)?),
        (_, Some(separator)) => (args.list(rt, 1)?, separator),
        _ => return Err(args.needs(rt, 0, TypeSet::LIST | TypeSet::TEXT)),
    };
    if let Some(joined) = list.with_texts(|texts| join_texts(rt, texts, separator)) {
        return joined;
    }
    let mut out = Builder::new(rt);
    for (index, item) in list.iter().enumerate() {
        out.checkpoint(rt)?;
        if index > 0 {
            out.push_text(separator);
        }
        out.display(rt, item)?;
    }
    Ok(out.into_text(rt)?.into())
}

fn join_texts(rt: &mut Runtime, texts: &[Text], separator: Text) -> Outcome {
    let (first, rest) = match texts {
        [] => return Ok(rt.empty_text().into()),
        [only] => return Ok((*only).into()),
        [first, rest @ ..] => (first, rest),
    };
    let size = texts.iter().fold(separator.size() * rest.len(), |size, text| size + text.size());
    let joined = Text::try_build(rt, size, |rt, blank| {
        blank.push_text(*first);
        for &text in rest {
            rt.poll()?;
            blank.push_text(separator);
            blank.push_text(text);
        }
        Ok(())
    });
    joined.map(Value::from)
}

pub(super) fn range(rt: &mut Runtime, args: Args) -> Outcome {
    let (from, to) = (bound(rt, args.any(0))?, bound(rt, args.any(1))?);
    let step = ops::range_step(rt, args.any(2))?.bits() as i64;
    let is_empty = if step > 0 { from >= to } else { from <= to };
    let len = if is_empty { 0 } else { from.abs_diff(to).div_ceil(step.unsigned_abs()) };
    ints(rt, from, step, len)
}

pub(super) fn range_inclusive(rt: &mut Runtime, args: Args) -> Outcome {
    let (from, to) = (bound(rt, args.any(0))?, bound(rt, args.any(1))?);
    ints(rt, from, 1, if from > to { 0 } else { from.abs_diff(to).saturating_add(1) })
}

fn bound(rt: &mut Runtime, value: Value) -> Outcome<i64> {
    ops::range_bound(rt, value).map(|int| int.bits() as i64)
}

fn ints(rt: &mut Runtime, from: i64, step: i64, len: u64) -> Outcome {
    // Each item fits in an int, even where its distance from the first does not.
    let item = |index| Value::int(from.wrapping_add(step.wrapping_mul(index as i64)));
    Ok(List::generate(rt, ListKind::INT, len as usize, item)?.into())
}
