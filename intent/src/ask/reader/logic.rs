//! Builds conditions in one tidy form, and tells when two mean the same or one can never hold.

use std::cmp::Ordering;

use flin_schema::{Comparison, Condition, Datum, Path, Term, TextTest};

pub fn compare(path: &Path, comparison: Comparison, value: Datum) -> Condition {
    Condition::Compare(Term::Field(path.clone()), comparison, Term::Value(value))
}

pub fn test(path: &Path, test: TextTest, value: Datum) -> Condition {
    Condition::Test(Term::Field(path.clone()), test, Term::Value(value))
}

pub fn all(parts: impl IntoIterator<Item = Condition>) -> Condition {
    let parts = parts
        .into_iter()
        .flat_map(|it| if let Condition::All(parts) = it { parts } else { vec![it] });
    joined(parts, Condition::All)
}

pub fn any(parts: impl IntoIterator<Item = Condition>) -> Condition {
    let parts = parts
        .into_iter()
        .flat_map(|it| if let Condition::Any(parts) = it { parts } else { vec![it] });
    joined(parts, Condition::Any)
}

fn joined(
    parts: impl Iterator<Item = Condition>,
    join: fn(Vec<Condition>) -> Condition,
) -> Condition {
    let mut distinct = Vec::new();
    for part in parts {
        if !distinct.contains(&part) {
            distinct.push(part);
        }
    }
    if distinct.len() == 1 { distinct.remove(0) } else { join(distinct) }
}

pub fn not(condition: Condition) -> Condition {
    use Comparison::{Equal, NotEqual};
    match condition {
        Condition::Not(inner) => *inner,
        Condition::Compare(left, Equal, right) => Condition::Compare(left, NotEqual, right),
        Condition::Compare(left, NotEqual, right) => Condition::Compare(left, Equal, right),
        Condition::Any(parts) => all(parts.into_iter().map(not)),
        Condition::All(parts)
            if parts.iter().all(|it| matches!(it, Condition::Compare(_, NotEqual, _))) =>
        {
            any(parts.into_iter().map(not))
        }
        other => Condition::Not(Box::new(other)),
    }
}

/// The condition, or its opposite. "Does not contain A and B" may mean "not both" or "neither",
/// so it has no opposite.
pub fn not_if(is_negated: bool, condition: Condition) -> Option<Condition> {
    match &condition {
        _ if !is_negated => Some(condition),
        Condition::All(parts) if parts.iter().all(|it| matches!(it, Condition::Test(..))) => None,
        _ => Some(not(condition)),
    }
}

/// The same condition, with its parts in a fixed order.
pub fn sorted(condition: &Condition) -> Condition {
    let sort = |parts: &[Condition]| {
        let mut parts: Vec<_> = parts.iter().map(sorted).collect();
        parts.sort_by_cached_key(|it| format!("{it:?}"));
        parts
    };
    match condition {
        Condition::All(parts) => Condition::All(sort(parts)),
        Condition::Any(parts) => Condition::Any(sort(parts)),
        Condition::Not(inner) => Condition::Not(Box::new(sorted(inner))),
        other => other.clone(),
    }
}

/// Whether a row can pass because a field is `none`.
pub fn is_negative(condition: &Condition) -> bool {
    match condition {
        Condition::All(parts) => parts.iter().all(is_negative),
        Condition::Any(parts) => parts.iter().any(is_negative),
        Condition::Compare(_, comparison, Term::Value(Datum::None)) => {
            *comparison == Comparison::Equal
        }
        Condition::Not(_) | Condition::Compare(_, Comparison::NotEqual, _) => true,
        _ => false,
    }
}

/// Whether some part can never hold. Nobody asks for that: "under 18 and over 65" meant "or".
pub fn is_absurd(condition: &Condition) -> bool {
    match condition {
        Condition::All(parts) => parts.iter().enumerate().any(|(at, part)| {
            is_absurd(part) || parts[..at].iter().any(|it| excludes(it, part) || excludes(part, it))
        }),
        Condition::Any(parts) => parts.iter().any(is_absurd),
        Condition::Not(inner) => is_absurd(inner),
        _ => false,
    }
}

fn excludes(one: &Condition, other: &Condition) -> bool {
    use Comparison::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
    match (one, other) {
        (Condition::Any(parts), _) => {
            parts.iter().all(|it| excludes(it, other) || excludes(other, it))
        }
        _ if *one == not(other.clone()) => true,
        (
            Condition::Compare(field, from, Term::Value(low)),
            Condition::Compare(same, to, Term::Value(high)),
        ) if field == same => match (from, to) {
            (Equal, Equal) => low != high,
            (Equal | GreaterOrEqual, Equal | LessOrEqual) => {
                order(low, high) == Some(Ordering::Greater)
            }
            (Equal | GreaterOrEqual | Greater, Equal | LessOrEqual | Less) => {
                order(low, high).is_some_and(Ordering::is_ge)
            }
            _ => false,
        },
        _ => false,
    }
}

fn order(left: &Datum, right: &Datum) -> Option<Ordering> {
    match (left, right) {
        (Datum::Int(left), Datum::Int(right)) | (Datum::Time(left), Datum::Time(right)) => {
            Some(left.cmp(right))
        }
        (Datum::Money(left), Datum::Money(right)) if left.currency == right.currency => {
            Some(left.amount.cmp(&right.amount))
        }
        (Datum::Float(left), Datum::Float(right)) => left.partial_cmp(right),
        (Datum::Int(left), Datum::Float(right)) => (*left as f64).partial_cmp(right),
        (Datum::Float(left), Datum::Int(right)) => left.partial_cmp(&(*right as f64)),
        _ => None,
    }
}
