//! The store's tests. Those in `on_both!` run once on SQLite and once on PostgreSQL.

/// Makes two tests of each function, which takes a new database.
macro_rules! on_both {
    ($($test:ident),* $(,)?) => {
        mod on_sqlite {
            $(#[test] fn $test() { super::$test(&crate::support::Database::sqlite()) })*
        }
        mod on_postgres {
            $(#[test] fn $test() { super::$test(&crate::support::Database::postgres()) })*
        }
    };
}

mod archive;
mod changes;
mod failures;
mod migration;
mod model;
#[path = "../support/postgres.rs"]
mod postgres;
mod queries;
mod rows;
mod support;
mod tls;
mod transactions;
