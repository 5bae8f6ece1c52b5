//! One thing that is said about the rows: "active", "in Abidjan", "whose author is not alive".

use flin_schema::{Comparison, Condition, Datum, Kind, Path, Term};

use super::comparisons::is_present;
use super::leads::{Lead, Mood};
use super::names::{Scope, Slot};
use super::values::{PREPOSITION, Role};
use super::{ARTICLE, Parser};
use crate::ask::reader::inflection::denied;
use crate::ask::reader::logic::{all, compare, is_negative, not, not_if};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};

#[derive(Clone, PartialEq)]
pub struct Clause {
    pub lead: Lead,
    pub opening: Opening,
    pub shape: Shape,
    pub condition: Condition,
}

/// The first word after a clause's lead.
#[derive(Clone, Copy, PartialEq)]
pub enum Opening {
    /// "Of" or "from", which belong to the noun.
    Origin,
    /// "By" or "to", which belong to a participle if there is one.
    Party,
    Other,
}

/// The form of a clause, as far as it matters to those next to it.
#[derive(Clone, PartialEq)]
pub enum Shape {
    /// "Active", "returned".
    Adjective,
    /// "Pending": values of this field.
    Value(Path),
    /// "In Abidjan": values of this field.
    LinkedValue(Path),
    /// A date without a field.
    Date,
    /// "With an email": a field of this kind is not empty.
    Presence(Kind),
    /// This field by name, and what it is. A year counts as a time.
    Field {
        path: Path,
        kind: Kind,
    },
    Other,
}

type Bodies = Parses<(Shape, Condition)>;

impl<'a> Parser<'a> {
    /// A clause after its noun.
    pub(super) fn clause(
        &self,
        scope: &Scope<'a>,
        from: Places,
        inherited: Mood,
    ) -> Parses<Clause> {
        self.lead(from, inherited)
            .then(|lead, at| {
                let said = self
                    .body(scope, at, lead)
                    .filter_map(|(shape, it)| Some((shape, not_if(lead.is_negated, it)?)));
                let had =
                    self.presence(scope, at, lead).map(|(kind, it)| (Shape::Presence(kind), it));
                let found = said.or(had).past(|at| self.skip(at, words!("yet")));
                let opening = match at.last().map_or("", |at| self.question.word(at)) {
                    "from" | "of" | "de" | "d" | "du" | "des" => Opening::Origin,
                    "by" | "par" | "to" => Opening::Party,
                    _ => Opening::Other,
                };
                found.map(|(shape, condition)| Clause { lead, opening, shape, condition })
            })
            .merged()
    }

    /// A clause before its noun: "active", "non-premium", "high priority", "Awa's", "today's".
    pub(super) fn modifier(&self, scope: &Scope<'a>, from: Places) -> Parses<Clause> {
        let negations = Parses::one(true, self.eat(from, words!("non|not [yet]"))).strained(1);
        negations.or(Parses::one(false, from)).then(|is_negated, at| {
            let owners = self
                .bare_values(scope, at.filter(|at| self.has_owner(at)), Role::Link)
                .map(|it| it.1);
            let owners =
                owners.or(self.when_created(scope, at)).past(|at| self.eat(at, words!("'s")));
            let others = self
                .tentatively(|| owners)
                .or(self.values_then_field(scope, at))
                .or(self.grade(scope, at));
            let found = self.quality(scope, at).or(others.map(|it| (Shape::Other, it)));
            let lead = Lead { is_negated, is_written: is_negated, ..Lead::implied(Mood::Being) };
            found.filter_map(|(shape, it)| {
                Some(Clause {
                    lead,
                    opening: Opening::Other,
                    shape,
                    condition: not_if(is_negated, it)?,
                })
            })
        })
    }

    /// A field and its number, before a noun: "priority 5".
    fn grade(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        self.own_field(scope, from).filter(|it| it.attribute.is(&Kind::Int)).then(|slot, at| {
            self.count(at).map(|it| compare(&slot.path, Comparison::Equal, Datum::Int(it.into())))
        })
    }

