//! Maps in dictionary form: making them, and keeping their tables the right size.

use super::table::{Key, MAX_CAPACITY, MIN_CAPACITY, Table};
use super::{Map, Role, checked_key};
use crate::{Outcome, Runtime, ShapeId, Text, Value};

/// A smaller table is not worth shrinking.
const MIN_SHRINKABLE_CAPACITY: usize = 64;

impl Map {
    /// A map of `key, value, key, value…`. A repeated key keeps its first place and its last value.
    pub fn from_pairs(rt: &mut Runtime, pairs: &[Value]) -> Outcome<Self> {
        let (pairs, _) = pairs.as_chunks();
        let map = if pairs.is_empty() { Self::new(rt) } else { Self::dictionary(rt, pairs.len())? };
        pairs.iter().try_for_each(|&[key, value]| map.set(rt, key, value))?;
        Ok(map)
    }

    /// An empty dictionary with room for `keys`.
    pub(crate) fn dictionary(rt: &mut Runtime, keys: usize) -> Outcome<Self> {
        Self::dictionary_for(rt, keys, Role::Plain)
    }

    pub(super) fn dictionary_for(rt: &mut Runtime, keys: usize, role: Role) -> Outcome<Self> {
        let capacity = capacity_for(rt, keys)?;
        let buffer = rt.heap.allocate_buffer(Table::bytes_for(capacity));
        let table = Table::new(buffer.ok_or_else(|| rt.out_of_memory())?, capacity);
        // SAFETY: the table is installed at once.
        let map = unsafe { Self::blank(rt, ShapeId::DICTIONARY, role as u8) };
        map.install(table);
        Ok(map)
    }

    pub(super) fn copy_dictionary(self, rt: &mut Runtime, source: Table) -> Outcome<Self> {
        let copy = Self::dictionary(rt, source.len())?;
        copy.become_dictionary(rt)?.copy_from(source, &rt.hasher);
        copy.body().may_hide_builtin.set(self.body().may_hide_builtin.get());
        Ok(copy)
    }

    #[inline(always)]
    pub(super) fn set_in_table(self, rt: &mut Runtime, key: Key, value: Value) -> Outcome<()> {
        match self.table().and_then(|table| table.find(key)) {
            Some(entry) => entry.set_value(value),
            None => self.add_to_table(rt, key, value)?,
        }
        rt.heap.record_store(self.object(), value);
        Ok(())
    }

    /// Adds a key that is absent. The caller sees to the value's write barrier.
    #[inline(never)]
    fn add_to_table(self, rt: &mut Runtime, key: Key, value: Value) -> Outcome<()> {
        if let Some(key) = self.respelled(key.value()) {
            return Text::new(rt, &key).and_then(|key| self.set(rt, key.into(), value));
        }
        let mut table = self.become_dictionary(rt)?;
        if table.used() == table.capacity() {
            table = self.rebuild(rt, table)?;
        }
        table.add(key, value);
        if key.names_builtin(&rt.hasher) {
            self.body().may_hide_builtin.set(1);
        }
        rt.heap.record_store(self.object(), key.value());
        Ok(())
    }

    /// Removes a key, if it is there. That turns a record into a dictionary.
    pub fn remove(self, rt: &mut Runtime, key: Value) -> Outcome<()> {
        let key =
            self.respelled(key).map_or(Ok(key), |key| Text::new(rt, &key).map(Value::from))?;
        let key = checked_key(rt, key)?;
        if self.is_record() && self.find_field(rt, key.value()).is_none() {
            return Ok(());
        }
        let table = self.become_dictionary(rt)?;
        let capacity = table.capacity();
        if table.remove(key) && capacity >= MIN_SHRINKABLE_CAPACITY && table.len() < capacity / 8 {
            self.rebuild(rt, table)?;
        }
        Ok(())
    }

    #[inline(always)]
    fn become_dictionary(self, rt: &mut Runtime) -> Outcome<Table> {
        self.table().map_or_else(|| self.convert_record(rt), Ok)
    }

    #[inline(never)]
    fn convert_record(self, rt: &mut Runtime) -> Outcome<Table> {
        let capacity = capacity_for(rt, self.len(rt) + 1)?;
        let table = self.new_table(rt, capacity)?;
        // The keys are immortal and the values were here already, so no barrier is needed.
        for (index, &key) in rt.shapes.keys(self.shape()).iter().enumerate() {
            let value = self.field(&rt.shapes, index).unwrap_or(Value::NONE);
            table.add(Key::text(key, &rt.hasher), value);
        }
        let hides = rt.shapes.keys(self.shape()).iter().any(|key| key.names_builtin());
        self.body().may_hide_builtin.set(hides.into());
        self.install(table);
        Ok(table)
    }

    /// Drops the holes, and leaves room for half as many keys again at least.
    #[inline(never)]
    fn rebuild(self, rt: &mut Runtime, old: Table) -> Outcome<Table> {
        let capacity = capacity_for(rt, old.len() + old.len() / 2 + 1)?;
        if capacity == old.capacity() {
            old.rebuild_from(old, &rt.hasher);
            return Ok(old);
        }
        let new = self.new_table(rt, capacity)?;
        new.rebuild_from(old, &rt.hasher);
        self.install(new);
        // SAFETY: only this map used the old table.
        unsafe { rt.heap.abandon_buffer(old.start()) };
        Ok(new)
    }

    fn new_table(self, rt: &mut Runtime, capacity: usize) -> Outcome<Table> {
        let buffer = rt.heap.allocate_buffer_for(self.object(), Table::bytes_for(capacity));
        Ok(Table::new(buffer.ok_or_else(|| rt.out_of_memory())?, capacity))
    }

    fn install(self, table: Table) {
        self.body().shape.set(ShapeId::DICTIONARY);
        self.body().storage.set(table.start());
    }
}

fn capacity_for(rt: &mut Runtime, keys: usize) -> Outcome<usize> {
    if keys > MAX_CAPACITY {
        return Err(rt.out_of_memory());
    }
    Ok(keys.next_power_of_two().max(MIN_CAPACITY))
}
