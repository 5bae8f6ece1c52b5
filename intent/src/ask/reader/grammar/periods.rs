//! Stretches of time: "yesterday", "the last 3 days", "March 2026", "2026-01-01".

use flin_schema::time::{self, DAY};

use super::Parser;
use crate::ask::calendar::{Unit, calendar_period, date};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use crate::ask::reader::vocabulary::is_among;

const MONTHS: [&str; 12] = [
    "january jan janvier",
    "february feb fevrier",
    "march mar mars",
    "april apr avril",
    "may mai",
    "june jun juin",
    "july jul juillet",
    "august aug aout",
    "september sep sept septembre",
    "october oct octobre",
    "november nov novembre",
    "december dec decembre",
];

/// The times from `start` to just before `end`.
#[derive(Clone, Copy, PartialEq)]
pub struct Period {
    pub start: i64,
    pub end: i64,
    pub kind: PeriodKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum PeriodKind {
    /// A day, week, month or year of the calendar.
    Calendar,
    /// A day or a moment, by its date.
    Date,
    /// A year, by its number.
    Year,
    /// It ends now.
    Past,
    /// It starts now.
    Future,
}

impl Parser<'_> {
    fn time_unit(&self, from: Places) -> Parses<Unit> {
        let table = [
            (Unit::Second, words!("second~")),
            (Unit::Minute, words!("minute~")),
            (Unit::Hour, words!("hour~|heure~|h")),
            (Unit::Day, words!("day~|jour~")),
            (Unit::Week, words!("week~|semaine~")),
            (Unit::Month, words!("month~|mois")),
            (Unit::Year, words!("year~|an|ans|annee~")),
        ];
        self.choose(from, &table)
    }

    /// "3 days", "a week": how many, and of what.
    pub(super) fn duration(&self, from: Places) -> Parses<(i64, Unit)> {
        let counts = self.count(from).or(Parses::one(1, self.eat(from, words!("a|an"))));
        counts.then(|count, at| self.time_unit(at).map(|unit| (i64::from(count), unit)))
    }

    /// The time so many units from now, if there is one.
    pub(super) fn shifted(&self, count: i64, unit: Unit) -> Option<i64> {
        unit.shift(self.now, count)
    }

    pub(super) fn period(&self, from: Places) -> Parses<Period> {
        let from = self.skip(from, words!("the|le|la|l|les"));
        self.calendar(from).or(self.rolling(from)).or(self.dated(from))
    }

    fn calendar(&self, from: Places) -> Parses<Period> {
        let days = [
            (0, words!("today|aujourd hui|ce jour")),
            (-1, words!("yesterday|hier")),
            (-2, words!("day before yesterday|avant hier")),
            (1, words!("tomorrow|demain")),
            (2, words!("day after tomorrow|apres demain")),
        ];
        let ago = self.duration(from).past(|at| self.eat(at, words!("ago")));
        let ago = ago.or(self.duration(self.eat(from, words!("il y a"))));
        let days = self
            .choose(from, &days)
            .or(ago.filter_map(|(count, unit)| (unit == Unit::Day).then_some(-count)));
        let days =
            days.filter_map(|days| calendar_period(self.shifted(days, Unit::Day)?, Unit::Day));

        let this = self.time_unit(self.eat(from, words!("this|current|ce|cet|cette")));
        let this = this
            .past(|at| self.skip(at, words!("ci")))
            .or(self.time_unit(from).past(|at| self.eat(at, words!("en cours"))));
        let periods = days.or(this.filter_map(|unit| calendar_period(self.now, unit)));
        periods.map(|it| Period { start: it.start, end: it.end, kind: PeriodKind::Calendar })
    }

