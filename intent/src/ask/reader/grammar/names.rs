//! Names of entities and of fields, the latter also through relations.

use flin_schema::Path;

use super::{ARTICLE, Parser};
use crate::ask::reader::inflection::{Likeness, is_doer, is_plural_of, root};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use crate::ask::reader::vocabulary::{Attribute, LINKS, Name, Noun, is_among};

/// How many relations a question may follow in a row.
const MAX_HOPS: usize = 3;

/// The rows that some words describe: those asked for, or those that their relations lead to.
#[derive(Clone, Debug)]
pub struct Scope<'a> {
    pub noun: &'a Noun,
    pub path: Path,
    /// Whether a relation on the way is optional.
    is_optional: bool,
}

/// A field of the rows of a [`Scope`].
#[derive(Clone, Debug)]
pub struct Slot<'a> {
    pub owner: &'a Noun,
    pub attribute: &'a Attribute,
    pub path: Path,
    /// Whether it, or a relation on the way, is optional.
    pub is_optional: bool,
}

impl PartialEq for Slot<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.path == other.path
    }
}

impl Slot<'_> {
    /// Its path, for messages.
    pub fn name(&self) -> String {
        self.path.join(".")
    }
}

impl<'a> Scope<'a> {
    pub fn new(noun: &'a Noun) -> Self {
        Self { noun, path: Vec::new(), is_optional: false }
    }

    fn slot(&self, attribute: &'a Attribute) -> Slot<'a> {
        let path = self.path.iter().chain([&attribute.field.name]).cloned().collect();
        let is_optional = self.is_optional || attribute.field.is_optional;
        Slot { owner: self.noun, attribute, path, is_optional }
    }

    /// The fields that pass a test.
    pub fn slots(&self, test: impl Fn(&Attribute) -> bool) -> Vec<Slot<'a>> {
        self.noun.attributes.iter().filter(|it| test(it)).map(|it| self.slot(it)).collect()
    }

    /// The fields that a date without one may be about.
    pub fn implied_times(&self) -> Vec<Slot<'a>> {
        self.slots(|it| it.field.name == "created_at" || it.is_occasion)
    }
}

impl<'a> Parser<'a> {
    /// Whether the entity's name is anywhere in the question.
    pub fn mentions(&self, noun: &Noun) -> bool {
        (0..self.question.tokens.len()).any(|at| self.is_named_at(&noun.names, at))
    }

    pub(super) fn is_noun_at(&self, at: usize) -> bool {
        self.nouns.iter().any(|it| self.is_named_at(&it.names, at))
    }

    /// Whether one of these names starts at a place. It only looks: the words stay unread.
    pub(super) fn is_named_at(&self, names: &[Name], at: usize) -> bool {
        let first = self.question.word(at);
        names.iter().any(|name| !self.spell(at, first, &name.words, name.likeness).is_empty())
    }

    /// Whether a field's name starts so many words after one of these places, or later. It spares
    /// the rules that read other words first.
    pub(super) fn is_named_later(&self, attribute: &Attribute, from: Places, gap: usize) -> bool {
        let places = |start| start + gap..self.question.tokens.len();
        self.step(from)
            .iter()
            .next()
            .is_some_and(|start| places(start).any(|at| self.is_named_at(&attribute.names, at)))
    }

    /// One of these ways to say a name.
    pub(super) fn name(&self, from: Places, names: &[Name]) -> Parses<()> {
        self.name_from(from, names, |it| Some(it))
    }

    /// The same, with the first word as `change` leaves it.
    pub(super) fn name_from(
        &self,
        from: Places,
        names: &[Name],
        change: fn(&str) -> Option<&str>,
    ) -> Parses<()> {
        let from = self.step(from);
        Parses::each(names, |name| {
            let ends = from.flat_map(|at| match change(self.question.word(at)) {
                Some(first) => self.spell(at, first, &name.words, name.likeness),
                None => Places::NONE,
            });
            Parses::one((), self.reach(ends)).strained(name.strain)
        })
    }

    /// Where `words` end if they start at `at`, whose word is `first`. Either side may run words
    /// together: "firstname" is `first_name`, and "signed up" is `signup`.
    fn spell(&self, at: usize, first: &str, words: &[String], likeness: Likeness) -> Places {
        let mut ends = Places::NONE;
        let is_verb = likeness == Likeness::Verb;
        if first.is_empty() || !is_verb && first.as_bytes()[0] != words[0].as_bytes()[0] {
            return ends;
        }
        let mut go_on = |end: usize, rest: &[String]| {
            let links = (end..end + 3).take_while(|&it| {
                is_among(self.question.word(it), LINKS)
                    || it > end && is_among(self.question.word(it), "the la l")
            });
            ends |= match rest {
                [] => Places::at(end),
                _ => (end..=end + links.count()).fold(Places::NONE, |all, it| {
                    all | self.spell(it, self.question.word(it), rest, likeness)
                }),
            };
        };
        for count in 1..=words.len() {
            if likeness.holds(first, &words[..count].concat()) {
                go_on(at + 1, &words[count..]);
            }
        }
        let second = self.question.word(at + 1);
        if let Some(head) = words[0].strip_suffix(second).filter(|_| second.len() > 1)
            && (head == first || is_verb && root(head) == root(first))
        {
            go_on(at + 2, &words[1..]);
        }
        ends
    }

