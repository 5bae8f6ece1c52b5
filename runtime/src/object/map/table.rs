//! The hash table of a dictionary: entries in insertion order, chained from an array of buckets.
//!
//! Removing a key leaves a hole, so positions stay put; holes go when the table is rebuilt.

use std::ptr::NonNull;

use crate::heap::{Buffer, Marker};
use crate::object::{KeyHasher, Mutable};
use crate::{Tag, Text, Value};

pub(super) const MIN_CAPACITY: usize = 4;
pub(super) const MAX_CAPACITY: usize = 1 << 30;
const BUCKETS_PER_ENTRY: usize = 2;
/// Ends a chain, being no entry's position.
const END: u32 = u32::MAX;

/// A text, int or bool, with its hash.
#[derive(Clone, Copy)]
pub(super) struct Key {
    value: Value,
    hash: u32,
}

impl Key {
    #[inline(always)]
    pub(super) fn text(text: Text, hasher: &KeyHasher) -> Self {
        Self { value: text.into(), hash: text.hash_with(hasher) }
    }

    /// The key that a value stands for, if it can be one.
    #[inline(always)]
    pub(super) fn new(value: Value, hasher: &KeyHasher) -> Option<Self> {
        if let Some(text) = value.as_text() {
            return Some(Self::text(text, hasher));
        }
        let value = if value.tag() == Tag::Bool { value } else { Value::int(value.as_whole()?) };
        Some(Self { value, hash: hasher.int(value.bits()) })
    }

    #[inline(always)]
    pub(super) fn value(self) -> Value {
        self.value
    }

    #[inline(always)]
    pub(super) fn names_builtin(self, hasher: &KeyHasher) -> bool {
        self.value.as_text().is_some_and(|text| hasher.names_builtin(text.as_str(), self.hash))
    }

    #[inline(always)]
    fn fingerprint(self) -> u16 {
        (self.hash >> 16) as u16
    }
}

pub(super) struct Entry {
    key_bits: u64,
    value_bits: Mutable<u64>,
    next: Mutable<u32>,
    /// Part of the hash, which saves looking at most texts that differ.
    fingerprint: u16,
    /// `None` in a hole.
    key_tag: Mutable<Tag>,
    value_tag: Mutable<Tag>,
}

impl Entry {
    #[inline(always)]
    fn is_hole(&self) -> bool {
        self.key_tag.get() == Tag::None
    }

    #[inline(always)]
    pub(super) fn key(&self) -> Value {
        // SAFETY: both halves were stored from one value, which the table keeps alive.
        unsafe { Value::from_parts(self.key_tag.get(), self.key_bits) }
    }

    #[inline(always)]
    pub(super) fn value(&self) -> Value {
        // SAFETY: both halves were stored from one value, which the table keeps alive.
        unsafe { Value::from_parts(self.value_tag.get(), self.value_bits.get()) }
    }

    #[inline(always)]
    pub(super) fn set_value(&self, value: Value) {
        self.value_tag.set(value.tag());
        self.value_bits.set(value.bits());
    }

    #[inline(always)]
    fn has(&self, key: Key) -> bool {
        if self.fingerprint != key.fingerprint() || self.key_tag.get() != key.value.tag() {
            return false;
        }
        self.key_bits == key.value.bits()
            || self.key().as_text().zip(key.value.as_text()).is_some_and(|(a, b)| a.equals(b))
    }
}

/// Followed by the buckets, then the entries.
struct Head {
    /// Counts the keys ever added and removed.
    version: Mutable<u64>,
    /// A power of two.
    capacity: u32,
    len: Mutable<u32>,
    /// No key is at a position before this.
    first: Mutable<u32>,
    /// How many entries have been written, holes included.
    used: Mutable<u32>,
}

#[derive(Clone, Copy)]
pub(super) struct Table(NonNull<Head>);

impl Table {
    pub(super) fn bytes_for(capacity: usize) -> usize {
        size_of::<Head>() + capacity * (BUCKETS_PER_ENTRY * size_of::<u32>() + size_of::<Entry>())
    }

