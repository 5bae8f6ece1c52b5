//! What follows `@` in a declaration.

use flin_schema::{Datum, Field, Kind, Rule};

use super::Reader;
use super::constant::fit;
use crate::diagnostic::Diagnostic;
use crate::suggest::did_you_mean;
use crate::syntax::FieldRule;

#[rustfmt::skip]
const NAMES: [&str; 11] = [
    "required", "unique", "index", "min", "max", "minLength", "maxLength", "email", "one_of",
    "hidden", "renamed_from",
];

impl Reader<'_> {
    /// Gives the entity's old name, which is all that it can have.
    pub(super) fn entity_rules(&mut self, rules: &[FieldRule]) -> Option<String> {
        let mut old_name = None;
        for rule in rules {
            let read = match &self.ast.names[rule.name] {
                "renamed_from" => self.old_name(rule).map(|name| old_name = Some(name)),
                name => Err(Diagnostic::error(format!("`@{name}` is not a rule for an entity"))
                    .hint("a field's rule follows its type")),
            };
            self.diagnostics.extend(read.err().map(|error| error.at(rule.span, "")));
        }
        old_name
    }

    pub(super) fn field_rules(&mut self, rules: &[FieldRule], field: &mut Field) {
        for rule in rules {
            let read = match &self.ast.names[rule.name] {
                "renamed_from" => self.old_name(rule).map(|name| field.renamed_from = Some(name)),
                _ => self.rule(rule, field).map(|rule| field.rules.push(rule)),
            };
            self.diagnostics.extend(read.err().map(|error| error.at(rule.span, "")));
        }
    }

    fn arguments(&self, rule: &FieldRule) -> Result<Vec<Datum>, Diagnostic> {
        let values = self.ast[rule.arguments].iter().map(|&it| self.constant(it));
        values.collect::<Option<_>>().ok_or_else(|| {
            Diagnostic::error("a rule takes literal values")
                .hint("the database keeps the rule, so it cannot depend on the program")
        })
    }

    fn old_name(&self, rule: &FieldRule) -> Result<String, Diagnostic> {
        match self.arguments(rule).as_deref() {
            Ok([Datum::Text(name)]) if !name.is_empty() => Ok(name.clone()),
            _ => Err(Diagnostic::error("`@renamed_from` takes the old name, in quotes")),
        }
    }

    fn rule(&self, rule: &FieldRule, field: &Field) -> Result<Rule, Diagnostic> {
        let name = &self.ast.names[rule.name];
        check_applies(name, field)?;
        let arguments = self.arguments(rule)?;
        let takes = |what: &str| Diagnostic::error(format!("`@{name}` takes {what}"));
        let of_its_type = |count| takes(&format!("{count} of type {} here", field.type_name()));
        let bound = || match (&arguments[..], &field.kind) {
            // Zero is the same in every currency.
            ([zero @ Datum::Int(0)], Kind::Money) => Ok(zero.clone()),
            ([value], kind) => fit(value.clone(), kind).ok_or_else(|| of_its_type("a value")),
            _ => Err(of_its_type("one value")),
        };
        let length = || match arguments[..] {
            [Datum::Int(length @ 0..)] => Ok(length.unsigned_abs()),
            _ => Err(takes("one int that is not negative")),
        };
        match name {
            "min" => bound().map(Rule::Min),
            "max" => bound().map(Rule::Max),
            "minLength" => length().map(Rule::MinLength),
            "maxLength" => length().map(Rule::MaxLength),
            "one_of" => {
                let values = match &arguments[..] {
                    [Datum::List(values)] => &values[..],
                    values => values,
                };
                let values: Option<Vec<_>> =
                    values.iter().map(|value| fit(value.clone(), &field.kind)).collect();
                values.filter(|it| !it.is_empty()).map(Rule::OneOf).ok_or(of_its_type("values"))
            }
            _ if !arguments.is_empty() => Err(takes("no arguments")),
            "required" => Ok(Rule::Required),
            "unique" => Ok(Rule::Unique),
            "index" => Ok(Rule::Index),
            "email" => Ok(Rule::Email),
            _ => Ok(Rule::Hidden),
        }
    }
}

/// Checks that a rule of this name exists, and means something for the field's type.
fn check_applies(name: &str, field: &Field) -> Result<(), Diagnostic> {
    let is_text = matches!(field.kind, Kind::Text | Kind::SemanticText) && !field.is_list;
    let has_length = is_text || field.is_list;
    let is_ordered = matches!(field.kind, Kind::Int | Kind::Float | Kind::Time | Kind::Money);
    let (applies, hint) = match name {
        "required" | "hidden" => return Ok(()),
        "unique" | "index" | "one_of" => (!field.is_list, "it is for a single value"),
        "min" | "max" if has_length => (false, "for a length, use `@minLength` or `@maxLength`"),
        "min" | "max" => (is_ordered, "it is for numbers, times and money"),
        "minLength" | "maxLength" => (has_length, "for a number, use `@min` or `@max`"),
        "email" => (is_text, "it is for text"),
        _ => {
            let hint = did_you_mean(name, NAMES.into_iter())
                .unwrap_or_else(|| format!("the rules are @{}", NAMES.join(", @")));
            return Err(Diagnostic::error(format!("unknown rule `@{name}`")).hint(hint));
        }
    };
    let title = || format!("`@{name}` does not apply to {}", field.type_name());
    if applies { Ok(()) } else { Err(Diagnostic::error(title()).hint(hint)) }
}
