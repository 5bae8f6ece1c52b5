//! A whole question: a list, a count, or one number over a field.

use flin_schema::{Aggregate, Output, Query};

use super::names::{Scope, Slot};
use super::selection::Selection;
use super::{ARTICLE, Parser};
use crate::ask::reader::parses::Parses;
use crate::ask::reader::pattern::{Pattern, Places, words};

static POLITENESS: Pattern = Pattern::new(
    "please|(can|could|would) you [please]|(peux tu|pouvez vous|pourrais tu|pourriez vous) [me|m]|\
     s il (te|vous) plait [,]|merci de",
);
static OPENING: Pattern = Pattern::new(
    "(show|list|find|get|give|display|fetch|return|select|tell|retrieve|search for|look (for|up)|calculate|compute) [me|us] [which|what]|\
     (i|we) (want|need|would like|d like) [to (see|know|get)]|(what|which|who) [is|are|'s|was|were]|(are|is) there|do we have|\
     (affiche|affichez|afficher|montre|montrez|montrer|liste|listez|lister|trouve|trouvez|trouver|donne|donnez|donner|\
     cherche|cherchez|chercher|recherche|rechercher|dis|dites|dire|voir|calcule|calculez|calculer) [moi|nous]|\
     (je (veux|voudrais|cherche|souhaite)|j aimerais) [voir|savoir|connaitre]|(quel~|quelle~|qui) [est|sont]|y a t il|[est ce qu] il y a",
);
static CLOSING: Pattern = Pattern::new(
    "[in total|overall|altogether|au total|en tout] [[,] (please|thanks|s il (te|vous) plait|svp|merci)] [?|.|!] [?|.|!] [?|.|!]",
);

impl<'a> Parser<'a> {
    /// Every reading that takes all the words.
    pub fn question(&self) -> Parses<Query> {
        let start = self.skip(Places::at(0), &POLITENESS);
        let opened = self.skip(start, &OPENING);
        Parses::each(self.nouns, |noun| {
            let scope = Scope::new(noun);
            let requests = match self.mentions(noun) {
                true => self.rows(&scope, start, opened).or(self.aggregate(&scope, opened)),
                false => Parses::none(),
            };
            requests.or(self.aggregate_alone(&scope, opened)).then(|(selection, output), at| {
                let end = self.skip(at, &CLOSING).filter(|it| it == self.question.tokens.len());
                if end.is_empty() {
                    Parses::none()
                } else {
                    self.finish(&scope, selection, output, end)
                }
            })
        })
    }

