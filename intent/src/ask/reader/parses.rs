//! Every way in which a part of the grammar matches.

use super::pattern::Places;

/// One way to read some words.
#[derive(Clone)]
pub struct Parse<T> {
    pub value: T,
    /// Where the words can end.
    pub ends: Places,
    /// How far the words are from their plainest sense, such as a short name for a field or a
    /// date without one. Of the readings of a whole question, only the least strained count.
    pub strain: u32,
}

/// Every way to read the words at some places.
#[derive(Clone)]
pub struct Parses<T>(Vec<Parse<T>>);

impl<T> Parses<T> {
    pub fn none() -> Self {
        Self(Vec::new())
    }

    /// One way, unless it ends nowhere.
    pub fn one(value: T, ends: Places) -> Self {
        Self(if ends.is_empty() { Vec::new() } else { vec![Parse { value, ends, strain: 0 }] })
    }

    /// Whatever `read` makes of each item.
    pub fn each<I>(items: impl IntoIterator<Item = I>, mut read: impl FnMut(I) -> Self) -> Self {
        Self(items.into_iter().flat_map(|item| read(item).0).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Where any of them ends.
    pub fn ends(&self) -> Places {
        self.0.iter().fold(Places::NONE, |all, parse| all | parse.ends)
    }

    pub fn or(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub fn strained(mut self, strain: u32) -> Self {
        self.0.iter_mut().for_each(|parse| parse.strain += strain);
        self
    }

    /// Reads on from the end of each.
    pub fn then<U>(self, mut read: impl FnMut(T, Places) -> Parses<U>) -> Parses<U> {
        Parses::each(self.0, |parse| read(parse.value, parse.ends).strained(parse.strain))
    }

    /// Moves the end of each past words that add nothing to its value.
    pub fn past(self, step: impl Fn(Places) -> Places) -> Self {
        self.then(|value, ends| Self::one(value, step(ends)))
    }

    pub fn filter_map<U>(self, mut change: impl FnMut(T) -> Option<U>) -> Parses<U> {
        self.then(|value, ends| change(value).map_or(Parses::none(), |it| Parses::one(it, ends)))
    }

    pub fn map<U>(self, mut change: impl FnMut(T) -> U) -> Parses<U> {
        self.filter_map(|value| Some(change(value)))
    }

    pub fn filter(mut self, keeps: impl Fn(&T) -> bool) -> Self {
        self.0.retain(|parse| keeps(&parse.value));
        self
    }
}

impl<T: Clone + PartialEq> Parses<T> {
    /// These, and all that any number of `step`s make of them. A step must take a word.
    pub fn repeat(self, mut step: impl FnMut(T, Places) -> Self) -> Self {
        let (mut all, mut latest) = (Self::none(), self.merged());
        while !latest.is_empty() {
            let next = latest.clone().then(&mut step).merged();
            all = all.or(std::mem::replace(&mut latest, next));
        }
        all
    }

    /// Joins those that differ only in their ends, so that what follows is read once.
    pub fn merged(self) -> Self {
        // Looking this far back finds nearly all of them, in linear time.
        const WINDOW: usize = 32;
        let mut kept: Vec<Parse<T>> = Vec::new();
        for parse in self.0 {
            let is_twin = |it: &&mut Parse<T>| it.strain == parse.strain && it.value == parse.value;
            match kept.iter_mut().rev().take(WINDOW).find(is_twin) {
                Some(twin) => twin.ends |= parse.ends,
                None => kept.push(parse),
            }
        }
        Self(kept)
    }
}

impl<T> IntoIterator for Parses<T> {
    type Item = Parse<T>;
    type IntoIter = std::vec::IntoIter<Parse<T>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
