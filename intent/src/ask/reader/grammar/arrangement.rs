//! Order and limits: "sorted by price", "newest first", "top 3", "the cheapest".

use flin_schema::{Comparison, Condition, Kind};

use super::names::{Scope, Slot};
use super::{ARTICLE, Parser};
use crate::ask::reader::logic::compare;
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Pattern, Places, words};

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

/// Adjectives for the two ends of a field with one of these names.
struct Scale {
    names: &'static str,
    /// For "more" and "most": high, then low.
    plain: [Pattern; 2],
    comparative: [Pattern; 2],
    superlative: [Pattern; 2],
}

const fn scale(names: &'static str, forms: [[&'static str; 2]; 3]) -> Scale {
    const fn pair([high, low]: [&'static str; 2]) -> [Pattern; 2] {
        [Pattern::new(high), Pattern::new(low)]
    }
    Scale { names, plain: pair(forms[0]), comparative: pair(forms[1]), superlative: pair(forms[2]) }
}

static SCALES: [Scale; 3] = [
    scale(
        "price prix cost cout tarif",
        [
            ["expensive|costly|cher~", "affordable|abordable~"],
            ["pricier|dearer", "cheaper"],
            ["priciest", "cheapest"],
        ],
    ),
    scale(
        "age",
        [
            ["age~|agee~|vieux|vieille~", "jeune~"],
            ["older", "younger"],
            ["oldest|eldest", "youngest"],
        ],
    ),
    scale("weight poids", [["lourd~", "leger~"], ["heavier", "lighter"], ["heaviest", "lightest"]]),
];

static HIGHEST: Pattern = Pattern::new(
    "highest|largest|biggest|greatest|maximum|max|plus (grand~|haut~|gros|grosse~|eleve~|fort~)",
);
static LOWEST: Pattern =
    Pattern::new("lowest|smallest|minimum|min|plus (petit~|bas|basse~|faible~)|moins eleve~");
static NEWEST: Pattern = Pattern::new("newest|latest|most recent|plus recent~");
static OLDEST: Pattern =
    Pattern::new("oldest|earliest|least recent|plus (ancien~|ancienne~)|moins recent~");

impl<'a> Parser<'a> {
    /// "Highest", "earliest": whether it is the greater end of the field.
    pub(super) fn extreme(&self, slot: &Slot, from: Places) -> Parses<bool> {
        match slot.attribute {
            it if it.is(&Kind::Time) => {
                self.choose(from, &[(true, &NEWEST), (false, &OLDEST), (false, words!("soonest"))])
            }
            it if it.is_number() => self.choose(from, &[(true, &HIGHEST), (false, &LOWEST)]),
            _ => Parses::none(),
        }
    }

    /// An adjective of a [`Scale`], with "more" or "most": its field, and whether it means greater.
    fn graded(
        &self,
        scope: &Scope<'a>,
        from: Places,
        is_superlative: bool,
    ) -> Parses<(Slot<'a>, bool)> {
        let degrees = match is_superlative {
            true => [(true, words!("most|plus")), (false, words!("least|moins"))],
            false => [(true, words!("more|plus")), (false, words!("less|moins"))],
        };
        Parses::each(&SCALES, |scale| {
            Parses::each(scope.slots(|it| it.is_number() && it.is_called(scale.names)), |slot| {
                let ends =
                    |at, [high, low]: &[Pattern; 2]| self.choose(at, &[(true, high), (false, low)]);
                let long = self
                    .choose(from, &degrees)
                    .then(|is_more, at| ends(at, &scale.plain).map(|it| it == is_more));
                let short = ends(
                    from,
                    if is_superlative { &scale.superlative } else { &scale.comparative },
                );
                long.or(short).map(|it| (slot.clone(), it))
            })
        })
    }

    /// "Cheaper than 50", "plus âgés que 30 ans".
    pub(super) fn comparative(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        self.graded(scope, from, false).then(|(slot, is_greater), at| {
            let comparison = if is_greater { Comparison::Greater } else { Comparison::Less };
            let amounts = self.amount(&slot, self.eat(at, words!("than|que|de")));
            amounts.map(|it| compare(&slot.path, comparison, it.value))
        })
    }

    /// A superlative that is an adjective: "cheapest", "newest", "best rated", "plus récents".
    pub(super) fn superlative(&self, scope: &Scope<'a>, from: Places) -> Parses<Key<'a>> {
        let key = |slot, is_descending| Key { slot, is_descending: Some(is_descending) };
        let graded = self.graded(scope, from, true).map(|(slot, it)| key(Some(slot), it));
        let recent =
            self.choose(from, &[(true, &NEWEST), (false, &OLDEST)]).map(|it| key(None, it));
        let lately =
            [(true, words!("most recently|plus recemment")), (false, words!("least recently"))];
        let dated = self.choose(from, &lately).then(|is_descending, at| {
            self.own_field(scope, at)
                .filter(|it| it.attribute.is(&Kind::Time))
                .map(|it| key(Some(it), is_descending))
        });
        let valued = self.choose(
            from,
            &[(true, words!("highest|best|top|mieux")), (false, words!("lowest|worst|moins bien"))],
        );
        let valued = valued.then(|is_descending, at| {
            let table = [
                ("rating note", words!("rated|note~|notee~")),
                ("salary salaire wage", words!("paid|paye~|payee~")),
            ];
            let slots = self.choose(at, &table).then(|names, at| {
                Parses::each(scope.slots(|it| it.is_number() && it.is_called(names)), |it| {
                    Parses::one(it, at)
                })
            });
            slots.map(|it| key(Some(it), is_descending))
        });
        graded.or(recent).or(dated).or(valued)
    }

    /// A field at one of its ends: "highest price", "most pages", "prix le plus bas".
    pub(super) fn extreme_field(
        &self,
        scope: &Scope<'a>,
        from: Places,
    ) -> Parses<(Slot<'a>, bool)> {
        let any_end = [&HIGHEST, &LOWEST, &NEWEST, &OLDEST]
            .iter()
            .fold(Places::NONE, |all, it| all | self.eat(from, it));
        let slots = |at| self.field(scope, at).or(self.measure(scope, at)).merged();
        let before = slots(any_end).then(|slot, ends| {
            // Read again, now that the field's type tells which words fit.
            self.extreme(&slot, from).then(|is_high, _| Parses::one((slot.clone(), is_high), ends))
        });
        let after = slots(from).then(|slot, at| {
            self.extreme(&slot, self.eat(at, words!("le|la|les"))).map(|it| (slot.clone(), it))
        });
        before.or(after)
    }

    /// The same, or an amount of it: "most pages", "moins de stock".
    pub(super) fn extreme_key(&self, scope: &Scope<'a>, from: Places) -> Parses<Key<'a>> {
        let amounts =
            [(true, words!("most|plus (de|d)")), (false, words!("fewest|least|moins (de|d)"))];
        let counted = self.choose(from, &amounts).then(|is_descending, at| {
            Parses::each(scope.slots(|it| it.is_number()), |slot| {
                self.counted(slot.attribute, at).map(|()| (slot.clone(), is_descending))
            })
        });
        let keys = self.extreme_field(scope, from).or(counted);
        keys.map(|(slot, is_descending)| Key {
            slot: Some(slot),
            is_descending: Some(is_descending),
        })
    }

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
        let bare = |at| self.choose(at, &table).or(self.from_end(at, &end));
        let bracketed =
            bare(self.eat_if(from, |it| it == "(")).past(|at| self.eat_if(at, |it| it == ")"));
        bare(self.skip(from, words!(","))).or(bracketed)
    }

    /// "Highest first", "from newest to oldest": what `end` makes of the end that comes first.
    fn from_end<T: Clone>(&self, from: Places, end: &dyn Fn(Places) -> Parses<T>) -> Parses<T> {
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
        let ends =
            self.from_end(verb, &|at| self.superlative(scope, at).or(self.extreme_key(scope, at)));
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
