//! Guesses what a misspelt name was meant to be.

use flin_bytecode::{Builtin, Origin};

/// Longer names are not compared, since that takes quadratic time.
const LONGEST: usize = 64;

/// "did you mean `name`?", for the first of the nearest candidates, if it is near enough.
pub fn did_you_mean<'a>(name: &str, candidates: impl Iterator<Item = &'a str>) -> Option<String> {
    if name.len() > LONGEST {
        return None;
    }
    let length = name.chars().count();
    let allowed = if length < 2 { 0 } else { length.div_ceil(3) };
    let name = name.to_lowercase();
    candidates
        .filter(|candidate| candidate.chars().count().abs_diff(length) <= allowed)
        .map(|candidate| (strsim::osa_distance(&name, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= allowed)
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, nearest)| format!("did you mean `{nearest}`?"))
}

/// Every spelling of the built-ins that a program may name after a dot and that `wanted` accepts.
pub fn method_names<'a>(wanted: impl Fn(Builtin) -> bool) -> impl Iterator<Item = &'a str> {
    Builtin::ALL
        .iter()
        .filter(move |&&builtin| builtin.signature().origin != Origin::Internal && wanted(builtin))
        .flat_map(|builtin| builtin.signature().names.iter().copied())
}

/// Those of [`method_names`] that also stand on their own.
pub fn builtin_names<'a>(wanted: impl Fn(Builtin) -> bool) -> impl Iterator<Item = &'a str> {
    method_names(move |builtin| builtin.signature().origin != Origin::Method && wanted(builtin))
}
