//! The noun phrase that says which rows are meant: "the 3 cheapest available books by Lund".

use flin_schema::{Condition, Output, Query};

use super::Parser;
use super::leads::Mood;
use super::names::Scope;
use super::selection::{Selection, Superlative};
use crate::ask::reader::inflection::looks_plural;
use crate::ask::reader::logic::not_if;
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use crate::ask::reader::vocabulary::{UNCOUNTED, is_among};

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
            let exceptions = exceptions.map(|condition| it.with_condition(condition, Vec::new()).with(|it| it.is_closed = true));
            // In "by date, newest first", the second part is a direction before it is another key.
            let orders = self.order(scope, paused).strained(if it.is_ordered() { 2 } else { 0 });
            let orders = orders.filter_map(|keys| it.with_order(keys));

            let adjectives = self.superlative(scope, self.eat(at, words!("[(that|who) are|are] the|is|[[qui] sont] (le|la|les)")));
            // "Which of the cars is the newest" asks for one.
            let sole = self.superlative(scope, self.eat(at, words!("[that|who] is the|[qui] est (le|la)")));
            let sole = sole.filter_map(|key| it.with(|it| it.is_singular = Some(true)).with_superlative(key, Superlative::Adjective));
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
                .or(sole)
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
        Parses::each(selection.readings(scope), |it| match it.into_query(scope, output.clone()) {
            Ok(query) => Parses::one(query, ends),
            Err(reason) => self.object(ends, || reason.into()),
        })
    }
}
