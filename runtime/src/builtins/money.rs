//! Making money, and taking it apart.

use flin_schema::{Currency, Money};

use super::args::Args;
use crate::{ErrorKind, Outcome, Runtime, Value, ops};

pub(super) fn money(rt: &mut Runtime, args: Args) -> Outcome {
    let (amount, code) = (args.int(rt, 0)?, args.text(rt, 1)?.as_str());
    let Some(currency) = Currency::from_code(code) else {
        let code = ops::excerpt(code);
        let message = format!("{code} is not a currency of ISO 4217, such as USD, EUR or XOF");
        return Err(rt.raise(ErrorKind::Value, message));
    };
    Ok(Value::money(rt, Money { amount, currency }))
}

pub(super) fn amount(rt: &mut Runtime, args: Args) -> Outcome {
    Ok(Value::int(args.money(rt, 0)?.amount))
}

pub(super) fn currency(rt: &mut Runtime, args: Args) -> Outcome {
    let code = args.money(rt, 0)?.currency.code();
    Ok(rt.intern(code).into())
}
