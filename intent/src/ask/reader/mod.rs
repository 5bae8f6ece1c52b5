//! The built-in reader of English and French.
//!
//! The grammar finds every reading that accounts for every word. One reading is an answer; none or
//! several are a refusal. Its work has a fixed bound, and going over that is a refusal too.

mod grammar;
mod holdings;
mod inflection;
mod logic;
mod parses;
mod pattern;
mod question;
mod tokens;
mod vocabulary;

use flin_schema::{Query, Schema};

use super::{Asker, Error, to_source};
use grammar::Parser;
use pattern::Places;
use question::Question;
use vocabulary::Noun;

/// Reads questions about one schema.
pub struct Reader {
    nouns: Vec<Noun>,
}

impl Reader {
    pub fn new(schema: &Schema) -> Self {
        Self { nouns: vocabulary::nouns(schema) }
    }

    pub fn read(&self, text: &str, now: i64, asker: &mut dyn Asker) -> Result<Query, Error> {
        let Some(question) = Question::new(text) else {
            return Err(Error::Intent(format!(
                "the question has over {} words and signs",
                Places::MAX_TOKENS
            )));
        };
        let parser = Parser::new(&question, &self.nouns, now, asker);
        let mut readings: Vec<_> = parser.question().into_iter().collect();
        if let Some(error) = parser.take_store_error() {
            return Err(Error::Store(error));
        }
        let least = readings.iter().map(|it| it.strain).min();
        readings.retain(|it| Some(it.strain) == least);
        let meaning = |query: &Query| Query {
            filter: query.filter.as_ref().map(logic::sorted),
            ..query.clone()
        };
        let mut queries = readings.into_iter().map(|it| it.value);
        let reason = match queries.next() {
            _ if parser.is_exhausted() => "the question is too involved to read".into(),
            None => parser.obstacle(),
            Some(query) => match queries.find(|other| meaning(other) != meaning(&query)) {
                None => return Ok(query),
                Some(other) => format!(
                    "the question can mean `{}` or `{}`",
                    to_source(&query),
                    to_source(&other)
                ),
            },
        };
        Err(Error::Intent(format!("{reason}; {}", self.choices(&parser))))
    }

    /// The fields of the entities that the question names, or else of all.
    fn choices(&self, parser: &Parser) -> String {
        const MAX_ENTITIES: usize = 8;
        let mut nouns: Vec<_> = self.nouns.iter().filter(|it| parser.mentions(it)).collect();
        if nouns.is_empty() && self.nouns.len() > MAX_ENTITIES {
            let names: Vec<_> = self.nouns.iter().map(|it| &*it.name).collect();
            return format!("the entities are {}", names.join(", "));
        } else if nouns.is_empty() {
            nouns.extend(&self.nouns);
        }
        let describe = |noun: &&Noun| {
            let fields: Vec<_> = noun.attributes.iter().map(|it| &*it.field.name).collect();
            format!("{} has {}", noun.name, fields.join(", "))
        };
        nouns.iter().map(describe).collect::<Vec<_>>().join("; ")
    }
}
