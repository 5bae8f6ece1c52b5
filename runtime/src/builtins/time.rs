//! Times, their parts and their formats, and durations.

use std::fmt::Write;

use flin_bytecode::Builtin;
use flin_schema::time::{self, DAY};

use super::args::Args;
use crate::format::Builder;
use crate::{ErrorKind, Outcome, Runtime, Value, ops};

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
/// A token comes before any that it starts with.
const TOKENS: [&str; 9] = ["YYYY", "MMMM", "MMM", "MM", "DD", "D", "HH", "mm", "ss"];

impl Runtime {
    /// The time now, or the one at which `FLIN_NOW` freezes the clock.
    pub fn now(&mut self) -> Outcome<i64> {
        time::now().map_err(|message| self.raise(ErrorKind::Value, message))
    }

    /// The time that a text stands for. Other text is a `value` error.
    pub fn parse_time(&mut self, text: &str) -> Outcome<i64> {
        time::parse(text).ok_or_else(|| {
            let (shown, forms) = (ops::excerpt(text), time::FORMS);
            self.raise(ErrorKind::Value, format!("{shown} is not a time, which looks like {forms}"))
        })
    }
}

pub(super) fn parse(rt: &mut Runtime, args: Args) -> Outcome {
    match args.any(0).as_text() {
        Some(text) => rt.parse_time(text.as_str()).map(Value::time),
        None => args.any(0).as_time().map(Value::time).ok_or_else(|| args.wrong(rt, 0)),
    }
}

pub(super) fn moment(rt: &mut Runtime, args: Args) -> Outcome {
    let (code, now) = (args.int(rt, 0)?, rt.now()?);
    let (from, days) = match code {
        1 => (now, 0),
        2 => (time::midnight(now), 0),
        3 => (time::midnight(now), -1),
        4 => (time::midnight(now), 1),
        5 => (now, -7),
        6 => (now, -30),
        7 => (now, -365),
        _ => return Err(args.out_of_range(rt, "a code from 1 to 7", code)),
    };
    ops::add(rt, Value::time(from), Value::int(days * DAY))
}

pub(super) fn part(rt: &mut Runtime, args: Args) -> Outcome {
    let civil = time::civil(args.time(rt, 0)?);
    Ok(Value::int(match args.builtin {
        Builtin::Year => civil.year().into(),
        Builtin::Month => civil.month().into(),
        Builtin::Day => civil.day().into(),
        Builtin::Hour => civil.hour().into(),
        Builtin::Minute => civil.minute().into(),
        Builtin::Second => civil.second().into(),
        _ => civil.weekday().to_monday_one_offset().into(),
    }))
}

pub(super) fn duration(rt: &mut Runtime, args: Args) -> Outcome {
    let unit = match args.builtin {
        Builtin::Seconds => 1000,
        Builtin::Minutes => 60 * 1000,
        Builtin::Hours => 60 * 60 * 1000,
        Builtin::Days => DAY,
        Builtin::Weeks => 7 * DAY,
        Builtin::Months => 30 * DAY,
        _ => 365 * DAY,
    };
    let millis = match args.any(0).as_whole() {
        Some(count) => count.checked_mul(unit),
        None => Value::float((args.float(rt, 0)? * unit as f64).round()).as_whole(),
    };
    millis.map(Value::int).ok_or_else(|| {
        let count = crate::display(rt, args.any(0)).unwrap_or_default();
        let message = format!("`{count}.{}` does not fit in an int", args.builtin.name());
        rt.raise(ErrorKind::Overflow, message)
    })
}

pub(super) fn format(rt: &mut Runtime, args: Args) -> Outcome {
    let (civil, mut rest) = (time::civil(args.time(rt, 0)?), args.text(rt, 1)?.as_str());
    let month = MONTHS[civil.month() as usize - 1];
    let mut out = Builder::new(rt);
    while let Some(next) = rest.chars().next() {
        out.checkpoint(rt)?;
        let token = TOKENS.into_iter().find(|token| rest.starts_with(token));
        let (piece, after) = rest.split_at(token.map_or(next.len_utf8(), str::len));
        // A builder takes everything, and reports what did not fit at its end.
        let _ = match piece {
            "YYYY" => write!(out, "{:04}", civil.year()),
            "MMMM" => out.write_str(month),
            "MMM" => out.write_str(&month[..3]),
            "MM" => write!(out, "{:02}", civil.month()),
            "DD" => write!(out, "{:02}", civil.day()),
            "D" => write!(out, "{}", civil.day()),
            "HH" => write!(out, "{:02}", civil.hour()),
            "mm" => write!(out, "{:02}", civil.minute()),
            "ss" => write!(out, "{:02}", civil.second()),
            _ => out.write_str(piece),
        };
        rest = after;
    }
    Ok(out.into_text(rt)?.into())
}
