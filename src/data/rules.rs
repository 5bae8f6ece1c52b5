//! The rules of a declaration that need no other row. `@unique` is the database's.

use std::cmp::Ordering;

use flin_runtime::ops;
use flin_schema::{Datum, Field, Rule, time};
use flin_store::DatumRef;

/// What is wrong with a field's value, worded to follow its name.
///
/// `none` breaks only `@required`. A list has a length, and its items keep the other rules.
#[inline]
pub(super) fn first_broken(field: &Field, value: &DatumRef<'_>) -> Option<String> {
    let is_nan = |item: &DatumRef<'_>| matches!(item, DatumRef::Float(float) if float.is_nan());
    if let Some(problem) = in_items(value, |item| is_nan(item).then(|| "cannot be NaN".into())) {
        return Some(problem);
    }
    if matches!(value, DatumRef::None | DatumRef::Text("")) && field.has(&Rule::Required) {
        return Some("is required".into());
    }
    field.rules.iter().find_map(|rule| match *rule {
        Rule::MinLength(least) => length_beyond(value, Ordering::Less, least),
        Rule::MaxLength(most) => length_beyond(value, Ordering::Greater, most),
        Rule::Min(ref least) => in_items(value, |item| beyond(item, Ordering::Less, least)),
        Rule::Max(ref most) => in_items(value, |item| beyond(item, Ordering::Greater, most)),
        Rule::OneOf(ref choices) => in_items(value, |item| not_among(item, choices)),
        // A form sends an optional address that was left out as empty text.
        Rule::Email if field.is_optional && *value == DatumRef::Text("") => None,
        Rule::Email => in_items(value, |item| match item {
            DatumRef::Text(text) if !is_email(text) => Some("must be an email address".into()),
            _ => None,
        }),
        Rule::Required | Rule::Unique | Rule::Index | Rule::Hidden => None,
    })
}

/// The first problem with the value, or with an item if it is a list.
#[inline]
fn in_items(
    value: &DatumRef<'_>,
    problem: impl Fn(&DatumRef<'_>) -> Option<String>,
) -> Option<String> {
    match value {
        DatumRef::None => None,
        DatumRef::List(items) => {
            let problem = items.iter().find_map(|item| problem(&item.into()))?;
            Some(format!("has an item that {problem}"))
        }
        _ => problem(value),
    }
}

fn bound_word(side: Ordering) -> &'static str {
    if side.is_lt() { "at least" } else { "at most" }
}

fn length_beyond(value: &DatumRef<'_>, side: Ordering, bound: u64) -> Option<String> {
    let (length, unit) = match value {
        DatumRef::Text(text) => (text.chars().count(), "character"),
        DatumRef::List(items) => (items.len(), "item"),
        _ => return None,
    };
    let plural = if bound == 1 { "" } else { "s" };
    ((length as u64).cmp(&bound) == side)
        .then(|| format!("must have {} {bound} {unit}{plural}", bound_word(side)))
}

fn beyond(value: &DatumRef<'_>, side: Ordering, bound: &Datum) -> Option<String> {
    let is_within = order(value, bound).is_some_and(|order| order != side);
    (!is_within).then(|| format!("must be {} {}", bound_word(side), shown(bound)))
}

fn not_among(value: &DatumRef<'_>, choices: &[Datum]) -> Option<String> {
    if choices.iter().any(|choice| order(value, choice) == Some(Ordering::Equal)) {
        return None;
    }
    Some(format!("must be one of {}", choices.iter().map(shown).collect::<Vec<_>>().join(", ")))
}

/// A bare number counts whole units of any currency, so that `@min(0)` suits money.
fn order(value: &DatumRef<'_>, bound: &Datum) -> Option<Ordering> {
    match (value, bound) {
        (DatumRef::Bool(a), Datum::Bool(b)) => Some(a.cmp(b)),
        (DatumRef::Int(a), Datum::Int(b)) | (DatumRef::Time(a), Datum::Time(b)) => Some(a.cmp(b)),
        (DatumRef::Int(a), Datum::Float(b)) => (*a as f64).partial_cmp(b),
        (DatumRef::Float(a), Datum::Int(b)) => a.partial_cmp(&(*b as f64)),
        (DatumRef::Float(a), Datum::Float(b)) => a.partial_cmp(b),
        (DatumRef::Text(a), Datum::Text(b)) => Some((*a).cmp(b.as_str())),
        (DatumRef::Money(a), Datum::Money(b)) => {
            (a.currency == b.currency).then(|| a.amount.cmp(&b.amount))
        }
        (DatumRef::Money(a), Datum::Int(units)) => Some(
            i128::from(a.amount).cmp(&(i128::from(*units) * 10_i128.pow(a.currency.decimals()))),
        ),
        (DatumRef::Money(a), Datum::Float(units)) => {
            (a.amount as f64 / 10_f64.powi(a.currency.decimals() as i32)).partial_cmp(units)
        }
        _ => None,
    }
}

fn shown(datum: &Datum) -> String {
    match datum {
        Datum::Bool(bool) => bool.to_string(),
        Datum::Int(int) => int.to_string(),
        Datum::Float(float) => float.to_string(),
        Datum::Text(text) => ops::excerpt(text),
        Datum::Time(millis) => time::display(*millis),
        Datum::Money(money) => money.to_string(),
        Datum::None | Datum::List(_) => "none".into(),
    }
}

/// A name, one `@`, and a domain with a dot. Only sending a message could tell more.
fn is_email(text: &str) -> bool {
    let Some((name, domain)) = text.split_once('@') else { return false };
    let is_in_name =
        |char: char| !char.is_whitespace() && !char.is_control() && !"<>,;".contains(char);
    let is_in_label = |char: char| char.is_alphanumeric() || char == '-';
    !name.is_empty()
        && name.chars().all(is_in_name)
        && domain.contains('.')
        && domain.split('.').all(|label| !label.is_empty() && label.chars().all(is_in_label))
}
