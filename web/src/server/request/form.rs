//! The fields of a query or a form, as a map.

use flin_runtime::{List, Map, Outcome, Runtime, Value};
use percent_encoding::percent_decode;

use super::values::{Unreadable, text};

/// Reads `a=1&b=two+words`. `what` names it in an error.
pub fn decode(rt: &mut Runtime, encoded: &[u8], what: &str) -> Result<Value, Unreadable> {
    let unescape = |part: &[u8]| {
        let spaced: Vec<_> =
            part.iter().map(|&byte| if byte == b'+' { b' ' } else { byte }).collect();
        String::from_utf8(percent_decode(&spaced).collect())
            .map_err(|_| Unreadable::Malformed(format!("the {what} is not UTF-8")))
    };
    let fields = Map::new(rt);
    for pair in encoded.split(|&byte| byte == b'&').filter(|pair| !pair.is_empty()) {
        let mut halves = pair.splitn(2, |&byte| byte == b'=');
        let name = unescape(halves.next().unwrap_or_default())?;
        let value = text(rt, &unescape(halves.next().unwrap_or_default())?)?;
        add(rt, fields, &name, value)?;
    }
    Ok(fields.into())
}

/// A name that comes again gathers its values in a list, and one that ends in `[]` always does.
pub fn add(rt: &mut Runtime, fields: Map, name: &str, value: Value) -> Outcome<()> {
    let list_name = name.strip_suffix("[]");
    let key = text(rt, list_name.unwrap_or(name))?;
    let value = match fields.get(rt, key)? {
        Some(earlier) => match earlier.as_list() {
            Some(list) => return list.push(rt, value),
            None => List::from_values(rt, &[earlier, value])?.into(),
        },
        None if list_name.is_some() => List::from_values(rt, &[value])?.into(),
        None => value,
    };
    fields.set(rt, key, value)
}
