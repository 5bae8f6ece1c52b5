//! Times, which are milliseconds since 1970 in UTC: their range, their text and the clock.

use std::ops::RangeInclusive;
use std::sync::OnceLock;

use jiff::SignedDuration;
use jiff::civil::{DateTime, date};
use jiff::fmt::temporal::Pieces;

/// Milliseconds in a day.
pub const DAY: i64 = 86_400_000;
/// Every time: the years 0 to 9999.
pub const RANGE: RangeInclusive<i64> = -62_167_219_200_000..=253_402_300_799_999;
/// What [`parse`] takes, for messages.
pub const FORMS: &str = "2026-03-10, 2026-03-10 12:00 or 2026-03-10T12:00:00.000+01:00";

const EPOCH: DateTime = date(1970, 1, 1).at(0, 0, 0, 0);

/// The date and the time of day, in UTC. A time out of [`RANGE`] counts as its nearer end.
pub fn civil(time: i64) -> DateTime {
    EPOCH.saturating_add(SignedDuration::from_millis(time.clamp(*RANGE.start(), *RANGE.end())))
}

/// Reads ISO 8601 or `YYYY-MM-DD HH:MM`. A bare date is its midnight, and no zone means UTC.
pub fn parse(text: &str) -> Option<i64> {
    let pieces =
        Pieces::parse(text.trim()).ok().filter(|it| it.time_zone_annotation().is_none())?;
    let local = pieces.date().to_datetime(pieces.time().unwrap_or_default());
    let offset = pieces.to_numeric_offset().map_or(0, |offset| offset.seconds());
    let millis = local.duration_since(EPOCH).as_nanos().div_euclid(1_000_000) as i64;
    Some(millis - i64::from(offset) * 1000).filter(|time| RANGE.contains(time))
}

/// `2026-03-10T12:00:00Z`, with milliseconds only if there are any.
pub fn display(time: i64) -> String {
    let digits = if time % 1000 == 0 { 0 } else { 3 };
    format!("{:.digits$}Z", civil(time))
}

/// The start of the day that holds `time`.
pub fn midnight(time: i64) -> i64 {
    time - time.rem_euclid(DAY)
}

/// The time now, or the one at which `FLIN_NOW` freezes the clock.
pub fn now() -> Result<i64, String> {
    static FROZEN: OnceLock<Option<Result<i64, String>>> = OnceLock::new();
    let frozen = FROZEN.get_or_init(|| {
        let text = std::env::var_os("FLIN_NOW").filter(|text| !text.is_empty())?;
        let text = text.to_string_lossy();
        Some(parse(&text).ok_or(format!("FLIN_NOW is `{text}`, but a time looks like {FORMS}")))
    });
    frozen.clone().unwrap_or_else(|| Ok(jiff::Timestamp::now().as_millisecond()))
}

#[cfg(test)]
mod tests {
    use super::*;

    const NOON: i64 = 1_773_144_000_000;

    #[test]
    fn every_form_parses() {
        let forms = [
            ("2026-03-10", NOON - DAY / 2),
            (" 2026-03-10 12:00 ", NOON),
            ("2026-03-10T12:00:00Z", NOON),
            ("2026-03-10T13:30:00.250+01:30", NOON + 250),
            ("1969-12-31T23:59:59.9999Z", -1),
        ];
        for (text, time) in forms {
            assert_eq!(parse(text), Some(time), "{text}");
        }
    }

    #[test]
    fn other_text_does_not() {
        let beyond = ["0000-01-01T00:00+01:00", "9999-12-31T23:59-01:00"];
        let malformed = [
            "",
            "soon",
            "10/03/2026",
            "2026-02-29",
            "2026-03-10 24:00",
            "2026-03-10T12:00[Europe/Paris]",
        ];
        for text in malformed.into_iter().chain(beyond) {
            assert_eq!(parse(text), None, "{text}");
        }
    }

    #[test]
    fn what_is_displayed_parses_back() {
        let times = [
            (NOON, "2026-03-10T12:00:00Z"),
            (NOON + 50, "2026-03-10T12:00:00.050Z"),
            (-1, "1969-12-31T23:59:59.999Z"),
            (*RANGE.start(), "0000-01-01T00:00:00Z"),
            (*RANGE.end(), "9999-12-31T23:59:59.999Z"),
        ];
        for (time, text) in times {
            assert_eq!((display(time), parse(text)), (text.into(), Some(time)));
        }
    }

    #[test]
    fn midnight_is_never_later() {
        assert_eq!([NOON, 0, -1].map(midnight), [NOON - DAY / 2, 0, -DAY]);
    }
}
