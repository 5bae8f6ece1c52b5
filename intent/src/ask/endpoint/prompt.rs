//! What the model is told: the form of a plan, and the entities without their hidden fields.
//!
//! It is not told the date, so that its plans cannot depend on the day that they were made.

use flin_schema::{Field, Rule, Schema};

use crate::ask::fields::visible_fields;
use crate::ask::source::datum;

const FORM: &str = r#"Translate the user's question into a read-only query plan. Answer with one JSON object and nothing else:

{"entity": NAME, "where": CONDITION, "order": [{"field": PATH, "descending": BOOL}], "limit": INT, "offset": INT, "result": RESULT, "field": PATH}

Only "entity" is required. RESULT is "rows" (the default), "count", "sum", "average", "min" or "max"; the last four need "field".
PATH is a field's name, or names joined by dots through relations, such as "author.name".
CONDITION is {"all": [CONDITION, ...]}, {"any": [CONDITION, ...]}, {"not": CONDITION} or {"field": PATH, "op": OP, "value": VALUE}.
OP is "==", "!=", "<", "<=", ">", ">=", "contains" (text or a list), "starts_with" or "ends_with". Text is case-sensitive.
VALUE has the field's type, or is null, or is {"field": PATH}. Money is text such as "4.50 USD". A relation is an id.
A time that the question spells out is ISO 8601 text. You do not know today's date, so write every other time as one of:
{"now_plus": INT, "unit": UNIT}: now, moved by so many units. Three days ago is {"now_plus": -3, "unit": "day"}.
{"start_of": UNIT, "plus": INT}: the start of the current calendar unit, moved by so many. Yesterday starts at {"start_of": "day", "plus": -1}.
UNIT is "second", "minute", "hour", "day", "week", "month" or "year". "Last week" is the past 7 days. A date without a field is about created_at.

Never guess. If the question is unclear, would change data, or needs anything that is not below, answer {"refuse": "a short reason"}.

The entities (? marks a field that may be null):
"#;

pub fn instructions(schema: &Schema) -> String {
    let entities = schema.entities.iter().map(|entity| {
        let fields: Vec<_> = visible_fields(entity).map(|it| describe(&it)).collect();
        format!("{} {{ {} }}\n", entity.name, fields.join(", "))
    });
    FORM.to_owned() + &entities.collect::<String>()
}

fn describe(field: &Field) -> String {
    let kind = field.type_name();
    let mut text = format!("{}: {kind}{}", field.name, if field.is_optional { "?" } else { "" });
    for rule in &field.rules {
        if let Rule::OneOf(values) = rule {
            let values: Vec<_> = values.iter().map(datum).collect();
            text += &format!(" (one of {})", values.join(", "));
        }
    }
    text
}
