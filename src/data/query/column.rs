//! The type of what a path in a query leads to, and the values that can equal it.

use flin_bytecode::TypeSet;
use flin_runtime::{ErrorKind, Outcome, Runtime, Value};
use flin_schema::{Aggregate, BUILT_IN_FIELDS, Datum, Kind, Path, Schema};

/// A field of the row, or of a row that its relations lead to.
#[derive(Clone, Copy)]
pub(super) struct Column<'a> {
    pub(super) path: &'a Path,
    kind: &'a Kind,
    pub(super) is_list: bool,
}

impl<'a> Column<'a> {
    pub(super) fn at(
        rt: &mut Runtime,
        schema: &'a Schema,
        entity: &str,
        path: &'a Path,
    ) -> Outcome<Self> {
        let mut names = path.iter();
        let first = names.next().and_then(|name| member(schema, entity, name));
        let found = names.fold(first, |owner, name| match owner? {
            (Kind::Relation(target), false) => member(schema, target, name),
            (Kind::Money, false) if name == "amount" => Some((&Kind::Int, false)),
            (Kind::Money, false) if name == "currency" => Some((&Kind::Text, false)),
            _ => None,
        });
        found.map(|(kind, is_list)| Self { path, kind, is_list }).ok_or_else(|| {
            rt.raise(ErrorKind::Type, format!("{entity} has no field `{}`", path.join(".")))
        })
    }

    /// The types that plain code takes its value to have, when that is not `none`.
    pub(super) fn types(self) -> TypeSet {
        match self.kind {
            _ if self.is_list => TypeSet::LIST,
            Kind::Int | Kind::Float => TypeSet::NUMBER,
            Kind::Text | Kind::SemanticText => TypeSet::TEXT,
            Kind::Bool => TypeSet::BOOL,
            Kind::Time => TypeSet::TIME,
            Kind::Money => TypeSet::MONEY,
            Kind::Relation(_) => TypeSet::ENTITY,
        }
    }

    /// The column as a message names it.
    pub(super) fn described(self) -> String {
        let kind = match self.kind {
            Kind::Int if !self.is_list => "int".into(),
            Kind::Float if !self.is_list => "float".into(),
            _ => self.types().to_string(),
        };
        format!("the {kind} field `{}`", self.path.join("."))
    }

    /// The datum that stands for a value in a comparison with this column, unless they never are equal.
    pub(super) fn equal_to(self, rt: &Runtime, value: Value) -> Option<Datum> {
        match value.as_list() {
            _ if value.is_none() => Some(Datum::None),
            Some(list) if self.is_list => {
                let items = list.iter().map(|item| self.item_equal_to(rt, item));
                items.collect::<Option<_>>().map(Datum::List)
            }
            _ => self.item_equal_to(rt, value).filter(|_| !self.is_list),
        }
    }

    /// As [`equal_to`](Self::equal_to), for one item of a list column. A relation also equals its id.
    pub(super) fn item_equal_to(self, rt: &Runtime, value: Value) -> Option<Datum> {
        match (self.kind, value.as_entity()) {
            (Kind::Relation(target), Some(entity)) => {
                entity.id().filter(|_| entity.kind(rt).declaration.name == *target).map(Datum::Int)
            }
            (Kind::Relation(_), None) => value.as_whole().map(Datum::Int),
            _ if value.as_float().is_some_and(f64::is_nan) => None,
            (Kind::Float, _) => value.as_number().map(Datum::Float),
            _ if value.types().within(Self { is_list: false, ..self }.types()) => value.to_datum(),
            _ => None,
        }
    }

    pub(super) fn check_folding(self, rt: &mut Runtime, aggregate: Aggregate) -> Outcome<()> {
        let summed = TypeSet::NUMBER | TypeSet::MONEY;
        let (name, allowed) = match aggregate {
            Aggregate::Sum => ("sum", summed),
            Aggregate::Average => ("avg", summed),
            Aggregate::Min => ("min", ORDERED),
            Aggregate::Max => ("max", ORDERED),
        };
        if self.types().within(allowed) {
            return Ok(());
        }
        let message = format!("`{name}` needs {allowed}, but got {}", self.described());
        Err(rt.raise(ErrorKind::Type, message))
    }
}

/// What `<` orders.
pub(super) const ORDERED: TypeSet =
    TypeSet::NUMBER.or(TypeSet::TEXT).or(TypeSet::TIME).or(TypeSet::MONEY);

/// The kind of a declared or built-in field, and whether it is a list.
fn member<'a>(schema: &'a Schema, entity: &str, name: &str) -> Option<(&'a Kind, bool)> {
    match schema.entity(entity)?.field(name) {
        Some(field) => Some((&field.kind, field.is_list)),
        None if !BUILT_IN_FIELDS.contains(&name) => None,
        None => Some((if name.ends_with("_at") { &Kind::Time } else { &Kind::Int }, false)),
    }
}
