//! The fields that a question can be about.

use flin_schema::{Entity, Field, Kind, Rule};

/// The declared fields that are not hidden, then the built-in ones that rows in view have.
pub fn visible_fields(entity: &Entity) -> impl Iterator<Item = Field> {
    let built_in = [
        ("id", Kind::Int),
        ("version", Kind::Int),
        ("created_at", Kind::Time),
        ("updated_at", Kind::Time),
    ];
    let built_in =
        built_in.map(|(name, kind)| Field { name: name.into(), kind, ..Field::default() });
    entity.fields.iter().filter(|it| !it.has(&Rule::Hidden)).cloned().chain(built_in)
}
