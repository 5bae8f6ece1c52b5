//! Keeps what is copied for the store within the heap's limit.

use flin_runtime::{Outcome, Runtime, Value};
use flin_schema::Datum;

/// Ends the program if a copy of this value would be over the limit. That can be far larger than the
/// value, since a list may hold one text or one list many times.
pub(super) fn check_room_to_copy(rt: &mut Runtime, value: Value) -> Outcome<()> {
    let Some(list) = value.as_list() else { return Ok(()) };
    let mut bytes = 0;
    let mut fits = |item: Value| {
        bytes += size_of::<Datum>() + item.as_text().map_or(0, |text| text.as_str().len());
        rt.has_room_for(bytes)
    };
    // Nothing deeper than a list of lists can be stored, or equal what is.
    let all_fit = list
        .iter()
        .all(|item| fits(item) && item.as_list().is_none_or(|inner| inner.iter().all(&mut fits)));
    if all_fit { Ok(()) } else { Err(rt.out_of_memory()) }
}