    fn has_owner(&self, start: usize) -> bool {
        (start..self.question.tokens.len()).any(|at| self.question.word(at) == "'s")
    }

    fn body(&self, scope: &Scope<'a>, from: Places, lead: Lead) -> Bodies {
        let other = |found: Parses<Condition>| found.map(|it| (Shape::Other, it));
        let nouns = self.skip(from, &ARTICLE);
        let linked = self.skip(self.eat(from, &PREPOSITION), &ARTICLE);
        let compared = self.field(scope, nouns | linked).or(self.verb(scope, from));
        let compared = compared.or(self.measure(scope, nouns)).merged().then(|slot, at| {
            let field = &slot.attribute.field;
            let kind = if slot.attribute.is_year() { Kind::Time } else { field.kind.clone() };
            let shape = Shape::Field { path: slot.path.clone(), kind };
            self.comparisons(scope, &slot, at).map(|it| (shape.clone(), it))
        });
        let group = self.chain(scope, self.eat_if(from, |it| it == "("), Mood::Naming);
        let group = group.past(|at| self.eat_if(at, |it| it == ")")).map(|it| it.condition);
        let found = compared.or(other(group));
        if lead.mood == Mood::Lacking {
            return found.or(other(self.measured(scope, from)));
        }
        // "Who are managers in Lyon" is not about their managers.
        let owned = if lead.mood == Mood::Being { Places::NONE } else { nouns };
        let found = found.or(other(self.related(scope, owned, from)));
        if lead.mood == Mood::Naming && lead.is_written {
            return found.or(self.flag(scope, from).map(|it| (Shape::Adjective, it)));
        }
        let named = self.eat(from, words!("named|called|titled|entitled|nomme~|appele~|intitule~|s (appelle|appellent|appelant)"));
        let pieces = if lead.mood == Mood::Having {
            self.piece_in_field(scope, from)
        } else {
            Parses::none()
        };
        found
            .or(self.quality(scope, nouns))
            .or(self
                .linked_values(scope, from)
                .map(|(slot, it)| (Shape::LinkedValue(slot.path), it)))
            .or(self.when_created(scope, from).map(|it| (Shape::Date, it)))
            .or(other(self.values_then_field(scope, nouns | linked)))
            .or(other(self.measured(scope, from)))
            .or(other(self.comparative(scope, from)))
            .or(other(self.identity(scope, named)))
            .or(other(pieces))
    }

    /// A word or phrase that works as an adjective.
    fn quality(&self, scope: &Scope<'a>, from: Places) -> Bodies {
        let adjectives =
            self.flag(scope, from).or(self.happened(scope, from)).or(self.in_stock(scope, from));
        let values = self.bare_values(scope, from, Role::Quality);
        adjectives
            .map(|it| (Shape::Adjective, it))
            .or(values.map(|(slot, it)| (Shape::Value(slot.path), it)))
    }

    /// A bool field: "active", "unpaid".
    fn flag(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        Parses::each(scope.slots(|it| it.is(&Kind::Bool)), |slot| {
            let (names, is_set) =
                (&slot.attribute.names, Condition::Truthy(Term::Field(slot.path)));
            let opposite = self.name_from(from, names, denied).map(|()| not(is_set.clone()));
            opposite.strained(1).or(self.name(from, names).map(|()| is_set.clone()))
        })
    }

    /// A participle whose optional field is set: "returned", "unassigned".
    fn happened(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        let from = from.filter(|at| !self.question.word(at).ends_with("ing"));
        Parses::each(scope.slots(|it| it.field.is_optional), |slot| {
            let attribute = slot.attribute;
            let read = |change: fn(&str) -> Option<&str>| match attribute.verb() {
                Some((verb, _)) => Parses::one((), self.participle(from, verb, change)),
                // That a loan has a `due_at` does not make it due, nor an `expires_at` a card expired.
                None if attribute.is(&Kind::Time) && attribute.is_event() => {
                    self.name_from(from, &attribute.names, change)
                }
                None if attribute.is_called("rating note") => {
                    Parses::one((), self.participle(from, &attribute.words[0], change))
                }
                None => Parses::none(),
            };
            let is_set = compare(&slot.path, Comparison::NotEqual, Datum::None);
            read(|it| Some(it))
                .map(|()| is_set.clone())
                .or(read(denied).map(|()| not(is_set.clone())))
        })
        .strained(3)
    }

