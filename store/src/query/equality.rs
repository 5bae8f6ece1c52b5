//! `==`, and `contains` on lists, which goes by `==`. Values of different types are just not equal.

use std::collections::BTreeMap;

use flin_schema::{Datum, Term};

use super::condition::EXACT;
use super::scope::{Operand, Scope};
use super::{constant, logic};
use crate::catalog::Type;
use crate::driver::Param;
use crate::{DatumRef, Result, codec, list};

/// How a value compares with a column or a list's item.
enum Key<'a> {
    /// It equals exactly this stored value.
    Exact(DatumRef<'a>),
    /// It is a float so large that several ints equal it.
    Wide(f64),
}

impl<'a> Scope<'a> {
    pub fn equal(&mut self, left: &'a Term, right: &'a Term) -> Result<String> {
        Ok(match (left, right) {
            (Term::Value(left), Term::Value(right)) => {
                logic::constant(constant::equal(left, right))
            }
            (Term::Field(path), Term::Value(value)) | (Term::Value(value), Term::Field(path)) => {
                let field = self.compared(path)?;
                self.is_one_of(&field, std::slice::from_ref(value))
            }
            (Term::Field(left), Term::Field(right)) => {
                let (left, right) = (self.compared(left)?, self.compared(right)?);
                format!(
                    "({} OR {} IS NULL AND {} IS NULL)",
                    self.same(&left, &right),
                    left.sql,
                    right.sql
                )
            }
        })
    }

    /// Whether two fields that are not `none` are equal.
    fn same(&self, left: &Operand<'_>, right: &Operand<'_>) -> String {
        let (first, second) = (&left.sql, &right.sql);
        let are_numbers = is_number(left.kind) && is_number(right.kind);
        match (&left.currency, &right.currency) {
            _ if left.is_list != right.is_list => logic::constant(false),
            (Some(left), Some(right)) => format!("({first} = {second} AND {left} = {right})"),
            _ if left.kind == right.kind => format!("{first} = {second}"),
            _ if are_numbers && left.is_list => {
                format!("{} = {}", self.dialect.as_floats(first), self.dialect.as_floats(second))
            }
            _ if are_numbers => format!("{} = {}", left.as_float(), right.as_float()),
            _ if left.is_list => format!("({first} = '[]' AND {second} = '[]')"),
            _ => logic::constant(false),
        }
    }

