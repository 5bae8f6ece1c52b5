//! The plan that a model answers with, and its check against the schema.
//!
//! A plan keeps its relative dates as they are, so it stays right however long it is cached.

use flin_schema::{
    Aggregate, Comparison, Condition, Datum, Entity, Field, Kind, Money, Order, Output, Path,
    Query, Schema, Term, TextTest, time,
};
use serde::Deserialize;
use serde_json::Value;

use crate::ask::calendar::{Unit, calendar_start};
use crate::ask::fields::visible_fields;

/// How many tests a plan can have, and how many keys of order.
const MAX_PARTS: usize = 64;
/// How many names a path can have.
const MAX_PATH: usize = 4;

/// What a model says to a question.
pub enum Answer {
    /// A query, not yet checked against the schema.
    Plan(Box<Plan>),
    /// Why it has none.
    Refusal(String),
}

/// A query as a model writes it.
///
/// A key that is not listed is an error, since leaving it out would change the answer.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Plan {
    entity: String,
    #[serde(rename = "where")]
    filter: Option<Filter>,
    order: Option<Vec<Key>>,
    limit: Option<u32>,
    offset: Option<u32>,
    result: Option<String>,
    field: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Key {
    field: String,
    #[serde(default)]
    descending: bool,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields, expecting = "a condition has an unknown form")]
enum Filter {
    All { all: Vec<Filter> },
    Any { any: Vec<Filter> },
    Not { not: Box<Filter> },
    Test { field: String, op: String, value: Operand },
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum Operand {
    Field {
        field: String,
    },
    Moment {
        now_plus: i64,
        unit: Unit,
    },
    Start {
        start_of: Unit,
        #[serde(default)]
        plus: i16,
    },
    Constant(Value),
}

impl Answer {
    /// Reads a model's message, or says why it is no answer.
    pub fn parse(content: &str) -> Result<Self, String> {
        // Models that do not know `response_format` like to fence their JSON.
        let content = content.trim();
        let fenced = content.strip_prefix("```").and_then(|it| it.strip_suffix("```"));
        let json = fenced.map_or(content, |it| it.strip_prefix("json").unwrap_or(it));
        let value: Value = serde_json::from_str(json).map_err(|_| format!("it said: {content}"))?;
        if let Some(reason) = value.get("refuse").filter(|it| !it.is_null()) {
            return Ok(Self::Refusal(reason.as_str().unwrap_or("it gave no reason").into()));
        } else if !value.is_object() {
            return Err(format!("it said: {content}"));
        }
        let plan: Plan = serde_json::from_value(value).map_err(|it| it.to_string())?;
        let parts = plan
            .filter
            .as_ref()
            .map_or(0, Filter::size)
            .max(plan.order.as_ref().map_or(0, Vec::len));
        if parts > MAX_PARTS {
            return Err(format!("a plan can have {MAX_PARTS} parts, not {parts}"));
        }
        Ok(Self::Plan(Box::new(plan)))
    }
}

impl Filter {
    fn size(&self) -> usize {
        match self {
            Self::All { all: parts } | Self::Any { any: parts } => {
                1 + parts.iter().map(Self::size).sum::<usize>()
            }
            Self::Not { not } => 1 + not.size(),
            Self::Test { .. } => 1,
        }
    }
}

impl Plan {
    /// The query that it means at the time `now`.
    pub fn bind(&self, schema: &Schema, now: i64) -> Result<Query, String> {
        let entity =
            schema.entity(&self.entity).ok_or(format!("there is no entity `{}`", self.entity))?;
        let binder = Binder { schema, entity, now };
        let key = |key: &Key| match binder.field(&key.field)? {
            (_, field) if field.is_list => Err(format!("cannot order by the list `{}`", key.field)),
            (path, _) => Ok(Order { path, is_descending: key.descending }),
        };
        Ok(Query {
            entity: entity.name.clone(),
            filter: self.filter.as_ref().map(|it| binder.condition(it)).transpose()?,
            order: self.order.iter().flatten().map(key).collect::<Result<_, String>>()?,
            limit: self.limit.map(u64::from),
            offset: self.offset.map_or(0, u64::from),
            at: None,
            groups_currencies: false,
            output: binder
                .output(self.result.as_deref().unwrap_or("rows"), self.field.as_deref())?,
        })
    }
}

struct Binder<'a> {
    schema: &'a Schema,
    entity: &'a Entity,
    now: i64,
}

