//! Maps, in two forms: a record has a shape and fixed fields, and a dictionary has a hash table.

mod dictionary;
mod role;
mod table;

use std::ptr;

pub use role::Role;
pub use table::layout as table_layout;
use table::{Key, Table};

use super::fields::Fields;
use super::{Header, Mutable};
use crate::heap::Marker;
use crate::layout::{MAP_FIELDS, fields_bytes, record_bytes};
use crate::{ErrorKind, Outcome, Runtime, ShapeId, Shapes, Tag, Text, Thrown, Value, ops};

#[repr(C)]
pub(crate) struct MapBody {
    header: Header,
    /// In a map that was made with a [`Role`], that role, which is more than any capacity.
    pub(crate) inline_capacity: u8,
    /// Whether a dictionary has ever had the name of a built-in for a key. Unspecified in a record.
    pub(crate) may_hide_builtin: Mutable<u8>,
    pub(crate) shape: Mutable<ShapeId>,
    /// The table or the spilled fields. Inline fields start here instead.
    pub(crate) storage: Mutable<*mut u8>,
}

object_pointer! {
    /// A FLIN map. `==` compares identity.
    Map(Map) => MapBody
}

impl Map {
    /// A record with one value for each key of a shape from [`Shapes::literal`].
    #[inline(always)]
    pub fn record(rt: &mut Runtime, shape: ShapeId, values: &[Value]) -> Self {
        let storage = rt.shapes.storage(shape);
        assert!(values.len() == storage.len.into() && !storage.spilled && storage.capacity > 0);
        // SAFETY: every field of the shape is written, and the record is young.
        unsafe {
            let map = Self::blank(rt, shape, storage.capacity);
            let fields = Fields(map.interior(MAP_FIELDS));
            for (index, &value) in values.iter().enumerate() {
                fields.write(index, value);
            }
            map
        }
    }

    /// `{}`.
    #[inline]
    pub fn new(rt: &mut Runtime) -> Self {
        Self::record(rt, ShapeId::EMPTY, &[])
    }

    /// A map with these keys, which must come from code, not from data: they are kept for ever.
    pub fn of_fields(rt: &mut Runtime, fields: &[(&str, Value)]) -> Outcome<Self> {
        let map = Self::new(rt);
        for &(key, value) in fields {
            let key = rt.intern(key);
            map.set_named(rt, key, value)?;
        }
        Ok(map)
    }

    /// # Safety
    /// The fields or the storage that the shape promises must be written at once.
    #[inline(always)]
    unsafe fn blank(rt: &mut Runtime, shape: ShapeId, inline_capacity: u8) -> Self {
        let is_record = shape != ShapeId::DICTIONARY;
        let (header, storage) = (Header::young(Tag::Map), ptr::null_mut::<u8>().into());
        let (may_hide_builtin, shape) = (0.into(), shape.into());
        let body = MapBody { header, inline_capacity, may_hide_builtin, shape, storage };
        let fields = if is_record { inline_capacity.into() } else { 0 };
        let bytes = record_bytes(fields).max(size_of::<MapBody>());
        // SAFETY: passed on from the caller.
        unsafe { Self::allocate(&mut rt.heap, bytes, body) }
    }

    /// Its shape, or [`ShapeId::DICTIONARY`].
    #[inline(always)]
    pub fn shape(self) -> ShapeId {
        self.body().shape.get()
    }

    /// Whether it has a shape and fields rather than a hash table.
    #[inline(always)]
    pub fn is_record(self) -> bool {
        self.shape() != ShapeId::DICTIONARY
    }

    #[inline(always)]
    fn table(self) -> Option<Table> {
        // SAFETY: a dictionary's storage is its table.
        (!self.is_record()).then(|| unsafe { Table::at(self.body().storage.get()) })
    }

    #[inline(always)]
    fn fields(self, shapes: &Shapes) -> Fields {
        let is_spilled = shapes.is_spilled(self.shape());
        Fields(if is_spilled { self.body().storage.get() } else { self.interior(MAP_FIELDS) })
    }

    #[inline(always)]
    fn field_count(self, shapes: &Shapes) -> usize {
        shapes.storage(self.shape()).len.into()
    }

    #[inline(always)]
    fn field(self, shapes: &Shapes, index: usize) -> Option<Value> {
        // SAFETY: every field of the shape has been written.
        (index < self.field_count(shapes)).then(|| unsafe { self.fields(shapes).read(index) })
    }

