//! The names of a schema, and the other ways in which people say them. Hidden fields are left out.

use flin_schema::{Currency, Entity, Field, Kind, Schema};

use super::inflection::{Likeness, is_doer, looks_plural, root};
use super::tokens::fold;
use crate::ask::fields::visible_fields;

/// An entity.
#[derive(Debug)]
pub struct Noun {
    pub name: String,
    pub names: Vec<Name>,
    pub attributes: Vec<Attribute>,
}

/// A field.
#[derive(Debug)]
pub struct Attribute {
    pub field: Field,
    /// Whether the program declares it.
    pub is_declared: bool,
    /// The words of its name.
    pub words: Vec<String>,
    pub names: Vec<Name>,
    /// What its name says that it is measured in: the "kg" of `weight_kg`.
    pub unit: Option<String>,
    /// The position of the entity that a relation leads to.
    pub target: Option<usize>,
    /// Whether it is when a row takes place, which may be far from when that was saved.
    pub is_occasion: bool,
}

/// One way to say a name.
#[derive(Clone, Debug)]
pub struct Name {
    /// At least one.
    pub words: Vec<String>,
    pub likeness: Likeness,
    pub strain: u32,
}

/// Words that a name may have or lack: "date de naissance" is `date_naissance`.
pub const LINKS: &str = "de d du des of";
/// Nouns whose plural is the same.
pub const UNCOUNTED: &str =
    "staff personnel feedback equipment inventory stock mail music aircraft fish sheep";
const COUNTS: &str = "count nb num number nombre";
const TIME_MARKS: &str = "at on date time le a en heure timestamp";
const YEARS: &str = "year annee";
const SUMS: &str = "price cost amount salary budget balance fee prix cout montant salaire solde";
const UNITS: &str = "kg g grams km m cm mm miles ms seconds minutes min hours days weeks months \
    years secondes heures jours mois percent kb mb gb bytes usd eur xof ha ml kwh";
/// Other ways to write a unit.
const SPELLINGS: [(&str, &str); 5] = [
    ("kg", "kilo kilogram kilogramme"),
    ("km", "kilometer kilometre"),
    ("cm", "centimeter centimetre"),
    ("ha", "hectare"),
    ("percent", "%"),
];
/// Words that stand for a field of one of these names.
const SYNONYMS: [(&str, &str); 9] = [
    ("phone telephone", "phone_number numero_telephone"),
    ("email", "email_address adresse_email"),
    ("price prix cost cout tarif", "cost costing priced coute coutent coutant"),
    ("salary salaire wage", "earn earning make making paid gagne gagnent gagnant"),
    ("weight poids", "weigh weighing pese pesent pesant"),
    ("rating", "rated"),
    ("age", "aged agee"),
    ("tag tags", "tagged"),
    ("duration duree", "lasting dure durent"),
];

pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|it| it == word)
}

pub fn nouns(schema: &Schema) -> Vec<Noun> {
    let noun = |entity: &Entity| {
        let words = split(&entity.name);
        let mut names = vec![Name::new(&words, Likeness::Noun, 0)];
        // `D` and `Des` have nothing but links.
        if names[0].words.is_empty() {
            names[0].words.push(fold(&entity.name));
        }
        // "Tickets" are `SupportTicket`s, but "caisses" are no `TicketDeCaisse`.
        if let [_, .., last] = &words[..]
            && !words.iter().any(|it| is_among(it, LINKS))
        {
            names.push(Name::new(&[last], Likeness::Noun, 3));
        }
        let attributes = visible_fields(entity).map(|it| Attribute::new(it, entity, schema));
        Noun { name: entity.name.clone(), names, attributes: attributes.collect() }
    };
    let mut nouns: Vec<_> = schema.entities.iter().map(noun).collect();
    // A whole name is never taken for the short form of another.
    let whole: Vec<_> = nouns.iter().map(|it| it.names[0].words.clone()).collect();
    for noun in &mut nouns {
        noun.names.retain(|name| name.strain == 0 || !whole.contains(&name.words));
    }
    nouns
}

/// The folded words of `snake_case`, `camelCase` or `HTTPStatus`.
pub fn split(name: &str) -> Vec<String> {
    let letters: Vec<char> = name.chars().collect();
    let mut spaced = String::new();
    for (at, &letter) in letters.iter().enumerate() {
        let ends_capitals = letters.get(at + 1).is_some_and(|it| it.is_lowercase());
        if at > 0 && letter.is_uppercase() && (!letters[at - 1].is_uppercase() || ends_capitals) {
            spaced.push('_');
        }
        spaced.push(letter);
    }
    spaced.split('_').map(fold).filter(|it| !it.is_empty()).collect()
}

impl Name {
    fn new(words: &[impl AsRef<str>], likeness: Likeness, strain: u32) -> Self {
        let words = words.iter().map(AsRef::as_ref).filter(|it| !is_among(it, LINKS));
        Self { words: words.map(Into::into).collect(), likeness, strain }
    }
}

