//! Which words of a question are values that a field holds.

use flin_schema::{Currency, Datum, Rule};

use super::inflection::{Likeness, denied};
use super::pattern::Places;
use super::question::Question;
use super::tokens::{Token, tokenize};
use super::vocabulary::{Attribute, Noun};
use crate::ask::Asker;

/// How well some words fit a value, best first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fit {
    /// But for case.
    Same,
    /// But for accents, hyphens and underscores too.
    Folded,
    /// "Novels" for "novel", "annulées" for "annulé".
    Inflected,
    /// "Unpaid" for "paid".
    Denied,
}

/// A value, and the tokens that spell it.
#[derive(Debug)]
pub struct Mention {
    pub start: usize,
    pub end: usize,
    pub value: String,
    pub fit: Fit,
}

/// What one field holds, as far as it concerns one question.
#[derive(Debug, Default)]
pub struct Holdings {
    /// For each run of tokens, the values that fit it best.
    pub mentions: Vec<Mention>,
    /// The tokens that are one word of a longer value.
    pub fragments: Places,
    pub currencies: Vec<Currency>,
}

impl Holdings {
    /// Looks through the field's `@one_of` and its stored values.
    pub fn find(
        question: &Question,
        noun: &Noun,
        attribute: &Attribute,
        asker: &mut dyn Asker,
    ) -> flin_store::Result<Self> {
        /// A value can be this much longer than the question, if that names only a part of it.
        const MARGIN: usize = 40;
        let mut this = Self::default();
        for rule in &attribute.field.rules {
            if let Rule::OneOf(values) = rule {
                values.iter().for_each(|value| this.note(question, value));
            }
        }
        let longest = question.text.len() + MARGIN;
        asker.distinct(&noun.name, &attribute.field.name, longest, &mut |it| {
            this.note(question, &it)
        })?;
        this.mentions.sort_by(|one, other| one.value.cmp(&other.value));
        Ok(this)
    }

    fn note(&mut self, question: &Question, value: &Datum) {
        match value {
            Datum::Text(text) => self.note_text(question, text),
            Datum::List(items) => items.iter().for_each(|item| self.note(question, item)),
            Datum::Money(money) if !self.currencies.contains(&money.currency) => {
                self.currencies.push(money.currency);
            }
            _ => {}
        }
    }

    fn note_text(&mut self, question: &Question, value: &str) {
        let words = tokenize(value);
        for (start, token) in question.tokens.iter().enumerate() {
            if token.is_quotation() {
                if question.written(start, start + 1) == value {
                    self.keep(Mention {
                        start,
                        end: start + 1,
                        value: value.into(),
                        fit: Fit::Same,
                    });
                }
                continue;
            }
            if words.len() > 1 && words.iter().any(|it| it.word == token.word) {
                self.fragments |= Places::at(start);
            }
            if let Some(fit) = fit(question, start, value, &words) {
                self.keep(Mention { start, end: start + words.len(), value: value.into(), fit });
            }
        }
    }

    fn keep(&mut self, new: Mention) {
        let is_rival = |it: &Mention| (it.start, it.end) == (new.start, new.end);
        if !self
            .mentions
            .iter()
            .any(|it| is_rival(it) && (it.fit < new.fit || it.value == new.value))
        {
            self.mentions.retain(|it| !is_rival(it) || it.fit == new.fit);
            self.mentions.push(new);
        }
    }
}

fn fit(question: &Question, start: usize, value: &str, words: &[Token]) -> Option<Fit> {
    let tokens = question.tokens.get(start..start + words.len())?;
    // A sign alone is punctuation, whatever a row holds.
    if !value.contains(char::is_alphanumeric) || words.iter().any(Token::is_quotation) {
        return None;
    }
    let pairs = || tokens.iter().zip(words).map(|(one, other)| (&*one.word, &*other.word));
    if pairs().all(|(written, stored)| written == stored) {
        let is_same =
            question.written(start, start + words.len()).to_lowercase() == value.to_lowercase();
        return Some(if is_same { Fit::Same } else { Fit::Folded });
    }
    // Louise is not Louis.
    if start > 0 && question.is_capitalized(start) {
        return None;
    }
    let is_name = value.starts_with(char::is_uppercase) && question.is_capitalized(start);
    let likeness =
        if question.is_french && !is_name { Likeness::Adjective } else { Likeness::Noun };
    let is_like = |written: &str, stored: &str| {
        written == stored || written.len().min(stored.len()) > 2 && likeness.holds(written, stored)
    };
    if pairs().all(|(written, stored)| is_like(written, stored)) {
        return Some(Fit::Inflected);
    }
    let is_denied =
        pairs().all(|(written, stored)| denied(written).is_some_and(|it| is_like(it, stored)));
    (is_denied && words.len() == 1).then_some(Fit::Denied)
}
