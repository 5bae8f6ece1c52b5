//! Prints a query as the FLIN that gives the same answer.

use flin_schema::{Aggregate, Condition, Datum, Output, Query, Term, time};

/// The query as FLIN source.
pub fn to_source(query: &Query) -> String {
    let mut chain = String::new();
    if let Some(filter) = &query.filter {
        chain += &format!(".where({})", condition(filter));
    }
    for key in &query.order {
        let direction = if key.is_descending { ", \"desc\"" } else { "" };
        chain += &format!(".order({}{direction})", key.path.join("."));
    }
    if query.offset > 0 {
        chain += &format!(".offset({})", query.offset);
    }
    if let Some(limit) = query.limit {
        chain += &format!(".limit({limit})");
    }
    chain += &match &query.output {
        Output::Rows if chain.is_empty() => ".all".into(),
        Output::Rows => String::new(),
        Output::First => ".first".into(),
        Output::Count => ".count".into(),
        Output::Aggregate(fold, path) => {
            let method = match fold {
                Aggregate::Sum => "sum",
                Aggregate::Average => "avg",
                Aggregate::Min => "min",
                Aggregate::Max => "max",
            };
            format!(".{method}({})", path.join("."))
        }
    };
    let moment = query.at.map_or(String::new(), |it| format!(" @ {}", datum(&Datum::Time(it))));
    format!("{}{chain}{moment}", query.entity)
}

fn condition(condition: &Condition) -> String {
    let join = |parts: &[Condition], operator, empty: &str| match parts {
        [] => empty.into(),
        _ => parts.iter().map(operand).collect::<Vec<_>>().join(operator),
    };
    match condition {
        Condition::Truthy(it) => term(it),
        Condition::Compare(left, comparison, right) => {
            let operator = comparison.symbol();
            format!("{} {operator} {}", term(left), term(right))
        }
        Condition::Test(left, test, right) => {
            let method = test.name();
            format!("{}.{method}({})", term(left), term(right))
        }
        Condition::Not(inner) if matches!(**inner, Condition::Compare(..)) => {
            format!("!({})", operand(inner))
        }
        Condition::Not(inner) => format!("!{}", operand(inner)),
        Condition::All(parts) => join(parts, " && ", "true"),
        Condition::Any(parts) => join(parts, " || ", "false"),
    }
}

fn operand(part: &Condition) -> String {
    match part {
        Condition::All(_) | Condition::Any(_) => format!("({})", condition(part)),
        _ => condition(part),
    }
}

fn term(term: &Term) -> String {
    match term {
        Term::Field(path) => path.join("."),
        Term::Value(value) => datum(value),
    }
}

/// A value as FLIN source.
pub(super) fn datum(value: &Datum) -> String {
    match value {
        Datum::None => "none".into(),
        Datum::Bool(it) => it.to_string(),
        Datum::Int(it) => it.to_string(),
        Datum::Float(it) => format!("{it:?}"),
        Datum::Text(it) => text(it),
        Datum::Time(it) => {
            format!("time(\"{}\")", time::display(*it).trim_end_matches("T00:00:00Z"))
        }
        Datum::Money(it) if it.amount < 0 => {
            format!("money({}, \"{}\")", it.amount, it.currency.code())
        }
        Datum::Money(it) => it.to_string(),
        Datum::List(items) => {
            format!("[{}]", items.iter().map(datum).collect::<Vec<_>>().join(", "))
        }
    }
}

fn text(text: &str) -> String {
    let escape = |letter: char| match letter {
        '"' | '\\' | '{' | '}' => format!("\\{letter}"),
        _ if letter.is_control() => letter.escape_unicode().to_string(),
        _ => letter.into(),
    };
    format!("\"{}\"", text.chars().map(escape).collect::<String>())
}