    /// An empty table, in a buffer that is large enough for it.
    pub(super) fn new(buffer: Buffer, capacity: usize) -> Self {
        assert!(capacity.is_power_of_two() && buffer.bytes >= Self::bytes_for(capacity));
        let [len, first, used] = [0; 3].map(Mutable::new);
        let head = Head { version: 0.into(), capacity: capacity as u32, len, first, used };
        // SAFETY: the buffer starts with room for a head, and the buckets are set before any use.
        let table = unsafe {
            buffer.start.cast::<Head>().write(head);
            Self::at(buffer.start)
        };
        table.clear();
        table
    }

    /// # Safety
    /// A live table must be at `start`.
    #[inline(always)]
    pub(super) unsafe fn at(start: *mut u8) -> Self {
        // SAFETY: no table is at address 0.
        Self(unsafe { NonNull::new_unchecked(start.cast()) })
    }

    #[inline(always)]
    pub(super) fn start(self) -> *mut u8 {
        self.0.as_ptr().cast()
    }

    #[inline(always)]
    fn head<'a>(self) -> &'a Head {
        // SAFETY: the map that leads here keeps the table alive.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    pub(super) fn len(self) -> usize {
        self.head().len.get() as usize
    }

    #[inline(always)]
    pub(super) fn capacity(self) -> usize {
        self.head().capacity as usize
    }

    #[inline(always)]
    pub(super) fn used(self) -> usize {
        self.head().used.get() as usize
    }

    #[inline(always)]
    pub(super) fn version(self) -> u64 {
        self.head().version.get()
    }

    #[inline(always)]
    fn buckets(self) -> *mut u32 {
        self.0.as_ptr().wrapping_add(1).cast()
    }

    #[inline(always)]
    fn bucket<'a>(self, hash: u32) -> &'a Mutable<u32> {
        let index = hash as usize & (self.capacity() * BUCKETS_PER_ENTRY - 1);
        // SAFETY: the mask keeps the index among the buckets.
        unsafe { &*self.buckets().add(index).cast() }
    }

    #[inline(always)]
    fn first_entry(self) -> *mut Entry {
        self.buckets().wrapping_add(self.capacity() * BUCKETS_PER_ENTRY).cast()
    }

    /// The entries written so far, good until the next key is added or removed.
    #[inline(always)]
    fn entries<'a>(self) -> &'a [Entry] {
        // SAFETY: the first `used` entries have been written.
        unsafe { std::slice::from_raw_parts(self.first_entry(), self.used()) }
    }

    fn clear(self) {
        let head = self.head();
        [&head.len, &head.first, &head.used].into_iter().for_each(|count| count.set(0));
        // SAFETY: this covers exactly the buckets.
        unsafe { self.buckets().write_bytes(END as u8, self.capacity() * BUCKETS_PER_ENTRY) };
    }

