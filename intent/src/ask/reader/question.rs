//! A question as tokens, and what its spelling tells.

use super::pattern::Places;
use super::tokens::{Token, tokenize};
use super::vocabulary::is_among;

/// Words that hold a sentence together. Unquoted and in lower case, they are hardly ever values.
const SMALL_WORDS: &str = "a all an and any are at be been but by did do does each every for from \
    has have how in is it list many me no none nor not null of on or show than that the there to \
    was were what where which who whose with without 's au aux avec ce combien d dans de des dont \
    du en est et l la le les n ne ni non ont ou par pas pour quel quelle quelles quels qui sans \
    sont tous toutes un une y ? . ! ,";
const FRENCH_WORDS: &str = "au aux avec combien d dans de des dont du en est et l la le les ont ou \
    par pas plus moins qui sans sont tous toutes un une";

pub struct Question<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    /// Whether it has a French word or letter.
    pub is_french: bool,
    /// Whether a capital tells anything: not if every word has one.
    pub has_case: bool,
    small_words: Places,
}

impl<'a> Question<'a> {
    /// None if it has too many words.
    pub fn new(text: &'a str) -> Option<Self> {
        let tokens = tokenize(text);
        if tokens.len() > Places::MAX_TOKENS {
            return None;
        }
        let words = || tokens.iter().filter(|it| !it.is_quotation());
        let lower_case = || {
            let written = words().map(|it| (&text[it.span.clone()], &it.word));
            written.filter(|it| it.0.starts_with(char::is_lowercase))
        };
        let has_case = lower_case().next().is_some();
        let is_french = lower_case().any(|it| !it.0.is_ascii())
            || words().any(|it| is_among(&it.word, FRENCH_WORDS));
        let mut this = Self { text, tokens, is_french, has_case, small_words: Places::NONE };
        for at in 0..this.tokens.len() {
            if is_among(this.word(at), SMALL_WORDS) && (at == 0 || !this.is_capitalized(at)) {
                this.small_words |= Places::at(at);
            }
        }
        Some(this)
    }

    /// The folded word after a place. Empty at the end, and for a quotation.
    pub fn word(&self, at: usize) -> &str {
        self.tokens.get(at).map_or("", |it| &it.word)
    }

    /// What is written between two places, which have a token between them.
    pub fn written(&self, start: usize, end: usize) -> &'a str {
        &self.text[self.tokens[start].span.start..self.tokens[end - 1].span.end]
    }

    pub fn is_quotation(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(Token::is_quotation)
    }

    /// Whether the token after a place touches the one before it.
    pub fn is_glued(&self, at: usize) -> bool {
        self.tokens.get(at).is_some_and(|it| it.is_glued)
    }

    pub fn is_capitalized(&self, at: usize) -> bool {
        self.has_case
            && !self.word(at).is_empty()
            && self.written(at, at + 1).starts_with(char::is_uppercase)
    }

    pub fn is_small_word(&self, at: usize) -> bool {
        self.small_words.contains(at)
    }
}
