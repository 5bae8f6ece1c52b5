//! The end of a query whose rows had to pass through the VM. It gives what the database would have.

use flin_bytecode::Builtin;
use flin_runtime::{List, Outcome, Runtime, Text, Value, native, ops};
use flin_schema::{Aggregate, Money, Output, Path};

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
            let builtin = match aggregate {
                Aggregate::Sum => Builtin::Sum,
                Aggregate::Min => Builtin::Min,
                Aggregate::Max => Builtin::Max,
                Aggregate::Average => return average(rt, values),
            };
            fold(rt, builtin, values)
        }
    }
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

/// Ints and amounts are added in 128 bits, since an average cannot overflow.
fn average(rt: &mut Runtime, values: List) -> Outcome {
    let Some(first) = values.get(0) else { return Ok(Value::NONE) };
    let count = values.len() as i128;
    if let Some(money) = first.as_money() {
        // Ordering them is what refuses several currencies.
        fold(rt, Builtin::Min, values)?;
        let amounts = values.iter().filter_map(Value::as_money).map(|it| i128::from(it.amount));
        let total: i128 = amounts.sum();
        let amount = (2 * total + total.signum() * count) / (2 * count);
        return Ok(Value::money(rt, Money { amount: amount as i64, ..money }));
    }
    let total = match first.as_int() {
        Some(_) => values.iter().filter_map(Value::as_int).map(i128::from).sum::<i128>() as f64,
        None => fold(rt, Builtin::Sum, values)?.as_number().unwrap_or(f64::NAN),
    };
    Ok(Value::float(total / count as f64))
}
