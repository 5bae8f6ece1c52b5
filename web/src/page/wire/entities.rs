//! Entities that have been to a browser: proving that we sent them, and finding them again.

use flin_bytecode::Builtin;
use flin_runtime::{Entity, Outcome, Row, Runtime, Value};
use flin_schema::{Datum, DefaultValue, Stamp};
use serde_json::Value as Json;

use super::write_sealed;
use crate::server::Keys;

const PURPOSE: &str = "page entity";

/// What ties the things that a page seals to that page and its visitor.
pub struct Trust<'a> {
    pub keys: &'a Keys,
    /// The program, the path and the session. Asking for it starts a session.
    pub context: &'a dyn Fn() -> &'a [u8],
}

impl Trust<'_> {
    /// What a browser must show to hand the entity back. It hides the fields that were not sent.
    pub(super) fn token(&self, rt: &mut Runtime, entity: Entity) -> Outcome<String> {
        let row = entity.id().zip(entity.version()).filter(|_| !entity.is_past(rt));
        match row {
            Some((id, version)) if !entity.is_changed(rt)? => {
                Ok(self.signature(&entity.kind(rt).declaration.name, id, version))
            }
            _ => {
                let sealed = write_sealed(rt, [entity.into()].into_iter())?.to_string();
                Ok(self.keys.seal(PURPOSE, (self.context)(), sealed.as_bytes()))
            }
        }
    }

    pub(super) fn signature(&self, name: &str, id: i64, version: i64) -> String {
        self.keys.sign(
            PURPOSE,
            &[format!("{name} {id} {version} ").as_bytes(), (self.context)()].concat(),
        )
    }

    pub(super) fn open(&self, token: &str) -> Option<Json> {
        serde_json::from_slice(&self.keys.open(PURPOSE, (self.context)(), token)?).ok()
    }
}

/// An unsaved entity with nothing in it but its constant defaults.
pub(super) fn blank(rt: &mut Runtime, name: &str) -> Outcome<Entity> {
    let kind = rt.entity_type(name)?;
    let default = |field: &flin_schema::Field| match &field.default {
        DefaultValue::Constant(datum) => datum.clone(),
        _ => Datum::None,
    };
    Entity::from_data(rt, &kind, &kind.declaration.fields.iter().map(default).collect::<Vec<_>>())
}

/// The row as it was at `version`, so that saving it over a newer one is a conflict. It is `none`
/// once the row has been destroyed.
pub(super) fn load(rt: &mut Runtime, name: &str, id: i64, version: i64, is_past: bool) -> Outcome {
    let kind = rt.entity_type(name)?;
    let type_name = rt.intern(&kind.declaration.name).into();
    let current = rt.call_host(Builtin::QueryFind, &[type_name, Value::int(id)])?;
    if !is_past && current.as_entity().is_some_and(|it| it.version() == Some(version)) {
        return Ok(current);
    }
    let stamp = Stamp { id, version, created_at: 0, updated_at: 0, deleted_at: None };
    let stand_in = Row::current(rt, &kind, stamp)?.finish();
    let history = rt.call_host(Builtin::History, &[stand_in.into()])?.as_list();
    let mut versions = history.into_iter().flat_map(|it| it.iter()).filter_map(Value::as_entity);
    let Some(past) = versions.find(|it| it.version() == Some(version)) else {
        return Ok(Value::NONE);
    };
    if is_past {
        return Ok(past.into());
    }
    let row = Row::current(rt, &kind, past.stamp().unwrap_or(stamp))?;
    for field in 0..kind.declaration.fields.len() {
        let value = past.raw(rt, field)?;
        row.set(rt, field, value)?;
    }
    Ok(row.finish().into())
}
