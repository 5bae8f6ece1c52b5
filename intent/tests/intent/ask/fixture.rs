//! A schema with the values that its rows hold, in a short notation.

use std::collections::HashMap;

use flin_intent::ask::{Asker, Endpoint, Error, Translator, to_source};
use flin_schema::{Datum, Entity, Field, Kind, Money, Rule, Schema, time};

/// A Tuesday.
pub const NOW: &str = "2026-03-10T12:00:00Z";

pub struct Fixture {
    pub translator: Translator,
    pub stored: Stored,
}

#[derive(Default)]
pub struct Stored {
    values: HashMap<String, Vec<Datum>>,
    /// The fields that were looked through.
    pub visits: Vec<String>,
}

impl Asker for Stored {
    fn distinct(
        &mut self,
        entity: &str,
        field: &str,
        _: usize,
        visit: &mut dyn FnMut(Datum),
    ) -> flin_store::Result<()> {
        let name = format!("{entity}.{field}");
        self.values[&name].iter().cloned().for_each(visit);
        self.visits.push(name);
        Ok(())
    }
}

impl Fixture {
    /// Reads the lines of the form `entity User { city: text? = Lyon|Lomé, tags: [text] @hidden }`.
    /// After `=` come the stored values, which `@one_of` makes the allowed ones instead.
    pub fn new(text: &str) -> Self {
        let (mut schema, mut stored) = (Schema::default(), Stored::default());
        for line in text.lines().filter_map(|it| it.trim().strip_prefix("entity ")) {
            let (name, fields) = line.trim_end_matches(" }").split_once(" { ").unwrap();
            let mut entity = Entity { name: name.into(), ..Entity::default() };
            for (field, values) in fields.split(", ").map(field) {
                stored.values.insert(format!("{name}.{}", field.name), values);
                entity.fields.push(field);
            }
            schema.entities.push(entity);
        }
        Self { translator: Translator::new(&schema), stored }
    }

    /// The query as FLIN, or the message of the `intent` error.
    pub fn explain(&mut self, question: &str) -> Result<String, String> {
        self.explain_with(question, NOW, None)
    }

    pub fn explain_with(
        &mut self,
        question: &str,
        now: &str,
        endpoint: Option<&Endpoint>,
    ) -> Result<String, String> {
        match self.translator.translate(
            question,
            time::parse(now).unwrap(),
            &mut self.stored,
            endpoint,
        ) {
            Ok(query) => Ok(to_source(&query)),
            Err(Error::Intent(message)) => Err(message),
            Err(other) => panic!("{other:?}"),
        }
    }
}

fn field(text: &str) -> (Field, Vec<Datum>) {
    let (declaration, values) = text.split_once(" = ").unwrap_or((text, ""));
    let (name, rest) = declaration.split_once(": ").unwrap();
    let (written, rule) = rest.split_once(' ').unwrap_or((rest, ""));
    let kind = match written.trim_matches(['[', ']', '?']) {
        "int" => Kind::Int,
        "float" => Kind::Float,
        "text" => Kind::Text,
        "bool" => Kind::Bool,
        "time" => Kind::Time,
        "money" => Kind::Money,
        entity => Kind::Relation(entity.into()),
    };
    let datum = |it: &str| {
        if kind == Kind::Money {
            Datum::Money(Money::parse(it).unwrap())
        } else {
            Datum::Text(it.into())
        }
    };
    let mut values: Vec<_> = values.split_terminator('|').map(datum).collect();
    let rules = match rule {
        "@hidden" => vec![Rule::Hidden],
        "@one_of" => vec![Rule::OneOf(std::mem::take(&mut values))],
        _ => Vec::new(),
    };
    let (is_list, is_optional) = (written.starts_with('['), written.ends_with('?'));
    (Field { name: name.into(), kind, is_list, is_optional, rules, ..Field::default() }, values)
}
