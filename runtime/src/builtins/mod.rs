//! The built-ins that do not call back. Each checks its own arguments, which may be anything.

mod args;
mod entities;
mod general;
mod lists;
mod maps;
mod money;
mod numbers;
mod scripts;
mod search;
mod sequences;
mod sort;
mod text;
mod time;
mod transcendental;

pub use args::check_arguments;
use flin_bytecode::Builtin;
pub use transcendental::{FloatFunction, float_function};

use crate::{Outcome, Runtime, Value};

/// Takes one value for each parameter, with `none` for an absent one. `print` takes any number.
pub type Native = fn(&mut Runtime, &[Value]) -> Outcome;

macro_rules! natives {
    ($($builtin:ident => $function:expr,)*) => {
        /// The function behind a built-in, unless it is written in FLIN.
        #[inline]
        pub fn native(builtin: Builtin) -> Option<Native> {
            use Builtin::*;
            Some(match builtin {
                $($builtin => |rt, values| $function(rt, args::Args { builtin: $builtin, values }),)*
                Map | Filter | Find | FindIndex | Any | All | Reduce | Sort => return None,
            })
        }
    };
}

natives! {
    Print => general::print,
    TypeOf => general::type_of,
    ToText => general::to_text,
    Assert => general::assert,
    Compare => general::compare,
    ToInt => numbers::to_int,
    ToFloat => numbers::to_float,

    IntDiv => numbers::int_div,
    Abs => numbers::abs,
    Min => numbers::min,
    Max => numbers::max,
    Clamp => numbers::clamp,
    Pow => numbers::pow,
    Floor => numbers::floor,
    Ceil => numbers::ceil,
    Round => numbers::round,
    Format => numbers::format,
    Sqrt => numbers::sqrt,
    Exp => transcendental::call,
    Log => transcendental::call,
    Log2 => transcendental::call,
    Log10 => transcendental::call,
    Sin => transcendental::call,
    Cos => transcendental::call,
    Tan => transcendental::call,
    Asin => transcendental::call,
    Acos => transcendental::call,
    Atan => transcendental::call,
    Atan2 => transcendental::call,
    Random => numbers::random,
    ToLocaleString => numbers::to_locale_string,

    Len => sequences::len,
    Upper => text::upper,
    Lower => text::lower,
    Trim => text::trim,
    TrimStart => text::trim_start,
    TrimEnd => text::trim_end,
    Chars => text::chars,
    Reverse => sequences::reverse,
    Contains => search::contains,
    StartsWith => search::starts_with,
    EndsWith => search::ends_with,
    IndexOf => search::index_of,
    Slice => sequences::slice,
    Split => search::split,
    Replace => search::replace,
    ReplaceAll => search::replace_all,
    Repeat => sequences::repeat,
    PadStart => text::pad_start,
    PadEnd => text::pad_end,
    CodeAt => text::code_at,
    FromCode => text::from_code,
    CharAt => text::char_at,

    Push => lists::push,
    InsertAt => lists::insert_at,
    Pop => lists::pop,
    Shift => lists::shift,
    RemoveAt => lists::remove_at,
    First => lists::first,
    Last => lists::last,
    Sum => lists::sum,
    Flatten => lists::flatten,
    Concat => lists::concat,
    Join => lists::join,
    Range => lists::range,

    Keys => maps::keys,
    Values => maps::values,
    Entries => maps::entries,
    HasKey => maps::has_key,
    Get => maps::get,
    DeleteKey => maps::delete_key,
    Merge => maps::merge,

    ParseJson => general::parse_json,
    JsonStringify => general::json_stringify,

    Args => scripts::args,
    Env => scripts::env,
    Clock => scripts::clock,
    ReadFile => scripts::read_file,
    WriteFile => scripts::write_file,
    ReadLine => scripts::read_line,
    Exit => scripts::exit,

    RangeInclusive => lists::range_inclusive,
    SpreadList => lists::spread,
    SpreadMap => maps::spread,
    Snapshot => general::snapshot,
    Arity => general::arity,
    SortByKeys => sort::sort_by_keys,

    Time => time::parse,
    Moment => time::moment,
    Year => time::part,
    Month => time::part,
    Day => time::part,
    Hour => time::part,
    Minute => time::part,
    Second => time::part,
    Weekday => time::part,
    Seconds => time::duration,
    Minutes => time::duration,
    Hours => time::duration,
    Days => time::duration,
    Weeks => time::duration,
    Months => time::duration,
    Years => time::duration,
    Money => money::money,
    Amount => money::amount,
    Currency => money::currency,

    NewEntity => entities::new,
    SpreadEntity => entities::spread,
    CheckEntity => entities::check,
    DeleteItem => entities::delete_item,

    Save => hosted,
    Delete => hosted,
    Restore => hosted,
    Destroy => hosted,
    Begin => hosted,
    Commit => hosted,
    Rollback => hosted,
    LoadRelation => hosted,
    QueryAll => hosted,
    QueryFind => hosted,
    QueryFirst => hosted,
    QueryCount => hosted,
    QueryOrder => hosted,
    Query => hosted,
    FinishQuery => hosted,
    At => hosted,
    History => hosted,
    ChangesSince => hosted,
    Ask => hosted,
    AskExplain => hosted,
    Search => hosted,
    Embed => hosted,
    Request => hosted,
    Response => hosted,
    Error => hosted,
    Redirect => hosted,
    HashPassword => hosted,
    VerifyPassword => hosted,
    RandomToken => hosted,
    RawHtml => hosted,
    StartMarkup => hosted,
    EndMarkup => hosted,
    Document => hosted,
    Event => hosted,
    InputValue => hosted,
    Browser => hosted,
    Lifecycle => hosted,
    Write => hosted,
    Show => hosted,
    ShowLive => hosted,
    Attribute => hosted,
    Choose => hosted,
    Listen => hosted,
    EnterRegion => hosted,
    EnterComponent => hosted,
    Leave => hosted,
    StartStatement => hosted,
    EndStatement => hosted,
    WantsMarkup => hosted,
    CallHost => hosted,
}

#[inline(always)]
fn hosted(rt: &mut Runtime, args: args::Args) -> Outcome {
    rt.call_host(args.builtin, args.values)
}
