//! Immutable, flat UTF-8. Short texts hold their bytes; long ones are a window on a shared buffer.

mod blank;
mod build;
mod draft;
mod grow;
mod lanes;
mod scan;
mod shared;
mod short;
mod write;

use std::cmp::Ordering;
use std::ops::Range;

pub(crate) use blank::{Blank, Size};
pub(crate) use draft::{Draft, Escape};
pub(crate) use lanes::Lanes;
pub(crate) use shared::Ends;
use shared::{Shared, skip_chars};
pub(crate) use short::LOW_BYTES;

use super::{Header, KeyHasher, Mutable};
use crate::heap::Marker;
use crate::{Outcome, Runtime};

const BODY_BYTES: usize = size_of::<TextBody>();
/// Up to here, copying a text is about as cheap as sharing it.
const MAX_INLINE_BYTES: usize = 256 - BODY_BYTES;

#[repr(C)]
pub(crate) struct TextBody {
    header: Header,
    is_interned: Mutable<bool>,
    /// Set only in interned texts.
    names_builtin: Mutable<bool>,
    pub(crate) hash: Mutable<u32>,
    pub(crate) bytes: u32,
    pub(crate) chars: u32,
    pub(crate) data: Mutable<*const u8>,
}

/// Follows the body of a text that is too long to be inline.
#[derive(Clone, Copy)]
struct Window {
    buffer: Shared,
    /// The buffer's number for the text's first code point.
    first_char: usize,
}

object_pointer! {
    /// A FLIN text. `==` compares identity; [`equals`](Self::equals) compares contents.
    Text(Text) => TextBody
}

impl Text {
    /// The contents, which last until the next collection at least.
    #[inline(always)]
    pub fn as_bytes<'a>(self) -> &'a [u8] {
        let body = self.body();
        // SAFETY: a text's bytes never change or move while it is alive.
        unsafe { std::slice::from_raw_parts(body.data.get(), body.bytes as usize) }
    }

    /// The contents, which last until the next collection at least.
    #[inline(always)]
    pub fn as_str<'a>(self) -> &'a str {
        // SAFETY: texts are only ever filled from whole `str`s.
        unsafe { str::from_utf8_unchecked(self.as_bytes()) }
    }

    /// The length in code points.
    #[inline(always)]
    pub fn len(self) -> usize {
        self.body().chars as usize
    }

    /// Whether this is `""`.
    #[inline(always)]
    pub fn is_empty(self) -> bool {
        self.body().bytes == 0
    }

    /// Whether every code point is one byte.
    #[inline(always)]
    pub fn is_ascii(self) -> bool {
        self.body().bytes == self.body().chars
    }

    /// Whether this came from [`Runtime::intern`].
    #[inline(always)]
    pub fn is_interned(self) -> bool {
        self.body().is_interned.get()
    }

    /// Whether the contents are the same.
    #[inline(always)]
    pub fn equals(self, other: Self) -> bool {
        if self.size().bytes != other.size().bytes {
            return false;
        }
        match self.packed().zip(other.packed()) {
            Some((own, other)) => own == other,
            None => self == other || self.as_bytes() == other.as_bytes(),
        }
    }

    /// The order by code point, which is that of UTF-8's bytes.
    #[inline(always)]
    pub(crate) fn compare(self, other: Self) -> Ordering {
        match self.packed().zip(other.packed()) {
            Some((a, b)) if a != b => a.swap_bytes().cmp(&b.swap_bytes()),
            _ => self.as_bytes().cmp(other.as_bytes()),
        }
    }

    /// Whether this is interned, and the name of a built-in.
    #[inline(always)]
    pub(super) fn names_builtin(self) -> bool {
        self.body().names_builtin.get()
    }