    #[inline(always)]
    fn set_field(self, rt: &mut Runtime, index: usize, value: Value) {
        assert!(index < self.field_count(&rt.shapes));
        // SAFETY: the shape has this field.
        unsafe { self.fields(&rt.shapes).write(index, value) };
        rt.heap.record_store(self.object(), value);
    }

    /// The index of a record's field, for a key that need not be interned.
    #[inline]
    fn find_field(self, rt: &Runtime, key: Value) -> Option<usize> {
        let (key, keys) = (key.as_text()?, rt.shapes.keys(self.shape()));
        if key.is_interned() {
            return keys.iter().position(|&own| own == key);
        }
        keys.iter().position(|own| own.equals(key))
    }

    /// How many keys it has.
    #[inline]
    pub fn len(self, rt: &Runtime) -> usize {
        self.table().map_or_else(|| self.field_count(&rt.shapes), Table::len)
    }

    /// The value at an interned key.
    #[inline]
    pub fn get_named(self, rt: &Runtime, key: Text) -> Option<Value> {
        match self.table() {
            // Every method call on a map asks for the method's name first.
            Some(_) if key.names_builtin() && self.body().may_hide_builtin.get() == 0 => None,
            Some(table) => self.look_up(rt, table, Key::text(key, &rt.hasher)),
            None => self.field(&rt.shapes, rt.shapes.find(self.shape(), key)? as usize),
        }
    }

    /// The value at any key. A value that cannot be a key is a `type` error.
    #[inline(always)]
    pub fn get(self, rt: &mut Runtime, key: Value) -> Outcome<Option<Value>> {
        let key = checked_key(rt, key)?;
        Ok(match self.table() {
            Some(table) => self.look_up(rt, table, key),
            None => self.find_field(rt, key.value()).and_then(|at| self.field(&rt.shapes, at)),
        })
    }

    #[inline(always)]
    fn look_up(self, rt: &Runtime, table: Table, key: Key) -> Option<Value> {
        match table.find(key) {
            None if self.role() == Role::Headers => self.header(rt, key.value()),
            found => found.map(|entry| entry.value()),
        }
    }

    /// Sets the value at an interned key. A record stays one if it can.
    pub fn set_named(self, rt: &mut Runtime, key: Text, value: Value) -> Outcome<()> {
        self.set_interned(rt, key, value, Shapes::extend)
    }

    #[inline(always)]
    fn set_interned(
        self,
        rt: &mut Runtime,
        key: Text,
        value: Value,
        extend: impl FnOnce(&mut Shapes, ShapeId, Text) -> Option<ShapeId>,
    ) -> Outcome<()> {
        if self.is_record() {
            if let Some(shape) = rt.shapes.latest_extension(self.shape(), key) {
                return self.add_field(rt, shape, value);
            }
            if let Some(index) = rt.shapes.find(self.shape(), key) {
                self.set_field(rt, index as usize, value);
                return Ok(());
            }
            if let Some(shape) = extend(&mut rt.shapes, self.shape(), key) {
                return self.add_field(rt, shape, value);
            }
        }
        self.set_in_table(rt, Key::text(key, &rt.hasher), value)
    }

    /// Moves to `shape`, which extends the record's own by one field.
    #[inline(always)]
    fn add_field(self, rt: &mut Runtime, shape: ShapeId, value: Value) -> Outcome<()> {
        let (len, capacity) = (self.field_count(&rt.shapes), rt.shapes.capacity(shape));
        if capacity != rt.shapes.capacity(self.shape()) {
            self.spill(rt, len, capacity as usize)?;
        }
        self.body().shape.set(shape);
        self.set_field(rt, len, value);
        Ok(())
    }

    /// Moves the fields to a buffer of a greater capacity. The shape must change at once.
    fn spill(self, rt: &mut Runtime, len: usize, capacity: usize) -> Outcome<()> {
        let buffer = rt.heap.allocate_buffer_for(self.object(), fields_bytes(capacity));
        let start = buffer.ok_or_else(|| rt.out_of_memory())?.start;
        // SAFETY: fields lie at the same offsets whatever the capacity, which has grown.
        unsafe { ptr::copy_nonoverlapping(self.fields(&rt.shapes).0, start, fields_bytes(len)) };
        self.body().storage.set(start);
        Ok(())
    }

