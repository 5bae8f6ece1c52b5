//! Conditions on a number: "over 30", "between 20 and 100", "4 or more".

use flin_schema::{Comparison, Condition, Datum, Kind};

use super::Parser;
use super::names::Slot;
use super::numbers::Measured;
use crate::ask::reader::logic::{all, any, compare};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use crate::ask::reader::vocabulary::is_among;

impl<'a> Parser<'a> {
    /// The words that compare one number with another.
    pub(super) fn operator(&self, from: Places) -> Parses<Comparison> {
        use Comparison::{Greater, GreaterOrEqual, Less, LessOrEqual};
        let table = [
            (
                Greater,
                words!(
                    ">|[strictly] (over|above|(more|greater|higher|larger|bigger|longer) than)|exceed~|exceeding|\
                 in excess of|plus (de|d|que)|[strictement] (superieur~ (a|au)|plus (grand~|eleve~|haut~) que)|\
                 au (dessus|dela) (de|d|du)|depasse|depassent|depassant|excede"
                ),
            ),
            (
                GreaterOrEqual,
                words!(
                    ">=|at least|(greater|more|higher) [than] or equal [to]|equal to or (greater|more|higher) than|\
                 at or above|(no|not) (less|fewer|lower) than|[a] minimum [of]|au (moins|minimum)|\
                 superieur~ ou (egal~|egaux) (a|au)|a partir (de|d|du)|pas moins (de|d)"
                ),
            ),
            (
                Less,
                words!(
                    "<|[strictly] (under|below|(less|fewer|lower|smaller|shorter) than)|moins (de|d|que)|\
                 [strictement] (inferieur~ (a|au)|plus (petit~|bas|basse~|faible~) que)|\
                 (en|au) dessous (de|d|du)|sous"
                ),
            ),
            (
                LessOrEqual,
                words!(
                    "<=|at most|up to|(less|lower|fewer) [than] or equal [to]|equal to or (less|lower) than|\
                 at or below|(no|not) (more|greater|higher) than|[a] maximum [of]|au (plus|maximum)|\
                 inferieur~ ou (egal~|egaux) (a|au)|jusqu a|pas plus (de|d)|ne (depasse|depassent|depassant) pas"
                ),
            ),
        ];
        self.choose(from, &table)
    }

    /// "Over 30", "300 pages or more", "between 20 and 100", "3 or 4".
    pub(super) fn bound(&self, slot: &Slot<'a>, from: Places) -> Parses<Measured<Condition>> {
        use Comparison::{Equal, GreaterOrEqual, LessOrEqual};
        let bound = |comparison, it: Measured<Datum>| Measured {
            value: compare(&slot.path, comparison, it.value),
            names_field: it.names_field,
        };
        let mut operators = self.operator(from);
        if slot.attribute.is(&Kind::Int) {
            operators = operators.or(self.time_operator(from));
        }
        let before = operators.then(|comparison, at| {
            // "Under the age of 18".
            let named = self.name(self.skip(at, words!("the|l")), &slot.attribute.names).ends();
            let named = self
                .amount(slot, self.skip(named, words!("of|de")))
                .map(|it| Measured { names_field: true, ..it });
            self.amount(slot, at).or(named).map(|it| bound(comparison, it))
        });

        let mut start = self.skip(from, words!("exactly|exactement"));
        if slot.attribute.is_year() {
            start |= self.eat(from, words!("in|en"));
        }
        let amounts = self.amount(slot, start);
        let after = amounts.clone().then(|amount, at| {
            let table = [
                (GreaterOrEqual, words!("+|(or|and) (more|over|above|higher|greater|up|older|later)|(ou|et) plus|minimum|au moins")),
                (LessOrEqual, words!("(or|and) (less|fewer|under|below|lower|younger|earlier)|(ou|et) moins|maximum|au plus")),
            ];
            self.choose(at, &table).then(|comparison, at| {
                let is_age = |end| is_among(self.question.word(end - 1), "older younger");
                if at.iter().any(is_age) && !slot.attribute.is_called("age") {
                    return Parses::none();
                }
                let names_field = amount.names_field || at.iter().any(is_age);
                let named = self.unit(slot, at).map(|()| true).or(Parses::one(names_field, at));
                named.map(|names_field| bound(comparison, Measured { names_field, ..amount.clone() }))
            })
        });
        let equal = amounts.map(|it| bound(Equal, it)).repeat(|list, at| {
            let next = self.amount(slot, self.eat(at, words!(",|[,] (or|ou|nor|ni)")));
            next.map(|it| list.clone().join(bound(Equal, it), any))
        });

        let ranges = [
            (self.eat(from, words!("between|[compris~] entre")), words!("and|et")),
            (self.skip(from, words!("[ranging] from|[allant] de")), words!("to|a|-")),
        ];
        let range = Parses::each(ranges, |(at, middle)| {
            self.amount(slot, at).then(|low, at| {
                let high = self.amount(slot, self.eat(at, middle));
                high.map(|it| bound(GreaterOrEqual, low.clone()).join(bound(LessOrEqual, it), all))
            })
        });
        before.or(after).or(equal).or(range.past(|at| self.skip(at, words!("inclusive|inclus"))))
    }
}

impl Measured<Condition> {
    pub fn join(self, other: Self, join: fn([Condition; 2]) -> Condition) -> Self {
        Self {
            value: join([self.value, other.value]),
            names_field: self.names_field || other.names_field,
        }
    }
}
