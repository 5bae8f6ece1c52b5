//! The noun phrase that says which rows are meant, and the query that it amounts to.

use flin_schema::{Comparison, Condition, Datum, Kind, Order, Output, Path, Query};

use super::Parser;
use super::arrangement::{End, Key};
use super::leads::Mood;
use super::names::{Scope, Slot};
use crate::ask::reader::inflection::looks_plural;
use crate::ask::reader::logic::{all, compare, is_absurd, not_if};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use crate::ask::reader::vocabulary::is_among;

const UNCOUNTED: &str =
    "staff personnel feedback equipment inventory stock mail music aircraft fish sheep";

/// What has been read so far about the rows.
#[derive(Clone, Default, PartialEq)]
pub struct Selection<'a> {
    conditions: Vec<Condition>,
    /// The time fields that the conditions name.
    times: Vec<Path>,
    keys: Vec<Key<'a>>,
    /// Whether the first key is a superlative, and how it was put.
    superlative: Option<Superlative>,
    end: Option<End>,
    count: Option<u32>,
    /// None for a noun that is the same in the plural.
    is_singular: Option<bool>,
    /// Whether the last thing read was a chain of clauses, which another cannot follow.
    is_after_chain: bool,
    /// Whether no more conditions can follow.
    is_closed: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Superlative {
    /// "The cheapest products".
    Adjective,
    /// "Products with the lowest price".
    Clause,
}

impl<'a> Selection<'a> {
    fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut changed = Self { is_after_chain: false, ..self.clone() };
        change(&mut changed);
        changed
    }

    fn with_condition(&self, condition: Condition, times: Vec<Path>) -> Self {
        self.with(|it| {
            it.conditions.push(condition);
            it.times.extend(times);
            it.is_after_chain = true;
        })
    }

    fn with_superlative(&self, key: Key<'a>, how: Superlative) -> Option<Self> {
        self.keys
            .is_empty()
            .then(|| self.with(|it| (it.keys, it.superlative) = (vec![key], Some(how))))
    }

    /// None where it could also mean picking rows by one order, and showing them in another.
    fn with_order(&self, keys: Vec<Key<'a>>) -> Option<Self> {
        let is_last = self.end == Some(End::Last) && !self.is_ordered();
        let picked =
            if is_last { Some(&Key::NEWEST) } else { self.superlative.and(self.keys.first()) };
        match (picked, &keys[..]) {
            // "The 3 latest books by publication date" names the field of "latest".
            (Some(picked), [Key { slot: Some(slot), is_descending: None }]) => {
                let fits =
                    picked.slot.as_ref().map_or(slot.attribute.is(&Kind::Time), |it| it == slot);
                let key = Key { slot: Some(slot.clone()), ..*picked };
                fits.then(|| {
                    self.with(|it| {
                        (it.keys, it.superlative) =
                            (vec![key], it.superlative.or(Some(Superlative::Adjective)));
                        it.end = it.end.filter(|_| !is_last);
                    })
                })
            }
            (Some(_), _) => None,
            (None, _) if self.is_ordered() && (self.end.is_some() || self.count.is_some()) => None,
            (None, _) => Some(self.with(|it| it.keys.extend(keys))),
        }
    }

    fn with_portion(&self, (end, count): (Option<End>, Option<u32>)) -> Option<Self> {
        (self.end.is_none() && self.count.is_none())
            .then(|| self.with(|it| (it.end, it.count) = (end, count)))
    }

    pub fn is_ordered(&self) -> bool {
        !self.keys.is_empty()
    }
}

