//! Order and limits: "sorted by price", "newest first", "top 3".

use super::names::{Scope, Slot};
use super::{ARTICLE, Parser};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};

/// One key of an order.
#[derive(Clone, PartialEq)]
pub struct Key<'a> {
    /// None for how recent a row is, which the rest of the question decides.
    pub slot: Option<Slot<'a>>,
    pub is_descending: Option<bool>,
}

impl Key<'_> {
    pub const NEWEST: Self = Self { slot: None, is_descending: Some(true) };
}

/// Which end of the rows a question takes.
#[derive(Clone, Copy, PartialEq)]
pub enum End {
    First,
    Last,
    Top,
    Bottom,
}

impl<'a> Parser<'a> {
    /// Whether a field's order is descending.
    fn direction(&self, scope: &Scope<'a>, slot: &Slot<'a>, from: Places) -> Parses<bool> {
        let table = [
            (
                true,
                words!(
                    "[in] (desc|descending|decreasing|reverse|reverse alphabetical) [order]|[from] z [to|a] a|de z a a|\
                 [from] high to low|[(par|en|dans l) ordre] (decroissant~|descendant~)"
                ),
            ),
            (
                false,
                words!(
                    "[in] (asc|ascending|increasing|alphabetical) [order]|alphabetically|[from] a [to] z|de a a z|\
                 [from] low to high|[(par|en|dans l) ordre] (croissant~|ascendant~|alphabetique)"
                ),
            ),
        ];
        let end = |at| {
            let graded =
                self.graded(scope, at, true).filter_map(|it| (it.0 == *slot).then_some(it.1));
            let amounts =
                self.choose(at, &[(true, words!("most")), (false, words!("least|fewest"))]);
            self.extreme(slot, at).or(graded).or(amounts.filter(|_| slot.attribute.is_number()))
        };
        let bare = |at| self.choose(at, &table).or(self.leading_end(at, &end));
        let bracketed =
            bare(self.eat_if(from, |it| it == "(")).past(|at| self.eat_if(at, |it| it == ")"));
        bare(self.skip(from, words!(","))).or(bracketed)
    }

    /// "Highest first", "from newest to oldest": what `end` makes of the end that comes first.
    fn leading_end<T: Clone>(&self, from: Places, end: &dyn Fn(Places) -> Parses<T>) -> Parses<T> {
        let first = end(self.skip(from, words!("[with] the|le|la|les")));
        let first = first.past(|at| self.eat(at, words!("[ones] first|d abord|en premier")));
        let span = end(self.skip(from, words!("from [the]|du|de la|des")));
        first.or(span.past(|at| end(self.eat(at, words!("to [the]|au|a la|aux"))).ends()))
    }

    /// "Price", "price descending", "decreasing price", "ordre croissant d'âge".
    fn key(&self, scope: &Scope<'a>, from: Places) -> Parses<Key<'a>> {
        let field = |at| {
            let at = self.skip(at, &ARTICLE);
            let slots = self.field(scope, at).or(self.measure(scope, at)).merged();
            slots.then(|slot, ends| {
                match slot.attribute.target.is_some() || slot.attribute.field.is_list {
                    true => {
                        self.object(ends, || format!("cannot order by `{}` itself", slot.name()))
                    }
                    false => Parses::one(slot, ends),
                }
            })
        };
        let key = |slot: &Slot<'a>, is_descending| Key { slot: Some(slot.clone()), is_descending };
        let after = field(from).then(|slot, at| {
            self.direction(scope, &slot, at)
                .map(Some)
                .or(Parses::one(None, at))
                .map(|it| key(&slot, it))
        });
        let table = [
            (true, words!("(descending|decreasing) [order of]|ordre decroissant (de|d|du|des)")),
            (
                false,
                words!(
                    "(ascending|increasing) [order of]|alphabetical order of|ordre (croissant|alphabetique) (de|d|du|des)"
                ),
            ),
        ];
        let before = self
            .choose(from, &table)
            .then(|is_descending, at| field(at).map(|it| key(&it, Some(is_descending))));
        let extreme = self.extreme_key(scope, from).or(self.superlative(scope, from));
        after.or(before).or(extreme.past(|at| self.skip(at, words!("first"))).strained(2))
    }

    /// A whole phrase of order.
    pub(super) fn order(&self, scope: &Scope<'a>, from: Places) -> Parses<Vec<Key<'a>>> {
        let verb = self.skip(from, words!("[and|et] (sort|sorted|order|ordered|ranked|listed|arranged|trie~|triee~|classe~|classee~|range~|rangee~|ordonne~|ordonnee~)"));
        let by = self.eat(verb, words!("[alphabetically] by|according to|par|selon"));
        let by = by
            | self.eat(verb, words!("in|dans l|en")).filter(|at| {
                self.question.word(at + 1) == "order" || self.question.word(at) == "ordre"
            });
        let keys = self
            .key(scope, by | self.eat(verb, words!("in order of")))
            .map(|it| vec![it])
            .repeat(|keys, at| {
                let at = self.skip(
                    self.eat(at, words!(",|[,] ([and] then|and|[et] puis|et)")),
                    words!("by|par"),
                );
                self.key(scope, at).map(|it| keys.iter().cloned().chain([it]).collect())
            });
        let ends = self
            .leading_end(verb, &|at| self.superlative(scope, at).or(self.extreme_key(scope, at)));
        let alphabetical = self.eat(
            verb,
            words!("alphabetically|in alphabetical order|(par|dans l) ordre alphabetique"),
        );
        let labels = Parses::each(scope.slots(|it| it.is_label()), |slot| {
            Parses::one(Key { slot: Some(slot), is_descending: Some(false) }, alphabetical)
                .strained(1)
        });
        let sides = [
            (true, words!("descending|in descending order")),
            (false, words!("ascending|in ascending order")),
        ];
        let directed = self.choose(verb, &sides).then(|is_descending, at| {
            let keys =
                self.key(scope, self.eat(at, words!("by"))).filter(|it| it.is_descending.is_none());
            keys.map(|it| vec![Key { is_descending: Some(is_descending), ..it }])
        });
        keys.or(directed).or(ends.strained(1).or(labels).map(|it| vec![it]))
    }

    /// "Top 3", "the 5 first", "last", "3": the end, and how many.
    pub(super) fn portion(&self, from: Places) -> Parses<(Option<End>, Option<u32>)> {
        let table = [
            (End::First, words!("first|premier~")),
            (End::Last, words!("last|dernier~")),
            (End::Top, words!("top|best|meilleur~")),
            (End::Bottom, words!("bottom")),
        ];
        // "Un client" is any client, and "2020 books" may be those of that year.
        let counts = |at: Places| {
            self.count(at.filter(|at| !matches!(self.question.word(at), "un" | "une")))
        };
        let alone = counts(from).filter(|it| !(1000..3000).contains(it) || *it == 1000).then(
            |count, at| {
                self.choose(at, &table)
                    .map(Some)
                    .or(Parses::one(None, at))
                    .map(|end| (end, Some(count)))
            },
        );
        alone.or(self.choose(from, &table).then(|end, at| {
            counts(at).map(Some).or(Parses::one(None, at)).map(|it| (Some(end), it))
        }))
    }
}
