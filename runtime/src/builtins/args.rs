//! Typed access to a built-in's arguments, and the errors for wrong ones.

use flin_bytecode::{Builtin, TypeSet};
use flin_schema::Money;

use crate::{ErrorKind, List, Map, Outcome, Runtime, Text, Thrown, Value, ops};

#[derive(Clone, Copy)]
pub(super) struct Args<'a> {
    pub(super) builtin: Builtin,
    pub(super) values: &'a [Value],
}

macro_rules! typed_arguments {
    ($($name:ident: $type:ty = $convert:ident, $types:ident;)*) => {$(
        #[inline(always)]
        pub(super) fn $name(self, rt: &mut Runtime, index: usize) -> Outcome<$type> {
            self.any(index).$convert().ok_or_else(|| self.needs(rt, index, TypeSet::$types))
        }
    )*};
}

impl Args<'_> {
    #[inline(always)]
    pub(super) fn any(self, index: usize) -> Value {
        self.values.get(index).copied().unwrap_or(Value::NONE)
    }

    #[inline(always)]
    pub(super) fn is_given(self, index: usize) -> bool {
        !self.any(index).is_none()
    }

    typed_arguments! {
        int: i64 = as_whole, INT;
        float: f64 = as_number, NUMBER;
        text: Text = as_text, TEXT;
        list: List = as_list, LIST;
        map: Map = as_map, MAP;
        time: i64 = as_time, TIME;
        money: Money = as_money, MONEY;
    }

    /// An int or a float, as it is.
    #[inline(always)]
    pub(super) fn number(self, rt: &mut Runtime, index: usize) -> Outcome {
        self.float(rt, index).map(|_| self.any(index))
    }

    /// An int that is not negative.
    #[inline(always)]
    pub(super) fn count(self, rt: &mut Runtime, index: usize) -> Outcome<usize> {
        let count = self.int(rt, index)?;
        usize::try_from(count).map_err(|_| self.out_of_range(rt, "a count of 0 or more", count))
    }

    /// The error for an argument that its parameter does not accept.
    #[inline(always)]
    pub(super) fn wrong(self, rt: &mut Runtime, index: usize) -> Thrown {
        self.needs(rt, index, self.builtin.signature().parameters[index])
    }

    /// The error for an argument that is not of these types.
    #[inline(always)]
    pub(super) fn needs(self, rt: &mut Runtime, index: usize, types: TypeSet) -> Thrown {
        wrong_type(rt, self.builtin, index, types, self.any(index))
    }

    #[inline(always)]
    pub(super) fn out_of_range(self, rt: &mut Runtime, needs: &str, found: i64) -> Thrown {
        out_of_range(rt, self.builtin, needs, found)
    }
}

/// Checks the types of a built-in's arguments against its signature.
#[inline]
pub fn check_arguments(rt: &mut Runtime, builtin: Builtin, values: &[Value]) -> Outcome<()> {
    let args = Args { builtin, values };
    let mut parameters = builtin.signature().parameters.iter().enumerate();
    let wrong = parameters.find(|&(index, &types)| !args.any(index).types().within(types));
    wrong.map_or(Ok(()), |(index, _)| Err(args.wrong(rt, index)))
}

#[cold]
fn wrong_type(
    rt: &mut Runtime,
    builtin: Builtin,
    index: usize,
    types: TypeSet,
    found: Value,
) -> Thrown {
    let argument = match (builtin.signature().parameters.len(), index) {
        (1, _) => "the argument",
        (_, 0) => "the first argument",
        (_, 1) => "the second argument",
        _ => "the third argument",
    };
    let (name, found) = (builtin.name(), ops::described_as_not_int(found));
    let types = types.without(TypeSet::NONE);
    rt.raise(ErrorKind::Type, format!("{argument} of `{name}` must be {types}, but it is {found}"))
}

#[cold]
fn out_of_range(rt: &mut Runtime, builtin: Builtin, needs: &str, found: i64) -> Thrown {
    rt.raise(ErrorKind::Value, format!("`{}` needs {needs}, but got {found}", builtin.name()))
}
