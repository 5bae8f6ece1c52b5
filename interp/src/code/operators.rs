//! The operators of register code, each tied to the runtime function that defines it.

use flin_runtime::{Outcome, Runtime, Value, ops};

/// The runtime function behind an operator.
pub type BinaryFn = fn(&mut Runtime, Value, Value) -> Outcome;

macro_rules! operators {
    ($(#[$doc:meta])* $name:ident: $signature:ty { $($variant:ident $symbol:literal $meaning:ident,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name { $(#[doc = concat!("`", $symbol, "`")] $variant,)* }

        impl $name {
            /// How it is written.
            pub fn symbol(self) -> &'static str {
                match self { $(Self::$variant => $symbol,)* }
            }

            /// The one function that defines it.
            pub fn meaning(self) -> $signature {
                match self { $(Self::$variant => ops::$meaning,)* }
            }
        }
    };
}

operators! {
    /// An operator with one operand.
    Unary: fn(&mut Runtime, Value) -> Outcome {
        Neg "-" neg,
        BitNot "~" bit_not,
        Increment "++" increment,
        Decrement "--" decrement,
    }
}

operators! {
    /// An operator with two operands, other than a comparison.
    Binary: BinaryFn {
        Add "+" add,
        Sub "-" sub,
        Mul "*" mul,
        Div "/" div,
        Rem "%" rem,
        Pow "**" pow,
        IntDiv "int_div" int_div,
        Join "++" join,
        BitAnd "&" bit_and,
        BitOr "|" bit_or,
        BitXor "^" bit_xor,
        ShiftLeft "<<" shift_left,
        ShiftRight ">>" shift_right,
    }
}

operators! {
    /// A comparison. Its opposite is a negated [`Test`](super::Test), since NaN makes `!(a < b)` and `a >= b` differ.
    Comparison: BinaryFn {
        Equal "==" equal,
        Less "<" less,
        LessEqual "<=" less_equal,
        Greater ">" greater,
        GreaterEqual ">=" greater_equal,
    }
}