    fn selection(&self, scope: &Scope<'a>, from: Places) -> Parses<Selection<'a>> {
        self.subject(scope, from).then(|it, at| self.complements(scope, it, at))
    }

    /// The rows, or how many there are.
    fn rows(
        &self,
        scope: &Scope<'a>,
        start: Places,
        opened: Places,
    ) -> Parses<(Selection<'a>, Output)> {
        let listed =
            self.skip(opened, words!("[a|the] list of|[la|une] liste (de|d|des)|l ensemble des"));
        let sorted =
            self.eat(start, words!("sort|order|rank|trie|triez|trier|classe|classez|classer"));
        // "Which of the 3 newest are active" picks first and tests then, which no query does.
        let among =
            self.subject(scope, self.eat(start, words!("which of"))).then(|it, at| {
                match it.picks() || it.count.is_some() {
                    true => {
                        self.object(at, || "cannot test rows after picking some of them".into())
                    }
                    false => self.complements(scope, it, at),
                }
            });
        let rows = self
            .selection(scope, listed)
            .or(among)
            .or(self.selection(scope, sorted).filter(Selection::is_ordered));
        let counted = self.eat(opened, words!(
            "how many [of]|[the|a] [total] (number|count) of|count [the number of]|combien [y a t il|avons nous|a t on] (de|d|des)|\
             [compte|compter|comptez] [le] nombre [total] (de|d|des)|compte|comptez|compter"
        ));
        rows.map(|it| (it, Output::Rows))
            .or(self.selection(scope, counted).map(|it| (it, Output::Count)))
    }

    /// What is done to a field: "total", "average of the".
    fn fold(&self, from: Places) -> Parses<Aggregate> {
        let table = [
            (Aggregate::Sum, words!("total|sum [total|up]|combined|add up|somme [totale]|cumul")),
            (Aggregate::Average, words!("average|mean|avg|moyenne")),
        ];
        self.choose(from, &table)
            .past(|at| self.skip(self.skip(at, words!("of [all]|de|d|du|des")), &ARTICLE))
    }

    /// "Total stock", "âge moyen", "highest price".
    fn folded_field(&self, scope: &Scope<'a>, from: Places) -> Parses<(Aggregate, Slot<'a>)> {
        let from = self.skip(from, &ARTICLE);
        let before = self.fold(from).then(|fold, at| self.measure(scope, at).map(|it| (fold, it)));
        let table = [
            (Aggregate::Sum, words!("total~|totaux|cumule~")),
            (Aggregate::Average, words!("moyen~|moyenne~")),
            (Aggregate::Max, words!("maximum|maximal~|max")),
            (Aggregate::Min, words!("minimum|minimal~|min")),
        ];
        let after = self
            .measure(scope, from)
            .then(|slot, at| self.choose(at, &table).map(|it| (it, slot.clone())));
        let inside = self.choose(self.eat(from, words!("nombre")), &table).then(|fold, at| {
            let counts = self.own_field(scope, self.eat(at, words!("de|d")));
            counts
                .filter(|it| it.attribute.is_number() && it.attribute.is_count())
                .map(|it| (fold, it))
        });
        // "The total amount" of a field called `total_amount`.
        let totals = self
            .measure(scope, from)
            .filter(|it| it.path.len() == 1 && it.attribute.mentions("total"));
        let extremes = self
            .extreme_field(scope, from)
            .map(|(slot, is_high)| (if is_high { Aggregate::Max } else { Aggregate::Min }, slot));
        before
            .or(after)
            .or(inside)
            .or(extremes)
            .or(totals.map(|it| (Aggregate::Sum, it)).strained(2))
    }

    /// "Average age of active customers", "average book rating".
    fn aggregate(&self, scope: &Scope<'a>, from: Places) -> Parses<(Selection<'a>, Output)> {
        let field_first = self.folded_field(scope, from).then(|(fold, slot), at| {
            let mut rows = self.eat(
                at,
                words!("of|for|across|among|in|on|over|from|de|d|du|des|pour|parmi|sur|dans|chez"),
            );
            if fold == Aggregate::Average {
                rows |= self.eat(at, words!("per|par"));
            }
            self.selection(scope, rows).map(|it| (it, Output::Aggregate(fold, slot.path.clone())))
        });
        let noun_first = self.fold(self.skip(from, &ARTICLE)).then(|fold, at| {
            self.subject(scope, at).then(|selection, at| {
                self.measure(scope, self.skip(at, words!("'s"))).then(|slot, at| {
                    let selections = self.complements(scope, selection.clone(), at);
                    selections.map(|it| (it, Output::Aggregate(fold, slot.path.clone())))
                })
            })
        });
        field_first.or(noun_first)
    }

    /// "Average salary in Lyon": the field tells the entity.
    fn aggregate_alone(&self, scope: &Scope<'a>, from: Places) -> Parses<(Selection<'a>, Output)> {
        // With an entity's name in it, the question is about that one.
        if self.nouns.iter().any(|it| self.mentions(it)) {
            return Parses::none();
        }
        let fields =
            self.tentatively(|| self.folded_field(scope, from).filter(|it| it.1.path.len() == 1));
        fields.then(|(fold, slot), at| {
            let selections = self.complements(scope, Selection::default(), at);
            selections.map(|it| (it, Output::Aggregate(fold, slot.path.clone())))
        })
    }
}
