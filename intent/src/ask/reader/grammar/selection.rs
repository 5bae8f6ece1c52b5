//! What a question has said about the rows, and the query that it amounts to.

use flin_schema::{Comparison, Condition, Datum, Kind, Order, Output, Path, Query};

use super::arrangement::{End, Key};
use super::names::{Scope, Slot};
use crate::ask::reader::logic::{all, compare, is_absurd};

/// What has been read so far about the rows.
#[derive(Clone, Default, PartialEq)]
pub struct Selection<'a> {
    conditions: Vec<Condition>,
    /// The time fields that the conditions name.
    times: Vec<Path>,
    keys: Vec<Key<'a>>,
    /// Whether the first key is a superlative, and how it was put.
    pub superlative: Option<Superlative>,
    end: Option<End>,
    pub count: Option<u32>,
    /// None for a noun that is the same in the plural.
    pub is_singular: Option<bool>,
    /// Whether the last thing read was a chain of clauses, which another cannot follow.
    pub is_after_chain: bool,
    /// Whether no more conditions can follow.
    pub is_closed: bool,
}

/// How a superlative is put.
#[derive(Clone, Copy, PartialEq)]
pub enum Superlative {
    /// "The cheapest products".
    Adjective,
    /// "Products with the lowest price".
    Clause,
}

impl<'a> Selection<'a> {
    pub fn with(&self, change: impl FnOnce(&mut Self)) -> Self {
        let mut changed = Self { is_after_chain: false, ..self.clone() };
        change(&mut changed);
        changed
    }

    pub fn with_condition(&self, condition: Condition, times: Vec<Path>) -> Self {
        self.with(|it| {
            it.conditions.push(condition);
            it.times.extend(times);
            it.is_after_chain = true;
        })
    }

    pub fn with_superlative(&self, key: Key<'a>, how: Superlative) -> Option<Self> {
        self.keys
            .is_empty()
            .then(|| self.with(|it| (it.keys, it.superlative) = (vec![key], Some(how))))
    }

    /// None where it could also mean picking rows by one order, and showing them in another.
    pub fn with_order(&self, keys: Vec<Key<'a>>) -> Option<Self> {
        let is_last = self.end == Some(End::Last) && !self.is_ordered();
        let picked =
            if is_last { Some(&Key::NEWEST) } else { self.superlative.and(self.keys.first()) };
        match (picked, &keys[..]) {
            // "The 3 latest books by publication date" names the field of "latest".
            (Some(picked), [Key { slot: Some(slot), is_descending: None }]) => {
                let fits = picked.slot.as_ref().map_or(slot.attribute.is_date(), |it| it == slot);
                let key = Key { slot: Some(slot.clone()), ..*picked };
                fits.then(|| {
                    self.with(|it| {
                        (it.keys, it.superlative) =
                            (vec![key], it.superlative.or(Some(Superlative::Adjective)));
                        it.end = it.end.filter(|_| !is_last);
                    })
                })
            }
            (Some(_), _) => None,
            (None, _) if self.is_ordered() && (self.end.is_some() || self.count.is_some()) => None,
            (None, _) => Some(self.with(|it| it.keys.extend(keys))),
        }
    }

    pub fn with_portion(&self, (end, count): (Option<End>, Option<u32>)) -> Option<Self> {
        (self.end.is_none() && self.count.is_none())
            .then(|| self.with(|it| (it.end, it.count) = (end, count)))
    }

    /// Itself, and the other readings of "the latest deliveries": those by when they took place.
    pub fn readings(self, scope: &Scope<'a>) -> Vec<Self> {
        let occasions = scope.slots(|it| it.is_occasion && self.times.is_empty());
        let others = occasions.into_iter().map(|slot| self.with(|it| it.times.push(slot.path)));
        [self.clone()].into_iter().chain(others).collect()
    }

    /// Whether it takes rows from one end of an order.
    pub fn picks(&self) -> bool {
        self.end.is_some() || self.superlative.is_some()
    }

    pub fn is_ordered(&self) -> bool {
        !self.keys.is_empty()
    }

