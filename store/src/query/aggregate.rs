//! `sum`, `avg`, `min` and `max`.

use flin_schema::{Aggregate, Currency, Datum, Money, rounded_quotient};

use super::scope::Operand;
use super::{Select, bad_query};
use crate::catalog::Type;
use crate::driver::{Cell, Cells, Driver, corrupt};
use crate::{DatumRef, Error, ErrorKind, Result, codec};

impl Select<'_> {
    pub(super) fn fold(
        &self,
        driver: &mut dyn Driver,
        aggregate: Aggregate,
        field: &Operand<'_>,
    ) -> Result<Datum> {
        let is_extreme = matches!(aggregate, Aggregate::Min | Aggregate::Max);
        let folds = match field.kind {
            _ if field.is_list => None,
            Type::Float if !is_extreme => return self.add_floats(driver, aggregate, field),
            // Adding the halves apart cannot overflow.
            Type::Int | Type::Money if !is_extreme => Some(
                "count(v), min(c), max(c), CAST(sum(v >> 32) AS BIGINT), CAST(sum(v & 4294967295) AS BIGINT)",
            ),
            Type::Money if aggregate == Aggregate::Min => Some("min(v), min(c), max(c)"),
            Type::Money => Some("max(v), min(c), max(c)"),
            Type::Bool | Type::Relation(_) => None,
            _ if aggregate == Aggregate::Min => Some("min(v)"),
            _ if aggregate == Aggregate::Max => Some("max(v)"),
            _ => None,
        };
        let verb = if is_extreme { "order" } else { "add up" };
        let folds =
            folds.ok_or_else(|| bad_query(format!("cannot {verb} {}", field.describe())))?;
        let cells =
            format!("{} AS v, {} AS c", field.sql, field.currency.as_deref().unwrap_or("NULL"));
        let mut answer = Datum::None;
        driver.query(
            &format!("SELECT {folds} FROM ({}) r", self.unordered(&cells)),
            &self.scope.params,
            &mut |row| {
                if field.currency.is_some() && row.get(1) != row.get(2) {
                    let message = format!(
                        "cannot {verb} {} and {} in `{}`",
                        row.text(1)?,
                        row.text(2)?,
                        field.path.join(".")
                    );
                    return Err(Error::new(ErrorKind::MixedCurrencies, message));
                }
                answer = if is_extreme {
                    first(row, field)?.into()
                } else {
                    total(row, aggregate, field)?
                };
                Ok(())
            },
        )?;
        Ok(answer)
    }

    /// The databases each round a sum of floats their own way, so it is made here, in the rows' order.
    fn add_floats(
        &self,
        driver: &mut dyn Driver,
        aggregate: Aggregate,
        field: &Operand<'_>,
    ) -> Result<Datum> {
        let (mut sum, mut count) = (0.0, 0_u64);
        driver.query(&self.ordered(&field.sql), &self.scope.params, &mut |row| {
            if let DatumRef::Float(value) = first(row, field)? {
                sum += value;
                count += 1;
            }
            Ok(())
        })?;
        Ok(match aggregate {
            _ if count == 0 => of_nothing(aggregate),
            Aggregate::Sum => Datum::Float(sum),
            _ => Datum::Float(sum / count as f64),
        })
    }
}

fn first<'a>(row: Cells<'a>, field: &Operand<'_>) -> Result<DatumRef<'a>> {
    codec::scalar(row, 0, field.kind)
        .ok_or_else(|| corrupt(&format!("{} holds another type", field.describe())))
}

fn of_nothing(aggregate: Aggregate) -> Datum {
    if aggregate == Aggregate::Sum { Datum::Int(0) } else { Datum::None }
}

/// The sum or average of ints or money, from their count, currencies and the sums of their halves.
fn total(row: Cells<'_>, aggregate: Aggregate, field: &Operand<'_>) -> Result<Datum> {
    let count = i128::from(row.int(0)?);
    if count == 0 {
        return Ok(of_nothing(aggregate));
    }
    let sum = (i128::from(row.int(3)?) << 32) + i128::from(row.int(4)?);
    let currency = match row.get(1) {
        Cell::Null => None,
        _ => Some(
            Currency::from_code(row.text(1)?).ok_or_else(|| corrupt("a currency is unknown"))?,
        ),
    };
    let amount = match (aggregate, currency) {
        (Aggregate::Sum, _) => sum,
        (_, None) => return Ok(Datum::Float(sum as f64 / count as f64)),
        (_, Some(_)) => rounded_quotient(sum, count),
    };
    let amount = i64::try_from(amount).map_err(|_| {
        Error::new(
            ErrorKind::Overflow,
            format!("the sum of `{}` does not fit in 64 bits", field.path.join(".")),
        )
    })?;
    Ok(currency.map_or(Datum::Int(amount), |currency| Datum::Money(Money { amount, currency })))
}