    /// "Last week" is the past 7 days, as `last_week` is.
    fn rolling(&self, from: Places) -> Parses<Period> {
        let sides = [
            (-1, words!("last|past|previous|dernier~"), words!("dernier~|passe~|ecoule~")),
            (1, words!("next|coming|prochain~"), words!("prochain~|a venir")),
        ];
        let counts =
            self.count(self.skip(from, words!("ces"))).map(i64::from).or(Parses::one(1, from));
        Parses::each(sides, |(sign, before, after)| {
            let english = self.duration(self.eat(from, before));
            let others = counts.clone().then(|count, at| {
                let units = self
                    .time_unit(self.eat(at, before))
                    .or(self.time_unit(at).past(|at| self.eat(at, after)));
                // "The last days" are not one day.
                let is_vague = |end: usize| {
                    count == 1 && (end - 2..end).any(|it| is_several(self.question.word(it)))
                };
                units.past(|ends| ends.filter(|end| !is_vague(end))).map(|unit| (count, unit))
            });
            english.or(others).filter_map(|(count, unit)| {
                let edge = self.shifted(sign * count, unit)?;
                Some(match sign {
                    -1 => Period { start: edge, end: self.now + 1, kind: PeriodKind::Past },
                    _ => Period { start: self.now, end: edge + 1, kind: PeriodKind::Future },
                })
            })
        })
    }

    fn dated(&self, from: Places) -> Parses<Period> {
        let day = |start| Period { start, end: start + DAY, kind: PeriodKind::Date };
        let moment = |start| Period { start, end: start + 1, kind: PeriodKind::Date };
        let whole = |start, unit, kind| {
            calendar_period(start, unit).map(|it| Period { start, end: it.end, kind })
        };
        let iso = Parses::each(from.iter().filter(|&at| at < self.question.tokens.len()), |at| {
            let (text, next) = (self.question.written(at, at + 1), self.question.word(at + 1));
            let (period, length) = match time::parse(text).filter(|_| text.contains('-')) {
                Some(time) if text.contains(':') => (Some(moment(time)), 1),
                Some(_) if next.contains(':') => {
                    (time::parse(&format!("{text} {next}")).map(moment), 2)
                }
                Some(time) => (Some(day(time)), 1),
                None => (self.slashed(text).map(day), 1),
            };
            Parses::each(period, |it| Parses::one(it, self.reach(Places::at(at + length))))
        });
        let day_first = self
            .day(from)
            .then(|day, at| self.month(self.skip(at, words!("of"))).map(|month| (month, day)));
        let month_first = self.month(from).then(|month, at| self.day(at).map(|day| (month, day)));
        let days = day_first.or(month_first).then(|(month, number), at| {
            self.year(self.skip(at, words!(",")))
                .filter_map(|year| date(year, month, number).map(day))
        });
        let months =
            self.month(self.skip(from, words!("month of|mois (de|d)"))).then(|month, at| {
                self.year(at).filter_map(|year| {
                    whole(date(year, month, 1)?, Unit::Month, PeriodKind::Calendar)
                })
            });
        let years = self.year(self.skip(from, words!("year|annee")));
        let years = years.filter_map(|year| whole(date(year, 1, 1)?, Unit::Year, PeriodKind::Year));
        let now = Parses::one(moment(self.now), self.eat(from, words!("now|maintenant")));
        iso.or(days).or(months).or(years).or(now)
    }

    /// "25/12/2025". In English, "03/04/2025" is two different days.
    fn slashed(&self, text: &str) -> Option<i64> {
        let parts: Vec<u32> = text.split('/').map(|it| it.parse().ok()).collect::<Option<_>>()?;
        match parts[..] {
            [year @ 1000..=9999, month, day] => date(year, month, day),
            [day, month, year @ 1000..=9999]
                if self.question.is_french || day > 12 || day == month =>
            {
                date(year, month, day)
            }
            [month, day @ 13..=31, year @ 1000..=9999] => date(year, month, day),
            _ => None,
        }
    }

    fn day(&self, from: Places) -> Parses<u32> {
        let days = self.count(from).past(|at| self.skip(at, words!("st|nd|rd|th|er")));
        days.or(Parses::one(1, self.eat(from, words!("first|premier"))))
    }

    fn month(&self, from: Places) -> Parses<u32> {
        Parses::each((1..).zip(MONTHS), |(month, names)| {
            Parses::one(month, self.eat_if(from, |it| is_among(it, names)))
        })
    }

    fn year(&self, from: Places) -> Parses<u32> {
        self.count(from.filter(|at| self.question.word(at).len() == 4))
            .filter(|it| (1000..3000).contains(it))
    }
}

pub fn is_month(word: &str) -> bool {
    MONTHS.iter().any(|names| is_among(word, names))
}

fn is_several(word: &str) -> bool {
    word.ends_with('s') && !is_among(word, "mois previous")
}
