//! Conditions on a text field that the question names: equal to, containing, starting with.

use flin_schema::{Condition, Datum, Rule, TextTest};

use super::names::{Scope, Slot};
use super::values::holds;
use super::{ARTICLE, Parser};
use crate::ask::reader::logic::{all, any, not_if, test};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Places, words};
use crate::ask::reader::vocabulary::is_among;

/// These describe a text. They are not the text.
const DESCRIPTIONS: &str = "digit digits number numbers letter letters vowel vowels space spaces \
    accents capitals uppercase lowercase something anything nothing chiffre chiffres lettre lettres \
    voyelle espace espaces majuscule majuscules rien";

impl<'a> Parser<'a> {
    /// The end of the run of tokens that no space parts, less the punctuation that closes it.
    fn chunk_end(&self, start: usize) -> usize {
        let question = self.question;
        let is_inside = |&at: &usize| {
            question.is_glued(at) && !question.is_quotation(at) && question.word(at) != ","
        };
        let end = start + 1 + (start + 1..).take_while(is_inside).count();
        end - (start + 1..end)
            .rev()
            .take_while(|&at| is_among(question.word(at), "? . ! )"))
            .count()
    }

    /// Text that need not be stored: a quotation, words with capitals, or one word that has digits
    /// or signs. If `takes_any_word`, also one plain word.
    fn literal(&self, scope: &Scope<'a>, from: Places, takes_any_word: bool) -> Parses<String> {
        let question = self.question;
        Parses::each(self.step(from).iter().filter(|&at| at < question.tokens.len()), |start| {
            if question.is_quotation(start) {
                return Parses::one(
                    question.written(start, start + 1).into(),
                    self.reach(Places::at(start + 1)),
                );
            }
            let mut end = self.chunk_end(start);
            let written = question.written(start, end);
            let is_name = question.is_capitalized(start);
            while is_name
                && question.is_capitalized(end)
                && !is_among(question.word(end), "and or et ou")
            {
                end = self.chunk_end(end);
            }
            let is_code = written.contains(|it: char| it.is_ascii_digit() || "@./".contains(it));
            let is_last_letter = written.len() == 1 && matches!(question.word(end), "" | "?" | ".");
            let is_word = takes_any_word
                && question.has_case
                && (end > start + 1 || is_last_letter || !question.is_small_word(start))
                && !is_among(question.word(start), DESCRIPTIONS)
                && self.own_field(scope, Places::at(start)).is_empty();
            if !written.contains(char::is_alphanumeric) || !(is_name || is_code || is_word) {
                return Parses::none();
            }
            Parses::one(question.written(start, end).into(), self.reach(Places::at(end)))
                .strained(4)
        })
    }

    /// One value of a field, stored or not.
    fn value_of(&self, slot: &Slot<'a>, from: Places, takes_any_word: bool) -> Parses<Condition> {
        let is_choice = slot.attribute.field.rules.iter().any(|it| matches!(it, Rule::OneOf(_)));
        let unstored = Parses::each(from.iter(), |start| {
            let is_quoted = self.question.is_quotation(start);
            self.literal(&Scope::new(slot.owner), Places::at(start), takes_any_word).then(
                |text, ends| {
                    // "Achebe" is nobody's whole name, but an empty answer would say that he wrote nothing.
                    let is_fragment =
                        |end| (start..end).all(|at| self.holdings(slot).fragments.contains(at));
                    if is_choice || !is_quoted && ends.iter().any(is_fragment) {
                        return self.object(ends, || {
                            format!("`{text}` is not a value of `{}`", slot.name())
                        });
                    }
                    Parses::one(holds(slot, &text), ends)
                },
            )
        });
        self.stored_in(slot, from).or(unstored)
    }

    /// "Dakar", "Dakar, Lomé or Bouaké".
    pub(super) fn values_of(
        &self,
        slot: &Slot<'a>,
        from: Places,
        takes_any_word: bool,
    ) -> Parses<Condition> {
        let from = self.skip(from, words!("either|one of|soit|a|an|un|une"));
        self.value_list(slot, self.value_of(slot, from, takes_any_word), &|at, is_sure| {
            match is_sure {
                true => self.value_of(slot, at, takes_any_word),
                false => self.stored_in(slot, at),
            }
        })
    }