impl<'a> Parser<'a> {
    /// The noun, and all that stands before it.
    pub(super) fn subject(&self, scope: &Scope<'a>, from: Places) -> Parses<Selection<'a>> {
        let determiner = words!(
            "[only] [all [of]|tous|toutes] [the|our|les|nos]|every|each|any|a|an|le|la|l|un|une|des|chaque"
        );
        let before =
            Parses::one(Selection::default(), self.skip(from, determiner)).repeat(|it, at| {
                let portions = self.portion(at).past(|at| self.skip(at, words!("of the|des")));
                let chains =
                    if it.is_after_chain { Parses::none() } else { self.modifiers(scope, at) };
                let superlatives = self
                    .superlative(scope, at)
                    .filter_map(|key| it.with_superlative(key, Superlative::Adjective));
                portions
                    .filter_map(|portion| it.with_portion(portion))
                    .or(superlatives)
                    .or(chains.map(|condition| it.with_condition(condition, Vec::new())))
            });
        before.then(|selection, from| {
            Parses::each(from.iter(), |start| {
                self.name(Places::at(start), &scope.noun.names).then(|(), ends| {
                    Parses::each(ends.iter(), |end| {
                        let is_singular = self.is_singular(scope, start, end);
                        Parses::one(
                            selection.with(|it| it.is_singular = is_singular),
                            Places::at(end),
                        )
                    })
                })
            })
        })
    }

    /// Whether the noun between two places stands for one row.
    fn is_singular(&self, scope: &Scope, start: usize, end: usize) -> Option<bool> {
        let words = || (start..end).map(|at| self.question.word(at));
        let is_as_declared = |word: &str| scope.noun.names[0].words.iter().any(|it| it == word);
        match words().find(|it| looks_plural(it) || it.ends_with('x') || is_among(it, UNCOUNTED)) {
            None => Some(true),
            Some(word) if !is_as_declared(word) => Some(false),
            Some(word)
                if !self.question.is_french
                    && ["sis", "us", "x"].iter().any(|it| word.ends_with(it)) =>
            {
                Some(true)
            }
            Some(_) => (0..start).rev().find_map(|at| match self.question.word(at) {
                "le" | "la" | "l" => Some(true),
                "les" | "des" => Some(false),
                _ => None,
            }),
        }
    }

    /// All that stands after the noun.
    pub(super) fn complements(
        &self,
        scope: &Scope<'a>,
        selection: Selection<'a>,
        from: Places,
    ) -> Parses<Selection<'a>> {
        let idle = words!(
            "(are|is) there|there are|exist~|(do|did) (we|i|you) have|(we|i) have|in the database|\
             y a t il|il y a|existe t il|existent|avons nous|a t on|ai je|dans la base"
        );
        Parses::one(selection, self.skip(from, idle)).repeat(|it, at| {
            let paused = self.skip(at, words!(","));
            let chains = match it.is_after_chain || it.is_closed {
                true => Parses::none(),
                false => self.chain(scope, paused, Mood::Being),
            };
            let exceptions = self.exception(scope, paused).filter(|_| !it.is_closed);
            let exceptions = exceptions.map(|condition| Selection { is_closed: true, ..it.with_condition(condition, Vec::new()) });
            // In "by date, newest first", the second part is a direction before it is another key.
            let orders = self.order(scope, paused).strained(if it.is_ordered() { 2 } else { 0 });
            let orders = orders.filter_map(|keys| it.with_order(keys));

            let adjectives = self.superlative(scope, self.eat(at, words!("[(that|who) (is|are)|is|are] the|is|[[qui] (est|sont)] (le|la|les)")));
            let having = self.eat(at, words!("(with|having|[that|who|which] (has|have)|avec|ayant|[qui] (a|ont)) [the|le|la|les]|au|dont (le|la|l)"));
            let superlatives = adjectives.map(|key| (key, Superlative::Adjective)).or(self.extreme_key(scope, having).map(|key| (key, Superlative::Clause)));

            let limits = self.count(self.eat(paused, words!("limit [to]|limited to|limite~ a|limitee~ a"))).map(|count| (None, Some(count)));
            let portions = self.portion(self.skip(self.eat(at, words!(",")), words!("[only] the|only|les")));
            let portions = portions.filter(|it| it.0.is_some() && it.1.is_some()).past(|at| self.skip(at, words!("only")));

            // "Newest members first" only orders them.
            let only_orders = it.superlative == Some(Superlative::Adjective) && it.count.is_none();
            let first = Parses::one(it.with(|it| it.superlative = None), self.eat(at, words!("first|d abord|en premier")));

            chains
                .map(|chain| it.with_condition(chain.condition, chain.times))
                .or(exceptions)
                .or(orders).or(first.filter(|_| only_orders))
                .or(superlatives.filter_map(|(key, how)| it.with_superlative(key, how)))
                .or(limits.or(portions).filter_map(|portion| it.with_portion(portion)))
        })
    }

    /// "Except those in Lyon", "excluding cancelled ones".
    fn exception(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        let at = self.eat(from, words!("except [for]|excluding|other than|apart from|sauf|hormis|excepte|a l exception (de|des)"));
        let at = self.skip(at, words!("those|the ones|the|ceux|celles|les"));
        let described = self.clause(scope, at, Mood::Being).map(|it| it.condition);
        let described = described
            .past(|at| self.skip(at, words!("ones")) | self.name(at, &scope.noun.names).ends());
        let repeated = self.clause(scope, self.name(at, &scope.noun.names).ends(), Mood::Being);
        described.or(repeated.map(|it| it.condition)).filter_map(|it| not_if(true, it))
    }

