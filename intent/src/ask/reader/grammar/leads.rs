//! The words that open a clause: "who are not", "with", "whose", "qui n'ont pas de".

use super::Parser;
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Pattern, Places, words};

/// What an opening lets follow.
#[derive(Clone, Copy, PartialEq)]
pub enum Mood {
    /// What the rows are or did.
    Being,
    /// What they have. A field's name alone says that it is not empty.
    Having,
    /// A field, and what it is.
    Naming,
    /// What follows "without X and": only a whole comparison is safely out of the negation's reach.
    Lacking,
}

/// How a clause opens.
#[derive(Clone, Copy, PartialEq)]
pub struct Lead {
    pub mood: Mood,
    pub is_negated: bool,
    /// Whether it has any word.
    pub is_written: bool,
    /// Whether it has "who", "that" or "whose".
    pub is_relative: bool,
}

impl Lead {
    /// No words: the clause goes on in the mood of the one before.
    pub fn implied(mood: Mood) -> Self {
        Self { mood, is_negated: false, is_written: false, is_relative: false }
    }
}

static BE: Pattern = Pattern::new(
    "is|are|was|were|being|do|does|did|got|(has|have|had) [already] been|\
     est|sont|etait|etaient|(a|ont) [deja] ete|se sont|s est",
);
static ADVERB: Pattern = Pattern::new(
    "currently|still|already|also|both|either|marked [as]|actuellement|encore|toujours|deja|aussi|a la fois",
);

impl Parser<'_> {
    /// "Is", "are still", "have not been", "ne sont plus", or nothing: whether it is negated.
    pub(super) fn copula(&self, from: Places) -> Parses<bool> {
        let plain = self.skip(self.skip(from, &BE), &ADVERB);
        let english = self.eat(
            plain | self.eat(from, words!("has|have|had")),
            words!("not|never|no longer|neither|outside|non|pas|jamais|ni|hors|en dehors"),
        );
        let french = self.eat(from, words!("(ne|n) (est|sont|etait|etaient|a|ont|se sont|s est) [toujours] (pas|plus|jamais|ni)"));
        let negated =
            self.skip(english | french, words!("[yet|currently|encore] [been|ete] [marked [as]]"));
        // A stored "not started" and the operator "not more than" come first.
        Parses::one(false, plain).or(Parses::one(true, negated).strained(1))
    }

    /// Every opening at these places. `inherited` is the mood that an "and" or "or" carries over.
    pub(super) fn lead(&self, from: Places, inherited: Mood) -> Parses<Lead> {
        let relative = self.eat(from, words!("who|that|which|qui"));
        let opened = Parses::each([(false, from), (true, relative)], |(is_relative, at)| {
            let lead = |mood, is_negated| Lead { mood, is_negated, is_written: true, is_relative };
            let being =
                self.copula(at).past(|ends| ends.filter(|it| is_relative || !from.contains(it)));
            // Alone, "a" is a verb only in French, and without an accent.
            let is_verb = |at| {
                is_relative || self.question.is_french && self.question.written(at, at + 1) == "a"
            };
            let having = self.eat(
                at.filter(|at| self.question.word(at) != "a" || is_verb(at)),
                words!(
                    "with|having|[still|already|currently|do] (has|have|had) [got]|avec|ayant|\
                 (a|ont|avait|avaient|possede|possedent|possedant) [encore|deja]"
                ),
            );
            let mut lacking = self.eat(at, words!(
                "[is|are|sont|est] (without|lacking|missing|sans)|lack~|(with|having|has|have|had) (no|neither|a missing|an empty)|\
                 (do|does|did) not [yet] have|not having|\
                 (ne|n) (a|ont|ayant|possede|possedent) (pas [encore]|plus|aucun~|ni) [de|d]"
            ));
            if matches!(inherited, Mood::Having | Mood::Lacking) {
                lacking |= self.eat(at, words!("no|aucun~|pas (de|d)"));
            }
            being
                .map(|is_negated| lead(Mood::Being, is_negated))
                .or(Parses::one(
                    lead(Mood::Having, false),
                    self.skip(having, words!("both|either")),
                ))
                .or(Parses::one(lead(Mood::Having, true), lacking).strained(1))
        });
        let naming = self.eat(
            from,
            words!("whose|where|(for|in) (which|whom)|dont|pour (lesquels|lesquelles|qui)"),
        );
        let whose =
            Lead { mood: Mood::Naming, is_negated: false, is_written: true, is_relative: true };
        opened.or(Parses::one(whose, naming)).or(Parses::one(Lead::implied(inherited), from))
    }
}