    /// A row by what it is called: "Awa", "Ama Mensah".
    pub(super) fn identity(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        let slots = scope.slots(|it| it.is_naming());
        if let [slot] = &slots[..] {
            return self.values_of(slot, from, false);
        }
        Parses::each(&slots, |slot| {
            let first = self.stored_in(slot, from);
            let whole = first.clone().then(|first, at| {
                let rest = Parses::each(slots.iter().filter(|it| *it != slot), |it| {
                    self.stored_in(it, at)
                });
                rest.map(|it| all([first.clone(), it]))
            });
            self.value_list(slot, first, &|at, _| self.stored_in(slot, at)).or(whole)
        })
    }

    /// "Contains oak", "starting with A or B", "ne finit pas par x".
    pub(super) fn text_test(&self, slot: &Slot<'a>, from: Places) -> Parses<Condition> {
        use TextTest::{Contains, EndsWith, StartsWith};
        let table = [
            (
                (Contains, false),
                words!(
                    "contain~|containing|include~|including|mention~|mentioning|(has|have) the word|contient|contiennent|contenant|comporte|comportent|inclut"
                ),
            ),
            (
                (Contains, true),
                words!("ne (contient|contiennent|contenant|comporte|comportent) pas"),
            ),
            (
                (StartsWith, false),
                words!(
                    "(start~|starting|begin~|beginning) (with|by)|(commence|commencent|commencant|debute|debutent|debutant) par"
                ),
            ),
            (
                (StartsWith, true),
                words!("ne (commence|commencent|commencant|debute|debutent) pas par"),
            ),
            (
                (EndsWith, false),
                words!(
                    "(end~|ending) (with|in)|(finit|finissent|finissant|[se] (termine|terminent|terminant)) (par|en)"
                ),
            ),
            (
                (EndsWith, true),
                words!(
                    "ne (finit|finissent|finissant|[se] (termine|terminent|terminant)) pas (par|en)"
                ),
            ),
        ];
        self.choose(from, &table).then(|(kind, is_negated), at| {
            let found = match (slot.attribute.field.is_list, kind) {
                (true, Contains) => self.values_of(slot, at, true),
                (true, _) => Parses::none(),
                (false, _) => self.pieces(slot, kind, at),
            };
            found.filter_map(|it| not_if(is_negated, it))
        })
    }

    /// What a text is searched for: one piece, or two with "or" or "and".
    fn pieces(&self, slot: &Slot<'a>, kind: TextTest, from: Places) -> Parses<Condition> {
        let piece = |at, takes_any_word| {
            let at =
                self.skip(at, words!("the (word|letter~|text)|le (mot|texte)|la lettre|a|an|un"));
            let texts = self.literal(&Scope::new(slot.owner), at, takes_any_word);
            texts.map(|it| test(&slot.path, kind, Datum::Text(it)))
        };
        // After a quotation or a name, a plain word is the start of something else.
        let is_plain = from
            .iter()
            .any(|at| !self.question.is_quotation(at) && !self.question.is_capitalized(at));
        let first = piece(from, true);
        let both = first.clone().filter(|_| kind == TextTest::Contains).then(|first, at| {
            piece(self.eat(at, words!("and|et")), false).map(|it| all([first.clone(), it]))
        });
        both.or(first.repeat(|list, at| {
            piece(self.eat(at, words!("or|ou|nor|ni")), is_plain).map(|it| any([list.clone(), it]))
        }))
    }

    /// "Night in the title".
    pub(super) fn piece_in_field(&self, scope: &Scope<'a>, from: Places) -> Parses<Condition> {
        self.tentatively(|| {
            let texts = self.literal(scope, self.skip(from, words!("the word|le mot")), true);
            texts.then(|text, at| {
                let slots = self.field(scope, self.skip(self.eat(at, words!("in|dans")), &ARTICLE));
                let slots = slots.filter(|it| it.attribute.is_text());
                slots.map(|it| test(&it.path, TextTest::Contains, Datum::Text(text.clone())))
            })
        })
    }
}
