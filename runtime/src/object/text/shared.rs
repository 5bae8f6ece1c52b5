//! The buffer behind long texts. Bytes are only ever added, at its two ends, so texts can share it.
//!
//! It holds a head, the bytes and, unless it is for ASCII only, the byte offset of every 32nd code
//! point. These breadcrumbs are laid lazily, outward from the origin, where the first text started.
//! Code points are numbered so that the one at the origin has its byte offset for a number.

use std::ptr::NonNull;

use super::{Mutable, Size};
use crate::heap::Buffer;

const CHARS_PER_CRUMB: usize = 32;

/// Something for each end of a text.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ends<T> {
    pub(crate) front: T,
    pub(crate) back: T,
}

struct Head {
    capacity: u32,
    origin: u32,
    ascii_only: bool,
    /// Where bytes have been added, which suggests that more will follow.
    grown: Ends<Mutable<bool>>,
    /// The offsets between which bytes are in use.
    used: Ends<Mutable<u32>>,
    /// How many crumbs lie on each side of the origin's own.
    crumbs_laid: Ends<Mutable<u32>>,
    /// The code point found last and its byte offset, since most scans go on from there.
    cursor: Mutable<(u32, u32)>,
}

/// What a buffer is made for.
#[derive(Clone, Copy)]
pub(super) struct Plan {
    /// How many bytes of text it has room for.
    capacity: u32,
    /// Where its first text starts: a multiple of [`CHARS_PER_CRUMB`].
    origin: u32,
    ascii_only: bool,
    grown: Ends<bool>,
}

impl Plan {
    /// For a text and about this much room around it, or `None` if the text is too long.
    pub(super) fn new(size: Size, room: Ends<usize>, grown: Ends<bool>) -> Option<Self> {
        let most_room = (u32::MAX as usize).checked_sub(size.bytes)?;
        let origin = room.front.min(most_room / 2) / CHARS_PER_CRUMB * CHARS_PER_CRUMB;
        let capacity = origin + size.bytes + room.back.min(most_room - origin);
        let ascii_only = size.is_ascii();
        Some(Self { capacity: capacity as u32, origin: origin as u32, ascii_only, grown })
    }

    pub(super) fn exact(size: Size) -> Option<Self> {
        Self::new(size, Ends::default(), Ends::default())
    }

    pub(super) fn origin(self) -> usize {
        self.origin as usize
    }

    pub(super) fn buffer_bytes(self) -> usize {
        let crumbs = if self.ascii_only { 0 } else { self.capacity as usize / CHARS_PER_CRUMB + 1 };
        crumbs_offset(self.capacity) + crumbs * size_of::<u32>()
    }
}

fn crumbs_offset(capacity: u32) -> usize {
    size_of::<Head>() + (capacity as usize).next_multiple_of(align_of::<u32>())
}

#[derive(Clone, Copy)]
pub(super) struct Shared(NonNull<Head>);

