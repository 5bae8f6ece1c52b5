//! Two-valued logic in SQL, where NULL counts as false.

/// SQLite would read `TRUE` as a column of that name.
const TRUE: &str = "1 = 1";
const FALSE: &str = "1 = 0";

/// A condition in SQL.
pub struct Test {
    pub holds: String,
    /// Holds for the rows on which plain code would order two currencies.
    pub fails: Option<String>,
}

impl From<String> for Test {
    fn from(holds: String) -> Self {
        Self { holds, fails: None }
    }
}

impl Test {
    /// `&&` of the parts, or else `||`. A part can fail only if those before it leave the answer open.
    pub fn chain(parts: &[Self], is_all: bool) -> Self {
        let (left, right) = match parts {
            [] => return constant(is_all).into(),
            [only] => return Self { holds: only.holds.clone(), fails: only.fails.clone() },
            // Halving keeps a long chain within the databases' limits on depth.
            _ => parts.split_at(parts.len() / 2),
        };
        let (left, right) = (Self::chain(left, is_all), Self::chain(right, is_all));
        let later = right.fails.map(|fails| {
            let is_open = if is_all { left.holds.clone() } else { not(&left.holds) };
            format!("({is_open} AND {fails})")
        });
        let fails = match (left.fails, later) {
            (Some(first), Some(later)) => Some(either(&first, &later)),
            (first, later) => first.or(later),
        };
        let holds = match is_all {
            true => format!("({} AND {})", left.holds, right.holds),
            false => either(&left.holds, &right.holds),
        };
        Self { holds, fails }
    }
}

/// Every row of a query is live. SQLite uses an index of the live rows only for a branch that says so.
fn either(left: &str, right: &str) -> String {
    format!("({left} AND t.deleted_at IS NULL OR {right} AND t.deleted_at IS NULL)")
}

pub fn constant(holds: bool) -> String {
    if holds { TRUE } else { FALSE }.into()
}

pub fn not(test: &str) -> String {
    format!("(NOT coalesce({test}, {FALSE}))")
}

pub fn any(tests: Vec<String>) -> String {
    Test::chain(&tests.into_iter().map(Test::from).collect::<Vec<_>>(), false).holds
}
