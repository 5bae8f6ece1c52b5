//! The rules about entities: their declarations, the plans of queries, and their names in code.

use flin_schema::{
    BUILT_IN_FIELDS, Condition, Datum, DefaultValue, Field, Kind, Output, Plan, Rule as FieldRule,
    Term, time,
};
use foldhash::{HashMap, HashSet};

use super::Rule;
use super::tables::{Fault, check_callable, check_each, require};
use crate::{Instruction, MAX_CONDITION_DEPTH, Module, Opcode};

type Fields<'m> = HashMap<&'m str, &'m Field>;

/// A module's entities, by name.
pub(super) struct Entities<'m> {
    module: &'m Module,
    by_name: HashMap<&'m str, Fields<'m>>,
    /// The names in code that have passed, so that a long one is not hashed for each use.
    passed: HashSet<(u32, Option<u32>)>,
}

impl<'m> Entities<'m> {
    /// Checks the declarations and the plans. The other tables must have been checked.
    pub fn new(module: &'m Module) -> Result<Self, Rule> {
        let mut entities = Self { module, by_name: HashMap::default(), passed: HashSet::default() };
        let declared = &module.schema.entities;
        check_each("entity", declared, |_, entity| {
            let fields: Fields = entity.fields.iter().map(|it| (&*it.name, it)).collect();
            require(are_names(&entity.name, &entity.renamed_from), "has a bad name")?;
            require(fields.len() == entity.fields.len(), "has two fields of one name")?;
            require(entities.by_name.insert(&entity.name, fields).is_none(), "is declared twice")
        })?;
        check_each("entity", declared, |_, entity| {
            entity.fields.iter().try_for_each(|field| entities.check_field(field))
        })?;
        check_each("plan", &module.plans, |_, plan| entities.check_plan(plan))?;
        Ok(entities)
    }

    /// Checks an instruction whose first operand names an entity.
    pub fn check_names(&mut self, instruction: Instruction) -> Result<(), Rule> {
        let Instruction { opcode, a, b, .. } = instruction;
        let field = matches!(opcode, Opcode::QueryOrder | Opcode::Search).then_some(b);
        if !self.passed.insert((a, field)) {
            return Ok(());
        }
        let text = |index: u32| self.module.constants[index as usize].as_text().unwrap_or_default();
        let bad = |value, fault| Rule::BadOperand { opcode, value, fault };
        let fields = self.by_name.get(text(a)).ok_or(bad(a, "names no declared entity"))?;
        match field.filter(|&field| !has_field(fields, text(field))) {
            Some(field) => Err(bad(field, "names no field of that entity")),
            None => Ok(()),
        }
    }

    fn check_field(&self, field: &Field) -> Fault {
        require(are_names(&field.name, &field.renamed_from), "has a field with a bad name")?;
        require(!BUILT_IN_FIELDS.contains(&&*field.name), "declares a built-in field")?;
        if let Kind::Relation(target) = &field.kind {
            require(self.by_name.contains_key(&**target), "has a relation to no declared entity")?;
        }
        match &field.default {
            DefaultValue::Constant(datum) => {
                require(fits(field, datum), "has a default of the wrong type")?;
            }
            DefaultValue::Function(function) => check_callable(self.module, *function)?,
            DefaultValue::Absent | DefaultValue::NeedsProgram => {}
        }
        let is_sound = |rule: &FieldRule| match rule {
            FieldRule::Min(bound) | FieldRule::Max(bound) => is_single(bound),
            FieldRule::OneOf(choices) => choices.iter().all(|choice| match choice {
                Datum::List(items) => items.iter().all(is_single),
                _ => is_single(choice),
            }),
            _ => true,
        };
        require(field.rules.iter().all(is_sound), "has a rule with a value that no field can hold")
    }

    fn check_plan(&self, plan: &Plan) -> Fault {
        let fields = self.by_name.get(&*plan.entity).ok_or("names no declared entity")?;
        if let Some(filter) = &plan.filter {
            self.check_condition(fields, filter, MAX_CONDITION_DEPTH)?;
        }
        if let Output::Aggregate(_, path) = &plan.output {
            self.check_path(fields, path)?;
        }
        plan.order.iter().try_for_each(|(key, _)| self.check_term(fields, key))
    }

    fn check_condition(&self, fields: &Fields, condition: &Condition<u32>, room: usize) -> Fault {
        let room = room.checked_sub(1).ok_or("has a condition that nests too deeply")?;
        match condition {
            Condition::Truthy(term) => self.check_term(fields, term),
            Condition::Compare(left, _, right) | Condition::Test(left, _, right) => {
                self.check_term(fields, left).and(self.check_term(fields, right))
            }
            Condition::Not(inner) => self.check_condition(fields, inner, room),
            Condition::All(parts) | Condition::Any(parts) => {
                parts.iter().try_for_each(|part| self.check_condition(fields, part, room))
            }
        }
    }

    fn check_term(&self, fields: &Fields, term: &Term<u32>) -> Fault {
        match term {
            Term::Field(path) => self.check_path(fields, path),
            Term::Value(_) => Ok(()),
        }
    }

    fn check_path(&self, fields: &Fields, path: &[String]) -> Fault {
        let (last, relations) = path.split_last().ok_or("has an empty path")?;
        let fields =
            relations.iter().try_fold(fields, |fields, name| match fields.get(&**name) {
                Some(Field { kind: Kind::Relation(target), is_list: false, .. }) => {
                    Ok(&self.by_name[&**target])
                }
                _ => Err("has a path through something that is not a single relation"),
            })?;
        require(has_field(fields, last), "names a field that is not declared")
    }
}

fn has_field(fields: &Fields, name: &str) -> bool {
    fields.contains_key(name) || BUILT_IN_FIELDS.contains(&name)
}

fn are_names(name: &str, old_name: &Option<String>) -> bool {
    let is_name = |name: &str| !name.is_empty() && !name.contains(char::is_control);
    is_name(name) && old_name.as_deref().is_none_or(is_name)
}

/// Whether it is a value, and not a list.
fn is_single(datum: &Datum) -> bool {
    match datum {
        Datum::List(_) => false,
        Datum::Time(time) => time::RANGE.contains(time),
        _ => true,
    }
}

fn fits(field: &Field, datum: &Datum) -> bool {
    let is_of_kind = |datum: &Datum| match datum {
        Datum::Bool(_) => field.kind == Kind::Bool,
        Datum::Int(_) => matches!(field.kind, Kind::Int | Kind::Relation(_)),
        Datum::Float(_) => field.kind == Kind::Float,
        Datum::Text(_) => matches!(field.kind, Kind::Text | Kind::SemanticText),
        Datum::Time(_) => field.kind == Kind::Time && is_single(datum),
        Datum::Money(_) => field.kind == Kind::Money,
        Datum::None | Datum::List(_) => false,
    };
    match datum {
        Datum::None => field.is_optional,
        Datum::List(items) => field.is_list && items.iter().all(is_of_kind),
        _ => !field.is_list && is_of_kind(datum),
    }
}
