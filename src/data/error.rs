//! The store's errors as a program sees them.

use flin_runtime::{ErrorKind, Pending, Runtime, Thrown};
use flin_store::{Error, ErrorKind as Cause};

/// Starts the FLIN error that an error of the store stands for.
#[cold]
pub fn raise(rt: &mut Runtime, error: Error) -> Thrown {
    let kind = match error.kind {
        Cause::Cancelled => return out_of_time(rt),
        Cause::Unique | Cause::Unstorable => ErrorKind::Validation,
        Cause::Conflict => ErrorKind::Conflict,
        Cause::MixedCurrencies => ErrorKind::Value,
        Cause::Overflow => ErrorKind::Overflow,
        Cause::BadQuery => ErrorKind::Type,
        _ => ErrorKind::Database,
    };
    rt.unwind(Pending::Error { kind, message: error.message, fields: error.fields })
}

/// Ends the program or request whose work an interrupt has stopped.
#[cold]
pub fn out_of_time(rt: &mut Runtime) -> Thrown {
    rt.unwind(Pending::Limit("the program ran out of time".into()))
}
