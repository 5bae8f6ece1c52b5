//! The notation in which the grammar lists its words, matched at many places at once.
//!
//! `a b` is a sequence, `a|b` a choice, `(…)` a group and `[…]` optional. `word~` also takes the
//! endings `e`, `s` and `es`.

use std::ops::{BitOr, BitOrAssign};
use std::sync::OnceLock;

use super::tokens::Token;

/// A set of places in a question. Place `n` is just before token `n`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Places(u128);

impl Places {
    pub const NONE: Self = Self(0);
    /// How many tokens a question can have.
    pub const MAX_TOKENS: usize = 100;

    pub fn at(place: usize) -> Self {
        Self(1 << place)
    }

    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    pub fn contains(self, place: usize) -> bool {
        self.0 >> place & 1 == 1
    }

    pub fn last(self) -> Option<usize> {
        self.0.checked_ilog2().map(|it| it as usize)
    }

    pub fn iter(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let place = (self.0 != 0).then(|| self.0.trailing_zeros() as usize)?;
            self.0 &= self.0 - 1;
            Some(place)
        })
    }

    pub fn filter(self, keeps: impl Fn(usize) -> bool) -> Self {
        self.flat_map(|place| if keeps(place) { Self::at(place) } else { Self::NONE })
    }

    pub fn flat_map(self, step: impl Fn(usize) -> Self) -> Self {
        self.iter().fold(Self::NONE, |all, place| all | step(place))
    }
}

impl BitOr for Places {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Places {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

/// A set of phrases, compiled on first use.
pub struct Pattern {
    source: &'static str,
    tree: OnceLock<Node>,
}

/// A [`Pattern`], in the place where it is used.
macro_rules! words {
    ($source:expr) => {{
        static PATTERN: $crate::ask::reader::pattern::Pattern =
            $crate::ask::reader::pattern::Pattern::new($source);
        &PATTERN
    }};
}
pub(super) use words;

impl Pattern {
    pub const fn new(source: &'static str) -> Self {
        Self { source, tree: OnceLock::new() }
    }

    /// Where each of its phrases that starts at one of `from` ends.
    pub fn ends(&self, tokens: &[Token], from: Places) -> Places {
        let compile = || {
            let pieces = self.source.split_inclusive(SIGNS).flat_map(|piece| {
                let (word, sign) = piece.split_at(piece.find(SIGNS).unwrap_or(piece.len()));
                [word, sign.trim()]
            });
            Node::choice(&mut pieces.filter(|it| !it.is_empty()))
        };
        self.tree.get_or_init(compile).ends(tokens, from)
    }
}

const SIGNS: [char; 6] = [' ', '|', '(', ')', '[', ']'];

enum Node {
    Word(&'static str),
    Inflected(&'static str),
    Optional(Box<Node>),
    /// Any one of several sequences.
    Choice(Vec<Vec<Node>>),
}

impl Node {
    fn choice(pieces: &mut impl Iterator<Item = &'static str>) -> Self {
        let (mut choices, mut sequence) = (Vec::new(), Vec::new());
        while let Some(piece) = pieces.next().filter(|it| !matches!(*it, ")" | "]")) {
            match piece {
                "|" => choices.push(std::mem::take(&mut sequence)),
                "(" => sequence.push(Self::choice(pieces)),
                "[" => sequence.push(Self::Optional(Box::new(Self::choice(pieces)))),
                word => {
                    sequence.push(word.strip_suffix('~').map_or(Self::Word(word), Self::Inflected))
                }
            }
        }
        choices.push(sequence);
        Self::Choice(choices)
    }

    fn ends(&self, tokens: &[Token], from: Places) -> Places {
        let past = |test: &dyn Fn(&str) -> bool| {
            Places(from.filter(|at| tokens.get(at).is_some_and(|it| test(&it.word))).0 << 1)
        };
        match self {
            _ if from.is_empty() => from,
            Self::Word(word) => past(&|it| it == *word),
            Self::Inflected(stem) => {
                past(&|it| matches!(it.strip_prefix(stem), Some("" | "e" | "s" | "es")))
            }
            Self::Optional(node) => from | node.ends(tokens, from),
            Self::Choice(choices) => choices.iter().fold(Places::NONE, |all, sequence| {
                all | sequence.iter().fold(from, |at, node| node.ends(tokens, at))
            }),
        }
    }
}
