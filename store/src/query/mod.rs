//! Turns a [`Query`] into one `SELECT`, and runs it.
//!
//! - The answer is what plain FLIN code would give over the same rows.
//! - SQL's NULL stands for false. `AND` and `OR` keep that true, and `not` is the only negation.
//! - Where plain code would fail on money of two currencies, a check on the same snapshot finds that first.

mod aggregate;
mod condition;
mod constant;
mod equality;
mod logic;
mod scope;
mod text;

use flin_schema::{Datum, Order, Output, Query};

use crate::driver::{Driver, Param};
use crate::read::{Selection, visit_rows};
use crate::{Connection, Error, ErrorKind, Record, Result, Visitor};
use scope::Scope;

/// More rows than any table has, and little enough that a limit and an offset can be added.
const NO_LIMIT: u64 = 1 << 61;

impl Connection {
    /// Runs a query. For `Rows` and `First` it visits the rows and gives `Datum::None`; otherwise it
    /// gives the number.
    ///
    /// - `==` between different types is false. Ordering them, or a test on what has no such method,
    ///   is `BadQuery`.
    /// - A relation whose row is deleted is `none`, as in plain code. A path may end in a money's
    ///   `amount` or `currency`.
    /// - Ordering or folding several currencies is `MixedCurrencies`, if plain code would meet them.
    /// - `sum` of nothing is `Int(0)`. An average is a float, or money rounded half away from zero.
    pub fn query(&mut self, query: &Query, visit: Visitor<'_>) -> Result<Datum> {
        let scope = Scope::new(self.store.layouts(), self.session.dialect(), query)?;
        let select = Select::new(scope, query)?;
        match select.currency_checks.is_empty() {
            true => self.session.read(|driver| select.run(driver, query, visit)),
            false => self.session.read_together(|driver| select.run(driver, query, visit)),
        }
    }

    /// The rows of a query, copied.
    pub fn records(&mut self, query: &Query) -> Result<Vec<Record>> {
        let mut records = Vec::new();
        self.query(query, &mut |row| row.to_record().map(|record| records.push(record)))?;
        Ok(records)
    }
}

/// The clauses of a query.
struct Select<'a> {
    scope: Scope<'a>,
    /// `FROM` and `WHERE`.
    rows: String,
    /// `ORDER BY`.
    order: String,
    /// `LIMIT` and `OFFSET`, or nothing.
    window: String,
    /// What an aggregate folds.
    folded: Option<scope::Operand<'a>>,
    /// Each gives a row if two currencies would be compared.
    currency_checks: Vec<String>,
}

impl<'a> Select<'a> {
    fn new(mut scope: Scope<'a>, query: &'a Query) -> Result<Self> {
        let filter = query.filter.as_ref().map(|filter| scope.condition(filter, 0)).transpose()?;
        let (mut order, mut ordered_currencies) = (String::from(" ORDER BY "), Vec::new());
        for Order { path, is_descending } in &query.order {
            let key = scope.field(path)?;
            if key.is_list {
                return Err(bad_query(format!(
                    "cannot order by `{}`, which is a list",
                    path.join(".")
                )));
            }
            // Even where the currency is the same in every row, an index of money starts with it.
            for column in key.currency.iter().chain([&key.sql]) {
                order += column;
                order += match (is_descending, column == "t.id") {
                    (false, true) => ", ",
                    (true, true) => " DESC, ",
                    (false, false) => " NULLS FIRST, ",
                    (true, false) => " DESC NULLS LAST, ",
                };
            }
            ordered_currencies.extend(key.currency.filter(|_| !query.groups_currencies));
        }
        order += "t.id";
        let folded = match &query.output {
            Output::Aggregate(_, path) => Some(scope.field(path)?),
            _ => None,
        };
        let most = if query.output == Output::First { 1 } else { NO_LIMIT };
        let window = match (query.limit.unwrap_or(most).min(most), query.offset.min(NO_LIMIT)) {
            (NO_LIMIT, 0) => String::new(),
            (limit, offset) => {
                let [limit, offset] =
                    [limit, offset].map(|it| scope.bind(Param::Int(it.cast_signed())));
                format!(" LIMIT {limit} OFFSET {offset}")
            }
        };

        let mut rows = format!(" FROM {} WHERE t.deleted_at IS NULL", scope.from);
        let mut currency_checks = Vec::new();
        if let Some(filter) = filter {
            currency_checks.extend(filter.fails.map(|fails| format!("SELECT 1{rows} AND {fails}")));
            rows = format!("{rows} AND {}", filter.holds);
        }
        currency_checks.extend(ordered_currencies.iter().map(|currency| {
            format!(
                "SELECT 1 WHERE (SELECT min({currency}){rows}) <> (SELECT max({currency}){rows})"
            )
        }));
        Ok(Self { scope, rows, order, window, folded, currency_checks })
    }

    fn run(&self, driver: &mut dyn Driver, query: &Query, visit: Visitor<'_>) -> Result<Datum> {
        let (layout, params) = (self.scope.layout, &self.scope.params[..]);
        for check in &self.currency_checks {
            if driver.exists(check, params)? {
                let message =
                    "cannot order money of different currencies; first keep the rows of one";
                return Err(Error::new(ErrorKind::MixedCurrencies, message));
            }
        }
        match (&query.output, &self.folded) {
            (Output::Aggregate(aggregate, _), Some(folded)) => {
                self.fold(driver, *aggregate, folded)
            }
            (Output::Count, _) => {
                let sql = format!("SELECT count(*) FROM ({}) r", self.unordered("1"));
                driver.ints(&sql, params).map(|[count]| Datum::Int(count))
            }
            _ => {
                let (selection, sql) = match query.at {
                    None => (Selection::Live, self.ordered(&layout.live_cells)),
                    Some(_) => (
                        Selection::Versions,
                        self.ordered(&format!("{}, t.deleted_at, t.valid_to", layout.live_cells)),
                    ),
                };
                visit_rows(driver, layout, selection, (&sql, params), visit).map(|()| Datum::None)
            }
        }
    }

    fn ordered(&self, cells: &str) -> String {
        ["SELECT ", cells, &self.rows, &self.order, &self.window].concat()
    }

    /// The same rows as `ordered`, in any order.
    fn unordered(&self, cells: &str) -> String {
        if self.window.is_empty() {
            ["SELECT ", cells, &self.rows].concat()
        } else {
            self.ordered(cells)
        }
    }
}

fn bad_query(message: String) -> Error {
    Error::new(ErrorKind::BadQuery, message)
}
