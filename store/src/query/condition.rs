//! Conditions: their structure, truthiness and ordering.

use flin_schema::{Comparison, Condition, Datum, Term};

use super::logic::{self, Test};
use super::scope::{Operand, Scope};
use super::{bad_query, constant};
use crate::Result;
use crate::catalog::Type;
use crate::driver::Param;

const DEEPEST: usize = 250;
/// Below this size, every int is a float of its own.
pub const EXACT: f64 = (1_u64 << 53) as f64;

impl<'a> Scope<'a> {
    pub fn condition(&mut self, condition: &'a Condition, depth: usize) -> Result<Test> {
        if depth > DEEPEST {
            return Err(bad_query(format!(
                "a query's condition may be nested at most {DEEPEST} deep"
            )));
        }
        Ok(match condition {
            Condition::Truthy(Term::Value(value)) => {
                logic::constant(constant::is_truthy(value)).into()
            }
            Condition::Truthy(Term::Field(path)) => self.truthy(path)?.into(),
            Condition::Compare(left, Comparison::Equal, right) => self.equal(left, right)?.into(),
            Condition::Compare(left, Comparison::NotEqual, right) => {
                logic::not(&self.equal(left, right)?).into()
            }
            Condition::Compare(left, comparison, right) => self.order(left, *comparison, right)?,
            Condition::Test(receiver, test, argument) => {
                self.test(receiver, *test, argument)?.into()
            }
            Condition::Not(inner) => {
                let inner = self.condition(inner, depth + 1)?;
                Test { holds: logic::not(&inner.holds), ..inner }
            }
            Condition::All(parts) | Condition::Any(parts) => {
                let parts: Result<Vec<_>> =
                    parts.iter().map(|part| self.condition(part, depth + 1)).collect();
                Test::chain(&parts?, matches!(condition, Condition::All(_)))
            }
        })
    }

    fn truthy(&mut self, path: &'a [String]) -> Result<String> {
        let Operand { sql, kind, is_list, .. } = self.field(path)?;
        Ok(match (kind, is_list) {
            (Type::Int | Type::Float, false) => format!("{sql} <> 0"),
            (Type::Text, false) => format!("{sql} <> ''"),
            (Type::Bool, false) => format!("{sql} = {}", self.bind(Param::Bool(true))),
            _ => format!("{sql} IS NOT NULL"),
        })
    }

    fn order(&mut self, left: &'a Term, comparison: Comparison, right: &'a Term) -> Result<Test> {
        match (left, right) {
            (Term::Value(left), Term::Value(right)) => {
                Ok(logic::constant(constant::order(left, comparison, right)?).into())
            }
            (Term::Value(_), Term::Field(_)) => self.order(right, mirror(comparison), left),
            (Term::Field(path), Term::Value(value)) => {
                let field = self.field(path)?;
                let test = self.order_by_value(&field, comparison, value)?;
                Ok(Test { holds: self.selective(&field, test.holds), ..test })
            }
            (Term::Field(left), Term::Field(right)) => {
                order_fields(&self.field(left)?, comparison, &self.field(right)?)
            }
        }
    }

    /// Has a range of an indexed field read through its index.
    pub fn selective(&self, field: &Operand<'_>, test: String) -> String {
        if field.is_indexed && self.is_unlimited { self.dialect.rarely(test) } else { test }
    }

    fn order_by_value(
        &mut self,
        field: &Operand<'a>,
        comparison: Comparison,
        value: &'a Datum,
    ) -> Result<Test> {
        use Comparison::{Greater, GreaterOrEqual, Less, LessOrEqual};
        let mismatch = || {
            bad_query(format!(
                "cannot order {} and {}",
                field.describe(),
                constant::type_name(value)
            ))
        };
        let (mut sql, mut comparison) = (field.sql.clone(), comparison);
        let bound = match (field.kind, value) {
            _ if field.is_list => return Err(mismatch()),
            (Type::Int | Type::Float, Datum::Float(value)) if value.is_nan() => {
                return Ok(logic::constant(false).into());
            }
            // An int bound lets an index serve.
            (Type::Int, Datum::Float(value)) if value.abs() < EXACT => {
                let is_up = matches!(comparison, Less | GreaterOrEqual);
                self.bind(Param::Int(if is_up { value.ceil() } else { value.floor() } as i64))
            }
            (Type::Int, Datum::Float(_)) => {
                sql = field.as_float();
                self.bind_value(value)
            }
            (Type::Float, Datum::Int(value)) => self.bind(Param::Float(*value as f64)),
            // No stored text lies between this one and its part before the NUL.
            (Type::Text, Datum::Text(text)) if !self.dialect.holds(text) => {
                comparison =
                    if matches!(comparison, Less | LessOrEqual) { LessOrEqual } else { Greater };
                self.bind(Param::Text(text.split('\0').next().unwrap_or("").into()))
            }
            (Type::Int, Datum::Int(_))
            | (Type::Float, Datum::Float(_))
            | (Type::Text, Datum::Text(_))
            | (Type::Time, Datum::Time(_))
            | (Type::Money, Datum::Money(_)) => self.bind_value(value),
            _ => return Err(mismatch()),
        };
        let holds = format!("{sql} {} {bound}", operator(comparison));
        Ok(match (&field.currency, value) {
            (Some(currency), Datum::Money(money)) => in_one_currency(
                &holds,
                currency,
                &self.bind(Param::Text(money.currency.code().into())),
            ),
            _ => holds.into(),
        })
    }
}

fn order_fields(left: &Operand<'_>, comparison: Comparison, right: &Operand<'_>) -> Result<Test> {
    let compare = |left: &str, right: &str| format!("{left} {} {right}", operator(comparison));
    let mismatch =
        || bad_query(format!("cannot order {} and {}", left.describe(), right.describe()));
    if let (Some(first), Some(second)) = (&left.currency, &right.currency) {
        return Ok(in_one_currency(&compare(&left.sql, &right.sql), first, second));
    }
    match (left.kind, right.kind) {
        _ if left.is_list || right.is_list => Err(mismatch()),
        (Type::Int, Type::Int) | (Type::Text, Type::Text) | (Type::Time, Type::Time) => {
            Ok(compare(&left.sql, &right.sql).into())
        }
        (Type::Int | Type::Float, Type::Int | Type::Float) => {
            Ok(compare(&left.as_float(), &right.as_float()).into())
        }
        _ => Err(mismatch()),
    }
}

fn in_one_currency(holds: &str, first: &str, second: &str) -> Test {
    // An index serves two ranges, but not `<>`.
    let fails =
        logic::any(["<", ">"].map(|operator| format!("{first} {operator} {second}")).into());
    Test { holds: format!("({first} = {second} AND {holds})"), fails: Some(fails) }
}

fn operator(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "=",
        Comparison::NotEqual => "<>",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}

/// The comparison that holds with its sides swapped.
fn mirror(comparison: Comparison) -> Comparison {
    match comparison {
        Comparison::Less => Comparison::Greater,
        Comparison::LessOrEqual => Comparison::GreaterOrEqual,
        Comparison::Greater => Comparison::Less,
        Comparison::GreaterOrEqual => Comparison::LessOrEqual,
        same => same,
    }
}
