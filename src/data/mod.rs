//! The host of the built-ins that reach the database.
