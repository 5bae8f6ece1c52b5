//! Relations, which are stored as ids and read as entities.

use flin_bytecode::Builtin;

use super::kind::{DECLARED, DELETED_AT};
use crate::{Entity, List, Outcome, Runtime, Value};

impl Entity {
    /// A declared field, with each relation as its id. One that is unsaved stays an entity.
    #[inline]
    pub fn raw(self, rt: &mut Runtime, field: usize) -> Outcome {
        let (layout, value) = (&self.kind(rt).fields[field], self.slot(DECLARED + field));
        match (layout.left_out, value.as_list()) {
            (Some(left_out), Some(list)) => ids_of(rt, list, self.slot(left_out)).map(Value::from),
            _ if layout.is_relation => Ok(id_of(value)),
            _ => Ok(value),
        }
    }

    /// A declared field as it lies in memory: a relation is an id until it is assigned or read.
    #[inline]
    pub fn held(self, field: usize) -> Value {
        self.slot(DECLARED + field)
    }

    /// What a relation leads to. It loads on first use, and again while its row is deleted.
    pub(super) fn follow(self, rt: &mut Runtime, field: usize) -> Outcome {
        let (layout, held) = (&self.kind(rt).fields[field], self.held(field));
        let is_ready = match held.as_list() {
            Some(list) => list.only_holds_entities() || list.iter().all(|it| it.as_int().is_none()),
            None => held.as_entity().map_or(held.is_none(), |it| it.slot(DELETED_AT).is_none()),
        };
        if is_ready {
            return Ok(held);
        }
        let (name, left_out) = (layout.key, layout.left_out);
        let mut loaded = rt.call_host(Builtin::LoadRelation, &[self.into(), name.into()])?;
        if let (Some(slot), Some(held), Some(found)) = (left_out, held.as_list(), loaded.as_list())
        {
            let all = with_left_out(rt, held.iter(), self.slot(slot))?;
            let (items, left_out) = resolve(rt, &all, found)?;
            self.set_slot(rt, slot, left_out.into());
            loaded = items.into();
        }
        if !loaded.is_none() {
            self.set_slot(rt, DECLARED + field, loaded);
        }
        Ok(loaded)
    }
}

#[inline]
fn id_of(related: Value) -> Value {
    related.as_entity().and_then(Entity::id).map_or(related, Value::int)
}

fn ids_of(rt: &mut Runtime, list: List, left_out: Value) -> Outcome<List> {
    let ids = with_left_out(rt, list.iter().map(id_of), left_out)?;
    List::from_values(rt, &ids)
}

/// The items, with each id of `left_out` back at its position, unless it has been added again.
fn with_left_out(
    rt: &mut Runtime,
    items: impl ExactSizeIterator<Item = Value>,
    left_out: Value,
) -> Outcome<Vec<Value>> {
    let mut all = Vec::new();
    rt.reserve(&mut all, items.len())?;
    all.extend(items);
    let Some(pairs) = left_out.as_list().filter(|pairs| !pairs.is_empty()) else { return Ok(all) };
    let present: foldhash::HashSet<_> = all.iter().filter_map(|&it| id_of(it).as_int()).collect();
    let mut ints = pairs.iter().filter_map(Value::as_int);
    while let Some((position, id)) = ints.next().zip(ints.next()) {
        if !present.contains(&id) {
            all.insert(all.len().min(position as usize), Value::int(id));
        }
    }
    Ok(all)
}

/// Replaces each id by its entity in `found`. Also gives the position and id of each that has none.
fn resolve(rt: &mut Runtime, items: &[Value], found: List) -> Outcome<(List, List)> {
    let by_id: foldhash::HashMap<_, _> =
        found.iter().filter_map(|row| Some((row.as_entity()?.id()?, row))).collect();
    let (resolved, left_out) = (List::new(rt), List::new(rt));
    for (position, &item) in items.iter().enumerate() {
        match item.as_int().map_or(Some(&item), |id| by_id.get(&id)) {
            Some(&related) => resolved.push(rt, related)?,
            None => {
                left_out.push(rt, Value::count(position))?;
                left_out.push(rt, item)?;
            }
        }
    }
    Ok((resolved, left_out))
}
