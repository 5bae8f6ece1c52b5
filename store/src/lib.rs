//! Versioned rows and queries on SQLite and PostgreSQL.

#![forbid(unsafe_code)]