    /// The entry with this key, and the link that leads to it.
    #[inline(always)]
    fn locate<'a>(self, key: Key) -> Option<(&'a Entry, &'a Mutable<u32>)> {
        let mut link = self.bucket(key.hash);
        loop {
            let entry = self.entries().get(link.get() as usize)?;
            if entry.has(key) {
                return Some((entry, link));
            }
            link = &entry.next;
        }
    }

    #[inline(always)]
    pub(super) fn find<'a>(self, key: Key) -> Option<&'a Entry> {
        self.locate(key).map(|(entry, _)| entry)
    }

    /// Adds a key that is absent, to a table that is not full.
    #[inline(always)]
    pub(super) fn add(self, key: Key, value: Value) {
        let (head, position) = (self.head(), self.used());
        assert!(position < self.capacity());
        let entry = Entry {
            key_bits: key.value.bits(),
            value_bits: value.bits().into(),
            next: self.bucket(key.hash).replace(position as u32).into(),
            fingerprint: key.fingerprint(),
            key_tag: key.value.tag().into(),
            value_tag: value.tag().into(),
        };
        // SAFETY: the position is below the capacity.
        unsafe { self.first_entry().add(position).write(entry) };
        head.used.update(|used| used + 1);
        head.len.update(|len| len + 1);
        head.version.update(|version| version + 1);
    }

    /// Removes a key, and says whether it was there.
    #[inline]
    pub(super) fn remove(self, key: Key) -> bool {
        let Some((entry, link)) = self.locate(key) else { return false };
        link.set(entry.next.get());
        entry.key_tag.set(Tag::None);
        entry.set_value(Value::NONE);
        let head = self.head();
        head.len.update(|len| len - 1);
        head.version.update(|version| version + 1);
        // A queue takes its first key again and again, and must not step over the same holes.
        head.first.set(self.seek(0).unwrap_or(self.used()) as u32);
        true
    }

    /// The first position at or after `cursor` that holds a key.
    #[inline]
    pub(super) fn seek(self, cursor: usize) -> Option<usize> {
        let from = cursor.max(self.head().first.get() as usize);
        Some(from + self.entries().get(from..)?.iter().position(|entry| !entry.is_hole())?)
    }

    #[inline(always)]
    pub(super) fn entry_at<'a>(self, position: usize) -> Option<&'a Entry> {
        self.entries().get(position).filter(|entry| !entry.is_hole())
    }

    /// Fills this new table with the keys of another, without hashing them if the sizes agree.
    pub(super) fn copy_from(self, source: Self, hasher: &KeyHasher) {
        if self.capacity() != source.capacity() {
            return self.rebuild_from(source, hasher);
        }
        let bytes = source.entries().as_ptr_range().end as usize - source.start() as usize;
        // SAFETY: tables of one capacity have one size, and hold no pointer into themselves.
        unsafe { self.start().copy_from(source.start(), bytes) };
    }

    /// Replaces the entries with those of `source`, less its holes. It may be this same table.
    pub(super) fn rebuild_from(self, source: Self, hasher: &KeyHasher) {
        let positions = source.head().first.get() as usize..source.used();
        let version = source.version();
        self.clear();
        for position in positions {
            // SAFETY: the entry was written, and only earlier ones can have been replaced since.
            let entry = unsafe { source.first_entry().add(position).read() };
            if let Some(key) = Key::new(entry.key(), hasher) {
                self.add(key, entry.value());
            }
        }
        self.head().version.set(version);
    }

    pub(super) fn trace(self, marker: &mut Marker) {
        // SAFETY: a table is the start of a buffer.
        unsafe { marker.buffer(self.start()) };
        marker.count_items(2 * self.used());
        for entry in self.entries() {
            marker.value(entry.key());
            marker.value(entry.value());
        }
    }
}

/// What compiled code needs in order to walk a dictionary. Its table's address is in the word at
/// [`MAP_FIELDS`](crate::layout::MAP_FIELDS).
pub mod layout {
    use std::mem::offset_of;

    use super::{BUCKETS_PER_ENTRY, Entry, Head};

    /// The complement of the map's stamp: `u64`.
    pub const VERSION: usize = offset_of!(Head, version);
    /// How many entries it has room for: `u32`.
    pub const CAPACITY: usize = offset_of!(Head, capacity);
    /// How many entries have been written, holes included: `u32`.
    pub const USED: usize = offset_of!(Head, used);
    /// The entries start here, plus [`BUCKET_BYTES`] for each one of the capacity.
    pub const ENTRIES: usize = size_of::<Head>();
    /// See [`ENTRIES`].
    pub const BUCKET_BYTES: usize = BUCKETS_PER_ENTRY * size_of::<u32>();
    /// The size of an entry.
    pub const ENTRY_BYTES: usize = size_of::<Entry>();
    /// The tag and the payload of an entry's key, which is `none` in a hole.
    pub const KEY: [usize; 2] = [offset_of!(Entry, key_tag), offset_of!(Entry, key_bits)];
    /// The tag and the payload of an entry's value.
    pub const VALUE: [usize; 2] = [offset_of!(Entry, value_tag), offset_of!(Entry, value_bits)];
}
