//! HTML that is being written, and the escaping that keeps data from becoming markup.

use super::Builder;
use crate::object::{Draft, Escape, Lanes};
use crate::{Outcome, Runtime, Text, Value};

/// By a byte's low five bits, which tell these characters apart. A branch would often be mispredicted.
static ESCAPES: [Escape; 32] = {
    let mut escapes = [Escape::new(""); _];
    escapes[b'&' as usize % 32] = Escape::new("&amp;");
    escapes[b'<' as usize % 32] = Escape::new("&lt;");
    escapes[b'>' as usize % 32] = Escape::new("&gt;");
    escapes[b'"' as usize % 32] = Escape::new("&quot;");
    escapes[b'\'' as usize % 32] = Escape::new("&#39;");
    escapes
};
/// Room for the worst case would be too much to ask for a long text all at once.
const ESCAPED_AT_ONCE: usize = 1 << 16;

/// A buffer of HTML that grows within the heap's limit.
#[derive(Default)]
pub struct Html(Draft);

impl Html {
    /// All that has been written.
    #[inline]
    pub fn as_str(&self) -> &str {
        self.0.as_str()
    }

    /// Keeps what comes before this offset, which is that of a character.
    pub fn truncate(&mut self, offset: usize) {
        self.0.truncate(offset);
    }

    /// Empties it. One huge page must not keep its memory for good.
    #[inline]
    pub fn clear(&mut self) {
        const KEPT_BYTES: usize = 1 << 20;
        if self.0.capacity() > KEPT_BYTES { *self = Self::default() } else { self.0.clear() }
    }

    /// Adds HTML.
    #[inline]
    pub fn write(&mut self, rt: &mut Runtime, html: &str) -> Outcome<()> {
        if self.0.try_push(html) { Ok(()) } else { self.grow_and_write(rt, html) }
    }

    /// Adds HTML that a text holds.
    #[inline(always)]
    pub fn write_text(&mut self, rt: &mut Runtime, html: Text) -> Outcome<()> {
        if self.0.try_push_text(html) { Ok(()) } else { self.grow_and_write(rt, html.as_str()) }
    }

    /// Adds `text` so that it stays text, in an element or in an attribute.
    pub fn write_escaped(&mut self, rt: &mut Runtime, mut text: &str) -> Outcome<()> {
        while !text.is_empty() {
            let part;
            (part, text) = text.split_at(text.floor_char_boundary(ESCAPED_AT_ONCE));
            while !try_escape(&mut self.0, part) {
                self.grow(rt, part.len() * Escape::LONGEST)?;
            }
        }
        Ok(())
    }

    /// Adds a value's display, escaped.
    #[inline(always)]
    pub fn write_display(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        match (value.as_text(), value.as_int()) {
            (Some(text), _) if text.is_short_without(specials) => self.write_text(rt, text),
            (Some(text), _) => self.write_escaped(rt, text.as_str()),
            (_, Some(int)) if self.0.try_push_int(int) => Ok(()),
            _ => self.write_any_display(rt, value),
        }
    }

    #[inline(never)]
    fn write_any_display(&mut self, rt: &mut Runtime, value: Value) -> Outcome<()> {
        let mut shown = Builder::new(rt);
        shown.display(rt, value)?;
        shown.finish(rt, |rt, shown| self.write_escaped(rt, shown))
    }

    #[cold]
    #[inline(never)]
    fn grow_and_write(&mut self, rt: &mut Runtime, html: &str) -> Outcome<()> {
        self.grow(rt, html.len())?;
        self.write(rt, html)
    }

    #[cold]
    fn grow(&mut self, rt: &mut Runtime, bytes: usize) -> Outcome<()> {
        if !rt.has_room_for(self.as_str().len() + bytes) {
            return Err(rt.out_of_memory());
        }
        if self.0.try_reserve(bytes) { Ok(()) } else { Err(rt.memory_refused()) }
    }
}

/// `text` as HTML that stays text, in an element or in an attribute.
pub fn escape_html(text: &str) -> String {
    let mut html = Draft::with_room(text.len() * Escape::LONGEST);
    assert!(try_escape(&mut html, text));
    html.as_str().to_owned()
}

/// The bytes that need escaping.
#[inline(always)]
fn specials(lanes: Lanes) -> u32 {
    // `&` is one bit from `'`, and `<` one bit from `>`.
    lanes.matching(!1, b'&') | lanes.matching(!2, b'<') | lanes.equal(b'"')
}

#[inline(always)]
fn try_escape(html: &mut Draft, text: &str) -> bool {
    html.try_push_escaped(text, specials, |byte| ESCAPES[usize::from(byte) % ESCAPES.len()])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn alone(character: char) -> String {
        match character {
            '&' => "&amp;".to_owned(),
            '<' => "&lt;".to_owned(),
            '>' => "&gt;".to_owned(),
            '"' => "&quot;".to_owned(),
            '\'' => "&#39;".to_owned(),
            _ => character.to_string(),
        }
    }

    #[test]
    fn a_character_is_escaped_the_same_at_any_place_and_beside_any_other() {
        for first in '\0'..='\u{ff}' {
            for second in '\0'..='\u{ff}' {
                for lead in 0..=2 * Lanes::COUNT + 1 {
                    let lead = "x".repeat(lead);
                    let wanted = format!("{lead}{}{}", alone(first), alone(second));
                    assert_eq!(escape_html(&format!("{lead}{first}{second}")), wanted);
                }
            }
        }
    }

    #[test]
    fn a_buffer_escapes_texts_of_every_length_however_full_it_is() {
        let (rt, mut random) = (&mut Runtime::default(), fastrand::Rng::with_seed(1));
        let (mut html, mut wanted) = (Html::default(), String::new());
        for length in (0..2000).map(|it| it % 70).chain([ESCAPED_AT_ONCE * 2]) {
            let pick = |_| random.choice("&<>\"'é€abcdefghijklmnop".chars().collect::<Vec<_>>());
            let text: String = (0..length).filter_map(pick).collect();
            let value = Text::new(rt, &text).unwrap().into();
            html.write_display(rt, value).unwrap();
            html.write_display(rt, Value::int(length as i64 - 9)).unwrap();
            wanted.extend(text.chars().map(alone).chain([(length as i64 - 9).to_string()]));
        }
        assert_eq!(html.as_str(), wanted);
    }
}