    /// The rows that a relation leads to.
    pub(super) fn behind(&self, slot: &Slot<'a>) -> Option<Scope<'a>> {
        let target = slot.attribute.target.filter(|_| !slot.attribute.field.is_list)?;
        let scope = || Scope {
            noun: &self.nouns[target],
            path: slot.path.clone(),
            is_optional: slot.is_optional,
        };
        (slot.path.len() <= MAX_HOPS).then(scope)
    }

    /// A field of the rows themselves.
    pub(super) fn own_field(&self, scope: &Scope<'a>, from: Places) -> Parses<Slot<'a>> {
        let read = |it: &'a Attribute| {
            let is_whole = |end| !it.is_one_counted(self.question.word(end - 1));
            self.name(from, &it.names).past(|ends| ends.filter(is_whole)).map(|()| scope.slot(it))
        };
        Parses::each(&scope.noun.attributes, read).merged()
    }

    /// "Price", "author's name", "customer.city", "ville du client".
    pub(super) fn field(&self, scope: &Scope<'a>, from: Places) -> Parses<Slot<'a>> {
        let forward = self.own_field(scope, from).repeat(|slot, at| match self.behind(&slot) {
            Some(inner) => self.own_field(&inner, self.skip(at, words!("'s|."))),
            None => Parses::none(),
        });
        let backward = Parses::each(scope.slots(|it| it.target.is_some()), |relation| {
            let Some(inner) =
                self.behind(&relation).filter(|_| self.is_named_later(relation.attribute, from, 1))
            else {
                return Parses::none();
            };
            // Alone, another entity's field is not understood.
            self.tentatively(|| {
                self.field(&inner, from).then(|slot, at| {
                    let at = self.skip(self.eat(at, words!("of|de|du|d|des")), &ARTICLE);
                    self.name(at, &relation.attribute.names).map(|()| slot.clone())
                })
            })
        });
        forward.or(backward)
    }

    /// A field's name as what is counted: "300 pages". "3 ratings" says nothing of a `rating`.
    pub(super) fn counted(&self, attribute: &Attribute, from: Places) -> Parses<()> {
        let is_other = |end: usize| {
            let written = self.question.word(end - 1);
            !attribute.is_count() && attribute.words.iter().any(|it| is_plural_of(written, it))
        };
        self.name(from, &attribute.names).past(|ends| ends.filter(|end| !is_other(end)))
    }

    /// A field that holds a number: "price", "number of pages".
    pub(super) fn measure(&self, scope: &Scope<'a>, from: Places) -> Parses<Slot<'a>> {
        let counts = self.own_field(scope, self.eat(from, words!("number of|nombre (de|d)")));
        let counts = counts.filter(|it| it.attribute.is_count());
        self.field(scope, from).or(counts).filter(|it| it.attribute.is_number())
    }

    /// A field as a verb with its preposition: "reported by", "assigned to".
    pub(super) fn verb(&self, scope: &Scope<'a>, from: Places) -> Parses<Slot<'a>> {
        Parses::each(&scope.noun.attributes, |attribute| {
            let ends = match attribute.verb() {
                Some((verb, "by")) => {
                    self.eat(self.participle(from, verb, |it| Some(it)), words!("by|par"))
                }
                Some((verb, _)) => {
                    self.eat(self.participle(from, verb, |it| Some(it)), words!("to|a|au|aux"))
                }
                None => return Parses::none(),
            };
            Parses::one(scope.slot(attribute), ends).strained(1)
        })
    }

    /// A word that, as `change` leaves it, is the participle of a verb.
    pub(super) fn participle(
        &self,
        from: Places,
        verb: &str,
        change: fn(&str) -> Option<&str>,
    ) -> Places {
        let endings: &[_] = match self.question.is_french {
            true => &["ed", "e", "es", "i", "is", "it", "its"],
            false => &["ed", "en", "ght", "ent", "ilt", "old"],
        };
        let is_participle =
            |word: &str| endings.iter().any(|it| word.ends_with(it)) && !is_doer(word);
        self.eat_if(from, |word| {
            change(word).is_some_and(|it| is_participle(it) && Likeness::Verb.holds(it, verb))
        })
    }
}
