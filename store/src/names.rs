//! Chooses the names of tables and columns.
//!
//! They are the program's own where both databases allow. SQLite ignores case, PostgreSQL cuts names at
//! 63 bytes, and each keeps some for itself.

use std::collections::HashSet;

/// This leaves room for `_history` or `_currency`, and a number.
const LONGEST_STEM: usize = 46;
const RESERVED_PREFIXES: [&str; 3] = ["flin_", "pg_", "sqlite_"];
const RESERVED_COLUMNS: [&str; 7] =
    ["valid_to", "tableoid", "xmin", "cmin", "xmax", "cmax", "ctid"];

/// The names that are in use in one place.
pub struct Names(HashSet<String>);

impl Names {
    pub fn new<'a>(taken: impl IntoIterator<Item = &'a str>) -> Self {
        Self(taken.into_iter().map(str::to_ascii_lowercase).collect())
    }

    /// The names of a table's columns: the built-in ones, and `taken`.
    pub fn of_columns<'a>(taken: impl IntoIterator<Item = &'a str>) -> Self {
        Self::new(taken.into_iter().chain(RESERVED_COLUMNS).chain(flin_schema::BUILT_IN_FIELDS))
    }

    /// Takes a free name, as close as can be to `wanted` and `suffix`.
    pub fn take(&mut self, wanted: &str, suffix: &str) -> String {
        let mut stem: String =
            wanted.chars().map(|it| if is_plain(it) { it } else { '_' }).collect();
        let lower = format!("{stem}_").to_ascii_lowercase();
        if stem.is_empty() || RESERVED_PREFIXES.iter().any(|prefix| lower.starts_with(prefix)) {
            stem.insert(0, '_');
        }
        stem.truncate(stem.floor_char_boundary(LONGEST_STEM));
        stem += suffix;
        let (mut name, mut number) = (stem.clone(), 1);
        while !self.0.insert(name.to_ascii_lowercase()) {
            number += 1;
            name = format!("{stem}_{number}");
        }
        name
    }
}

fn is_plain(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Whether `take` could have given this name.
pub fn is_safe(name: &str) -> bool {
    !name.is_empty() && name.chars().all(is_plain)
}

/// A name that `is_safe`, as SQL.
pub fn quote(name: &str) -> String {
    format!("\"{name}\"")
}