    /// Sets the value at any key. Adding a key this way turns a record into a dictionary.
    #[inline(always)]
    pub fn set(self, rt: &mut Runtime, key: Value, value: Value) -> Outcome<()> {
        let key = checked_key(rt, key)?;
        if self.is_record()
            && let Some(index) = self.find_field(rt, key.value())
        {
            self.set_field(rt, index, value);
            return Ok(());
        }
        self.set_in_table(rt, key, value)
    }

    /// Sets every key of `source`, which may be this map. Fields stay fields while shapes last.
    pub(crate) fn set_all(self, rt: &mut Runtime, source: Self) -> Outcome<()> {
        let mut cursor = 0;
        while let Some((key, value)) = source.next_entry(rt, &mut cursor) {
            rt.poll()?;
            match key.as_text().filter(|_| source.is_record()) {
                Some(name) => self.set_interned(rt, name, value, Shapes::extend_for_data)?,
                None => self.set(rt, key, value)?,
            }
        }
        Ok(())
    }

    /// A new map with the same entries.
    pub(crate) fn copy(self, rt: &mut Runtime) -> Outcome<Self> {
        if let Some(table) = self.table() {
            return self.copy_dictionary(rt, table);
        }
        let (own, len) = (self.shape(), self.field_count(&rt.shapes));
        let inline = if rt.shapes.is_spilled(own) { rt.shapes.packed(own) } else { Some(own) };
        let Some(shape) = inline else {
            let copy = Self::dictionary(rt, len)?;
            return copy.set_all(rt, self).map(|()| copy);
        };
        // SAFETY: the copy's shape has the same fields, inline, and they are all written.
        unsafe {
            let copy = Self::blank(rt, shape, rt.shapes.storage(shape).capacity);
            let fields = self.fields(&rt.shapes).0;
            ptr::copy_nonoverlapping(fields, copy.interior(MAP_FIELDS), fields_bytes(len));
            Ok(copy)
        }
    }

    /// A number that changes whenever a key is added or removed.
    #[inline]
    pub(crate) fn stamp(self) -> i64 {
        // A record only ever gains keys, and each gives it a new shape.
        self.table().map_or(self.shape().0.into(), |table| !(table.version() as i64))
    }

    /// The first position at or after `cursor` that holds an entry.
    #[inline]
    pub(crate) fn seek(self, rt: &Runtime, cursor: usize) -> Option<usize> {
        match self.table() {
            Some(table) => table.seek(cursor),
            None => (cursor < self.field_count(&rt.shapes)).then_some(cursor),
        }
    }

    /// The key and value at a position.
    #[inline(always)]
    pub(crate) fn entry_at(self, rt: &Runtime, position: usize) -> Option<(Value, Value)> {
        match self.table() {
            Some(table) => table.entry_at(position).map(|entry| (entry.key(), entry.value())),
            None => {
                let key = *rt.shapes.keys(self.shape()).get(position)?;
                Some((key.into(), self.field(&rt.shapes, position)?))
            }
        }
    }

    /// The next key and value in insertion order. `cursor` starts at 0.
    #[inline(always)]
    pub fn next_entry(self, rt: &Runtime, cursor: &mut usize) -> Option<(Value, Value)> {
        let position = self.table().map_or(Some(*cursor), |table| table.seek(*cursor))?;
        *cursor = position + 1;
        self.entry_at(rt, position)
    }

    /// How many entries tracing a dictionary visits.
    pub(super) fn table_slots(self) -> usize {
        self.table().map_or(0, Table::used)
    }

    #[inline(always)]
    pub(super) fn trace(self, marker: &mut Marker, shapes: &Shapes) {
        if let Some(table) = self.table() {
            return table.trace(marker);
        }
        let (storage, fields) = (shapes.storage(self.shape()), self.fields(shapes));
        // SAFETY: spilled fields start a buffer, and every field of the shape is written.
        unsafe {
            if storage.spilled {
                marker.buffer(fields.0);
            }
            fields.trace(storage.len.into(), marker);
        }
    }
}

#[inline(always)]
fn checked_key(rt: &mut Runtime, value: Value) -> Outcome<Key> {
    Key::new(value, &rt.hasher).ok_or_else(|| not_a_key(rt, value))
}

#[cold]
#[inline(never)]
fn not_a_key(rt: &mut Runtime, value: Value) -> Thrown {
    let found = ops::described_as_not_int(value);
    rt.raise(ErrorKind::Type, format!("a map's key must be text, int or bool, but it is {found}"))
}
