//! `++` and the holes of text literals.

use crate::format::Builder;
use crate::object::Size;
use crate::{Outcome, Runtime, Value};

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

/// Joins the display of each part. A long text at the start is not copied if it can grow in place.
pub fn interpolate(rt: &mut Runtime, parts: &[Value]) -> Outcome {
    let (head, rest) = match parts.first().and_then(|first| first.as_text()) {
        Some(head) => (head, &parts[1..]),
        None => (rt.empty_text(), parts),
    };
    let size = rest.iter().try_fold(Size::default(), |size, &part| Some(size + known_size(part)?));
    let text = match size {
        Some(size) => head.append(rt, size, |blank| {
            for part in rest {
                if let Some(text) = part.as_text() {
                    blank.push(text.as_str());
                } else if let Some(int) = part.as_int() {
                    blank.push(itoa::Buffer::new().format(int));
                }
            }
        }),
        None => {
            let mut out = Builder::new(rt);
            rest.iter().try_for_each(|&part| out.display(rt, part))?;
            out.finish(rt, |rt, rest| head.append(rt, Size::of(rest), |blank| blank.push(rest)))
        }
    };
    text.map(Value::from)
}

/// The size of the display of a text or an int, which is known without writing it.
#[inline(always)]
fn known_size(value: Value) -> Option<Size> {
    if let Some(text) = value.as_text() {
        return Some(text.size());
    }
    let int = value.as_int()?;
    let digits = int.unsigned_abs().max(1).ilog10() as usize + 1;
    Some(Size::ascii(digits + usize::from(int < 0)))
}
