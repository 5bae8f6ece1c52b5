//! Values that stand without their field, which the stored rows tell: "pending", "in Abidjan".

use flin_schema::{Comparison, Condition, Datum, TextTest};

use super::names::{Scope, Slot};
use super::periods::is_month;
use super::{ARTICLE, Parser};
use crate::ask::reader::holdings::{Fit, Mention};
use crate::ask::reader::logic::{all, any, compare, not, test};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Pattern, Places, words};
use crate::ask::reader::vocabulary::{is_among, split};

/// How many relations away a bare value is looked for.
const MAX_DISTANCE: usize = 2;
const SOURCES: &str = "from by origin source sender departure author writer creator reporter payer caller \
    par origine depart expediteur provenance auteur payeur";
const GOALS: &str = "to destination target recipient receiver payee arrival arrivee destinataire";
const PLACES: &str = "city town country state region address location district area ville pays adresse lieu quartier commune";
const WORKPLACES: &str =
    "company employer department team office entreprise societe departement service equipe";

/// What the words before a value say about its field.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Nothing: "pending".
    Quality,
    /// It is not the row's own name: "in Abidjan", "by Lund", "Awa's".
    Link,
    Source,
    Goal,
    Home,
    Work,
}

pub static PREPOSITION: Pattern = Pattern::new(
    "in|at|on|of|for|by|from|to|a|au|aux|en|de|d|du|des|dans|chez|par|pour|sur|\
     (placed|made) by|(belong~|belonging) to|(passe~|fait~) par|(appartenant|appartiennent|appartient) (a|au|aux)",
);

/// The field is this text, or as a list has it.
pub fn holds(slot: &Slot, value: &str) -> Condition {
    let value = Datum::Text(value.into());
    match slot.attribute.field.is_list {
        true => test(&slot.path, TextTest::Contains, value),
        false => compare(&slot.path, Comparison::Equal, value),
    }
}

impl Role {
    /// Whether the words rule a field out. A flight "to Paris" does not leave from there.
    pub fn admits(self, slot: &Slot) -> bool {
        let mentions =
            |words| slot.path.iter().flat_map(|it| split(it)).any(|it| is_among(&it, words));
        match self {
            Self::Quality | Self::Link => true,
            Self::Source => !mentions(GOALS),
            Self::Goal => !mentions(SOURCES),
            Self::Home => slot.attribute.mentions(PLACES) && !mentions("birth naissance"),
            Self::Work => mentions(WORKPLACES),
        }
    }
}

impl<'a> Parser<'a> {
    /// A value that this field holds.
    pub(super) fn stored_in(&self, slot: &Slot<'a>, from: Places) -> Parses<Condition> {
        Parses::each(self.step(from).iter().filter(|&at| self.may_be_value(at)), |start| {
            let holdings = self.holdings(slot);
            let is_here = |it: &&Mention| it.start == start && self.is_value(slot, it);
            let mentions: Vec<_> = holdings.mentions.iter().filter(is_here).collect();
            let ends = mentions.iter().fold(Places::NONE, |all, it| all | Places::at(it.end));
            Parses::each(ends.iter(), |end| {
                let spellings = || mentions.iter().filter(|it| it.end == end);
                let condition = any(spellings().map(|it| holds(slot, &it.value)));
                let ends = self.reach(Places::at(end));
                match spellings().map(|it| it.fit).max() {
                    Some(Fit::Denied) => Parses::one(not(condition), ends).strained(3),
                    Some(Fit::Inflected) => Parses::one(condition, ends).strained(1),
                    _ => Parses::one(condition, ends),
                }
            })
        })
    }

    /// Spares "all the customers" a look at the database.
    fn may_be_value(&self, start: usize) -> bool {
        (start..self.question.tokens.len()).any(|at| {
            !self.question.is_small_word(at)
                && (self.question.is_capitalized(at) && at > 0 || !self.is_noun_at(at))
        })
    }

    fn is_value(&self, slot: &Slot<'a>, mention: &Mention) -> bool {
        let is_small = (mention.start..mention.end).all(|at| self.question.is_small_word(at));
        let is_changed = mention.fit > Fit::Folded;
        // "Sold in March" is a date without its year, even if March is a town.
        let follows_in =
            mention.start > 0 && matches!(self.question.word(mention.start - 1), "in" | "en");
        let is_month = follows_in
            && mention.end == mention.start + 1
            && is_month(self.question.word(mention.start));
        let is_changed_name = is_changed && slot.attribute.is_naming();
        !is_small && !is_month && !is_changed_name
    }

    /// Adds the values that follow the first. `next` reads one, and is told whether it comes after
    /// "or", where nothing but another value is likely.
    pub(super) fn value_list(
        &self,
        slot: &Slot<'a>,
        first: Parses<Condition>,
        next: &dyn Fn(Places, bool) -> Parses<Condition>,
    ) -> Parses<Condition> {
        // A row is in one city, so "in Lyon and Tunis" means either. It can have two tags, though.
        let is_list = slot.attribute.field.is_list;
        let either = first.clone().repeat(|list, at| {
            let mut others = self.eat(at, words!(","));
            if !is_list {
                others |= self.eat(at, words!("[,] (and|et)"));
            }
            let sure = self.eat(at, words!("[,] (or|ou|nor|ni|soit)"));
            next(sure, true).or(next(others, false)).map(|it| any([list.clone(), it]))
        });
        let both = first.filter(|_| is_list).repeat(|list, at| {
            next(self.eat(at, words!(",|[,] (and|et)")), false).map(|it| all([list.clone(), it]))
        });
        either.or(both).merged()
    }