    /// `None` if nothing of type `kind` that is stored can equal the value.
    fn key(&self, kind: &Type, value: &'a Datum) -> Option<Key<'a>> {
        Some(Key::Exact(match (kind, value) {
            (_, Datum::Float(value)) if value.is_nan() => return None,
            (Type::Int, Datum::Float(value)) if value.abs() >= EXACT => {
                return Some(Key::Wide(*value));
            }
            (Type::Int, Datum::Float(value)) if value.fract() == 0.0 => {
                DatumRef::Int(*value as i64)
            }
            (Type::Float, Datum::Int(value)) => DatumRef::Float(*value as f64),
            (Type::Text, Datum::Text(text)) if self.dialect.holds(text) => DatumRef::Text(text),
            (Type::Int | Type::Relation(_), Datum::Int(_))
            | (Type::Float, Datum::Float(_))
            | (Type::Bool, Datum::Bool(_))
            | (Type::Time, Datum::Time(_))
            | (Type::Money, Datum::Money(_)) => value.into(),
            _ => return None,
        }))
    }

    /// `values.contains(field)`. However many they are, they take a few parameters.
    pub fn is_one_of(&mut self, field: &Operand<'a>, values: &'a [Datum]) -> String {
        let (mut tests, mut exact, mut wide) = (Vec::new(), Vec::new(), Vec::new());
        let mut amounts = BTreeMap::<_, Vec<_>>::new();
        if values.contains(&Datum::None) {
            tests.push(format!("{} IS NULL", field.sql));
        }
        for value in values {
            match (value, field.is_list) {
                (Datum::List(items), true) => match self.list_key(field.kind, items) {
                    Some((list, false)) => exact.push(Param::Text(list.into())),
                    Some((list, true)) => {
                        let list = self.bind(Param::Text(list.into()));
                        tests.push(format!(
                            "{} = {}",
                            self.dialect.as_floats(&field.sql),
                            self.dialect.as_floats(&list)
                        ));
                    }
                    None => {}
                },
                (_, true) => {}
                (_, false) => match self.key(field.kind, value) {
                    Some(Key::Exact(DatumRef::Money(money))) => {
                        amounts
                            .entry(money.currency.code())
                            .or_default()
                            .push(Param::Int(money.amount));
                    }
                    Some(Key::Exact(value)) => exact.push(codec::param(&value)),
                    Some(Key::Wide(value)) => wide.push(Param::Float(value)),
                    None => {}
                },
            }
        }
        tests.extend(self.is_among(&field.sql, exact));
        if !wide.is_empty() {
            tests.extend(self.is_among(&field.as_float(), wide));
        }
        for (code, amounts) in amounts {
            let (code, amount) =
                (self.bind(Param::Text(code.into())), self.is_among(&field.sql, amounts));
            let both = field.currency.as_ref().zip(amount);
            tests.extend(
                both.map(|(currency, amount)| format!("({currency} = {code} AND {amount})")),
            );
        }
        logic::any(tests)
    }

    fn is_among(&mut self, sql: &str, mut values: Vec<Param<'a>>) -> Option<String> {
        if values.len() <= 1 {
            return values.pop().map(|value| format!("{sql} = {}", self.bind(value)));
        }
        let set = self.bind(Param::Set(values));
        Some(self.dialect.is_among(sql, &set))
    }

    /// The stored form of the list that equals `items`, and whether to compare it as floats.
    fn list_key(&self, kind: &Type, items: &'a [Datum]) -> Option<(String, bool)> {
        let mut is_wide = false;
        let items = items.iter().map(|item| {
            self.key(kind, item).map(|key| match key {
                Key::Exact(item) => item.into(),
                Key::Wide(item) => {
                    is_wide = true;
                    Datum::Float(item)
                }
            })
        });
        Some((list::encode(&items.collect::<Option<Vec<_>>>()?), is_wide))
    }

    /// `list.contains(item)`, where the list is a field.
    pub fn has_item(&mut self, list: &Operand<'a>, item: &'a Term) -> Result<String> {
        let (item, kind) = match item {
            Term::Field(path) => match self.field(path)? {
                Operand { is_list: true, .. } => return Ok(logic::constant(false)),
                Operand { sql, currency: Some(currency), .. } if *list.kind == Type::Money => {
                    (list::money_item(&sql, &currency), &Type::Text)
                }
                item if item.kind == list.kind => (item.sql, item.kind),
                item if is_number(item.kind) && is_number(list.kind) => {
                    (item.as_float(), &Type::Float)
                }
                _ => return Ok(logic::constant(false)),
            },
            Term::Value(value) => match (self.key(list.kind, value), list.kind) {
                (Some(Key::Exact(DatumRef::Money(money))), _) => {
                    let amount = self.bind(Param::Int(money.amount));
                    (
                        list::money_item(
                            &amount,
                            &self.bind(Param::Text(money.currency.code().into())),
                        ),
                        &Type::Text,
                    )
                }
                (Some(Key::Exact(id)), Type::Relation(entity)) => {
                    let id = self.bind(codec::param(&id));
                    let has = self.dialect.has_item(&list.sql, &id, list.kind);
                    return Ok(format!("({has} AND {})", self.is_live(entity, &id)?));
                }
                (Some(Key::Exact(value)), kind) => (self.bind(codec::param(&value)), kind),
                (Some(Key::Wide(value)), _) => (self.bind(Param::Float(value)), &Type::Float),
                (None, _) => return Ok(logic::constant(false)),
            },
        };
        Ok(self.dialect.has_item(&list.sql, &item, kind))
    }
}

fn is_number(kind: &Type) -> bool {
    matches!(kind, Type::Int | Type::Float)
}
