//! The Maps group.

use super::args::Args;
use crate::{ErrorKind, List, ListKind, Outcome, Runtime, Value};

pub(super) fn keys(rt: &mut Runtime, args: Args) -> Outcome {
    list_of_entries(rt, args, |_, key, _| Ok(key))
}

pub(super) fn values(rt: &mut Runtime, args: Args) -> Outcome {
    list_of_entries(rt, args, |_, _, value| Ok(value))
}

pub(super) fn entries(rt: &mut Runtime, args: Args) -> Outcome {
    list_of_entries(rt, args, |rt, key, value| Ok(List::from_values(rt, &[key, value])?.into()))
}

#[inline(always)]
fn list_of_entries(
    rt: &mut Runtime,
    args: Args,
    item_for: impl Fn(&mut Runtime, Value, Value) -> Outcome,
) -> Outcome {
    let map = args.map(rt, 0)?;
    let (list, mut cursor) = (List::with_capacity(rt, ListKind::UNSET, map.len(rt))?, 0);
    while let Some((key, value)) = map.next_entry(rt, &mut cursor) {
        rt.poll()?;
        let item = item_for(rt, key, value)?;
        list.push(rt, item)?;
    }
    Ok(list.into())
}

pub(super) fn has_key(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(Value::bool(args.map(rt, 0)?.get(rt, args.any(1))?.is_some()))
}

pub(super) fn get(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(args.map(rt, 0)?.get(rt, args.any(1))?.unwrap_or(args.any(2)))
}

pub(super) fn delete_key(rt: &mut Runtime, args: Args) -> Outcome {
    let Some(map) = args.any(0).as_map() else {
        let found = args.any(0).described();
        let message = format!("only a map has keys to delete, but this is {found}");
        return Err(rt.raise(ErrorKind::Type, message));
    };
    map.remove(rt, args.any(1)).map(|()| Value::NONE)
}

pub(super) fn merge(rt: &mut Runtime, args: Args) -> Outcome {
    let (map, other) = (args.map(rt, 0)?, args.map(rt, 1)?);
    let merged = map.copy(rt)?;
    merged.set_all(rt, other).map(|()| merged.into())
}

pub(super) fn spread(rt: &mut Runtime, args: Args) -> Outcome {
    let map = args.map(rt, 0)?;
    let Some(source) = args.any(1).as_map() else {
        let message = format!("`{{...x}}` needs a map, but got {}", args.any(1).described());
        return Err(rt.raise(ErrorKind::Type, message));
    };
    // The literal being built is seen by nobody yet, so a copy can take its place.
    if map.len(rt) == 0 {
        return source.copy(rt).map(Value::from);
    }
    map.set_all(rt, source).map(|()| map.into())
}
