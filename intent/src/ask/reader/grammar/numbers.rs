//! Numbers and amounts of money, with their units.

use flin_schema::{Currency, Datum, Kind, Money};

use super::Parser;
use super::names::Slot;
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use crate::ask::reader::vocabulary::is_among;

const NUMBER_WORDS: [(u32, &str); 25] = [
    (0, "zero nul nulle"),
    (1, "one un une"),
    (2, "two deux"),
    (3, "three trois"),
    (4, "four quatre"),
    (5, "five cinq"),
    (6, "six"),
    (7, "seven sept"),
    (8, "eight huit"),
    (9, "nine neuf"),
    (10, "ten dix"),
    (11, "eleven onze"),
    (12, "twelve douze"),
    (13, "thirteen treize"),
    (14, "fourteen quatorze"),
    (15, "fifteen quinze"),
    (16, "sixteen seize"),
    (17, "seventeen"),
    (18, "eighteen"),
    (19, "nineteen"),
    (20, "twenty vingt"),
    (30, "thirty trente"),
    (40, "forty quarante"),
    (50, "fifty cinquante"),
    (60, "sixty soixante"),
];

/// A value or a condition, and whether its words tell which field it is for: "300 pages", "5 USD".
#[derive(Clone, PartialEq)]
pub struct Measured<T> {
    pub value: T,
    pub names_field: bool,
}

impl<'a> Parser<'a> {
    /// A number, as digits with at most a sign and a decimal point.
    fn number(&self, from: Places) -> Parses<String> {
        Parses::each(self.step(from).iter(), |at| {
            let word = self.question.word(at);
            if let Some((value, _)) = NUMBER_WORDS.iter().find(|it| is_among(word, it.1)) {
                return Parses::one(value.to_string(), self.reach(Places::at(at + 1)));
            }
            // "12 500", as French writes it.
            let (mut digits, mut end) = (word.to_owned(), at + 1);
            let is_group = |it: &str| {
                it.split([',', '.']).next().is_some_and(|it| it.len() == 3 && is_digits(it))
            };
            while word.len() <= 3 && is_digits(&digits) && is_group(self.question.word(end)) {
                digits += self.question.word(end);
                end += 1;
            }
            if self.is_thousands(end - 1) && is_digits(&digits) {
                digits += "000";
                end += 1;
            }
            let mut readings = decimals(&digits, self.question.is_french);
            if self.may_share_thousands(at) {
                readings.push(format!("{word}000"));
            }
            Parses::each(readings, |it| Parses::one(it, self.reach(Places::at(end))))
        })
    }

    /// Whether the word after a place has a "k" on its end.
    fn is_thousands(&self, at: usize) -> bool {
        self.question.is_glued(at + 1) && self.question.word(at + 1) == "k"
    }

    /// "10 to 20k" may start at 10,000, but "500 to 2k" cannot start at 500,000.
    fn may_share_thousands(&self, at: usize) -> bool {
        let word = |at| self.question.word(at);
        let high = at + 2 + usize::from(is_among(word(at + 2), "$ € £"));
        let ends = word(at).parse::<u32>().ok().zip(word(high).parse::<u32>().ok());
        is_among(word(at + 1), "and to et a -")
            && self.is_thousands(high)
            && ends.is_some_and(|(low, high)| (1..high).contains(&low))
    }

    /// A whole number that is not negative.
    pub(super) fn count(&self, from: Places) -> Parses<u32> {
        self.number(from).filter_map(|it| it.parse().ok())
    }

    fn currency(&self, from: Places) -> Parses<Currency> {
        let named = self.choose(
            from,
            &[
                ("USD", words!("$|usd|dollar~")),
                ("EUR", words!("€|eur|euro~")),
                ("GBP", words!("£|gbp")),
                ("XOF", words!("xof|fcfa|franc~|[f|franc~] cfa")),
            ],
        );
        // In lower case, "all" and "top" are not currencies.
        let coded =
            Parses::each(from.iter().filter(|&at| self.question.is_capitalized(at)), |at| {
                let currency = Currency::from_code(self.question.written(at, at + 1));
                Parses::each(currency, |it| Parses::one(it, self.reach(Places::at(at + 1))))
            });
        named.filter_map(Currency::from_code).or(coded).merged()
    }

