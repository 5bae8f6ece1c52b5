//! What is said about a field once it has been named: "is over 30", "does not start with A".

use flin_schema::{Comparison, Condition, Datum, Kind, Term};

use super::names::{Scope, Slot};
use super::numbers::Measured;
use super::{ARTICLE, Parser};
use crate::ask::reader::logic::{all, any, compare, not, not_if};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};

/// The field has something in it. None if it cannot be empty.
pub fn is_present(slot: &Slot) -> Option<Condition> {
    let field = &slot.attribute.field;
    let empty = match field.kind {
        _ if field.is_list => Some(Datum::List(Vec::new())),
        Kind::Text | Kind::SemanticText => Some(Datum::Text(String::new())),
        Kind::Bool => return None,
        Kind::Int if slot.attribute.is_count() || slot.attribute.is_called("stock") => {
            Some(Datum::Int(0))
        }
        _ => None,
    };
    let absent: Vec<_> = slot.is_optional.then_some(Datum::None).into_iter().chain(empty).collect();
    let differs = |it| compare(&slot.path, Comparison::NotEqual, it);
    (!absent.is_empty()).then(|| all(absent.into_iter().map(differs)))
}

impl<'a> Parser<'a> {
    /// One comparison, or several that all "and" or all "or" join: "below 2 or above 4".
    pub(super) fn comparisons(
        &self,
        scope: &Scope<'a>,
        slot: &Slot<'a>,
        from: Places,
    ) -> Parses<Condition> {
        let first = self.comparison(scope, slot, from, true);
        let both = first.clone().map(|it| it.1).repeat(|list, at| {
            let next = self.comparison(scope, slot, self.eat(at, words!("and|but|et|mais")), false);
            next.map(|it| all([list.clone(), it.1]))
        });
        // In "not over 30 or under 10", the reach of "not" is unclear.
        let either = first.filter(|it| !it.0).map(|it| it.1).repeat(|list, at| {
            let next = self.comparison(scope, slot, self.eat(at, words!("or|ou")), false);
            next.map(|it| any([list.clone(), it.1]))
        });
        both.or(either).merged()
    }

    /// Whether it is negated, and its condition. A further value in a list is no comparison.
    fn comparison(
        &self,
        scope: &Scope<'a>,
        slot: &Slot<'a>,
        from: Places,
        is_first: bool,
    ) -> Parses<(bool, Condition)> {
        let verbs = self.copula(self.skip(from, words!("that|which|qui")));
        let verbs = verbs.past(|at| self.skip(at, words!("of|at|de|d|a|:|set to")));
        verbs.then(|is_negated, at| {
            let has_verb = is_first || is_negated;
            let equals = self.eat(at, words!("=|equal~ [to]|(egal~|egaux) (a|au)|vaut|valent|exactly|exactement"));
            let differs = self.eat(at, words!("!=|other than|different (from|than|to)|differs from|different~ (de|d|du)|autre~ que"));
            let stated = if has_verb { at } else { Places::NONE };
            let found = self
                .value(slot, stated, false)
                .or(self.value(slot, equals, true))
                .or(self.value(slot, differs, true).map(not))
                .or(self.test(slot, at))
                .or(self.other_field(scope, slot, at, equals));
            found.filter_map(|it| Some((is_negated, not_if(is_negated, it)?)))
        })
    }

    /// What the field is equal to.
    fn value(&self, slot: &Slot<'a>, from: Places, is_explicit: bool) -> Parses<Condition> {
        let attribute = slot.attribute;
        let states = [
            (false, words!("none|null|nil|empty|blank|missing|unset|vide~|absent~|manquant~")),
            (
                true,
                words!("set|present~|defined|filled [in]|provided|known|renseigne~|defini~|connu~"),
            ),
        ];
        let state = self
            .choose(from, &states)
            .filter_map(|is_set| is_present(slot).map(|it| if is_set { it } else { not(it) }));
        let value = match self.behind(slot) {
            _ if from.is_empty() => Parses::none(),
            Some(inner) => self
                .identity(&inner, self.skip(from, words!("named|called|titled|s appelle|nomme~"))),
            None if attribute.is_text() => {
                let from = if attribute.field.is_list {
                    self.skip(from, words!("with|as|both"))
                } else {
                    self.skip(from, words!("in"))
                };
                self.values_of(slot, from, is_explicit || attribute.field.is_list)
            }
            None if attribute.is(&Kind::Bool) => {
                let truth = self.choose(
                    from,
                    &[
                        (true, words!("true|yes|vrai~|oui")),
                        (false, words!("false|no|faux|fausse~|non")),
                    ],
                );
                truth.map(|it| compare(&slot.path, Comparison::Equal, Datum::Bool(it)))
            }
            None if is_explicit => self.test(slot, from),
            None => Parses::none(),
        };
        state.strained(1).or(value)
    }

    /// What the field's type lets a question say besides.
    fn test(&self, slot: &Slot<'a>, from: Places) -> Parses<Condition> {
        match slot.attribute {
            it if it.is_text() => self.text_test(slot, from),
            it if it.is_number() => self.bound(slot, from).map(|it| it.value),
            it if it.is(&Kind::Time) => self.when(slot, from),
            _ => Parses::none(),
        }
    }

    /// "Below the minimum stock", "after the due date".
    fn other_field(
        &self,
        scope: &Scope<'a>,
        slot: &Slot<'a>,
        from: Places,
        equals: Places,
    ) -> Parses<Condition> {
        let operators = match slot.attribute {
            it if it.is_number() => self.operator(from),
            it if it.is(&Kind::Time) => self.time_operator(from),
            _ => return Parses::none(),
        };
        operators.or(Parses::one(Comparison::Equal, equals)).then(|comparison, at| {
            let is_plain = |it: &Slot| it.attribute.is(&Kind::Int) || it.attribute.is(&Kind::Float);
            let fits = |it: &Slot| {
                it != slot
                    && (it.attribute.is(&slot.attribute.field.kind)
                        || is_plain(it) && is_plain(slot))
            };
            let others = self.field(scope, self.skip(at, &ARTICLE)).filter(fits);
            others.map(|it| {
                Condition::Compare(Term::Field(slot.path.clone()), comparison, Term::Field(it.path))
            })
        })
    }

    /// Bounds whose unit tells the field: "more than 300 pages", "de moins de 18 ans", "under $50".
    pub(super) fn measured(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        let from = self.skip(from, words!("of|at|for|de|d|a"));
        let slots = scope.slots(|it| it.is_declared && it.is_number());
        // People "over 30" are that old, if no other number is known about them.
        let is_age = matches!(&slots[..], [only] if only.attribute.is_called("age"));
        let is_age = is_age
            && !(self.operator(from).ends() | self.eat(from, words!("between|entre"))).is_empty();
        Parses::each(slots, |slot| {
            let first = self.bound(&slot, from);
            let both = first.clone().then(|first, at| {
                let second = self.bound(&slot, self.eat(at, words!("and|but|et|mais")));
                second.map(|it| first.clone().join(it, all))
            });
            first.or(both).then(|Measured { value, names_field }, ends| {
                match names_field || is_age {
                    true => Parses::one(value, ends),
                    false => self.object(ends, || {
                        let number =
                            ends.last().map_or("", |end| self.question.written(end - 1, end));
                        format!("cannot tell which field `{number}` is about")
                    }),
                }
            })
        })
    }
}
