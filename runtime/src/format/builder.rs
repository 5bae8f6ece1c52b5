//! A growing text of unknown length that respects the heap's limit.

use std::fmt;

use super::POWERS_OF_TEN;
use crate::heap::Budget;
use crate::object::{Draft, Lanes};
use crate::{Outcome, Runtime, Text, Thrown};

/// A larger scratch buffer is freed after use.
const MAX_KEPT_BYTES: usize = 4 << 20;
/// So much is written between two polls.
const POLL_BYTES: usize = 1 << 20;

/// Writing never fails: what does not fit is dropped, and reported when the result is asked for.
pub(crate) struct Builder {
    text: Draft,
    budget: Budget,
    /// The length from which [`checkpoint`](Self::checkpoint) has something to do.
    next_checkpoint: usize,
    /// Set once something has been dropped.
    raise: Option<fn(&mut Runtime) -> Thrown>,
}

impl Builder {
    #[inline]
    pub(crate) fn new(rt: &mut Runtime) -> Self {
        let (text, budget) = (std::mem::take(&mut rt.scratch), rt.heap.budget());
        Self { text, budget, next_checkpoint: POLL_BYTES, raise: None }
    }

    /// Fails if something has been dropped, and polls now and then. For each pass of a long loop.
    #[inline(always)]
    pub(crate) fn checkpoint(&mut self, rt: &mut Runtime) -> Outcome<()> {
        if self.text.as_str().len() < self.next_checkpoint { Ok(()) } else { self.pause(rt) }
    }

    #[cold]
    #[inline(never)]
    fn pause(&mut self, rt: &mut Runtime) -> Outcome<()> {
        self.check(rt)?;
        self.next_checkpoint = self.text.as_str().len() + POLL_BYTES;
        rt.poll()
    }

    #[inline(always)]
    fn check(&self, rt: &mut Runtime) -> Outcome<()> {
        self.raise.map_or(Ok(()), |raise| Err(raise(rt)))
    }

    /// Hands the result to `consume`, and the buffer back to the runtime.
    #[inline]
    pub(crate) fn finish<T>(
        mut self,
        rt: &mut Runtime,
        consume: impl FnOnce(&mut Runtime, &str) -> Outcome<T>,
    ) -> Outcome<T> {
        self.check(rt)?;
        let result = consume(rt, self.text.as_str());
        if self.text.capacity() <= MAX_KEPT_BYTES {
            self.text.clear();
            rt.scratch = self.text;
        }
        result
    }

    pub(crate) fn into_text(self, rt: &mut Runtime) -> Outcome<Text> {
        self.finish(rt, Text::new)
    }

    pub(crate) fn into_string(self, rt: &mut Runtime) -> Outcome<String> {
        self.finish(rt, |rt, text| {
            let mut copy = String::new();
            copy.try_reserve_exact(text.len()).map_err(|_| rt.memory_refused())?;
            Ok(copy + text)
        })
    }

    #[cold]
    #[inline(never)]
    fn grow_and_push(&mut self, piece: &str) {
        if self.raise.is_some() {
            return;
        }
        if !self.budget.allows(self.text.as_str().len() + piece.len()) {
            self.give_up(Runtime::out_of_memory);
        } else if !(self.text.try_reserve(piece.len()) && self.text.try_push(piece)) {
            self.give_up(Runtime::memory_refused);
        }
    }

    fn give_up(&mut self, raise: fn(&mut Runtime) -> Thrown) {
        (self.raise, self.next_checkpoint) = (Some(raise), 0);
    }

    #[inline(always)]
    pub(crate) fn push_str(&mut self, piece: &str) {
        if !self.text.try_push(piece) {
            self.grow_and_push(piece);
        }
    }

    #[inline(always)]
    pub(crate) fn push_text(&mut self, text: Text) {
        if !self.text.try_push_text(text) {
            self.grow_and_push(text.as_str());
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, character: char) {
        self.push_str(character.encode_utf8(&mut [0; 4]));
    }

    #[inline(always)]
    pub(crate) fn push_int(&mut self, int: i64) {
        if !self.text.try_push_int(int) {
            self.push_any_int(int);
        }
    }

    #[inline(never)]
    fn push_any_int(&mut self, int: i64) {
        self.push_str(itoa::Buffer::new().format(int));
    }

    /// As JavaScript prints it.
    pub(crate) fn push_float(&mut self, float: f64) {
        /// Below this, a whole float needs all of its digits.
        const EXACT_INTS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        if float.abs() < EXACT_INTS && float as i64 as f64 == float {
            self.push_int(float as i64);
        } else if let Some((scaled, digits)) = as_short_decimal(float.abs()) {
            if float < 0.0 {
                self.push('-');
            }
            self.push_scaled(scaled, digits);
        } else {
            self.push_str(ryu_js::Buffer::new().format(float));
        }
    }

    /// In quotes, as in JSON.
    #[inline(always)]
    pub(crate) fn push_quoted(&mut self, text: Text) {
        self.push('"');
        if text.needs_escapes() {
            self.push_escaped(text.as_str());
        } else {
            self.push_text(text);
        }
        self.push('"');
    }

    #[inline(never)]
    fn push_escaped(&mut self, mut rest: &str) {
        loop {
            let (plain, special) = rest.split_at(unescaped_prefix(rest.as_bytes()));
            self.push_str(plain);
            let next = special.as_bytes().first().filter(|_| self.raise.is_none());
            let Some(&byte) = next else { break };
            self.push_escape(byte);
            rest = &special[1..];
        }
    }

    fn push_escape(&mut self, byte: u8) {
        match byte {
            b'"' => self.push_str("\\\""),
            b'\\' => self.push_str("\\\\"),
            b'\n' => self.push_str("\\n"),
            b'\r' => self.push_str("\\r"),
            b'\t' => self.push_str("\\t"),
            0x08 => self.push_str("\\b"),
            0x0C => self.push_str("\\f"),
            _ => self.push_str(&format!("\\u{byte:04x}")),
        }
    }
}

impl fmt::Write for Builder {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        self.push_str(piece);
        Ok(())
    }
}

/// How many bytes come before the first quote, backslash or control character.
#[inline(always)]
pub(crate) fn unescaped_prefix(bytes: &[u8]) -> usize {
    let (chunks, tail) = bytes.as_chunks();
    for (index, &chunk) in chunks.iter().enumerate() {
        let escaped = Lanes(chunk).escaped();
        if escaped != 0 {
            return index * Lanes::COUNT + escaped.trailing_zeros() as usize;
        }
    }
    let is_plain = |&&byte: &&u8| byte >= 0x20 && byte != b'"' && byte != b'\\';
    bytes.len() - tail.len() + tail.iter().take_while(is_plain).count()
}

/// A float that is not whole, as an int and its count of decimals, if it has few, as prices do.
///
/// No two decimals of up to 15 digits read as the same float, so one that does is the shortest.
#[inline(always)]
fn as_short_decimal(magnitude: f64) -> Option<(u64, usize)> {
    const DECIMALS: usize = 4;
    const SCALE: f64 = POWERS_OF_TEN[DECIMALS];
    let scaled = (magnitude * SCALE + 0.5) as i64;
    if !(1..10_i64.pow(f64::DIGITS)).contains(&scaled) || scaled as f64 / SCALE != magnitude {
        return None;
    }
    let (mut scaled, mut decimals) = (scaled as u64, DECIMALS);
    while decimals > 0 && scaled.is_multiple_of(10) {
        (scaled, decimals) = (scaled / 10, decimals - 1);
    }
    Some((scaled, decimals))
}
