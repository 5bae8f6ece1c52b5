//! The parts of a condition that name no field, and so need no database.

use std::cmp::Ordering;

use flin_schema::{Comparison, Datum, TextTest};

use super::bad_query;
use crate::{Error, ErrorKind, Result};

pub fn type_name(value: &Datum) -> &'static str {
    match value {
        Datum::None => "none",
        Datum::Bool(_) => "bool",
        Datum::Int(_) => "int",
        Datum::Float(_) => "float",
        Datum::Text(_) => "text",
        Datum::Time(_) => "time",
        Datum::Money(_) => "money",
        Datum::List(_) => "list",
    }
}

pub fn is_truthy(value: &Datum) -> bool {
    match value {
        Datum::None | Datum::Bool(false) | Datum::Int(0) => false,
        Datum::Float(value) => *value != 0.0 && !value.is_nan(),
        Datum::Text(text) => !text.is_empty(),
        _ => true,
    }
}

pub fn equal(left: &Datum, right: &Datum) -> bool {
    match (left, right) {
        (Datum::Int(int), Datum::Float(float)) | (Datum::Float(float), Datum::Int(int)) => {
            *int as f64 == *float
        }
        (Datum::List(left), Datum::List(right)) => {
            left.len() == right.len()
                && left.iter().zip(right).all(|(left, right)| equal(left, right))
        }
        _ => left == right,
    }
}

pub fn order(left: &Datum, comparison: Comparison, right: &Datum) -> Result<bool> {
    let ordering = match (left, right) {
        (Datum::Int(left), Datum::Int(right)) | (Datum::Time(left), Datum::Time(right)) => {
            left.partial_cmp(right)
        }
        (Datum::Int(left), Datum::Float(right)) => (*left as f64).partial_cmp(right),
        (Datum::Float(left), Datum::Int(right)) => left.partial_cmp(&(*right as f64)),
        (Datum::Float(left), Datum::Float(right)) => left.partial_cmp(right),
        (Datum::Text(left), Datum::Text(right)) => left.partial_cmp(right),
        (Datum::Money(left), Datum::Money(right)) if left.currency == right.currency => {
            left.amount.partial_cmp(&right.amount)
        }
        (Datum::Money(left), Datum::Money(right)) => {
            return Err(Error::new(
                ErrorKind::MixedCurrencies,
                format!("cannot order {left} and {right}"),
            ));
        }
        _ => {
            return Err(bad_query(format!(
                "cannot order {} and {}",
                type_name(left),
                type_name(right)
            )));
        }
    };
    Ok(ordering.is_some_and(match comparison {
        Comparison::Equal => Ordering::is_eq,
        Comparison::NotEqual => Ordering::is_ne,
        Comparison::Less => Ordering::is_lt,
        Comparison::LessOrEqual => Ordering::is_le,
        Comparison::Greater => Ordering::is_gt,
        Comparison::GreaterOrEqual => Ordering::is_ge,
    }))
}

/// `None` if the receiver has no such method for that argument.
pub fn test(receiver: &Datum, test: TextTest, argument: &Datum) -> Option<bool> {
    Some(match (receiver, test, argument) {
        (Datum::List(items), TextTest::Contains, _) => {
            items.iter().any(|item| equal(item, argument))
        }
        (Datum::Text(text), TextTest::Contains, Datum::Text(part)) => text.contains(part),
        (Datum::Text(text), TextTest::StartsWith, Datum::Text(part)) => text.starts_with(part),
        (Datum::Text(text), TextTest::EndsWith, Datum::Text(part)) => text.ends_with(part),
        _ => return None,
    })
}
