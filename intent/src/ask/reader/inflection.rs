//! When two folded words are forms of one word, in English or in French.

use std::collections::HashMap;
use std::sync::LazyLock;

/// How far a word of the question may differ from a word of a name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    /// Singular or plural: "people" and `Person`.
    Noun,
    /// Also masculine or feminine: "actives" and `actif`.
    Adjective,
    /// Also a verb and its noun: "livrées" and `date_livraison`.
    Verb,
}

impl Likeness {
    pub fn holds(self, written: &str, name: &str) -> bool {
        // A publisher is not a time of publishing.
        let is_verb = || self == Self::Verb && !is_doer(written) && root(written) == root(name);
        // Only a verb can start otherwise than its noun: "written" and `author`.
        if written.as_bytes().first() != name.as_bytes().first() {
            return is_verb();
        }
        written == name
            || is_plural_of(written, name)
            || is_plural_of(name, written)
            || self != Self::Noun && masculine(written) == masculine(name)
            || is_verb()
    }
}

const IRREGULAR_PLURALS: [(&str, &str); 28] = [
    ("people", "person"),
    ("children", "child"),
    ("men", "man"),
    ("mice", "mouse"),
    ("geese", "goose"),
    ("feet", "foot"),
    ("teeth", "tooth"),
    ("oxen", "ox"),
    ("criteria", "criterion"),
    ("phenomena", "phenomenon"),
    ("media", "medium"),
    ("data", "datum"),
    ("curricula", "curriculum"),
    ("bacteria", "bacterium"),
    ("alumni", "alumnus"),
    ("cacti", "cactus"),
    ("fungi", "fungus"),
    ("syllabi", "syllabus"),
    ("quizzes", "quiz"),
    ("ices", "ex"),
    ("ices", "ix"),
    ("ses", "sis"),
    ("ies", "y"),
    ("ves", "f"),
    ("ves", "fe"),
    ("aux", "al"),
    ("aux", "ail"),
    ("ux", "u"),
];

pub fn is_plural_of(plural: &str, singular: &str) -> bool {
    let is_regular = match plural.strip_prefix(singular) {
        Some("s") => singular.len() > 1,
        Some("es") => ["s", "x", "z", "ch", "sh", "o"].iter().any(|it| singular.ends_with(it)),
        _ => false,
    };
    is_regular
        || IRREGULAR_PLURALS.iter().any(|(many, one)| {
            plural.strip_suffix(many).is_some_and(|stem| singular.strip_suffix(one) == Some(stem))
        })
}

/// Whether a noun may stand for several things.
pub fn looks_plural(word: &str) -> bool {
    word.ends_with('s') && !word.ends_with("ss")
        || IRREGULAR_PLURALS.iter().any(|(many, _)| word.ends_with(many))
}

/// Whether a noun names the one who does something: "reporter", "fournisseurs".
pub fn is_doer(word: &str) -> bool {
    let word = word.strip_suffix('s').unwrap_or(word);
    ["er", "or", "eur"].iter().any(|it| word.ends_with(it))
}

/// What the forms of a French adjective share.
fn masculine(word: &str) -> String {
    const ENDINGS: [(&str, &str); 8] = [
        ("iv", "if"),
        ("euv", "euf"),
        ("eus", "eu"),
        ("eux", "eu"),
        ("aux", "al"),
        ("ell", "el"),
        ("enn", "en"),
        ("iqu", "ic"),
    ];
    let stem = word.strip_suffix('s').unwrap_or(word).trim_end_matches('e');
    if stem.len() < 2 {
        return word.into();
    }
    let changed =
        ENDINGS.iter().find_map(|(from, to)| Some(stem.strip_suffix(from)?.to_owned() + to));
    changed.unwrap_or_else(|| stem.strip_suffix('s').unwrap_or(stem).into())
}

/// What a verb shares with the nouns that come from it.
pub fn root(word: &str) -> &str {
    const ENDINGS: [&str; 14] = [
        "s", "ation", "aison", "ment", "ion", "ing", "ure", "eur", "ed", "er", "or", "al", "e", "y",
    ];
    /// Roots that belong together. The first stands for all.
    const FAMILIES: [&str; 18] = [
        "birth born ne nee nes nees naissanc",
        "pay paid pai",
        "send sent",
        "sel sold sal",
        "buy bought",
        "teach taught",
        "lead led",
        "build built",
        "auth written writ aut ecrit",
        "inscrit inscript",
        "publi publish public",
        "regist registr",
        "receiv receipt recept recu",
        "subscrib subscript",
        "submit submi",
        "expedi expedit",
        "modifi modific",
        "envoi envo",
    ];
    let mut stem = word;
    loop {
        let shorter = ENDINGS.iter().find_map(|it| stem.strip_suffix(it).filter(|it| it.len() > 2));
        stem = match (shorter, stem.as_bytes()) {
            (Some(shorter), _) => shorter,
            (None, [_, _, .., one, other]) if one == other && one.is_ascii() => {
                &stem[..stem.len() - 1]
            }
            _ => break,
        };
    }
    static HEADS: LazyLock<HashMap<&str, &str>> = LazyLock::new(|| {
        let heads = FAMILIES.iter().filter_map(|family| family.split_once(' '));
        heads.flat_map(|(head, rest)| rest.split(' ').map(move |it| (it, head))).collect()
    });
    HEADS.get(stem).copied().unwrap_or(stem)
}

/// The adjective that a prefix denies: "paid" for "unpaid".
pub fn denied(word: &str) -> Option<&str> {
    const NO_DENIALS: &str = "invaluable inflammable infamous indifferent income incoming input \
        inbound inland inline inside insured informed installed intense invoiced inhabited \
        imported imports import imposed impressed improved impacted imprinted implanted";
    let rest = ["un", "non", "in", "im", "il", "ir"].iter().find_map(|it| word.strip_prefix(it))?;
    (rest.len() > 3 && !NO_DENIALS.split(' ').any(|it| it == word)).then_some(rest)
}