impl Shared {
    /// Starts using a buffer as planned for a text, and gives the bytes that the caller must fill.
    pub(super) fn new(buffer: Buffer, plan: Plan, size: Size) -> (Self, *mut u8) {
        let Plan { capacity, origin, ascii_only, grown } = plan;
        assert!(buffer.bytes >= plan.buffer_bytes() && size.bytes <= (capacity - origin) as usize);
        let head = Head {
            capacity,
            origin,
            ascii_only,
            grown: Ends { front: grown.front.into(), back: grown.back.into() },
            used: Ends { front: origin.into(), back: (origin + size.bytes as u32).into() },
            crumbs_laid: Ends::default(),
            cursor: (origin, origin).into(),
        };
        // SAFETY: the buffer is aligned, not null, and starts with room for a head.
        let shared = unsafe {
            buffer.start.cast::<Head>().write(head);
            Self(NonNull::new_unchecked(buffer.start.cast()))
        };
        (shared, shared.address(origin))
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
    fn address(self, offset: u32) -> *mut u8 {
        self.start().wrapping_add(size_of::<Head>() + offset as usize)
    }

    /// At which ends nothing lies beyond a text of this buffer.
    #[inline(always)]
    fn open_ends(self, text: &[u8]) -> Ends<bool> {
        let (used, text) = (&self.head().used, text.as_ptr_range());
        let front = text.start == self.address(used.front.get());
        Ends { front, back: text.end == self.address(used.back.get()) }
    }

    /// The ends at which a text of this buffer is likely to grow again.
    pub(super) fn growing_ends(self, text: &[u8]) -> Ends<bool> {
        let (open, grown) = (self.open_ends(text), &self.head().grown);
        Ends { front: open.front && grown.front.get(), back: open.back && grown.back.get() }
    }

    /// Sets aside room around a text of this buffer, which the caller must fill, if there is any.
    #[inline(always)]
    pub(super) fn claim_around(self, text: &[u8], Ends { front, back }: Ends<Size>) -> bool {
        let (head, open) = (self.head(), self.open_ends(text));
        let fits = |added: Size, is_open: bool, room: u32| {
            added.bytes == 0
                || is_open && added.bytes <= room as usize && (added.is_ascii() || !head.ascii_only)
        };
        if !fits(front, open.front, head.used.front.get())
            || !fits(back, open.back, head.capacity - head.used.back.get())
        {
            return false;
        }
        if front.bytes > 0 {
            head.used.front.update(|offset| offset - front.bytes as u32);
            head.grown.front.set(true);
        }
        if back.bytes > 0 {
            head.used.back.update(|offset| offset + back.bytes as u32);
            head.grown.back.set(true);
        }
        true
    }

    /// The address of a code point of a buffer that is not for ASCII only.
    pub(super) fn char_address(self, number: usize) -> usize {
        let head = self.head();
        let (cursor_number, cursor_offset) = head.cursor.get();
        let offset = match number.checked_sub(cursor_number as usize) {
            Some(ahead @ ..CHARS_PER_CRUMB) => self.forward(cursor_offset, ahead),
            _ => self.offset_by_crumbs(number),
        };
        head.cursor.set((number as u32, offset));
        self.address(offset) as usize
    }

    fn offset_by_crumbs(self, number: usize) -> u32 {
        let (origin, laid) = (self.head().origin as usize, &self.head().crumbs_laid);
        if number >= origin {
            self.walk(number - origin, &laid.back, 1, Self::forward)
        } else {
            self.walk(origin - number, &laid.front, -1, Self::backward)
        }
    }

    /// The offset of the code point that is `distance` from the origin, in one direction.
    #[inline(always)]
    fn walk(
        self,
        distance: usize,
        laid: &Mutable<u32>,
        direction: isize,
        skip: impl Fn(Self, u32, usize) -> u32,
    ) -> u32 {
        let (head, wanted) = (self.head(), distance / CHARS_PER_CRUMB);
        let slot = |crumb: usize| {
            (head.origin as usize / CHARS_PER_CRUMB).wrapping_add_signed(direction * crumb as isize)
        };
        assert!(!head.ascii_only && slot(wanted) <= head.capacity as usize / CHARS_PER_CRUMB);
        let crumbs = self.start().wrapping_add(crumbs_offset(head.capacity)).cast::<u32>();
        // SAFETY: by the assertion there is room for these crumbs; each is laid before it is read.
        unsafe {
            let read =
                |crumb| if crumb == 0 { head.origin } else { crumbs.add(slot(crumb)).read() };
            for last in laid.get() as usize..wanted {
                crumbs.add(slot(last + 1)).write(skip(self, read(last), CHARS_PER_CRUMB));
                laid.set(last as u32 + 1);
            }
            skip(self, read(wanted), distance % CHARS_PER_CRUMB)
        }
    }

    #[inline(always)]
    fn forward(self, offset: u32, count: usize) -> u32 {
        offset + skip_chars(self.filled(offset, self.head().used.back.get()), 0, count) as u32
    }

    fn backward(self, offset: u32, count: usize) -> u32 {
        let first = self.head().used.front.get();
        let bytes = self.filled(first, offset).iter().enumerate().rev();
        let starts = bytes.filter(|&(_, byte)| byte & 0xC0 != 0x80).take(count);
        starts.last().map_or(offset, |(index, _)| first + index as u32)
    }

    #[inline(always)]
    fn filled<'a>(self, from: u32, to: u32) -> &'a [u8] {
        let used = &self.head().used;
        assert!(used.front.get() <= from && from <= to && to <= used.back.get());
        // SAFETY: the used bytes have been filled, and never change.
        unsafe { std::slice::from_raw_parts(self.address(from), (to - from) as usize) }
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
