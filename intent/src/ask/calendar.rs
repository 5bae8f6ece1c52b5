//! Units of time, and the days, weeks, months and years of the calendar, in UTC.

use std::ops::Range;

use flin_schema::time::{self, DAY};

/// A unit of time. As a length, a month is 30 days and a year 365, as in FLIN.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    Second,
    Minute,
    Hour,
    Day,
    Week,
    Month,
    Year,
}

impl Unit {
    fn millis(self) -> i64 {
        match self {
            Self::Second => 1000,
            Self::Minute => 60_000,
            Self::Hour => 3_600_000,
            Self::Day => DAY,
            Self::Week => 7 * DAY,
            Self::Month => 30 * DAY,
            Self::Year => 365 * DAY,
        }
    }

    /// The time `count` of these after another, unless there is no such time.
    pub fn shift(self, time: i64, count: i64) -> Option<i64> {
        time.checked_add(count.checked_mul(self.millis())?).filter(|it| time::RANGE.contains(it))
    }
}

/// The midnight that starts a day, if there is such a day.
pub fn date(year: u32, month: u32, day: u32) -> Option<i64> {
    time::parse(&format!("{year:04}-{month:02}-{day:02}"))
}

/// The whole unit of the calendar that holds a time.
pub fn calendar_period(time: i64, unit: Unit) -> Option<Range<i64>> {
    Some(calendar_start(time, unit, 0)?..calendar_start(time, unit, 1)?)
}

/// The start of the calendar's unit that is `plus` after the one that holds a time. Weeks start on
/// Monday.
pub fn calendar_start(time: i64, unit: Unit, plus: i16) -> Option<i64> {
    let (civil, plus) = (time::civil(time), i64::from(plus));
    let (year, month) = (i64::from(civil.year()), i64::from(civil.month()));
    let first_of = |months: i64| {
        let months = u32::try_from(months).ok()?;
        date(months / 12, months % 12 + 1, 1)
    };
    match unit {
        Unit::Year => first_of((year + plus) * 12),
        Unit::Month => first_of(year * 12 + month - 1 + plus),
        Unit::Week => {
            let days = i64::from(civil.weekday().to_monday_zero_offset());
            unit.shift(time::midnight(time) - days * DAY, plus)
        }
        _ => unit.shift(time - time.rem_euclid(unit.millis()), plus),
    }
}