impl Binder<'_> {
    fn field(&self, dotted: &str) -> Result<(Path, Field), String> {
        let path: Path = dotted.split('.').map(Into::into).collect();
        let (mut owner, mut found) = (Some(self.entity).filter(|_| path.len() <= MAX_PATH), None);
        for name in &path {
            found = owner.and_then(|it| visible_fields(it).find(|it| it.name == *name));
            owner = match &found {
                Some(Field { kind: Kind::Relation(target), is_list: false, .. }) => {
                    self.schema.entity(target)
                }
                _ => None,
            };
        }
        Ok((path, found.ok_or(format!("{} has no field `{dotted}`", self.entity.name))?))
    }

    fn output(&self, result: &str, field: Option<&str>) -> Result<Output, String> {
        let (fold, name) = match (result, field) {
            ("rows", None) => return Ok(Output::Rows),
            ("count", None) => return Ok(Output::Count),
            ("sum", Some(name)) => (Aggregate::Sum, name),
            ("average", Some(name)) => (Aggregate::Average, name),
            ("min", Some(name)) => (Aggregate::Min, name),
            ("max", Some(name)) => (Aggregate::Max, name),
            (_, Some(_)) => return Err(format!("`{result}` is not a result over a field")),
            (_, None) => return Err(format!("`{result}` is not a result without a field")),
        };
        let (path, field) = self.field(name)?;
        let is_number =
            matches!(field.kind, Kind::Int | Kind::Float | Kind::Money) && !field.is_list;
        let is_extreme = matches!(fold, Aggregate::Min | Aggregate::Max) && is_ordered(&field);
        if !is_number && !is_extreme {
            return Err(format!("`{name}` has no {result}"));
        }
        Ok(Output::Aggregate(fold, path))
    }

    fn condition(&self, filter: &Filter) -> Result<Condition, String> {
        let each =
            |parts: &[Filter]| parts.iter().map(|it| self.condition(it)).collect::<Result<_, _>>();
        match filter {
            Filter::All { all } => each(all).map(Condition::All),
            Filter::Any { any } => each(any).map(Condition::Any),
            Filter::Not { not } => Ok(Condition::Not(Box::new(self.condition(not)?))),
            Filter::Test { field, op, value } => self.test(field, op, value),
        }
    }

    fn test(&self, name: &str, operator: &str, operand: &Operand) -> Result<Condition, String> {
        let (path, field) = self.field(name)?;
        let left = Term::Field(path);
        let right = || {
            self.operand(&field, operand)?
                .ok_or(format!("the value does not have the type of `{name}`"))
        };
        let is_text = matches!(field.kind, Kind::Text | Kind::SemanticText) && !field.is_list;
        let is_null = matches!(operand, Operand::Constant(Value::Null));
        let can_order = is_ordered(&field) && !is_null;
        let comparison = match operator {
            "==" if is_null || !field.is_list => Comparison::Equal,
            "!=" if is_null || !field.is_list => Comparison::NotEqual,
            "<" if can_order => Comparison::Less,
            "<=" if can_order => Comparison::LessOrEqual,
            ">" if can_order => Comparison::Greater,
            ">=" if can_order => Comparison::GreaterOrEqual,
            "contains" if (is_text || field.is_list) && !is_null => {
                return Ok(Condition::Test(left, TextTest::Contains, right()?));
            }
            "starts_with" if is_text && !is_null => {
                return Ok(Condition::Test(left, TextTest::StartsWith, right()?));
            }
            "ends_with" if is_text && !is_null => {
                return Ok(Condition::Test(left, TextTest::EndsWith, right()?));
            }
            _ => return Err(format!("`{operator}` does not apply to `{name}` and that value")),
        };
        Ok(Condition::Compare(left, comparison, right()?))
    }

    /// None if it does not have the type of the field, or of its items.
    fn operand(&self, field: &Field, operand: &Operand) -> Result<Option<Term>, String> {
        let time = |time: Option<i64>| time.filter(|_| field.kind == Kind::Time).map(Datum::Time);
        let value = match operand {
            Operand::Field { field: name } => {
                let (path, other) = self.field(name)?;
                let family = |kind: &Kind| match kind {
                    Kind::Float => Kind::Int,
                    Kind::SemanticText => Kind::Text,
                    other => other.clone(),
                };
                let fits = !other.is_list && family(&other.kind) == family(&field.kind);
                return Ok(fits.then_some(Term::Field(path)));
            }
            Operand::Moment { now_plus, unit } => time(unit.shift(self.now, *now_plus)),
            Operand::Start { start_of, plus } => time(calendar_start(self.now, *start_of, *plus)),
            Operand::Constant(value) => constant(&field.kind, value),
        };
        Ok(value.map(Term::Value))
    }
}

fn is_ordered(field: &Field) -> bool {
    !field.is_list && !matches!(field.kind, Kind::Bool | Kind::Relation(_))
}

fn constant(kind: &Kind, value: &Value) -> Option<Datum> {
    match (kind, value) {
        (_, Value::Null) => Some(Datum::None),
        (Kind::Bool, Value::Bool(it)) => Some(Datum::Bool(*it)),
        (Kind::Int | Kind::Float, Value::Number(it)) => {
            it.as_i64().map(Datum::Int).or(it.as_f64().map(Datum::Float))
        }
        (Kind::Relation(_), Value::Number(it)) => it.as_i64().map(Datum::Int),
        (Kind::Text | Kind::SemanticText, Value::String(it)) => Some(Datum::Text(it.clone())),
        (Kind::Time, Value::String(it)) => time::parse(it).map(Datum::Time),
        (Kind::Money, Value::String(it)) => Money::parse(it).ok().map(Datum::Money),
        _ => None,
    }
}
