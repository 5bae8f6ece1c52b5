//! Order and equality.

use std::cmp::Ordering;
use std::rc::Rc;

use smallvec::SmallVec;

use super::quantities;
use crate::{Entity, ErrorKind, MAX_DATA_DEPTH, Map, Outcome, Runtime, Tag, Value};

/// The order of two numbers, texts, times or amounts, or `None` if either is NaN.
#[inline(always)]
pub(crate) fn order(
    rt: &mut Runtime,
    symbol: &str,
    a: Value,
    b: Value,
) -> Outcome<Option<Ordering>> {
    if let (Some(a), Some(b)) = (a.as_int(), b.as_int()) {
        Ok(Some(a.cmp(&b)))
    } else if let (Some(a), Some(b)) = (a.as_text(), b.as_text()) {
        Ok(Some(a.compare(b)))
    } else if let (Some(a), Some(b)) = (a.as_number(), b.as_number()) {
        Ok(a.partial_cmp(&b))
    } else {
        quantities::order(rt, symbol, a, b).map(Some)
    }
}

/// `a < b`.
#[inline]
pub fn less(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    Ok(Value::bool(order(rt, "<", a, b)?.is_some_and(Ordering::is_lt)))
}

/// `a <= b`.
#[inline]
pub fn less_equal(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    Ok(Value::bool(order(rt, "<=", a, b)?.is_some_and(Ordering::is_le)))
}

/// `a > b`.
#[inline]
pub fn greater(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    Ok(Value::bool(order(rt, ">", a, b)?.is_some_and(Ordering::is_gt)))
}

/// `a >= b`.
#[inline]
pub fn greater_equal(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    Ok(Value::bool(order(rt, ">=", a, b)?.is_some_and(Ordering::is_ge)))
}

/// `a == b`.
#[inline]
pub fn equal(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    are_equal(rt, a, b).map(Value::bool)
}

/// `a != b`.
#[inline]
pub fn not_equal(rt: &mut Runtime, a: Value, b: Value) -> Outcome {
    are_equal(rt, a, b).map(|are_equal| Value::bool(!are_equal))
}

/// `a == b`, as a Rust bool.
#[inline(always)]
pub fn are_equal(rt: &mut Runtime, a: Value, b: Value) -> Outcome<bool> {
    at_a_glance(rt, a, b).map_or_else(|| have_equal_contents(rt, a, b), Ok)
}

/// Whether two values are equal, or `None` for containers whose contents must be gone through.
#[inline(always)]
fn at_a_glance(rt: &Runtime, a: Value, b: Value) -> Option<bool> {
    if a.tag() != b.tag() || a.tag() == Tag::Float {
        return Some(a.as_number().zip(b.as_number()).is_some_and(|(a, b)| a == b));
    }
    if a.is_none() || a.bits() == b.bits() {
        Some(true)
    } else if let (Some(a), Some(b)) = (a.as_text(), b.as_text()) {
        Some(a.equals(b))
    } else if let (Some(a), Some(b)) = (a.as_list(), b.as_list()) {
        let of_ints = || a.with_ints(|a| b.with_ints(|b| a == b)).flatten();
        if a.len() == b.len() { of_ints() } else { Some(false) }
    } else if let (Some(a), Some(b)) = (a.as_map(), b.as_map()) {
        (a.len(rt) != b.len(rt)).then_some(false)
    } else if a.tag() < Tag::Money {
        Some(false)
    } else {
        rare_at_a_glance(rt, a, b)
    }
}

#[inline(never)]
fn rare_at_a_glance(rt: &Runtime, a: Value, b: Value) -> Option<bool> {
    if let (Some(a), Some(b)) = (a.as_entity(), b.as_entity()) {
        let identity = |it: Entity| (Rc::as_ptr(it.kind(rt)), it.id(), it.version());
        (identity(a) != identity(b)).then_some(false)
    } else if let (Some(a), Some(b)) = (a.as_markup(), b.as_markup()) {
        Some(a.html().equals(b.html()))
    } else {
        Some(a.as_money() == b.as_money())
    }
}

/// Two containers whose contents before `cursor` are equal.
struct Frame {
    a: Value,
    b: Value,
    cursor: usize,
}

enum Step {
    Pair(Value, Value),
    MissingKey,
    End,
}

#[inline(never)]
fn have_equal_contents(rt: &mut Runtime, a: Value, b: Value) -> Outcome<bool> {
    let (mut frame, mut parents) = (Frame { a, b, cursor: 0 }, SmallVec::<[Frame; 8]>::new());
    loop {
        // Shared parts can make the work exponentially larger than the data.
        rt.poll()?;
        match frame.step(rt)? {
            Step::End => match parents.pop() {
                Some(parent) => frame = parent,
                None => return Ok(true),
            },
            Step::MissingKey => return Ok(false),
            Step::Pair(a, b) => match at_a_glance(rt, a, b) {
                Some(true) => {}
                Some(false) => return Ok(false),
                None if parents.len() + 1 < MAX_DATA_DEPTH => {
                    parents.push(std::mem::replace(&mut frame, Frame { a, b, cursor: 0 }));
                }
                None => {
                    let problem =
                        format!("contains itself or nests more than {MAX_DATA_DEPTH} deep");
                    let message = format!("data that {problem} cannot be compared");
                    return Err(rt.raise(ErrorKind::Stack, message));
                }
            },
        }
    }
}

impl Frame {
    #[inline(always)]
    fn step(&mut self, rt: &mut Runtime) -> Outcome<Step> {
        if let (Some(a), Some(b)) = (self.a.as_map(), self.b.as_map()) {
            return self.step_maps(rt, a, b);
        }
        if let (Some(a), Some(b)) = (self.a.as_entity(), self.b.as_entity()) {
            return self.step_entities(rt, a, b);
        }
        let item = |list: Value| list.as_list()?.get(self.cursor);
        let pair = item(self.a).zip(item(self.b));
        self.cursor += 1;
        Ok(pair.map_or(Step::End, |(a, b)| Step::Pair(a, b)))
    }

    #[inline(never)]
    fn step_entities(&mut self, rt: &mut Runtime, a: Entity, b: Entity) -> Outcome<Step> {
        let field = self.cursor;
        if field == a.kind(rt).fields.len() {
            return Ok(Step::End);
        }
        self.cursor += 1;
        Ok(Step::Pair(a.raw(rt, field)?, b.raw(rt, field)?))
    }

    #[inline(always)]
    fn step_maps(&mut self, rt: &mut Runtime, a: Map, b: Map) -> Outcome<Step> {
        let Some((key, value)) = a.next_entry(rt, &mut self.cursor) else { return Ok(Step::End) };
        let other = if a.is_record() && a.shape() == b.shape() {
            b.entry_at(rt, self.cursor - 1).map(|(_, value)| value)
        } else {
            b.get(rt, key)?
        };
        Ok(other.map_or(Step::MissingKey, |other| Step::Pair(value, other)))
    }
}
