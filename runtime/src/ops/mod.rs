//! The one meaning of each operator, shared by the interpreter and the JIT.

mod access;
mod arithmetic;
mod checks;
mod compare;
mod joining;
mod loops;
mod quantities;
mod wording;

pub use access::{get_field, get_index, no_such_method, not_callable, set_field, set_index};
pub use arithmetic::{
    add, bit_and, bit_not, bit_or, bit_xor, decrement, div, float_pow, float_rem, increment,
    int_div, mul, neg, pow, rem, shift_left, shift_right, sub,
};
pub use checks::{check_type, range_bound, range_step};
pub(crate) use compare::order;
pub use compare::{are_equal, equal, greater, greater_equal, less, less_equal, not_equal};
pub use joining::{interpolate, join};
pub use loops::{loop_first, loop_second, loop_seek, loop_stamp};
pub(crate) use quantities::same_currency;
pub(crate) use wording::described_as_not_int;
pub use wording::{describe, excerpt};
