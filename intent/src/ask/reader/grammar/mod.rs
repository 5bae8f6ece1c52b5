//! The grammar. Each rule takes the places where it may start, and gives every way to go on.
//!
//! English and French share the rules, so a question may mix them. A rule skips only words that it
//! lists, and never picks among meanings: it gives them all.

mod arrangement;
mod bounds;
mod chains;
mod clauses;
mod comparisons;
mod dates;
mod degrees;
mod leads;
mod names;
mod noun_phrase;
mod numbers;
mod periods;
mod request;
mod selection;
mod texts;
mod values;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use super::holdings::Holdings;
use super::parses::Parses;
use super::pattern::{Pattern, Places};
use super::question::Question;
use super::vocabulary::Noun;
use crate::ask::Asker;
use names::Slot;

/// How many matches one question may try.
const MAX_STEPS: u32 = 100_000;

static ARTICLE: Pattern =
    Pattern::new("the|a|an|any|some|its|their|le|la|l|les|un|une|des|leur~|son|sa");

/// The state of reading one question.
pub struct Parser<'a> {
    question: &'a Question<'a>,
    nouns: &'a [Noun],
    now: i64,
    asker: RefCell<&'a mut dyn Asker>,
    /// By entity and field.
    holdings: RefCell<HashMap<(&'a str, &'a str), Rc<Holdings>>>,
    store_error: Cell<Option<flin_store::Error>>,
    steps: Cell<u32>,
    /// The first token that no rule has got past.
    furthest: Cell<usize>,
    /// Why a rule turned down words that it knew, and where those end.
    objection: RefCell<Option<(usize, String)>>,
}

impl<'a> Parser<'a> {
    pub fn new(
        question: &'a Question<'a>,
        nouns: &'a [Noun],
        now: i64,
        asker: &'a mut dyn Asker,
    ) -> Self {
        Self {
            question,
            nouns,
            now,
            asker: RefCell::new(asker),
            holdings: RefCell::default(),
            store_error: Cell::default(),
            steps: Cell::default(),
            furthest: Cell::default(),
            objection: RefCell::default(),
        }
    }

    pub fn take_store_error(&self) -> Option<flin_store::Error> {
        self.store_error.take()
    }

    /// Whether it gave up, so that readings may be missing.
    pub fn is_exhausted(&self) -> bool {
        self.steps.get() == MAX_STEPS
    }

    /// Why there is no reading.
    pub fn obstacle(&self) -> String {
        let (question, furthest) = (self.question, self.furthest.get());
        if let Some((_, objection)) = self.objection.take().filter(|it| it.0 >= furthest) {
            return objection;
        }
        // "In Paris" stops at "Paris", not at "in". An entity's name is not the trouble either: in
        // "open tickets", that is "open", even if it could have begun something else.
        let is_telling = |&at: &usize| !question.is_small_word(at) && !self.is_noun_at(at);
        let last = question.tokens.len() - 1;
        let ahead = (furthest..=last).take_while(|&at| !self.is_noun_at(at)).find(is_telling);
        let at = ahead.or((0..furthest).rfind(is_telling)).unwrap_or(furthest.min(last));
        format!("cannot understand `{}` in the question", question.written(at, at + 1))
    }

    /// Counts one try. Once they are spent, nothing matches any more.
    fn step(&self, from: Places) -> Places {
        if from.is_empty() || self.is_exhausted() {
            return Places::NONE;
        }
        self.steps.set(self.steps.get() + 1);
        from
    }

    /// Records that the words before these places were understood.
    fn reach(&self, ends: Places) -> Places {
        self.furthest.set(self.furthest.get().max(ends.last().unwrap_or(0)));
        ends
    }

    /// Runs a rule whose first words count as understood only if all of it matches.
    fn tentatively<T>(&self, rule: impl FnOnce() -> Parses<T>) -> Parses<T> {
        let understood = self.furthest.get();
        let found = rule();
        self.furthest.set(understood);
        self.reach(found.ends());
        found
    }

    /// Past one of the phrases.
    fn eat(&self, from: Places, phrases: &Pattern) -> Places {
        match self.step(from) {
            Places::NONE => Places::NONE,
            from => self.reach(phrases.ends(&self.question.tokens, from)),
        }
    }

    /// Past one of the phrases, or past nothing.
    fn skip(&self, from: Places, phrases: &Pattern) -> Places {
        from | self.eat(from, phrases)
    }

    /// Past a word that passes a test.
    fn eat_if(&self, from: Places, test: impl Fn(&str) -> bool) -> Places {
        let passes = |at| at < self.question.tokens.len() && test(self.question.word(at));
        self.reach(self.step(from).filter(passes).flat_map(|at| Places::at(at + 1)))
    }

    /// The meaning of each kind of phrase that is there.
    fn choose<T: Clone>(&self, from: Places, table: &[(T, &Pattern)]) -> Parses<T> {
        Parses::each(table, |(meaning, phrases)| {
            Parses::one(meaning.clone(), self.eat(from, phrases))
        })
    }

    /// Turns down the words before `ends`, with a reason in case no other reading gets further.
    fn object<T>(&self, ends: Places, reason: impl FnOnce() -> String) -> Parses<T> {
        let mut objection = self.objection.borrow_mut();
        if let Some(end) = ends.last().filter(|&end| objection.as_ref().is_none_or(|it| it.0 < end))
        {
            *objection = Some((end, reason()));
        }
        Parses::none()
    }

    /// What a field holds. The database is asked at most once for each field.
    fn holdings(&self, slot: &Slot<'a>) -> Rc<Holdings> {
        let find = || {
            let asker = &mut **self.asker.borrow_mut();
            let found = Holdings::find(self.question, slot.owner, slot.attribute, asker);
            Rc::new(found.unwrap_or_else(|error| {
                self.store_error.set(Some(error));
                self.steps.set(MAX_STEPS);
                Holdings::default()
            }))
        };
        let key = (&*slot.owner.name, &*slot.attribute.field.name);
        self.holdings.borrow_mut().entry(key).or_insert_with(find).clone()
    }
}
