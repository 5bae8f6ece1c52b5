//! The end of a query whose rows had to pass through the VM. It gives what the database would have.

use flin_bytecode::Builtin;
use flin_runtime::{ErrorKind, List, Outcome, Runtime, Text, Value, native, ops};
use flin_schema::{Aggregate, Money, Output, Path, rounded_quotient};

pub(super) fn apply(
    rt: &mut Runtime,
    output: &Output,
    mut rows: impl ExactSizeIterator<Item = Value>,
) -> Outcome {
    match output {
        Output::Rows => {
            let list = List::new(rt);
            rows.try_for_each(|row| list.push(rt, row)).map(|()| list.into())
        }
        Output::First => Ok(rows.next().unwrap_or(Value::NONE)),
        Output::Count => Ok(Value::int(rows.len() as i64)),
        Output::Aggregate(aggregate, path) => {
            let values = values_at(rt, path, rows)?;
            match aggregate {
                Aggregate::Sum => sum(rt, path, values),
                Aggregate::Average => average(rt, values),
                Aggregate::Min => fold(rt, Builtin::Min, values),
                Aggregate::Max => fold(rt, Builtin::Max, values),
            }
        }
    }
}

/// Fails as ordering the rows by the money at `path` would.
pub(super) fn check_one_currency(rt: &mut Runtime, path: &Path, rows: List) -> Outcome<()> {
    let amounts = values_at(rt, path, rows.iter())?;
    fold(rt, Builtin::Min, amounts).map(drop)
}

fn fold(rt: &mut Runtime, builtin: Builtin, values: List) -> Outcome {
    native(builtin).expect("no fold takes a callback")(rt, &[values.into()])
}

/// What each row has at the path, `none` aside.
fn values_at(rt: &mut Runtime, path: &Path, rows: impl Iterator<Item = Value>) -> Outcome<List> {
    let keys: Vec<Text> = path.iter().map(|name| rt.intern(name)).collect();
    let values = List::new(rt);
    for row in rows {
        let value = keys.iter().try_fold(row, |owner, &key| match owner.as_entity() {
            _ if owner.is_none() => Ok(owner),
            Some(_) => ops::get_field(rt, owner, key, None),
            None => ops::get_field(rt, owner, key, Builtin::method(key.as_str())),
        })?;
        if !value.is_none() {
            values.push(rt, value)?;
        }
    }
    Ok(values)
}

fn total_of_ints(values: List) -> i128 {
    values.iter().filter_map(Value::as_int).map(i128::from).sum()
}

/// Only the total must fit, whatever the order of the rows.
fn sum(rt: &mut Runtime, path: &Path, values: List) -> Outcome {
    if values.get(0).and_then(Value::as_int).is_none() {
        return fold(rt, Builtin::Sum, values);
    }
    total_of_ints(values).try_into().map(Value::int).map_err(|_| {
        let message = format!("the sum of `{}` does not fit in 64 bits", path.join("."));
        rt.raise(ErrorKind::Overflow, message)
    })
}

/// Ints and amounts are added in 128 bits, since an average cannot overflow.
fn average(rt: &mut Runtime, values: List) -> Outcome {
    let Some(first) = values.get(0) else { return Ok(Value::NONE) };
    let count = values.len() as i128;
    if let Some(money) = first.as_money() {
        // Ordering them is what refuses several currencies.
        fold(rt, Builtin::Min, values)?;
        let amounts = values.iter().filter_map(Value::as_money).map(|it| i128::from(it.amount));
        let amount = rounded_quotient(amounts.sum(), count);
        return Ok(Value::money(rt, Money { amount: amount as i64, ..money }));
    }
    let total = match first.as_int() {
        Some(_) => total_of_ints(values) as f64,
        None => fold(rt, Builtin::Sum, values)?.as_number().unwrap_or(f64::NAN),
    };
    Ok(Value::float(total / count as f64))
}
