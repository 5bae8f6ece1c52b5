//! Comparatives and superlatives: "cheaper than 50", "the newest", "le prix le plus bas".

use flin_schema::{Comparison, Condition, Kind};

use super::Parser;
use super::arrangement::Key;
use super::names::{Scope, Slot};
use crate::ask::reader::logic::compare;
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Pattern, Places, words};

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

const BIRTHS: &str = "birth birthdate birthday born dob naissance";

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
            it if it.is_year() => self.choose(
                from,
                &[(true, &NEWEST), (false, &OLDEST), (true, &HIGHEST), (false, &LOWEST)],
            ),
            it if it.is_number() => self.choose(from, &[(true, &HIGHEST), (false, &LOWEST)]),
            _ => Parses::none(),
        }
    }

    /// An adjective of a [`Scale`], with "more" or "most": its field, and whether it means greater.
    pub(super) fn graded(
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
        // "The oldest patient" may as well be the first to be born.
        let births = scope.slots(|it| it.is_date() && it.mentions(BIRTHS));
        let born = Parses::each(births, |slot| {
            Parses::one(key(Some(slot), false), self.eat(from, words!("oldest")))
        });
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
        graded.or(recent).or(born).or(dated).or(valued)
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
}