    fn in_stock(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        let table = [
            (Comparison::Greater, words!("(in|en) stock")),
            (Comparison::LessOrEqual, words!("out of stock|en rupture [de stock]")),
        ];
        Parses::each(scope.slots(|it| it.is(&Kind::Int) && it.is_called("stock")), |slot| {
            self.choose(from, &table).map(|it| compare(&slot.path, it, Datum::Int(0))).strained(2)
        })
    }

    /// "With an email", "without a phone or a rating".
    fn presence(&self, scope: &Scope<'a>, from: Places, lead: Lead) -> Parses<(Kind, Condition)> {
        let field = |at| {
            self.field(scope, self.skip(at, &ARTICLE)).then(|slot, ends| {
                let found = match is_present(&slot) {
                    Some(condition) => Parses::one(condition, ends),
                    None if slot.attribute.is(&Kind::Money) => self
                        .money(&slot, "0", None, ends)
                        .map(|it| compare(&slot.path, Comparison::NotEqual, it)),
                    None => Parses::none(),
                };
                found.map(|it| (slot.attribute.field.kind.clone(), it))
            })
        };
        match (lead.mood, lead.is_negated) {
            (Mood::Having, false) => field(from),
            (Mood::Having, true) => {
                field(from).map(|(kind, it)| (kind, not(it))).repeat(|(_, list), at| {
                    let next = field(self.eat(at, words!("or|nor|(ou|ni) [de|d]")));
                    next.map(|(kind, it)| (kind, all([list.clone(), not(it)])))
                })
            }
            _ => Parses::none(),
        }
    }

    /// What is said about the row that a relation leads to: "whose author is not alive" at `owned`,
    /// "of premium members in Lyon" at `linked`.
    fn related(&self, scope: &Scope<'a>, owned: Places, linked: Places) -> Parses<Condition> {
        let from = owned | linked;
        Parses::each(scope.slots(|it| it.target.is_some()), |slot| {
            let names = &slot.attribute.names;
            let Some(inner) =
                self.behind(&slot).filter(|_| self.is_named_later(slot.attribute, from, 0))
            else {
                return Parses::none();
            };
            let links = self.preposition(linked).filter(|role| role.admits(&slot));
            let linked = self.skip(links.ends(), &ARTICLE);
            Parses::each([(false, owned), (true, linked)], |(is_linked, from)| {
                let before = self.tentatively(|| {
                    let before = self.modifiers(&inner, from).map(Some).or(Parses::one(None, from));
                    before.then(|before, at| self.name(at, names).map(|()| before.clone()))
                });
                before.then(|before, at| {
                    let further = self.related(&inner, self.eat(at, words!("'s|.")), Places::NONE);
                    let after = self
                        .chain(&inner, at, Mood::Being)
                        .map(|it| it.condition)
                        .or(further)
                        .map(Some);
                    after.or(Parses::one(None, at)).filter_map(|after| {
                        let must_exist = is_linked || before.is_some();
                        let parts: Vec<_> = before.clone().into_iter().chain(after).collect();
                        (!parts.is_empty()).then(|| described(&slot, all(parts), must_exist))
                    })
                })
            })
        })
    }
}

/// A task without an assignee is not one "of an inactive user".
fn described(relation: &Slot, condition: Condition, must_exist: bool) -> Condition {
    if must_exist && relation.is_optional && is_negative(&condition) {
        return all([compare(&relation.path, Comparison::NotEqual, Datum::None), condition]);
    }
    condition
}
