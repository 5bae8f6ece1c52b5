//! The buffer behind long texts. Bytes are only ever added to it, so texts can share it.
//!
//! It holds a head, the bytes and, unless it is for ASCII only, the byte offset of every 32nd code
//! point. These breadcrumbs are laid lazily and serve every text in the buffer.

use std::ptr::NonNull;

use super::{Mutable, Size};
use crate::heap::Buffer;

const CHARS_PER_CRUMB: usize = 32;

struct Head {
    plan: Plan,
    used: Mutable<u32>,
    crumbs_laid: Mutable<u32>,
    /// The code point found last and its byte offset, since most scans go on from there.
    cursor: Mutable<(u32, u32)>,
}

/// What a buffer is made for.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// How many bytes of text it has room for.
    pub(super) capacity: u32,
    pub(super) ascii_only: bool,
    /// Whether it is made by appending, which suggests that more will follow.
    pub(super) appending: bool,
}

impl Plan {
    pub(super) fn buffer_bytes(self) -> usize {
        let crumbs = if self.ascii_only { 0 } else { self.capacity as usize / CHARS_PER_CRUMB + 1 };
        self.crumbs_offset() + crumbs * size_of::<u32>()
    }

    fn crumbs_offset(self) -> usize {
        size_of::<Head>() + (self.capacity as usize).next_multiple_of(align_of::<u32>())
    }
}

#[derive(Clone, Copy)]
pub(super) struct Shared(NonNull<Head>);

impl Shared {
    /// Starts using a buffer that is as large as `plan` says.
    pub(super) fn new(buffer: Buffer, plan: Plan) -> Self {
        assert!(buffer.bytes >= plan.buffer_bytes());
        let head = Head { plan, used: 0.into(), crumbs_laid: 0.into(), cursor: (0, 0).into() };
        // SAFETY: the buffer is aligned, not null, and starts with room for a head.
        unsafe {
            buffer.start.cast::<Head>().write(head);
            Self(NonNull::new_unchecked(buffer.start.cast()))
        }
    }

    #[inline(always)]
    fn head<'a>(self) -> &'a Head {
        // SAFETY: the texts that lead here keep the buffer alive.
        unsafe { self.0.as_ref() }
    }

    #[inline(always)]
    pub(super) fn start(self) -> *mut u8 {
        self.0.as_ptr().cast()
    }

    #[inline(always)]
    fn data(self) -> *mut u8 {
        self.start().wrapping_add(size_of::<Head>())
    }

    /// Where the next byte would go.
    #[inline(always)]
    pub(super) fn end(self) -> *mut u8 {
        self.data().wrapping_add(self.head().used.get() as usize)
    }

    pub(super) fn was_made_by_appending(self) -> bool {
        self.head().plan.appending
    }

    /// Sets aside room at the end, which the caller must fill, if the buffer can take such a text.
    #[inline(always)]
    pub(super) fn claim(self, size: Size) -> Option<*mut u8> {
        let (head, end) = (self.head(), self.end());
        let fits = size.bytes <= (head.plan.capacity - head.used.get()) as usize;
        (fits && (size.is_ascii() || !head.plan.ascii_only)).then(|| {
            head.used.set(head.used.get() + size.bytes as u32);
            end
        })
    }

    /// The address of a code point of a buffer that is not for ASCII only.
    pub(super) fn char_address(self, index: usize) -> usize {
        let head = self.head();
        // SAFETY: the used bytes have been filled, and never change.
        let bytes = unsafe { std::slice::from_raw_parts(self.data(), head.used.get() as usize) };
        let (cursor_index, cursor_offset) = head.cursor.get();
        let (from, ahead) = match index.checked_sub(cursor_index as usize) {
            Some(ahead @ ..CHARS_PER_CRUMB) => (cursor_offset as usize, ahead),
            _ => (self.crumb(bytes, index / CHARS_PER_CRUMB), index % CHARS_PER_CRUMB),
        };
        let offset = skip_chars(bytes, from, ahead);
        head.cursor.set((index as u32, offset as u32));
        self.data() as usize + offset
    }

    fn crumb(self, bytes: &[u8], number: usize) -> usize {
        let head = self.head();
        assert!(!head.plan.ascii_only && number <= bytes.len() / CHARS_PER_CRUMB);
        let crumbs = self.start().wrapping_add(head.plan.crumbs_offset()).cast::<u32>();
        // SAFETY: by the assertion there is room for this crumb; each is laid before it is read.
        unsafe {
            for next in head.crumbs_laid.get() as usize..number + 1 {
                let last = next.checked_sub(1).map(|last| crumbs.add(last).read() as usize);
                let offset = last.map_or(0, |last| skip_chars(bytes, last, CHARS_PER_CRUMB));
                crumbs.add(next).write(offset as u32);
                head.crumbs_laid.set(next as u32 + 1);
            }
            crumbs.add(number).read() as usize
        }
    }
}

/// The offset of the code point that comes `count` after the one at `offset`, and must exist.
#[inline]
pub(super) fn skip_chars(bytes: &[u8], mut offset: usize, mut count: usize) -> usize {
    const LOW_BITS: u64 = u64::from_ne_bytes([1; 8]);
    while count >= 4
        && let Some(&chunk) = bytes[offset..].first_chunk()
    {
        // A code point starts at each byte that is not 0b10xxxxxx.
        let word = u64::from_ne_bytes(chunk);
        let starts = (((!word >> 7 | word >> 6) & LOW_BITS).wrapping_mul(LOW_BITS) >> 56) as usize;
        if starts > count {
            break;
        }
        count -= starts;
        offset += 8;
    }
    loop {
        if bytes[offset] & 0xC0 != 0x80 {
            if count == 0 {
                return offset;
            }
            count -= 1;
        }
        offset += 1;
    }
}