impl Attribute {
    fn new(field: Field, entity: &Entity, schema: &Schema) -> Self {
        let target = match &field.kind {
            Kind::Relation(name) => schema.position(name),
            _ => None,
        };
        let (words, is_declared) = (split(&field.name), entity.field(&field.name).is_some());
        let mut this = Self {
            field,
            is_declared,
            words,
            names: Vec::new(),
            unit: None,
            target,
            is_occasion: false,
        };
        this.is_occasion = is_declared && this.tells_when(&split(&entity.name));
        let is_quality = matches!(this.field.kind, Kind::Bool | Kind::Time);
        let likeness = if is_quality { Likeness::Adjective } else { Likeness::Noun };
        this.add(&this.words.clone(), likeness, 0);
        if this.is_declared {
            this.add_short_names(&split(&entity.name));
        } else {
            this.add_built_in_names(entity);
        }
        if let Some(target) = target.map(|it| &schema.entities[it]) {
            // If each leads to the other, "of an employee" may mean either direction.
            let leads_back = |it: &Field| it.kind == Kind::Relation(entity.name.clone());
            if !target.fields.iter().any(leads_back) {
                this.add(&split(&target.name), Likeness::Noun, 2);
            }
        }
        this
    }

    /// Whether it is a start, or has the entity's own verb: the `paid_at` of a `Payment`.
    fn tells_when(&self, entity: &[String]) -> bool {
        let starts = "start begin depart schedul held occur happen debut";
        let is_verb =
            |word: &String| entity.last().is_some_and(|it| it != word && root(it) == root(word));
        self.is(&Kind::Time)
            && self.words.iter().any(|it| is_among(root(it), starts) || is_verb(it))
    }

    fn add(&mut self, words: &[impl AsRef<str>], likeness: Likeness, strain: u32) {
        self.names
            .extend(Some(Name::new(words, likeness, strain)).filter(|it| !it.words.is_empty()));
    }

    fn add_short_names(&mut self, entity: &[String]) {
        let whole = self.names.first().map_or(Vec::new(), |it| it.words.clone());
        let own = whole.strip_prefix(entity).or(whole.strip_suffix(entity)).unwrap_or(&whole);
        if own.len() < whole.len() && self.target.is_none() {
            self.add(own, Likeness::Noun, 1);
        }
        let without = |list| own.iter().filter(|it| !is_among(it, list)).collect::<Vec<_>>();
        match (&self.field.kind, own) {
            (Kind::Bool, [verb, rest @ ..]) if is_among(verb, "is has was est a") => {
                self.add(rest, Likeness::Adjective, 0);
            }
            // The `order_date` of an `Order`.
            (Kind::Time, [_]) if own.len() < whole.len() && without(TIME_MARKS).is_empty() => {
                ["placed", "made", "passe"]
                    .iter()
                    .for_each(|it| self.add(&[it], Likeness::Adjective, 2));
            }
            (Kind::Time, _) => self.add_event(&without(TIME_MARKS), "date"),
            (Kind::Int, _) if self.is_year() => self.add_event(&without(YEARS), "year"),
            (_, [rest @ .., unit]) if self.is_number() && is_among(unit, UNITS) => {
                self.unit = Some(unit.clone());
                self.add(rest, Likeness::Noun, 1);
            }
            (Kind::Int, _) if self.is_count() => {
                let counted: Vec<&str> =
                    without(COUNTS).into_iter().map(|it| it.as_str()).collect();
                self.add(&counted, Likeness::Noun, 1);
                self.add(&[&counted[..], &["count"]].concat(), Likeness::Noun, 2);
            }
            (_, [part, rest @ ..]) if is_among(part, "unit full") => {
                self.add(rest, Likeness::Noun, 1)
            }
            (_, [rest @ .., part]) if is_among(part, "unitaire complet") => {
                self.add(rest, Likeness::Noun, 1);
            }
            _ => {}
        }
        for (names, synonyms) in SYNONYMS {
            if self.is_called(names) {
                synonyms.split(' ').for_each(|it| self.add(&split(it), Likeness::Noun, 2));
            }
        }
    }

    /// For `birth_date`: "born", "date of birth". For `last_login`, also "logged in".
    fn add_event(&mut self, event: &[&String], measure: &str) {
        let event: Vec<&str> = event.iter().map(|it| it.as_str()).collect();
        if event.is_empty() {
            return;
        }
        for words in
            [&event, &[&event[..], &[measure]].concat(), &[&[measure], &event[..]].concat()]
        {
            self.add(words, Likeness::Verb, 1);
        }
        if is_among(event[0], "last dernier derniere") {
            self.add(&event[1..], Likeness::Verb, 2);
        }
    }

