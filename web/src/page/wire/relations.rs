//! Keeps the entities that a page sends finite.
//!
//! Each read of a relation loads a fresh copy, so rows that lead back to each other would never end.

use flin_runtime::{List, Outcome, Runtime, Value};
use foldhash::{HashMap, HashSet};

/// An entity's type, id and version, and the moment that its relations load as of.
type Row = (usize, i64, Option<i64>, Option<i64>);

#[derive(Default)]
pub struct Relations {
    /// The addresses of the entities that relations have led to.
    reached: HashSet<u64>,
    /// The copy of each row that stands for all that are two or more relations away.
    distant: HashMap<Row, Value>,
}

impl Relations {
    /// What to send for `related`, an entity or a list of them that a relation of `owner` gave.
    pub fn sent_for(&mut self, rt: &mut Runtime, owner: Value, related: Value) -> Outcome {
        let is_distant = self.reached.contains(&owner.bits());
        let Some(list) = related.as_list() else { return self.one(rt, related, is_distant) };
        let items: Vec<Value> =
            list.iter().map(|item| self.one(rt, item, is_distant)).collect::<Outcome<_>>()?;
        let is_same = list.iter().zip(&items).all(|(item, sent)| item.bits() == sent.bits());
        if is_same { Ok(related) } else { List::from_values(rt, &items).map(Value::from) }
    }

    fn one(&mut self, rt: &mut Runtime, related: Value, is_distant: bool) -> Outcome {
        let Some(entity) = related.as_entity() else { return Ok(related) };
        self.reached.insert(related.bits());
        let Some(id) = entity.id().filter(|_| is_distant) else { return Ok(related) };
        if entity.is_changed(rt)? {
            return Ok(related);
        }
        let row = (entity.kind(rt).position, id, entity.version(), entity.as_of(rt));
        Ok(*self.distant.entry(row).or_insert(related))
    }
}
