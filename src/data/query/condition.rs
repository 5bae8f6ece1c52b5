//! Binding a condition: deciding all that is the same for every row, and checking the types of the rest.

use flin_bytecode::{Builtin, TypeSet};
use flin_runtime::{ErrorKind, List, Outcome, Runtime, Thrown, Value, native, ops};
use flin_schema::{Comparison, Condition, Datum, Schema, Term, TextTest};

use super::Description;
use super::column::{Column, ORDERED};
use crate::data::room::check_room_to_copy;

pub(super) struct Binder<'a> {
    pub(super) schema: &'a Schema,
    pub(super) description: Description<'a>,
}

/// A term, with its argument's value.
#[derive(Clone, Copy)]
enum Operand<'a> {
    Field(Column<'a>),
    Known(Value),
}
use Operand::{Field, Known};

fn constant(holds: bool) -> Condition {
    if holds { Condition::All(Vec::new()) } else { Condition::Any(Vec::new()) }
}

fn as_constant(condition: &Condition) -> Option<bool> {
    match condition {
        Condition::All(parts) if parts.is_empty() => Some(true),
        Condition::Any(parts) if parts.is_empty() => Some(false),
        _ => None,
    }
}

impl<'a> Binder<'a> {
    /// The verifier has bounded the depth.
    pub(super) fn bind(
        &self,
        rt: &mut Runtime,
        condition: &'a Condition<u32>,
    ) -> Outcome<Condition> {
        Ok(unwrapped(match condition {
            Condition::Truthy(term) => match self.operand(rt, term)? {
                Field(column) => Condition::Truthy(field(column)),
                Known(value) => constant(value.is_truthy()),
            },
            Condition::Compare(left, comparison, right) => {
                let (left, right) = (self.operand(rt, left)?, self.operand(rt, right)?);
                compare(rt, left, *comparison, right)?
            }
            Condition::Test(receiver, method, argument) => {
                let (receiver, argument) =
                    (self.operand(rt, receiver)?, self.operand(rt, argument)?);
                test(rt, receiver, *method, argument)?
            }
            Condition::Not(inner) => {
                let inner = self.bind(rt, inner)?;
                as_constant(&inner).map_or_else(|| Condition::Not(inner.into()), |it| constant(!it))
            }
            Condition::All(parts) => Condition::All(self.until(rt, parts, false)?),
            Condition::Any(parts) => Condition::Any(self.until(rt, parts, true)?),
        }))
    }

    /// Binds the operands of `&&` or `||`, up to one that is always `decisive`.
    fn until(
        &self,
        rt: &mut Runtime,
        parts: &'a [Condition<u32>],
        decisive: bool,
    ) -> Outcome<Vec<Condition>> {
        let mut bound = Vec::new();
        for part in parts {
            let part = self.bind(rt, part)?;
            match as_constant(&part) {
                Some(holds) if holds == decisive => return Ok(vec![part]),
                Some(_) => {}
                None => bound.push(part),
            }
        }
        Ok(bound)
    }

    fn operand(&self, rt: &mut Runtime, term: &'a Term<u32>) -> Outcome<Operand<'a>> {
        Ok(match term {
            Term::Field(path) => {
                Field(Column::at(rt, self.schema, &self.description.plan.entity, path)?)
            }
            Term::Value(position) => Known(self.description.argument(*position)),
        })
    }
}

/// The only part of an `&&` or `||` that has just one.
fn unwrapped(condition: Condition) -> Condition {
    match condition {
        Condition::All(mut parts) | Condition::Any(mut parts) if parts.len() == 1 => {
            parts.remove(0)
        }
        other => other,
    }
}

fn field(column: Column<'_>) -> Term {
    Term::Field(column.path.clone())
}

impl Operand<'_> {
    fn types(self) -> TypeSet {
        match self {
            Field(column) => column.types(),
            Known(value) => value.types(),
        }
    }

    /// The term for a text or for what `<` orders, unless it is NaN.
    fn term(self) -> Option<Term> {
        match self {
            Field(column) => Some(field(column)),
            Known(value) if value.as_float().is_some_and(f64::is_nan) => None,
            Known(value) => value.to_datum().map(Term::Value),
        }
    }
}

fn compare(
    rt: &mut Runtime,
    left: Operand<'_>,
    comparison: Comparison,
    right: Operand<'_>,
) -> Outcome<Condition> {
    let (symbol, meaning): (_, fn(&mut Runtime, Value, Value) -> Outcome) = match comparison {
        Comparison::Equal => ("==", ops::equal),
        Comparison::NotEqual => ("!=", ops::not_equal),
        Comparison::Less => ("<", ops::less),
        Comparison::LessOrEqual => ("<=", ops::less_equal),
        Comparison::Greater => (">", ops::greater),
        Comparison::GreaterOrEqual => (">=", ops::greater_equal),
    };
    let is_ordering = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
    let terms = match (left, right) {
        (Known(left), Known(right)) => return Ok(constant(meaning(rt, left, right)?.is_truthy())),
        _ if is_ordering
            && !(left.types().meets(right.types()) && left.types().within(ORDERED)) =>
        {
            return Err(mismatch(rt, symbol, left, right));
        }
        (Field(column), Known(value)) | (Known(value), Field(column)) if !is_ordering => {
            check_room_to_copy(rt, value)?;
            column.equal_to(rt, value).map(|datum| (field(column), Term::Value(datum)))
        }
        _ => left.term().zip(right.term()),
    };
    Ok(match terms {
        Some((left, right)) => Condition::Compare(left, comparison, right),
        None => constant(comparison == Comparison::NotEqual),
    })
}

fn test(
    rt: &mut Runtime,
    receiver: Operand<'_>,
    method: TextTest,
    argument: Operand<'_>,
) -> Outcome<Condition> {
    let builtin = match method {
        TextTest::Contains => Builtin::Contains,
        TextTest::StartsWith => Builtin::StartsWith,
        TextTest::EndsWith => Builtin::EndsWith,
    };
    let is_membership = method == TextTest::Contains && receiver.types() == TypeSet::LIST;
    let terms = match (receiver, argument) {
        (Known(receiver), Known(argument)) => {
            let meaning = native(builtin).expect("these three take no callback");
            return Ok(constant(meaning(rt, &[receiver, argument])?.is_truthy()));
        }
        (Known(list), Field(column)) if is_membership => {
            check_room_to_copy(rt, list)?;
            let items = list.as_list().into_iter().flat_map(List::iter);
            let items = items.filter_map(|item| column.equal_to(rt, item)).collect();
            Some((Term::Value(Datum::List(items)), field(column)))
        }
        (Field(column), Known(item)) if is_membership => {
            column.item_equal_to(rt, item).map(|datum| (field(column), Term::Value(datum)))
        }
        _ if is_membership || receiver.types() | argument.types() == TypeSet::TEXT => {
            receiver.term().zip(argument.term())
        }
        _ => return Err(mismatch(rt, builtin.name(), receiver, argument)),
    };
    Ok(terms.map_or(constant(false), |(receiver, argument)| {
        Condition::Test(receiver, method, argument)
    }))
}

#[cold]
fn mismatch(rt: &mut Runtime, operation: &str, left: Operand<'_>, right: Operand<'_>) -> Thrown {
    let [left, right] = [left, right].map(|operand| match operand {
        Field(column) => column.described(),
        Known(value) => value.described(),
    });
    rt.raise(ErrorKind::Type, format!("`{operation}` cannot take {left} and {right}"))
}
