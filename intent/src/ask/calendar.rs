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

/// The whole unit of the calendar that holds a time. Weeks start on Monday.
pub fn calendar_period(time: i64, unit: Unit) -> Option<Range<i64>> {
    let civil = time::civil(time);
    let (year, month) = (u32::try_from(civil.year()).ok()?, u32::try_from(civil.month()).ok()?);
    let start = match unit {
        Unit::Year => return Some(date(year, 1, 1)?..date(year + 1, 1, 1)?),
        Unit::Month => {
            return Some(date(year, month, 1)?..date(year + month / 12, month % 12 + 1, 1)?);
        }
        Unit::Week => {
            time::midnight(time) - i64::from(civil.weekday().to_monday_zero_offset()) * DAY
        }
        _ => time - time.rem_euclid(unit.millis()),
    };
    Some(start..unit.shift(start, 1)?)
}
