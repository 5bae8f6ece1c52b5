//! `search` and `embed`.

use flin_intent::search::{Embedder, Error, Found, Search};
use flin_runtime::{Entity, EntityType, ErrorKind, List, Outcome, Runtime, Thrown, Value, ops};
use flin_schema::Kind;

use crate::data::{DataHost, out_of_time, raise};

/// `search query in Entity by fields limit n`. `place` lists the entity's name, then the fields'.
pub fn search(
    host: &DataHost,
    rt: &mut Runtime,
    place: Value,
    query: Value,
    limit: Value,
) -> Outcome {
    let mut names = place.as_list().into_iter().flat_map(List::iter).map(text_of);
    let kind = rt.entity_type(&names.next().unwrap_or_default())?;
    let fields = fields_to_search(&kind.declaration, names.collect())
        .map_err(|message| rt.raise(ErrorKind::Type, message))?;
    let Some(query) = query.as_text() else {
        let message = format!("`search` needs text to look for, but got {}", query.described());
        return Err(rt.raise(ErrorKind::Type, message));
    };
    let limit = limit_of(rt, limit)?;

    let search = Search { entity: kind.position, fields: &fields, query: query.as_str(), limit };
    let searcher = &host.database().searcher;
    let found = searcher.search(&mut *host.connection(rt)?, search, &|| host.is_cancelled());
    let hits = List::new(rt);
    for found in found.map_err(|error| fail(rt, error))? {
        let hit = hit_of(rt, &kind, found)?;
        host.note_read(rt, hit);
        hits.push(rt, hit.into())?;
    }
    Ok(hits.into())
}

/// `embed(text)`.
pub fn embed(host: &DataHost, rt: &mut Runtime, text: Value) -> Outcome {
    let vectors = Embedder::shared().embed(&[&text_of(text)], &|| host.is_cancelled());
    let numbers = List::new(rt);
    for number in vectors.map_err(|error| fail(rt, error))?.concat() {
        numbers.push(rt, Value::float(number.into()))?;
    }
    Ok(numbers.into())
}

fn text_of(value: Value) -> String {
    value.as_text().map(|text| text.as_str().to_owned()).unwrap_or_default()
}

/// The compiler checks all this too, but a `.flinc` may come from elsewhere.
fn fields_to_search(
    entity: &flin_schema::Entity,
    names: Vec<String>,
) -> Result<Vec<usize>, String> {
    let (owner, kind_at) = (&entity.name, |position: usize| &entity.fields[position].kind);
    if names.is_empty() {
        let is_semantic = |&position: &usize| *kind_at(position) == Kind::SemanticText;
        let fields: Vec<usize> = (0..entity.fields.len()).filter(is_semantic).collect();
        return Some(fields).filter(|fields| !fields.is_empty()).ok_or_else(|| {
            format!("`{owner}` has no `semantic text` field: name what to search with `by`")
        });
    }
    let position_of = |name: &String| {
        let is_text = |&at: &usize| matches!(kind_at(at), Kind::Text | Kind::SemanticText);
        let position = entity.position(name).filter(is_text);
        position.ok_or_else(|| format!("`{owner}` has no text field `{name}` to search"))
    };
    names.iter().map(position_of).collect()
}

fn limit_of(rt: &mut Runtime, limit: Value) -> Outcome<usize> {
    let Some(limit) = limit.as_whole() else {
        let message =
            format!("a search's limit must be an int, but got {}", ops::describe(rt, limit));
        return Err(rt.raise(ErrorKind::Type, message));
    };
    usize::try_from(limit).map_err(|_| {
        rt.raise(ErrorKind::Value, format!("a search's limit must be 0 or more, but got {limit}"))
    })
}

fn hit_of(rt: &mut Runtime, kind: &EntityType, Found { record, score }: Found) -> Outcome<Entity> {
    let entity = Entity::from_data(rt, kind, &record.fields)?;
    entity.set_stamp(rt, Some(record.stamp));
    entity.mark_stored(rt)?;
    entity.set_score(rt, score.into());
    Ok(entity)
}

#[cold]
fn fail(rt: &mut Runtime, error: Error) -> Thrown {
    match error {
        Error::Model(message) => rt.raise(ErrorKind::Intent, message),
        Error::Store(error) => raise(rt, error),
        Error::Stopped => out_of_time(rt),
    }
}
