//! Writing an entity: its id and its declared fields, but not the hidden ones.

use flin_schema::Kind;

use super::Builder;
use crate::{Entity, Outcome, Runtime, Value};

impl Builder {
    /// Writes what comes before the first declared field.
    #[inline(never)]
    pub(super) fn open_entity<const JSON: bool>(&mut self, rt: &Runtime, entity: Entity) {
        if !JSON {
            self.push_text(entity.kind(rt).name);
        }
        self.push_str(if JSON { "{\"id\":" } else { " {id: " });
        match entity.id() {
            Some(id) => self.push_int(id),
            None => self.push_str(if JSON { "null" } else { "none" }),
        }
    }

    /// Writes an entity up to its next field that is a list, and gives that, or else to its end.
    #[inline(never)]
    pub(super) fn write_fields<const JSON: bool>(
        &mut self,
        rt: &mut Runtime,
        entity: Entity,
        cursor: &mut usize,
    ) -> Outcome<Option<Value>> {
        let kind = entity.kind(rt).clone();
        for (index, layout) in kind.fields.iter().enumerate().skip(*cursor) {
            if layout.is_hidden {
                continue;
            }
            self.push_str(if JSON { "," } else { ", " });
            self.write_key::<JSON>(rt, layout.key.into())?;
            self.push_str(if JSON { ":" } else { ": " });
            let value = entity.raw(rt, index)?;
            if let Kind::Relation(target) = &kind.declaration.fields[index].kind {
                self.write_relation::<JSON>(target, value);
            } else if value.as_list().is_some() {
                *cursor = index + 1;
                return Ok(Some(value));
            } else {
                self.write_scalar::<JSON>(rt, value)?;
            }
        }
        self.push('}');
        Ok(None)
    }

    fn write_relation<const JSON: bool>(&mut self, target: &str, raw: Value) {
        let Some(list) = raw.as_list() else { return self.write_id::<JSON>(target, raw) };
        self.push('[');
        for (index, item) in list.iter().enumerate() {
            if index > 0 {
                self.push_str(if JSON { "," } else { ", " });
            }
            self.write_id::<JSON>(target, item);
        }
        self.push(']');
    }

    fn write_id<const JSON: bool>(&mut self, target: &str, raw: Value) {
        if !JSON && !raw.is_none() {
            self.push_str(target);
            self.push_str(" #");
        }
        match raw.as_int() {
            Some(id) => self.push_int(id),
            None => self.push_str(if JSON { "null" } else { "none" }),
        }
    }
}