    /// A value for a field, with the currency, unit or name that may go with it.
    pub(super) fn amount(&self, slot: &Slot<'a>, from: Places) -> Parses<Measured<Datum>> {
        let attribute = slot.attribute;
        // "Une note" and "one rating" are not a rating of 1.
        let is_article = |at| {
            is_among(self.question.word(at), "one un une")
                && self.is_named_at(&attribute.names, at + 1)
        };
        let from = from.filter(|at| attribute.is_count() || !is_article(at));
        let plain = self.number(from).then(|number, at| {
            let after = self.currency(at).map(Some).or(Parses::one(None, at));
            after.map(|currency| (number.clone(), currency))
        });
        let signed =
            self.currency(from).then(|currency, at| self.number(at).map(|it| (it, Some(currency))));
        plain.or(signed).then(|(number, currency), at| {
            let value = match attribute.field.kind {
                Kind::Money => self.money(slot, &number, currency, at),
                _ if currency.is_some_and(|it| !attribute.is_sum_in(it)) => Parses::none(),
                _ if number.contains('.') => {
                    Parses::each(number.parse().ok(), |it| Parses::one(Datum::Float(it), at))
                }
                _ => Parses::each(number.parse().ok(), |it| Parses::one(Datum::Int(it), at)),
            };
            value.then(|value, at| {
                let bare = Parses::one(currency.is_some(), at);
                bare.or(self.unit(slot, at).map(|()| true))
                    .map(|names_field| Measured { value: value.clone(), names_field })
            })
        })
    }

    /// Without a currency, it is in the one that the question names elsewhere or that all rows use.
    pub(super) fn money(
        &self,
        slot: &Slot<'a>,
        number: &str,
        currency: Option<Currency>,
        ends: Places,
    ) -> Parses<Datum> {
        let next = || self.currency(self.number(self.eat(ends, words!("and|to|et|a|-"))).ends());
        let currencies = match currency.or_else(|| next().into_iter().next().map(|it| it.value)) {
            Some(currency) => vec![currency],
            None => self.holdings(slot).currencies.clone(),
        };
        let [currency] = currencies[..] else {
            return self
                .object(ends, || format!("`{number}` needs a currency, as in `{number} USD`"));
        };
        let held = &self.holdings(slot).currencies;
        if !held.is_empty() && !held.contains(&currency) {
            return self.object(ends, || {
                format!(
                    "no `{}` is in {}, and money is not converted",
                    slot.name(),
                    currency.code()
                )
            });
        }
        let exact = if number.contains('.') { number.trim_end_matches('0') } else { number };
        match Money::from_decimal(exact, currency) {
            Ok(money) => Parses::one(Datum::Money(money), ends),
            Err(reason) => self.object(ends, || format!("cannot use `{number}`: {reason}")),
        }
    }

    /// What follows a number and tells its field: "pages", "kg", "years old", "in stock".
    pub(super) fn unit(&self, slot: &Slot<'a>, from: Places) -> Parses<()> {
        let attribute = slot.attribute;
        let mut ends = Places::NONE;
        if attribute.unit.is_some() {
            ends |= self.eat_if(from, |it| attribute.is_measured_in(it));
            // "6 mois de durée", "2 kg in weight".
            ends |= self.name(self.eat(ends, words!("in|of|de|d")), &attribute.names).ends();
        }
        if attribute.is_age_in_years() {
            ends |= self.eat(from, words!("year~ [old|of age]|ans|an"));
        }
        if attribute.is_called("rating note") {
            ends |= self.eat(from, words!("star~|etoile~"));
        }
        let linked = self.skip(from, words!("[unit~|item~] (in|en|of|de|d)"));
        Parses::one((), ends).or(self.counted(attribute, linked))
    }
}

fn is_digits(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit())
}

/// Each way to read a written number. In French, "1,500" and "1.500" may follow either custom.
fn decimals(written: &str, is_french: bool) -> Vec<String> {
    let (sign, digits) = written.split_at(usize::from(written.starts_with('-')));
    let read = |group: char, point: char| {
        let (whole, fraction) =
            digits.split_once(point).map_or((digits, None), |it| (it.0, Some(it.1)));
        let groups: Vec<_> = whole.split(group).collect();
        let is_grouped = groups[0].len() <= 3
            && !whole.starts_with('0')
            && groups[1..].iter().all(|it| it.len() == 3);
        let is_valid = groups.iter().copied().chain(fraction).all(is_digits)
            && (groups.len() == 1 || is_grouped);
        let fraction = fraction.map_or(String::new(), |it| format!(".{it}"));
        (is_valid && digits.len() < 30).then(|| format!("{sign}{}{fraction}", groups.concat()))
    };
    let mut readings = Vec::from_iter(read(',', '.'));
    if is_french {
        readings.extend(read('.', ',').filter(|it| !readings.contains(it)));
    }
    readings
}