    /// Values of one text field: of the rows' own if one holds the first, else of the nearest
    /// related rows. Two fields that hold it are two readings.
    pub(super) fn bare_values(
        &self,
        scope: &Scope<'a>,
        from: Places,
        role: Role,
    ) -> Parses<(Slot<'a>, Condition)> {
        Parses::each(from.iter(), |start| {
            // "Active employees" are not those of an active department, but "Acme employees" are Acme's.
            let is_name = self.question.is_capitalized(start) || self.question.is_quotation(start);
            let reach = if role == Role::Quality && !is_name { 0 } else { MAX_DISTANCE };
            let (mut scopes, mut found) = (vec![scope.clone()], Parses::none());
            for distance in 0..=reach {
                let slots = scopes.iter().flat_map(|it| it.slots(|it| it.is_text()));
                let held = Parses::each(slots.filter(|it| role.admits(it)), |slot| {
                    self.stored_in(&slot, Places::at(start)).map(|it| (slot.clone(), it))
                });
                let is_held = !held.is_empty();
                let is_alone = held.clone().map(|it| it.0).merged().into_iter().count() == 1;
                let fits = |slot: &Slot| match role {
                    Role::Quality => distance == 0 || start > 0 || slot.attribute.is_naming(),
                    _ => distance > 0 || !slot.attribute.is_naming() || !is_alone,
                };
                found = held.filter(|it| fits(&it.0)).strained(distance as u32);
                if is_held {
                    break;
                }
                let relations = scopes.iter().flat_map(|it| it.slots(|it| it.target.is_some()));
                scopes = relations.filter_map(|it| self.behind(&it)).collect();
            }
            found.then(|(slot, first), ends| {
                let next = |at, _| {
                    let again =
                        if role == Role::Quality { Parses::none() } else { self.preposition(at) };
                    let again = again
                        .filter(|it| *it == role || *it == Role::Link && role != Role::Source)
                        .ends();
                    self.stored_in(&slot, self.skip(at | again, &ARTICLE))
                };
                self.value_list(&slot, Parses::one(first, ends), &next).map(|it| (slot.clone(), it))
            })
        })
    }

    pub(super) fn preposition(&self, from: Places) -> Parses<Role> {
        let table = [
            (
                Role::Source,
                words!(
                    "[come~|coming] from|de|d|du|des|(venant|viennent|vient|provenant|en provenance|originaire~) (de|d|du|des)"
                ),
            ),
            (Role::Goal, words!("to|vers|a destination (de|d|du)")),
            (
                Role::Home,
                words!(
                    "(live~|living|reside~|residing|located|based) (in|at)|\
                 (habite|habitent|habitant|vit|vivent|vivant|reside|resident|residant|situe~|base~) [a|au|aux|en|dans]"
                ),
            ),
            (
                Role::Work,
                words!(
                    "(work~|working|employed) (in|at|for|by)|(travaille|travaillent|travaillant) (a|au|chez|dans|pour)"
                ),
            ),
        ];
        let particular = self.choose(from, &table);
        let taken = particular.ends();
        particular.or(Parses::one(
            Role::Link,
            self.eat(from, &PREPOSITION).filter(|it| !taken.contains(it)),
        ))
    }

    /// "In Abidjan", "by Lund", "qui n'habitent pas à Dakar".
    pub(super) fn linked_values(
        &self,
        scope: &Scope<'a>,
        from: Places,
    ) -> Parses<(Slot<'a>, Condition)> {
        let negative = self.eat(from, words!(
                "(live~|living|located|based) outside [of]|\
                 (ne|n) (habite|habitent|habitant|vit|vivent|vivant|resident) pas [a|au|aux|en|dans]"
        ));
        let values = |role, at| self.bare_values(scope, self.skip(at, &ARTICLE), role);
        let outside = values(Role::Home, negative).map(|(slot, it)| (slot, not(it)));
        self.preposition(from)
            .then(|role, at| values(role, self.skip(at, words!("either"))))
            .or(outside)
    }

    /// A value before its field: "high priority", "the Sales department".
    pub(super) fn values_then_field(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        let slots = scope.slots(|it| it.is_text() || it.target.is_some());
        Parses::each(slots.iter().filter(|it| self.is_named_later(it.attribute, from, 1)), |slot| {
            let holders =
                self.behind(slot).map_or(vec![slot.clone()], |it| it.slots(|it| it.is_naming()));
            let values =
                Parses::each(holders.iter().filter(|it| it.attribute.is_text()), |holder| {
                    self.value_list(holder, self.stored_in(holder, from), &|at, _| {
                        self.stored_in(holder, at)
                    })
                });
            values.then(|condition, at| {
                self.name(at, &slot.attribute.names).map(|()| condition.clone())
            })
        })
    }
}
