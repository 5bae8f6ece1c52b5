//! Integers and text as bytes. Fixed-width integers are little-endian; varints are LEB128.

use super::LoadError;

/// How many entries a list gets room for on the file's word alone.
const TRUSTED_COUNT: u32 = 256;

/// Reads from the front of a slice, and never past its end.
pub(super) struct Reader<'b> {
    rest: &'b [u8],
    /// The part of the file being read, for errors.
    pub part: &'static str,
}

impl<'b> Reader<'b> {
    pub fn new(bytes: &'b [u8], part: &'static str) -> Self {
        Self { rest: bytes, part }
    }

    pub fn is_empty(&self) -> bool {
        self.rest.is_empty()
    }

    pub fn malformed(&self, fault: &'static str) -> LoadError {
        LoadError::Malformed { part: self.part, fault }
    }

    pub fn bytes(&mut self, count: u32) -> Result<&'b [u8], LoadError> {
        self.rest.split_off(..count as usize).ok_or(LoadError::Truncated(self.part))
    }

    pub fn array<const N: usize>(&mut self) -> Result<[u8; N], LoadError> {
        let (bytes, rest) = self.rest.split_first_chunk().ok_or(LoadError::Truncated(self.part))?;
        self.rest = rest;
        Ok(*bytes)
    }

    pub fn u8(&mut self) -> Result<u8, LoadError> {
        self.array().map(u8::from_le_bytes)
    }

    pub fn u16(&mut self) -> Result<u16, LoadError> {
        self.array().map(u16::from_le_bytes)
    }

    pub fn u32(&mut self) -> Result<u32, LoadError> {
        self.array().map(u32::from_le_bytes)
    }

    pub fn i64(&mut self) -> Result<i64, LoadError> {
        self.array().map(i64::from_le_bytes)
    }

    #[inline]
    pub fn varint(&mut self) -> Result<u32, LoadError> {
        let mut value = 0;
        for shift in [0, 7, 14, 21, 28] {
            let byte = self.u8()?;
            value |= u64::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                return value.try_into().map_err(|_| self.malformed("a number is too large"));
            }
        }
        Err(self.malformed("a number is too long"))
    }

    /// A number written by [`Writer::signed`].
    pub fn signed(&mut self) -> Result<i64, LoadError> {
        let zigzag = u64::from(self.varint()?) | u64::from(self.varint()?) << 32;
        Ok(((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()).cast_signed())
    }

    pub fn flag(&mut self) -> Result<bool, LoadError> {
        match self.u8()? {
            byte @ (0 | 1) => Ok(byte == 1),
            _ => Err(self.malformed("a bool is neither 0 nor 1")),
        }
    }

    pub fn optional<T>(
        &mut self,
        value: impl FnOnce(&mut Self) -> Result<T, LoadError>,
    ) -> Result<Option<T>, LoadError> {
        self.flag()?.then(|| value(self)).transpose()
    }

    /// A number written by [`Writer::delta`].
    pub fn delta(&mut self, base: u32) -> Result<u32, LoadError> {
        let zigzag = self.varint()?;
        Ok(base.wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()))
    }

    pub fn text(&mut self, length: u32) -> Result<Box<str>, LoadError> {
        let text = str::from_utf8(self.bytes(length)?);
        text.map(Box::from).map_err(|_| self.malformed("text is not UTF-8"))
    }

    pub fn counted_text(&mut self) -> Result<Box<str>, LoadError> {
        let length = self.varint()?;
        self.text(length)
    }

    pub fn string(&mut self) -> Result<String, LoadError> {
        self.counted_text().map(String::from)
    }

    /// Reads `count` entries of at least one byte each. A false count allocates little, even in
    /// lists within lists.
    pub fn list<T>(
        &mut self,
        count: u32,
        mut entry: impl FnMut(&mut Self) -> Result<T, LoadError>,
    ) -> Result<Vec<T>, LoadError> {
        if count as usize > self.rest.len() {
            return Err(LoadError::Truncated(self.part));
        }
        let mut entries = Vec::with_capacity(count.min(TRUSTED_COUNT) as usize);
        for _ in 0..count {
            entries.push(entry(self)?);
        }
        Ok(entries)
    }

    pub fn counted_list<T>(
        &mut self,
        entry: impl FnMut(&mut Self) -> Result<T, LoadError>,
    ) -> Result<Vec<T>, LoadError> {
        let count = self.varint()?;
        self.list(count, entry)
    }
}

/// The counterpart of [`Reader`].
#[derive(Default)]
pub(super) struct Writer(pub Vec<u8>);

impl Writer {
    pub fn bytes(&mut self, bytes: &[u8]) {
        self.0.extend_from_slice(bytes);
    }

    pub fn u8(&mut self, value: u8) {
        self.0.push(value);
    }

    pub fn u16(&mut self, value: u16) {
        self.bytes(&value.to_le_bytes());
    }

    pub fn u32(&mut self, value: u32) {
        self.bytes(&value.to_le_bytes());
    }

    pub fn i64(&mut self, value: i64) {
        self.bytes(&value.to_le_bytes());
    }

    pub fn varint(&mut self, mut value: u32) {
        while value >= 0x80 {
            self.u8(value as u8 | 0x80);
            value >>= 7;
        }
        self.u8(value as u8);
    }

    /// Writes a byte that says what follows.
    pub fn tagged(&mut self, tag: u8) -> &mut Self {
        self.u8(tag);
        self
    }

    /// Writes the low and high halves of the zigzag form, so that a small number takes two bytes.
    pub fn signed(&mut self, value: i64) {
        let zigzag = ((value << 1) ^ (value >> 63)).cast_unsigned();
        self.varint(zigzag as u32);
        self.varint((zigzag >> 32) as u32);
    }

    pub fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T)) {
        self.u8(value.is_some().into());
        if let Some(value) = value {
            write(self, value);
        }
    }

    /// Writes `value` by its distance from `base`, in either direction.
    pub fn delta(&mut self, base: u32, value: u32) {
        let distance = value.wrapping_sub(base).cast_signed();
        self.varint(((distance << 1) ^ (distance >> 31)).cast_unsigned());
    }

    pub fn counted_bytes(&mut self, bytes: &[u8]) {
        self.varint(bytes.len() as u32);
        self.bytes(bytes);
    }

    pub fn counted_text(&mut self, text: &str) {
        self.counted_bytes(text.as_bytes());
    }

    pub fn counted_list<T>(&mut self, entries: &[T], mut entry: impl FnMut(&mut Self, &T)) {
        self.varint(entries.len() as u32);
        for it in entries {
            entry(self, it);
        }
    }
}
