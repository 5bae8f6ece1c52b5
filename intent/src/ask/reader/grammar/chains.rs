//! Clauses in a row, and how far each "and", "or" and "not" reaches.

use flin_schema::{Condition, Kind, Path};

use super::Parser;
use super::clauses::{Clause, Opening, Shape};
use super::leads::Mood;
use super::names::Scope;
use crate::ask::reader::logic::{all, any, not};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};

/// What stands between two clauses.
#[derive(Clone, Copy, PartialEq)]
enum Link {
    Nothing,
    Comma,
    And,
    Or,
    Nor,
}

/// The first link is `Nothing`.
type Links = Vec<(Link, Clause)>;

/// What some clauses say together.
#[derive(Clone, PartialEq)]
pub struct Chain {
    pub condition: Condition,
    /// The time fields that they name.
    pub times: Vec<Path>,
}

impl<'a> Parser<'a> {
    /// The clauses after a noun.
    pub(super) fn chain(&self, scope: &Scope<'a>, from: Places, mood: Mood) -> Parses<Chain> {
        if from.is_empty() {
            return Parses::none();
        }
        let is_related = !scope.path.is_empty();
        // "Customer name is Awa" and "customer Awa" end there: they are comparisons of one field.
        let opens = |it: &Clause| {
            !is_related
                || mood != Mood::Being
                || it.lead.is_written
                || !matches!(it.shape, Shape::Field { .. })
        };
        let first = self.clause(scope, from, mood).filter(|it| opens(it) || is_participle(it));
        self.linked(first, &|at, mood| self.clause(scope, at, mood))
    }

    /// The clauses before a noun.
    pub(super) fn modifiers(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        self.linked(self.modifier(scope, from), &|at, _| self.modifier(scope, at))
            .map(|it| it.condition)
    }

    fn linked(
        &self,
        first: Parses<Clause>,
        next: &dyn Fn(Places, Mood) -> Parses<Clause>,
    ) -> Parses<Chain> {
        let table = [
            (Link::Comma, words!(",")),
            (Link::And, words!("[,] (and|but|et|mais)")),
            (Link::Or, words!("[,] (or|ou [bien])")),
            (Link::Nor, words!("[,] (nor|ni)")),
        ];
        let chains = first.map(|it| vec![(Link::Nothing, it)]).repeat(|links: Links, at| {
            let last = &links[links.len() - 1].1;
            self.choose(at, &table).or(Parses::one(Link::Nothing, at)).then(|link, at| {
                let mood = match (link, last.lead.mood) {
                    (Link::Nothing, _) => Mood::Being,
                    (Link::And | Link::Comma, Mood::Having) if last.lead.is_negated => {
                        Mood::Lacking
                    }
                    (_, mood) => mood,
                };
                let clauses = next(at, mood)
                    .filter(|it| may_follow(last, link, it) && !dates_an_adjective(&links, it));
                clauses.map(|it| links.iter().cloned().chain([(link, it)]).collect())
            })
        });
        chains
            .then(|links, ends| match combine(&links) {
                Some(condition) => {
                    let times = links.into_iter().filter_map(|(_, clause)| match clause.shape {
                        Shape::Field { path, kind: Kind::Time } => Some(path),
                        _ => None,
                    });
                    Parses::one(Chain { condition, times: times.collect() }, ends)
                }
                None => self
                    .object(ends, || "cannot tell how far `or` reaches; brackets would say".into()),
            })
            .merged()
    }
}

/// "Hired last week".
fn is_participle(clause: &Clause) -> bool {
    matches!(clause.shape, Shape::Field { kind: Kind::Time, .. })
}

/// "Sold in Nice last week" is not about when the row was created.
fn dates_an_adjective(links: &Links, next: &Clause) -> bool {
    let is_adjective =
        |it: &(Link, Clause)| matches!(it.1.shape, Shape::Adjective | Shape::Value(_));
    next.shape == Shape::Date && next.opening != Opening::Origin && links.iter().any(is_adjective)
}

fn may_follow(last: &Clause, link: Link, next: &Clause) -> bool {
    use Shape::{Adjective, Date, Field, LinkedValue, Presence, Value};
    let is_bare = !next.lead.is_written;
    let is_adjacent = is_bare && link == Link::Nothing;
    match (&last.shape, &next.shape) {
        _ if link == Link::Nor => is_bare && last.lead.is_negated,
        // "Not active or premium" may mean neither.
        _ if link == Link::Or && last.lead.is_negated && is_bare => false,
        // That is one list of values, read elsewhere.
        (
            Value(one) | LinkedValue(one) | Field { path: one, .. },
            Value(other) | LinkedValue(other),
        ) if one == other && is_bare => false,
        // "Shipped yesterday" is not "shipped, and created yesterday".
        (Field { kind: Kind::Time, .. } | Date, Date) => false,
        (Adjective | Value(_) | Field { .. } | Presence(_), Date) => {
            is_adjacent && next.opening == Opening::Origin
        }
        // Nor is "closed by Ama" "closed, and Ama's".
        (Adjective | Value(_), _) if is_adjacent && next.opening == Opening::Party => false,
        // In "with a doctor named Rose", the name is the doctor's.
        (Presence(_), _) if is_adjacent => last.lead.is_negated,
        // "With rent and deposit under 900" compares both.
        (Presence(one), Field { kind: other, .. }) if is_bare && !last.lead.is_negated => {
            let is_number = |kind: &Kind| matches!(kind, Kind::Int | Kind::Float | Kind::Money);
            one != other && !(is_number(one) && is_number(other))
        }
        // What follows "is Sam or" is another value of that field.
        (Field { kind: Kind::Text | Kind::SemanticText, .. }, Value(_))
            if is_bare && link == Link::Or =>
        {
            false
        }
        // In "starts with Oak chair", "chair" may be a part of the text.
        (Field { kind: Kind::Text | Kind::SemanticText, .. }, Adjective | Value(_)) => !is_adjacent,
        _ => true,
    }
}

/// None if "and" and "or" mix so that either could bind first.
fn combine(links: &[(Link, Clause)]) -> Option<Condition> {
    // "Who…", "whose…" and "with…" open a group of their own.
    let goes_on = |(link, clause): &(Link, Clause)| {
        let opens =
            clause.lead.is_relative || clause.lead.is_written && clause.lead.mood == Mood::Having;
        !(opens && matches!(link, Link::Nothing | Link::Comma))
    };
    let groups: Vec<_> = links.chunk_by(|_, next| goes_on(next)).collect();
    let mut parts = Vec::new();
    for (index, group) in groups.iter().enumerate() {
        let conditions = group.iter().map(|(link, it)| {
            if *link == Link::Nor { not(it.condition.clone()) } else { it.condition.clone() }
        });
        let rest = &group[1..];
        if !rest.iter().any(|it| it.0 == Link::Or) {
            parts.extend(conditions);
            continue;
        }
        let is_list = rest.iter().all(|it| matches!(it.0, Link::Or | Link::Comma))
            && rest[rest.len() - 1].0 == Link::Or;
        // "In Lyon with a phone or in Tunis" may be an alternative to all that came before.
        let starts_over = |it: &(Link, Clause)| {
            it.1.lead.is_written || matches!(it.1.shape, Shape::LinkedValue(_))
        };
        let is_closed = groups.get(index + 1).is_none_or(|it| it[0].1.lead.is_relative);
        if !is_list || index > 0 && rest.iter().any(starts_over) || !is_closed {
            return None;
        }
        parts.push(any(conditions));
    }
    Some(all(parts))
}
