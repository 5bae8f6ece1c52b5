//! The section of query plans.

use flin_schema::{Aggregate, Comparison, Condition, Output, Path, Plan, Term, TextTest};

use super::LoadError;
use super::bytes::{Reader, Writer};
use crate::{MAX_CONDITION_DEPTH, Module};

// Each of these is in the order of its numbers in a file.
const COMPARISONS: [Comparison; 6] = {
    use Comparison::*;
    [Equal, NotEqual, Less, LessOrEqual, Greater, GreaterOrEqual]
};
const TESTS: [TextTest; 3] = [TextTest::Contains, TextTest::StartsWith, TextTest::EndsWith];
const AGGREGATES: [Aggregate; 4] =
    [Aggregate::Sum, Aggregate::Average, Aggregate::Min, Aggregate::Max];

fn number<T: PartialEq>(table: &[T], entry: &T) -> u8 {
    table.iter().position(|other| other == entry).expect("the table lists them all") as u8
}

fn numbered<T: Copy>(from: &mut Reader, table: &[T]) -> Result<T, LoadError> {
    let entry = table.get(usize::from(from.u8()?)).copied();
    entry.ok_or_else(|| from.malformed("an operator is unknown"))
}

pub(super) fn write(out: &mut Writer, module: &Module) {
    out.counted_list(&module.plans, |out, plan| {
        out.counted_text(&plan.entity);
        out.u8(plan.is_partial.into());
        for argument in [plan.id, plan.limit, plan.offset, plan.at] {
            out.optional(argument, Writer::varint);
        }
        out.optional(plan.filter.as_ref(), write_condition);
        out.counted_list(&plan.order, |out, (key, direction)| {
            write_term(out, key);
            out.optional(*direction, Writer::varint);
        });
        match &plan.output {
            Output::Rows => out.u8(0),
            Output::First => out.u8(1),
            Output::Count => out.u8(2),
            Output::Aggregate(fold, path) => {
                write_path(out.tagged(3).tagged(number(&AGGREGATES, fold)), path);
            }
        }
    });
}

pub(super) fn read(from: &mut Reader, module: &mut Module) -> Result<(), LoadError> {
    let argument = |from: &mut Reader| from.optional(Reader::varint);
    module.plans = from.counted_list(|from| {
        Ok(Plan {
            entity: from.string()?,
            is_partial: from.flag()?,
            id: argument(from)?,
            limit: argument(from)?,
            offset: argument(from)?,
            at: argument(from)?,
            filter: from.optional(|from| read_condition(from, MAX_CONDITION_DEPTH))?,
            order: from.counted_list(|from| Ok((read_term(from)?, argument(from)?)))?,
            output: match from.u8()? {
                0 => Output::Rows,
                1 => Output::First,
                2 => Output::Count,
                3 => Output::Aggregate(numbered(from, &AGGREGATES)?, read_path(from)?),
                _ => return Err(from.malformed("a plan's output is of an unknown kind")),
            },
        })
    })?;
    Ok(())
}

fn write_condition(out: &mut Writer, condition: &Condition<u32>) {
    let binary = |out: &mut Writer, left, operator, right| {
        write_term(out, left);
        write_term(out.tagged(operator), right);
    };
    match condition {
        Condition::Truthy(term) => write_term(out.tagged(0), term),
        Condition::Compare(left, comparison, right) => {
            binary(out.tagged(1), left, number(&COMPARISONS, comparison), right);
        }
        Condition::Test(left, test, right) => {
            binary(out.tagged(2), left, number(&TESTS, test), right);
        }
        Condition::Not(inner) => write_condition(out.tagged(3), inner),
        Condition::All(parts) => out.tagged(4).counted_list(parts, write_condition),
        Condition::Any(parts) => out.tagged(5).counted_list(parts, write_condition),
    }
}

fn read_condition(from: &mut Reader, depth_left: usize) -> Result<Condition<u32>, LoadError> {
    let depth_left =
        depth_left.checked_sub(1).ok_or_else(|| from.malformed("a condition nests too deeply"))?;
    let inner = |from: &mut Reader| read_condition(from, depth_left);
    match from.u8()? {
        3 => inner(from).map(|inner| Condition::Not(inner.into())),
        4 => from.counted_list(inner).map(Condition::All),
        5 => from.counted_list(inner).map(Condition::Any),
        tag => read_leaf(from, tag),
    }
}

fn read_leaf(from: &mut Reader, tag: u8) -> Result<Condition<u32>, LoadError> {
    Ok(match tag {
        0 => Condition::Truthy(read_term(from)?),
        1 => Condition::Compare(read_term(from)?, numbered(from, &COMPARISONS)?, read_term(from)?),
        2 => Condition::Test(read_term(from)?, numbered(from, &TESTS)?, read_term(from)?),
        _ => return Err(from.malformed("a condition is of an unknown kind")),
    })
}

fn write_term(out: &mut Writer, term: &Term<u32>) {
    match term {
        Term::Value(argument) => out.tagged(0).varint(*argument),
        Term::Field(path) => write_path(out.tagged(1), path),
    }
}

fn read_term(from: &mut Reader) -> Result<Term<u32>, LoadError> {
    if from.flag()? { read_path(from).map(Term::Field) } else { from.varint().map(Term::Value) }
}

fn write_path(out: &mut Writer, path: &Path) {
    out.counted_list(path, |out, name| out.counted_text(name));
}

fn read_path(from: &mut Reader) -> Result<Path, LoadError> {
    from.counted_list(Reader::string)
}
