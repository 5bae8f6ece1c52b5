//! The functions from floats to a float that are left to the C library.

use flin_bytecode::Builtin;

use super::args::Args;
use crate::{Outcome, Runtime, Value};

/// Compiled code calls it directly, on unboxed floats. One of one argument ignores the second.
pub type FloatFunction = extern "C" fn(f64, f64) -> f64;

macro_rules! functions {
    ($($builtin:ident |$x:ident, $y:pat_param| $body:expr,)*) => {
        /// What the built-in does to floats, if it is such a function.
        #[inline]
        pub fn float_function(builtin: Builtin) -> Option<FloatFunction> {
            match builtin {
                $(Builtin::$builtin => {
                    extern "C" fn function($x: f64, $y: f64) -> f64 {
                        $body
                    }
                    Some(function)
                })*
                _ => None,
            }
        }
    };
}

functions! {
    Exp |x, _| x.exp(),
    Log |x, _| x.ln(),
    Log2 |x, _| x.log2(),
    Log10 |x, _| x.log10(),
    Sin |x, _| x.sin(),
    Cos |x, _| x.cos(),
    Tan |x, _| x.tan(),
    Asin |x, _| x.asin(),
    Acos |x, _| x.acos(),
    Atan |x, _| x.atan(),
    Atan2 |y, x| y.atan2(x),
}

#[inline(always)]
pub(super) fn call(rt: &mut Runtime, args: Args) -> Outcome {
    let function = float_function(args.builtin).expect("only those listed above come here");
    let (first, last) = (args.float(rt, 0)?, args.float(rt, args.values.len() - 1)?);
    Ok(Value::float(function(first, last)))
}
