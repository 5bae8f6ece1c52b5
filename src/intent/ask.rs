//! `ask` and `ask_explain`.

use flin_intent::ask::{Asker, Endpoint, Error, Translator, to_source};
use flin_runtime::{ErrorKind, Outcome, Runtime, Text, Value};
use flin_schema::{Datum, Query};
use flin_store::Connection;

use crate::data::{DataHost, out_of_time, raise};

/// `ask question`.
pub fn ask(host: &DataHost, rt: &mut Runtime, question: Value) -> Outcome {
    let query = translate(host, rt, question)?;
    host.run(rt, &query)
}

/// `ask_explain(question)`.
pub fn explain(host: &DataHost, rt: &mut Runtime, question: Value) -> Outcome {
    let query = translate(host, rt, question)?;
    Ok(Text::new(rt, &to_source(&query))?.into())
}

fn translate(host: &DataHost, rt: &mut Runtime, question: Value) -> Outcome<Query> {
    let Some(question) = question.as_text() else {
        let message = format!("`ask` needs a question as text, but got {}", question.described());
        return Err(rt.raise(ErrorKind::Type, message));
    };
    if host.schema().entities.is_empty() {
        return Err(rt.raise(ErrorKind::Intent, "the program declares no entity to ask about"));
    }
    let translator = host.database().translator.get_or_init(|| Translator::new(host.schema()));
    let (now, endpoint) = (rt.now()?, Endpoint::from_environment());
    let mut program = Program { host, connection: &mut *host.connection(rt)? };
    translator.translate(question.as_str(), now, &mut program, endpoint).map_err(
        |error| match error {
            Error::Intent(message) => rt.raise(ErrorKind::Intent, message),
            Error::Store(error) => raise(rt, error),
            Error::Cancelled => out_of_time(rt),
        },
    )
}

struct Program<'a> {
    host: &'a DataHost,
    connection: &'a mut Connection,
}

impl Asker for Program<'_> {
    fn distinct(
        &mut self,
        entity: &str,
        field: &str,
        longest: usize,
        visit: &mut dyn FnMut(Datum),
    ) -> flin_store::Result<()> {
        let schema = self.host.schema();
        let entity = schema.position(entity).expect("the translator has this schema");
        let field = schema.entities[entity].position(field).expect("no built-in field holds text");
        self.connection.distinct_values(entity, field, longest, &mut |value| visit(value.into()))
    }

    fn is_cancelled(&self) -> bool {
        self.host.is_cancelled()
    }
}