    /// The query, or why the parts do not add up to one.
    pub fn into_query(mut self, scope: &Scope<'a>, output: Output) -> Result<Query, &'static str> {
        // "The last sold listing" may be the last to be sold, or the last to be created.
        let filter = all(self.conditions.clone());
        for slot in scope.slots(|it| it.is(&Kind::Time)) {
            let happened = compare(&slot.path, Comparison::NotEqual, Datum::None);
            if all([filter.clone(), happened]) == filter {
                self.times.extend([slot.path, vec!["created_at".into()]]);
            }
        }
        let picks = self.picks();
        let limit = self.count.or((picks && self.is_singular == Some(true)).then_some(1));
        match (self.end, self.keys.first()) {
            (Some(End::Top | End::Bottom), None) => {
                return Err("`top` and `bottom` need a field, as in `top 3 by price`");
            }
            (Some(End::Last), None) => self.keys.push(Key::NEWEST),
            (Some(End::Last), Some(_)) => {
                return Err("cannot tell which end of that order `last` means");
            }
            (Some(End::First), None) if !self.times.is_empty() => {
                return Err("cannot tell in which order `first` is meant");
            }
            _ => {}
        }
        let needs_count =
            self.end == Some(End::First) || self.superlative == Some(Superlative::Clause);
        if limit.is_none() && (needs_count || picks && self.is_singular.is_none()) {
            return Err("the question does not say how many rows it wants");
        }
        if output != Output::Rows
            && (limit.is_none() && self.is_ordered() || limit.is_some() && output == Output::Count)
        {
            return Err(
                "a count, total or average is one number, and cannot be split `by` a field",
            );
        }
        let mut order = Vec::new();
        for (index, key) in self.keys.iter().enumerate() {
            let key = self.resolve(key, index == 0)?;
            if order.iter().any(|it: &Order| it.path == key.path) {
                return Err("the question orders by one field twice");
            }
            order.push(key);
        }
        if let Some(first) = order.first().cloned() {
            // `none` sorts first, but a book without a rating is not the lowest rated.
            // Nor is an unsold one among the most recently sold.
            let skips_none = self.keys[0].slot.as_ref().is_some_and(|it| {
                it.is_optional && (!first.is_descending || it.attribute.is(&Kind::Time))
            });
            if skips_none && (self.superlative.is_some() || self.end == Some(End::Bottom)) {
                self.conditions.push(compare(&first.path, Comparison::NotEqual, Datum::None));
            }
            // Of rows saved in the same millisecond, the latest is the one with the greatest id.
            if limit.is_some()
                && order.len() == 1
                && first.is_descending
                && first.path == ["created_at"]
            {
                order.push(Order { path: vec!["id".into()], is_descending: true });
            }
        }
        let filter = (!self.conditions.is_empty()).then(|| all(self.conditions));
        if filter.as_ref().is_some_and(is_absurd) {
            return Err("the conditions exclude each other; `or` may be meant for `and`");
        }
        Ok(Query {
            entity: scope.noun.name.clone(),
            filter,
            order,
            limit: limit.map(u64::from),
            output,
            ..Query::default()
        })
    }

    fn resolve(&self, key: &Key, is_first: bool) -> Result<Order, &'static str> {
        let path = match (&key.slot, &self.times[..]) {
            (Some(slot), _) => slot.path.clone(),
            (None, []) => vec!["created_at".into()],
            (None, [first, rest @ ..]) if rest.iter().all(|it| it == first) => first.clone(),
            (None, _) => {
                return Err("cannot tell which of the times `newest` or `oldest` is about");
            }
        };
        let has_top = |it: &Slot| {
            (it.attribute.is_number() || it.attribute.is(&Kind::Time))
                && !it.attribute.mentions("rank ranking position rang classement")
        };
        let is_descending = match (self.end.filter(|_| is_first), key.is_descending) {
            (Some(End::Bottom), Some(_)) => {
                return Err("cannot tell which end of that order `bottom` means");
            }
            (_, Some(is_descending)) => is_descending,
            (Some(end @ (End::Top | End::Bottom)), None)
                if key.slot.as_ref().is_some_and(has_top) =>
            {
                end == End::Top
            }
            (Some(End::Top | End::Bottom), None) => {
                return Err("cannot tell which end is the `top`; say `ascending` or `descending`");
            }
            _ => false,
        };
        Ok(Order { path, is_descending })
    }
}
