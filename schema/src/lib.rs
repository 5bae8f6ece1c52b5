//! The vocabulary of FLIN's data: declarations, stored values, queries, time and money.
//!
//! Internal to `flin`. The compiler, the VM, the store and the reader of questions all speak it, and
//! it knows none of them. Everything here is plain data, and only [`time::now`] looks outside.

#![forbid(unsafe_code)]

mod datum;
mod declaration;
mod money;
mod query;
pub mod time;

pub use datum::{Datum, Stamp};
pub use declaration::{BUILT_IN_FIELDS, DefaultValue, Entity, Field, Kind, Rule, Schema};
pub use money::{Currency, Money, rounded_quotient};
pub use query::{
    Aggregate, Comparison, Condition, Order, Output, Path, Plan, Query, Term, TextTest,
};
