//! Turns a question in plain language into a [`Query`].
//!
//! The built-in reader answers first, and never guesses. What it refuses goes to an [`Endpoint`],
//! if there is one. For both, hidden fields do not exist, and a query can only read.

mod calendar;
mod endpoint;
mod fields;
mod reader;
mod source;

use flin_schema::{Datum, Query, Schema};

pub use endpoint::{Answer, Endpoint, Plan, Settings};
use reader::Reader;
pub use source::to_source;

/// How many characters a question can have.
const MAX_LENGTH: usize = 1000;

/// What reading a question needs from the program that asks it.
pub trait Asker {
    /// Visits each distinct value of a text or money field, in the rows that are not deleted. It
    /// may skip a text of more than `longest` characters.
    fn distinct(
        &mut self,
        entity: &str,
        field: &str,
        longest: usize,
        visit: &mut dyn FnMut(Datum),
    ) -> flin_store::Result<()>;

    /// Whether the program has run out of time.
    fn is_cancelled(&self) -> bool {
        false
    }
}

/// Why a question has no query.
#[derive(Debug)]
pub enum Error {
    /// It was not understood, or the endpoint failed.
    Intent(String),
    /// The database failed.
    Store(flin_store::Error),
    /// The program ran out of time while it waited for the endpoint.
    Cancelled,
}

/// Turns questions about one schema into queries.
pub struct Translator {
    schema: Schema,
    reader: Reader,
}

impl Translator {
    /// Learns the names of a schema.
    pub fn new(schema: &Schema) -> Self {
        Self { schema: schema.clone(), reader: Reader::new(schema) }
    }

    /// The query that a question asks for at the time `now`.
    pub fn translate(
        &self,
        question: &str,
        now: i64,
        asker: &mut dyn Asker,
        endpoint: Option<&Endpoint>,
    ) -> Result<Query, Error> {
        let question = question.trim();
        if question.is_empty() {
            return Err(Error::Intent("the question is empty".into()));
        } else if question.chars().nth(MAX_LENGTH).is_some() {
            return Err(Error::Intent(format!(
                "the question is over {MAX_LENGTH} characters long"
            )));
        }
        match (self.reader.read(question, now, asker), endpoint) {
            (Err(Error::Intent(refusal)), Some(endpoint)) => {
                let answer =
                    endpoint.translate(question, &self.schema, now, &|| asker.is_cancelled());
                answer.map_err(|error| match error {
                    Error::Intent(failure) => {
                        Error::Intent(format!("{failure}, and without it: {refusal}"))
                    }
                    other => other,
                })
            }
            (answer, _) => answer,
        }
    }
}