    fn add_built_in_names(&mut self, entity: &Entity) {
        let has_times = entity.fields.iter().any(|it| it.kind == Kind::Time);
        let phrases = match self.field.name.as_str() {
            // With a time of its own, an order may have been placed at another moment.
            "created_at" if has_times => "created,creation,added,cree,ajoute",
            "created_at" => "created,creation,added,cree,ajoute,placed,made,passe",
            "updated_at" => {
                "updated,update,last updated,modified,last modified,modification,changed,edited,\
                 modifie,mis a jour"
            }
            _ => return,
        };
        for phrase in phrases.split(',') {
            let words: Vec<_> = phrase.split(' ').collect();
            for words in
                [&words, &[&words[..], &["date"]].concat(), &[&["date"], &words[..]].concat()]
            {
                self.add(words, Likeness::Adjective, 2);
            }
        }
        if !has_times && self.field.name == "created_at" {
            self.add(&["date"], Likeness::Noun, 2);
        }
    }

    /// Whether one of `names` is its name or a short form of it.
    pub fn is_called(&self, names: &str) -> bool {
        let fits = |word: &str| is_among(word, names) && !self.is_one_counted(word);
        self.names.iter().any(|name| matches!(&name.words[..], [word] if fits(word)))
    }

    /// Whether a word stands for one of the things that it counts: a rating is not a `rating_count`.
    pub fn is_one_counted(&self, word: &str) -> bool {
        matches!(&self.words[..], [.., thing, last] if last == "count" && thing == word)
            && !looks_plural(word)
            && !is_among(word, UNCOUNTED)
    }

    /// Whether a word is its unit, in any spelling.
    pub fn is_measured_in(&self, word: &str) -> bool {
        let Some(unit) = self.unit.as_deref() else { return false };
        let singular = word.strip_suffix('s').unwrap_or(word);
        word == unit
            || unit.strip_suffix('s') == Some(word)
            || SPELLINGS.iter().any(|(short, long)| *short == unit && is_among(singular, long))
    }

    /// Whether its name has one of these words.
    pub fn mentions(&self, words: &str) -> bool {
        self.words.iter().any(|it| is_among(it, words))
    }

    pub fn is_text(&self) -> bool {
        matches!(self.field.kind, Kind::Text | Kind::SemanticText)
    }

    /// Whether it holds one int, float or amount of money.
    pub fn is_number(&self) -> bool {
        matches!(self.field.kind, Kind::Int | Kind::Float | Kind::Money) && !self.field.is_list
    }

    /// Whether it holds one value of this kind.
    pub fn is(&self, kind: &Kind) -> bool {
        self.field.kind == *kind && !self.field.is_list
    }

    pub fn is_year(&self) -> bool {
        self.is(&Kind::Int) && self.mentions(YEARS) && !self.mentions("per par")
    }

    /// Whether it holds a time or a year.
    pub fn is_date(&self) -> bool {
        self.is(&Kind::Time) || self.is_year()
    }

    pub fn is_age_in_years(&self) -> bool {
        self.is_called("age") && self.unit.as_deref().is_none_or(|it| it == "years")
    }

    /// Whether a plain number counts whole units of a currency, so that "under $50" can be about it.
    /// `price_cents`, `price_eur`, `fee_rate` and `total_weight` count no dollars.
    pub fn is_sum_in(&self, currency: Currency) -> bool {
        let last = self.words.last().map_or("", |it| it);
        let is_sum = self.mentions(SUMS) || self.mentions("total");
        match Currency::from_code(&last.to_uppercase()) {
            Some(own) => is_sum && own == currency,
            None if self.is_count() || self.unit.is_some() && !self.mentions("per par") => false,
            None if self.mentions("rate ratio pct cent centimes taux") => false,
            None => self.mentions(SUMS) || is_sum && is_among(last, "total due paid ht ttc"),
        }
    }

    /// Whether a time is set when something happens, not planned ahead.
    pub fn is_event(&self) -> bool {
        let plans = "due expir deadlin start end echeanc fin debut schedul plan prevu";
        !self.words.iter().any(|it| is_among(root(it), plans))
    }

    /// Whether it says how many there are of something: `employee_count`, `pages`.
    pub fn is_count(&self) -> bool {
        // `room_number` counts no rooms.
        let is_label = self.words.last().is_some_and(|it| is_among(it, "number num"));
        self.mentions(COUNTS) && !is_label || self.words.last().is_some_and(|it| looks_plural(it))
    }

    /// Whether it is what a row is called.
    pub fn is_label(&self) -> bool {
        self.is_text()
            && !self.field.is_list
            && self.is_called("name nom title titre label libelle")
    }

    /// Whether it is what a row is called, or a part of that.
    pub fn is_naming(&self) -> bool {
        let parts = "firstname lastname prenom surname username nickname";
        self.is_label() || self.is_text() && is_among(&self.words.concat(), parts)
    }

    /// The verb and the preposition that lead to its value: "reported by", "assigned to".
    pub fn verb(&self) -> Option<(&str, &str)> {
        match &self.words[..] {
            _ if self.field.is_list || self.target.is_none() && !self.is_text() => None,
            [verb, preposition] if is_among(preposition, "by par") => Some((verb, "by")),
            [verb, preposition] if is_among(preposition, "to a") => Some((verb, "to")),
            [noun] if is_doer(noun) => Some((noun, "by")),
            [noun] if noun.ends_with("ee") => Some((noun, "to")),
            _ => None,
        }
    }
}