    /// The query, unless its parts do not add up to one.
    pub(super) fn finish(
        &self,
        scope: &Scope<'a>,
        selection: Selection<'a>,
        output: Output,
        ends: Places,
    ) -> Parses<Query> {
        match selection.into_query(scope, output) {
            Ok(query) => Parses::one(query, ends),
            Err(reason) => self.object(ends, || reason.into()),
        }
    }
}

impl<'a> Selection<'a> {
    fn into_query(mut self, scope: &Scope<'a>, output: Output) -> Result<Query, &'static str> {
        // "The last sold listing" may be the last to be sold, or the last to be created.
        let filter = all(self.conditions.clone());
        for slot in scope.slots(|it| it.is(&Kind::Time)) {
            let happened = compare(&slot.path, Comparison::NotEqual, Datum::None);
            if all([filter.clone(), happened]) == filter {
                self.times.extend([slot.path, vec!["created_at".into()]]);
            }
        }
        let picks = self.end.is_some() || self.superlative.is_some();
        let limit = self.count.or((picks && self.is_singular == Some(true)).then_some(1));
        match (self.end, self.keys.first()) {
            (Some(End::Top | End::Bottom), None) => {
                return Err("`top` and `bottom` need a field, as in `top 3 by price`");
            }
            (Some(End::Last), None) => self.keys.push(Key::NEWEST),
            (Some(End::Last), Some(_)) => {
                return Err("cannot tell which end of that order `last` means");
            }
            (Some(End::First), None) if !self.times.is_empty() => {
                return Err("cannot tell in which order `first` is meant");
            }
            _ => {}
        }
        let needs_count =
            self.end == Some(End::First) || self.superlative == Some(Superlative::Clause);
        if limit.is_none() && (needs_count || picks && self.is_singular.is_none()) {
            return Err("the question does not say how many rows it wants");
        }
        if output != Output::Rows
            && (limit.is_none() && self.is_ordered() || limit.is_some() && output == Output::Count)
        {
            return Err(
                "a count, total or average is one number, and cannot be split `by` a field",
            );
        }
        let mut order = Vec::new();
        for (index, key) in self.keys.iter().enumerate() {
            let key = self.resolve(key, index == 0)?;
            if order.iter().any(|it: &Order| it.path == key.path) {
                return Err("the question orders by one field twice");
            }
            order.push(key);
        }
        if let Some(first) = order.first().cloned() {
            // `none` sorts first, but a book without a rating is not the lowest rated.
            let is_optional = self.keys[0].slot.as_ref().is_some_and(|it| it.is_optional);
            if is_optional
                && !first.is_descending
                && (self.superlative.is_some() || self.end == Some(End::Bottom))
            {
                self.conditions.push(compare(&first.path, Comparison::NotEqual, Datum::None));
            }
            // Of rows saved in the same millisecond, the latest is the one with the greatest id.
            if limit.is_some()
                && order.len() == 1
                && first.is_descending
                && first.path == ["created_at"]
            {
                order.push(Order { path: vec!["id".into()], is_descending: true });
            }
        }
        let filter = (!self.conditions.is_empty()).then(|| all(self.conditions));
        if filter.as_ref().is_some_and(is_absurd) {
            return Err("the conditions exclude each other; `or` may be meant for `and`");
        }
        Ok(Query {
            entity: scope.noun.name.clone(),
            filter,
            order,
            limit: limit.map(u64::from),
            output,
            ..Query::default()
        })
    }

    fn resolve(&self, key: &Key, is_first: bool) -> Result<Order, &'static str> {
        let path = match (&key.slot, &self.times[..]) {
            (Some(slot), _) => slot.path.clone(),
            (None, []) => vec!["created_at".into()],
            (None, [first, rest @ ..]) if rest.iter().all(|it| it == first) => first.clone(),
            (None, _) => {
                return Err("cannot tell which of the times `newest` or `oldest` is about");
            }
        };
        let has_top = |it: &Slot| {
            (it.attribute.is_number() || it.attribute.is(&Kind::Time))
                && !it.attribute.mentions("rank ranking position rang classement")
        };
        let is_descending = match (self.end.filter(|_| is_first), key.is_descending) {
            (Some(End::Bottom), Some(_)) => {
                return Err("cannot tell which end of that order `bottom` means");
            }
            (_, Some(is_descending)) => is_descending,
            (Some(end @ (End::Top | End::Bottom)), None)
                if key.slot.as_ref().is_some_and(has_top) =>
            {
                end == End::Top
            }
            (Some(End::Top | End::Bottom), None) => {
                return Err("cannot tell which end is the `top`; say `ascending` or `descending`");
            }
            _ => false,
        };
        Ok(Order { path, is_descending })
    }
}
