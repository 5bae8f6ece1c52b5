//! Conditions on a time: "before 2026-01-01", "in the last 3 days", "more than a week ago".

use flin_schema::{Comparison, Condition, Datum};

use super::Parser;
use super::names::{Scope, Slot};
use super::periods::{Period, PeriodKind};
use crate::ask::reader::logic::{all, any, compare};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use Comparison::{Greater, GreaterOrEqual, Less, LessOrEqual};

impl<'a> Parser<'a> {
    /// The words that compare one time, or one year, with another.
    pub(super) fn time_operator(&self, from: Places) -> Parses<Comparison> {
        let table = [
            (Less, words!("before|earlier than|prior to|avant|anterieur~ (a|au)")),
            (Greater, words!("after|later than|apres|posterieur~ (a|au)")),
            (
                GreaterOrEqual,
                words!(
                    "since|(on|in) or after|no earlier than|depuis|a (partir|compter) (de|d|du)"
                ),
            ),
            (
                LessOrEqual,
                words!(
                    "until|till|up (to|until)|(on|in) or before|no later than|jusqu (a|au|en)|au plus tard"
                ),
            ),
        ];
        // "Avant-hier" is a day.
        self.choose(from, &table).past(|ends| {
            ends.filter(|at| self.question.word(at) != "hier" || !self.question.is_glued(at))
        })
    }

    /// When a field's time is.
    pub(super) fn when(&self, slot: &Slot<'a>, from: Places) -> Parses<Condition> {
        self.when_among(slot, from, &|at| self.period(at))
    }

    /// A date that names no field, which is about `created_at`. "Today's workouts" may as well be
    /// those that start today, so it has two readings.
    pub(super) fn when_created(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        let is_dated = !scope.slots(|it| it.is_declared && it.is_date()).is_empty();
        // "Books from 1990" is not about when they were saved, and nothing is saved tomorrow.
        let fits = |it: &Period| {
            it.start <= self.now
                && it.kind != PeriodKind::Future
                && !(is_dated && it.kind == PeriodKind::Year)
        };
        let periods = |at| self.period(at).filter(fits);
        let read = |slot: Slot<'a>| {
            // With a time or an age of their own, people "older than 30 years" may be that by birth.
            let has_age = || !scope.slots(|it| it.is_number() && it.mentions("age")).is_empty();
            let ages = self
                .duration(self.eat(from, words!("older than")))
                .filter(|_| !is_dated && !has_age());
            let limits = ages.filter_map(|(count, unit)| self.shifted(-count, unit));
            self.when_among(&slot, from, &periods)
                .or(limits.map(|it| compare(&slot.path, Less, Datum::Time(it))))
        };
        Parses::each(scope.implied_times(), read).strained(3)
    }

    fn when_among(
        &self,
        slot: &Slot<'a>,
        from: Places,
        periods: &dyn Fn(Places) -> Parses<Period>,
    ) -> Parses<Condition> {
        let is = |comparison, time| compare(&slot.path, comparison, Datum::Time(time));
        let within = |it: Period| match it.kind {
            // Nothing was saved later than now, but another machine's clock may be ahead.
            PeriodKind::Past if !slot.attribute.is_declared => is(GreaterOrEqual, it.start),
            PeriodKind::Past | PeriodKind::Future => {
                all([is(GreaterOrEqual, it.start), is(LessOrEqual, it.end - 1)])
            }
            _ => all([is(GreaterOrEqual, it.start), is(Less, it.end)]),
        };
        let inside = words!(
            "in|on|at|during|within|of|for|dans|en|de|d|du|des|au cours (de|du|des)|pendant|durant|sur|pour"
        );
        // "From 2026-01-01" may be that day, or all since.
        let of = periods(self.eat(from, words!("from"))).filter(|it| it.kind != PeriodKind::Date);
        let over = periods(self.eat(from, words!("over"))).filter(|it| it.kind == PeriodKind::Past);
        // "Available from 2026-04-01" does not ask for an `available_from` of just that day.
        let is_edge = slot.attribute.mentions("from since until to depuis jusqu");
        let during =
            periods(if is_edge { self.eat(from, inside) } else { self.skip(from, inside) })
                .or(of)
                .or(over)
                .map(within)
                .repeat(|list, at| {
                    let next = periods(self.skip(self.eat(at, words!("or|and|ou|et")), inside));
                    next.map(|it| any([list.clone(), within(it)]))
                });

        let signs = [
            (Less, words!("<")),
            (Greater, words!(">")),
            (GreaterOrEqual, words!(">=")),
            (LessOrEqual, words!("<=|by|d ici")),
        ];
        let operators = self.time_operator(from).or(self.choose(from, &signs));
        let edge = operators.then(|comparison, at| {
            periods(at).filter_map(|it| match (comparison, it.kind) {
                (Greater | LessOrEqual, PeriodKind::Past)
                | (Less | GreaterOrEqual, PeriodKind::Future) => None,
                (LessOrEqual, PeriodKind::Future) => None,
                (Less | GreaterOrEqual, _) => Some(is(comparison, it.start)),
                (Greater, _) => Some(is(GreaterOrEqual, it.end)),
                _ => Some(is(Less, it.end)),
            })
        });
        let onwards = periods(self.skip(from, words!("from|on|in")))
            .past(|at| self.eat(at, words!("on|onward~|or later|or after")));

        let ranges = [
            (words!("between|entre"), words!("and|et")),
            (words!("from|de|du"), words!("to|until|through|a|au")),
        ];
        let range = Parses::each(ranges, |(opening, middle)| {
            // "Last week" runs up to now and "next week" from now, so neither has that edge.
            periods(self.eat(from, opening)).filter(|it| it.kind != PeriodKind::Future).then(
                |first, at| {
                    periods(self.eat(at, middle))
                        .filter(|it| it.kind != PeriodKind::Past)
                        .map(|last| all([is(GreaterOrEqual, first.start), is(Less, last.end)]))
                },
            )
        });
        let sides = [
            (Less, words!("in the past|dans le passe|depassee~")),
            (Greater, words!("in the future|dans le futur|a venir")),
        ];
        let side = self
            .choose(from, &sides)
            .filter(|_| slot.attribute.is_declared)
            .map(|comparison| is(comparison, self.now));
        let age = self.age(from).map(|(comparison, time)| match comparison {
            Less | LessOrEqual => is(comparison, time),
            _ => within(Period { start: time, end: self.now + 1, kind: PeriodKind::Past }),
        });
        during
            .or(edge)
            .or(onwards.map(|it| is(GreaterOrEqual, it.start)))
            .or(range)
            .or(side)
            .or(age)
    }

    /// "More than 3 days ago", "il y a moins d'une semaine": how the time compares with a moment.
    fn age(&self, from: Places) -> Parses<(Comparison, i64)> {
        let span = |at| {
            self.operator(at).then(|comparison, at| self.duration(at).map(|it| (comparison, it)))
        };
        let english = span(from).past(|at| self.eat(at, words!("ago")));
        let french = span(self.eat(from, words!("il y a|depuis")));
        let since = self.duration(self.eat(from, words!("depuis"))).map(|it| (LessOrEqual, it));
        english.or(french).or(since).filter_map(|(comparison, (count, unit))| {
            let reversed = match comparison {
                Greater => Less,
                GreaterOrEqual => LessOrEqual,
                _ => GreaterOrEqual,
            };
            Some((reversed, self.shifted(-count, unit)?))
        })
    }
}
