//! A list as its column holds it: a JSON array, with one spelling for each list.
//!
//! SQL must be able to compare an item with a column, so a time is its milliseconds, a bool is 0 or 1,
//! and money is `"USD:450"`.

use flin_schema::{Currency, Datum, Money};
use serde_json::Value;

use crate::catalog::Type;
use crate::json;

pub fn encode(items: &[Datum]) -> String {
    let encode = |item: &Datum| match item {
        Datum::Bool(value) => i64::from(*value).into(),
        Datum::Time(value) => (*value).into(),
        Datum::Money(money) => format!("{}:{}", money.currency.code(), money.amount).into(),
        _ => json::from_datum(item),
    };
    items.iter().map(encode).collect::<Value>().to_string()
}

pub fn decode(text: &str, kind: &Type) -> Option<Vec<Datum>> {
    let decode = |item: &Value| match kind {
        Type::Bool => Some(Datum::Bool(item.as_i64()? != 0)),
        Type::Time => Some(Datum::Time(item.as_i64()?)),
        Type::Money => {
            let (code, amount) = item.as_str()?.split_once(':')?;
            Some(Datum::Money(Money {
                amount: amount.parse().ok()?,
                currency: Currency::from_code(code)?,
            }))
        }
        _ => json::to_scalar(item, kind),
    };
    serde_json::from_str::<Vec<Value>>(text).ok()?.iter().map(decode).collect()
}

/// SQL for the item that stands for the money in two columns.
pub fn money_item(amount: &str, currency: &str) -> String {
    format!("({currency} || ':' || CAST({amount} AS TEXT))")
}
