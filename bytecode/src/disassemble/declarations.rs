//! Lists what a module declares besides code: entities, query plans, and the parts of a web app.

use std::fmt::{self, Formatter};

use flin_schema::{Condition, Datum, DefaultValue, Entity, Field, Output, Plan, Rule, Term, time};

use super::BRIEF_CHARS;
use crate::Module;

pub(super) fn write(out: &mut Formatter<'_>, module: &Module) -> fmt::Result {
    let units = || module.units.iter().enumerate();
    table(out, "Entities", module.schema.entities.iter().map(entity))?;
    let plans = module.plans.iter().enumerate();
    table(out, "Plans", plans.map(|(index, it)| format!("[{index}] {}", plan(it))))?;
    let instanced = units().filter(|(_, unit)| unit.is_instanced);
    let name = |index: usize, path: &str| format!("unit {index} {}", brief(path));
    table(out, "Instanced", instanced.map(|(index, unit)| name(index, &unit.path)))?;
    let styled = units().filter(|(_, unit)| !unit.style.is_empty());
    table(out, "Styles", styled.map(|(index, unit)| name(index, &unit.style)))?;
    let pages = module.pages.iter();
    table(out, "Pages", pages.map(|page| format!("{} unit {}", brief(&page.pattern), page.unit)))?;
    let routes = module.routes.iter().map(|route| {
        let pattern = route.pattern.as_deref().map_or("(its file's path)".into(), brief);
        format!("{} {pattern} function {}", route.method, route.function)
    });
    table(out, "Routes", routes)?;
    let assets = module.assets.iter();
    let assets = assets.map(|it| format!("{} ({} bytes)", brief(&it.path), it.contents.len()));
    table(out, "Static files", assets)
}

fn table(out: &mut Formatter<'_>, title: &str, rows: impl Iterator<Item = String>) -> fmt::Result {
    for (index, row) in rows.enumerate() {
        if index == 0 {
            writeln!(out, "{title}:")?;
        }
        writeln!(out, "  {}", row.trim_end())?;
    }
    Ok(())
}

fn brief(text: &str) -> String {
    super::escape(text, BRIEF_CHARS)
}

fn joined<T>(items: &[T], separator: &str, show: impl Fn(&T) -> String) -> String {
    items.iter().map(show).collect::<Vec<_>>().join(separator)
}

fn renamed(old_name: &Option<String>) -> String {
    old_name.as_ref().map_or(String::new(), |name| format!(" @renamed_from(\"{}\")", brief(name)))
}

fn entity(Entity { name, renamed_from, fields }: &Entity) -> String {
    format!("{name}{}{}", renamed(renamed_from), joined(fields, "", field))
}

fn field(field: &Field) -> String {
    let kind = field.type_name();
    let mark = if field.is_optional { "?" } else { "" };
    let default = match &field.default {
        DefaultValue::Absent => String::new(),
        DefaultValue::Constant(value) => format!(" = {}", datum(value)),
        DefaultValue::Function(function) => format!(" = function {function}"),
        DefaultValue::NeedsProgram => " = (computed by the program)".into(),
    };
    let rules = joined(&field.rules, "", rule) + &renamed(&field.renamed_from);
    format!("\n    {}: {kind}{mark}{default}{rules}", field.name)
}

fn rule(rule: &Rule) -> String {
    match rule {
        Rule::Required => " @required".into(),
        Rule::Unique => " @unique".into(),
        Rule::Index => " @index".into(),
        Rule::Email => " @email".into(),
        Rule::Hidden => " @hidden".into(),
        Rule::Min(bound) => format!(" @min({})", datum(bound)),
        Rule::Max(bound) => format!(" @max({})", datum(bound)),
        Rule::MinLength(length) => format!(" @minLength({length})"),
        Rule::MaxLength(length) => format!(" @maxLength({length})"),
        Rule::OneOf(choices) => format!(" @one_of({})", joined(choices, ", ", datum)),
    }
}

fn datum(value: &Datum) -> String {
    match value {
        Datum::None => "none".into(),
        Datum::Bool(truth) => truth.to_string(),
        Datum::Int(int) => int.to_string(),
        Datum::Float(float) => format!("{float:?}"),
        Datum::Text(text) => format!("\"{}\"", brief(text)),
        Datum::Time(millis) => time::display(*millis),
        Datum::Money(money) => money.to_string(),
        Datum::List(items) => format!("[{}]", joined(items, ", ", datum)),
    }
}

/// As the chain that it came from, with `?0` for the first argument.
fn plan(plan: &Plan) -> String {
    let call = |name, argument: Option<u32>| argument.map(|it| format!(".{name}(?{it})"));
    let order = plan.order.iter().map(|(key, direction)| {
        format!(".order({}{})", term(key), direction.map_or(String::new(), |it| format!(", ?{it}")))
    });
    let output = match &plan.output {
        Output::Rows => String::new(),
        Output::First => ".first".into(),
        Output::Count => ".count".into(),
        Output::Aggregate(fold, path) => {
            format!(".{}({})", format!("{fold:?}").to_lowercase(), path.join("."))
        }
    };
    let mut chain = plan.entity.clone();
    chain.extend(call("find", plan.id));
    chain.extend(plan.filter.as_ref().map(|filter| format!(".where({})", condition(filter))));
    chain.extend(plan.is_partial.then_some(".where(…)"));
    chain.extend(order.chain(call("offset", plan.offset)).chain(call("limit", plan.limit)));
    chain + &output + &plan.at.map_or(String::new(), |argument| format!(" @ ?{argument}"))
}

fn term(term: &Term<u32>) -> String {
    match term {
        Term::Field(path) => path.join("."),
        Term::Value(argument) => format!("?{argument}"),
    }
}

fn condition(whole: &Condition<u32>) -> String {
    let part = |part: &Condition<u32>| match part {
        Condition::All(_) | Condition::Any(_) => format!("({})", condition(part)),
        _ => condition(part),
    };
    match whole {
        Condition::Truthy(subject) => term(subject),
        Condition::Compare(left, comparison, right) => {
            let symbol = comparison.symbol();
            format!("{} {symbol} {}", term(left), term(right))
        }
        Condition::Test(left, test, right) => {
            let method = test.name();
            format!("{}.{method}({})", term(left), term(right))
        }
        Condition::Not(inner) => format!("!({})", condition(inner)),
        Condition::All(parts) => joined(parts, " && ", part),
        Condition::Any(parts) => joined(parts, " || ", part),
    }
}
