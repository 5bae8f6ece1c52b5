//! Questions, against schemas and values that stand in for a database.

mod endpoint;
mod fixture;
mod mock;
mod reader;
