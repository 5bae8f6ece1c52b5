//! Adding to either end of a text, in place where that is invisible.
//!
//! A long text that ends where its buffer's used bytes end can grow into the room beyond. A copy
//! gets such room only at an end that has grown before, so a single `+` wastes nothing.

use super::blank::Blank;
use super::shared::{Ends, Plan};
use super::{MAX_INLINE_BYTES, Size, Text, Window};
use crate::{Outcome, Runtime};

impl Size {
    /// Whether a text of this size is better grown at its front than copied after `other`.
    #[inline(always)]
    pub(crate) fn outweighs(self, other: Self) -> bool {
        self.bytes > MAX_INLINE_BYTES && self.bytes / 2 > other.bytes
    }
}

impl Text {
    /// This text followed by another. Amortized, the cost is that of copying the shorter.
    #[inline(always)]
    pub fn concat(self, rt: &mut Runtime, other: Self) -> Outcome<Self> {
        if let Some(text) = self.short_concat(rt, other) {
            return Ok(text);
        }
        if self.is_empty() {
            return Ok(other);
        }
        if other.size().outweighs(self.size()) {
            return other.prepend(rt, self);
        }
        self.append(rt, other.size(), |blank| blank.push(other.as_str()))
    }

    #[inline(never)]
    fn prepend(self, rt: &mut Runtime, prefix: Self) -> Outcome<Self> {
        let added = Ends { front: prefix.size(), back: Size::default() };
        self.surround(rt, added, |front, _| front.push(prefix.as_str()))
    }

    /// This text followed by exactly `added`, whose contents `write` gives.
    #[inline(always)]
    pub(crate) fn append(
        self,
        rt: &mut Runtime,
        added: Size,
        write: impl FnOnce(&mut Blank),
    ) -> Outcome<Self> {
        if added.bytes == 0 {
            return Ok(self);
        }
        let (own, size) = (self.size(), self.size() + added);
        let text = if size.bytes > MAX_INLINE_BYTES {
            self.extended_at_back(rt, added)?
        } else {
            let text = Self::blank_short(rt, size)?;
            text.fill(0..own.bytes, |blank| blank.push(self.as_str()))
        };
        Ok(text.fill(own.bytes..size.bytes, write))
    }

    /// This text, which must be long, with exactly `added` around it, which `write` gives.
    pub(crate) fn surround(
        self,
        rt: &mut Runtime,
        added: Ends<Size>,
        write: impl FnOnce(&mut Blank, &mut Blank),
    ) -> Outcome<Self> {
        assert!(self.size().bytes > MAX_INLINE_BYTES);
        let text = self.extended(rt, added)?;
        let back = added.front.bytes + self.size().bytes..text.size().bytes;
        Ok(text.fill(0..added.front.bytes, |front| {
            text.fill(back, |back| write(front, back));
        }))
    }

    #[inline]
    fn extended_at_back(self, rt: &mut Runtime, added: Size) -> Outcome<Self> {
        self.extended(rt, Ends { front: Size::default(), back: added })
    }

    /// A long text that has this one between `added` blank bytes.
    #[inline(always)]
    fn extended(self, rt: &mut Runtime, added: Ends<Size>) -> Outcome<Self> {
        let Some(Window { buffer, first_char }) =
            self.window().filter(|window| window.buffer.claim_around(self.as_bytes(), added))
        else {
            return self.extended_copy(rt, added);
        };
        let window = Window { buffer, first_char: first_char - added.front.chars };
        let data = self.body().data.get().wrapping_sub(added.front.bytes);
        // SAFETY: the claimed room directly surrounds this text, and no other covers it.
        Ok(unsafe {
            Self::over(&mut rt.heap, window, data, added.front + self.size() + added.back)
        })
    }

    #[inline(never)]
    fn extended_copy(self, rt: &mut Runtime, added: Ends<Size>) -> Outcome<Self> {
        let size = added.front + self.size() + added.back;
        let growing = self.window().map(|window| window.buffer.growing_ends(self.as_bytes()));
        let growing = growing.unwrap_or_default();
        let spare = || rt.heap.limit().roomy(size.bytes, 1) - size.bytes;
        let room = Ends {
            front: if growing.front { spare() / 2 } else { 0 },
            back: if growing.back { spare() } else { 0 },
        };
        let grown = Ends { front: added.front.bytes > 0, back: added.back.bytes > 0 };
        let text = Self::blank_long(rt, size, Plan::new(size, room, grown))?;
        let own = added.front.bytes..added.front.bytes + self.size().bytes;
        Ok(text.fill(own, |blank| blank.push(self.as_str())))
    }
}
