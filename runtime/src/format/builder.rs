//! A growing text of unknown length that respects the heap's limit.

use crate::heap::Limit;
use crate::{Outcome, Runtime, Text};

/// A larger scratch buffer is freed after use.
const MAX_KEPT_BYTES: usize = 4 << 20;

/// Writing never fails: what does not fit is dropped, and reported when the result is asked for.
pub(crate) struct Builder {
    text: String,
    limit: Limit,
    overflowed: bool,
}

impl Builder {
    #[inline]
    pub(crate) fn new(rt: &mut Runtime) -> Self {
        Self { text: std::mem::take(&mut rt.scratch), limit: rt.heap.limit(), overflowed: false }
    }

    /// Fails if something has been dropped.
    #[inline(always)]
    pub(crate) fn check(&self, rt: &mut Runtime) -> Outcome<()> {
        if self.overflowed { Err(rt.out_of_memory()) } else { Ok(()) }
    }

    /// Hands the result to `consume`, and the buffer back to the runtime.
    #[inline]
    pub(crate) fn finish<T>(
        mut self,
        rt: &mut Runtime,
        consume: impl FnOnce(&mut Runtime, &str) -> Outcome<T>,
    ) -> Outcome<T> {
        self.check(rt)?;
        let result = consume(rt, &self.text);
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
        self.check(rt).map(|()| self.text)
    }

    #[inline(always)]
    fn has_room(&mut self, bytes: usize) -> bool {
        self.text.capacity() - self.text.len() >= bytes || self.grow(bytes)
    }

    #[cold]
    fn grow(&mut self, bytes: usize) -> bool {
        self.overflowed = self.overflowed
            || !self.limit.allows(self.text.len() + bytes)
            || self.text.try_reserve(bytes).is_err();
        !self.overflowed
    }

    #[inline(always)]
    pub(crate) fn push_str(&mut self, piece: &str) {
        if self.has_room(piece.len()) {
            self.text.push_str(piece);
        }
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, character: char) {
        if self.has_room(character.len_utf8()) {
            self.text.push(character);
        }
    }

    #[inline]
    pub(crate) fn push_int(&mut self, int: i64) {
        self.push_str(itoa::Buffer::new().format(int));
    }

    /// As JavaScript prints it.
    pub(crate) fn push_float(&mut self, float: f64) {
        /// Below this, a whole float needs all of its digits.
        const EXACT_INTS: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        if float.abs() < EXACT_INTS && float as i64 as f64 == float {
            self.push_int(float as i64);
        } else {
            self.push_str(ryu_js::Buffer::new().format(float));
        }
    }

    /// In quotes, as in JSON.
    #[inline]
    pub(crate) fn push_quoted(&mut self, mut rest: &str) {
        self.push('"');
        loop {
            let (plain, special) = rest.split_at(unescaped_prefix(rest.as_bytes()));
            self.push_str(plain);
            let Some(&byte) = special.as_bytes().first() else { break };
            self.push_escape(byte);
            rest = &special[1..];
        }
        self.push('"');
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

/// How many bytes come before the first quote, backslash or control character.
#[inline(always)]
pub(crate) fn unescaped_prefix(bytes: &[u8]) -> usize {
    const ONES: u64 = u64::from_ne_bytes([1; 8]);
    // Sets the top bit of the first byte that is below `bound`, and maybe of later ones.
    let below = |word: u64, bound: u64| word.wrapping_sub(ONES * bound) & !word & (ONES << 7);
    let (words, tail) = bytes.as_chunks();
    for (index, &word) in words.iter().enumerate() {
        let word = u64::from_le_bytes(word);
        let equal = |byte: u8| below(word ^ (ONES * u64::from(byte)), 1);
        let special = below(word, 0x20) | equal(b'"') | equal(b'\\');
        if special != 0 {
            return index * 8 + special.trailing_zeros() as usize / 8;
        }
    }
    let is_plain = |&&byte: &&u8| byte >= 0x20 && byte != b'"' && byte != b'\\';
    words.len() * 8 + tail.iter().take_while(is_plain).count()
}