    /// Whether the contents are these. Short ones are compared without a call, by their two ends.
    #[inline(always)]
    pub(crate) fn holds(self, other: &[u8]) -> bool {
        #[inline(always)]
        fn same_ends<const N: usize>(a: &[u8], b: &[u8]) -> bool {
            a.first_chunk::<N>() == b.first_chunk() && a.last_chunk::<N>() == b.last_chunk()
        }
        let own = self.as_bytes();
        own.len() == other.len()
            && match own.len() {
                0..2 => same_ends::<1>(own, other),
                2..4 => same_ends::<2>(own, other),
                4..8 => same_ends::<4>(own, other),
                8..=16 => same_ends::<8>(own, other),
                _ => own == other,
            }
    }

    #[inline(always)]
    pub(crate) fn size(self) -> Size {
        Size { bytes: self.body().bytes as usize, chars: self.len() }
    }

    #[inline(always)]
    pub(super) fn hash_with(self, hasher: &KeyHasher) -> u32 {
        let hash = &self.body().hash;
        if hash.get() == 0 {
            hash.set(match self.packed() {
                Some(packed) => hasher.short_text(packed, self.size().bytes),
                None => hasher.text(self.as_bytes()),
            });
        }
        hash.get()
    }

    #[inline(always)]
    fn window(self) -> Option<Window> {
        let is_long = self.size().bytes > MAX_INLINE_BYTES;
        // SAFETY: every long text has a window after its body.
        is_long.then(|| unsafe { self.interior::<Window>(BODY_BYTES).read() })
    }

    /// Where the code point at `index` starts, or the length in bytes if there is none.
    #[inline]
    fn byte_offset(self, index: usize) -> usize {
        let bytes = self.as_bytes();
        if index >= self.len() {
            return bytes.len();
        }
        if self.is_ascii() {
            return index;
        }
        match self.window() {
            Some(Window { buffer, first_char }) => {
                buffer.char_address(first_char + index) - bytes.as_ptr() as usize
            }
            None => skip_chars(bytes, 0, index),
        }
    }

    /// The code point at `index`, in amortized constant time.
    #[inline]
    pub fn char_at(self, index: usize) -> Option<char> {
        if self.is_ascii() {
            return self.as_bytes().get(index).map(|&code| char::from(code));
        }
        self.as_str()[self.byte_offset(index)..].chars().next()
    }

    /// The text of the code points in `range`, which must lie within this one.
    pub fn slice(self, rt: &mut Runtime, range: Range<usize>) -> Outcome<Self> {
        assert!(range.end <= self.len());
        if let Some(part) = self.short_ascii_part(rt, range.clone()) {
            return Ok(part);
        }
        let part = &self.as_str()[self.byte_offset(range.start)..self.byte_offset(range.end)];
        let size = Size { bytes: part.len(), chars: range.len() };
        match self.window() {
            _ if size.chars == self.len() => Ok(self),
            Some(Window { buffer, first_char }) if size.bytes > MAX_INLINE_BYTES => {
                let window = Window { buffer, first_char: first_char + range.start };
                // SAFETY: the part lies in this text, and so in its buffer.
                Ok(unsafe { Self::over(&mut rt.heap, window, part.as_ptr(), size) })
            }
            _ => Self::measured(rt, part, size),
        }
    }

    /// The text of the bytes in `range`, which must start and end on code points.
    #[inline(always)]
    pub(crate) fn slice_bytes(self, rt: &mut Runtime, range: Range<usize>) -> Outcome<Self> {
        if let Some(part) = self.short_ascii_part(rt, range.clone()) {
            return Ok(part);
        }
        match range.len() {
            bytes if bytes == self.as_bytes().len() => Ok(self),
            _ if !self.is_ascii() => Self::new(rt, &self.as_str()[range]),
            bytes if bytes > MAX_INLINE_BYTES => self.slice(rt, range),
            bytes => Self::measured(rt, &self.as_str()[range], Size::ascii(bytes)),
        }
    }

    #[inline(always)]
    pub(super) fn trace(self, marker: &mut Marker) {
        if let Some(window) = self.window() {
            // SAFETY: a text keeps its buffer alive.
            unsafe { marker.buffer(window.buffer.start()) };
        }
    }
}
